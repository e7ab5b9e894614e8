"""The service and its page while some kernels are still being compiled."""

from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect

from roadfront.compiling import cache_folder
from roadfront.service import warm_up
from roadfront.service.kernel_groups import GROUPS
from tests.support.browser import opened
from tests.support.service import Service, until


def test_jobs_wait_only_for_their_own_kernels(browser, tmp_path, monkeypatch):
    warm_up.compile_kernels()
    marks = warm_up._file("exports").parent
    (tmp_path / marks).mkdir(parents=True)
    for entry in cache_folder.writable(Path(marks.parts[0])).iterdir():
        if entry.name != marks.name:
            (tmp_path / marks.parent / entry.name).symlink_to(entry)
    monkeypatch.setenv("ROADFRONT_CACHE_DIR", str(tmp_path))
    for name in GROUPS.keys() - {"Pareto paths"}:
        cache_folder.write(warm_up._file(name), b"done")

    with ExitStack() as stack:
        slow_lane = stack.enter_context(warm_up._lock("Pareto paths", waits=False))
        stack.push(service := Service())
        assert until(lambda: service.http.get("/healthz").json())["compiling"] == ["Pareto paths"]
        page = stack.enter_context(opened(browser, service))
        expect(page.locator("#compiling")).to_contain_text("compiling Pareto paths")
        page.get_by_role("button", name="Open the example").click()
        page.wait_for_selector("#plot circle")
        page.locator("#start-plan").click()
        expect(page.locator(".route")).to_have_count(2)
        query = service.submit("/v1/pareto-paths", network="example", source=89, target=49)
        assert service.http.get("/readyz").status_code == 503

        slow_lane.close()
        assert service.wait(query)["status"] == "succeeded"
        expect(page.locator("#compiling")).to_be_empty()
        until(lambda: service.logged("Workers are ready."))
        assert service.get(service.run_example()).json()["edges"]
