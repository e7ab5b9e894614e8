"""The page and the API docs, in a real Chromium."""

import json

import pytest
from playwright.sync_api import expect

from roadfront import example
from tests.support.browser import give, opened
from tests.support.http import TRIANGLE, built_elsewhere, long_job, noisy_grid
from tests.support.proxy import Proxy
from tests.support.samples import osm
from tests.support.service import Service, until
from tests.support.terminals import ISLAND, LATE_ISLAND_STOPS
from tests.support.traffic import example_speeds

HOSTILE = "<img src=x onerror=alert(1)>"
STOPS = f"name,node,latest\ndepot,89,\n{HOSTILE},49,09:00\n"


def coloured_pixels(page, canvas="map"):
    return page.evaluate(
        """async (id) => {
            await new Promise(requestAnimationFrame);
            const canvas = document.getElementById(id);
            const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            let [count, last] = [0, null];
            for (let at = 0; at < data.length; at += 4) {
                const vivid = Math.abs(data[at] - data[at + 2]) > 100 && data[at + 3] === 255;
                const pixel = [at / 4 % canvas.width, at / 4 / canvas.width];
                if (vivid) [count, last] = [count + 1, pixel];
            }
            return [count, last];
        }""",
        canvas,
    )


def test_from_upload_to_a_drawn_front(browser, service):
    with opened(browser, service) as page:
        give(page, "Network files", "town.json", json.dumps(example.network()))
        expect(page.locator("#network-about")).to_contain_text("113 nodes")
        give(page, "Terminals file", "stops.csv", STOPS)
        expect(page.get_by_label("Name").last).to_have_value(HOSTILE)
        assert coloured_pixels(page)[0] == 0
        page.get_by_role("button", name="Compute").click()

        [job] = (
            page.wait_for_selector("#plot circle") and service.http.get("/v1/jobs").json()["jobs"]
        )
        front = service.get(job, source="depot").json()["edges"]
        expect(page.locator("#plot circle")).to_have_count(len(front))
        expect(page.locator("#target option:checked")).to_have_text(HOSTILE)
        page.locator("#heatmap").hover(position={"x": 200, "y": 20})
        expect(page.locator("#heat-about")).to_contain_text(HOSTILE)
        assert page.locator("main img").count() == 0

        drawn, (x, y) = coloured_pixels(page)
        assert drawn > 1000
        page.locator("#map").hover(position={"x": x, "y": y})
        expect(page.locator("#plot circle.lit")).to_have_count(1)
        page.locator("#plot circle").first.hover()
        expect(page.locator("#path-about")).to_contain_text(
            f"Path 0: {front[0]['distance'] / 1000:.1f}"
        )
        assert coloured_pixels(page)[0] < drawn

        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        assert download.value.path().read_bytes() == service.get(job, format="csv").content

        page.reload()
        expect(page.locator("#plot circle")).to_have_count(len(front))
        expect(page.get_by_label("Name").last).to_have_value(HOSTILE)


def test_traffic_from_a_curve_or_a_file_and_a_departure(browser, service):
    with opened(browser, service) as page:
        page.get_by_role("button", name="Open the example").click()
        page.wait_for_selector("#plot circle")
        expect(page.get_by_label("Departure")).to_be_hidden()
        page.get_by_label("Congestion").fill("08:00=2,10:00=1")
        page.get_by_label("Congestion").blur()
        expect(page.locator("#network-about")).to_contain_text("traffic in 3 periods")
        give(page, "Traffic files", "speeds.csv", example_speeds())
        expect(page.locator("#network-about")).to_contain_text("traffic in 4 periods")
        give(page, "Terminals file", "stops.csv", STOPS)
        expect(page.get_by_label("Name").last).to_have_value(HOSTILE)
        page.get_by_label("Departure").fill("8:10")
        page.get_by_role("button", name="Compute").click()
        expect(page.locator("#target option:checked")).to_have_text(HOSTILE)
        job = service.http.get("/v1/jobs").json()["jobs"][0]
        assert service.get(job).json()["graph"]["departure"] == 490 * 60
        page.reload()
        expect(page.get_by_label("Departure")).to_have_value("8:10")
        page.locator("#start-plan").click()
        expect(page.locator(".route")).to_have_count(1)


def test_from_files_to_drawn_routes(browser, service):
    stops = "name,node,windows,service_time,demand\ndepot,89,23:30-27:00,,\npiano,5,,,9\n"
    stops += f"{HOSTILE},49,24:01-24:02; 24:10-24:20,300,3\nschool,68,23:45-24:30,300,3\n"
    with opened(browser, service) as page:
        give(page, "Network files", "town.json", json.dumps(example.network()))
        give(page, "Terminals file", "stops.csv", stops)
        for label, text in (("Vehicles", "2"), ("Capacity", "4,5"), ("Search up to", "0.2")):
            page.get_by_role("textbox", name=label).fill(text)
        for label in ("Cost per km", "Cost per hour"):
            page.get_by_label(label).fill("")
        page.get_by_role("button", name="Plan").click()

        for _ in ("as planned", "from its link"):
            expect(page.locator("#plan-count")).to_have_text("2 stops on 2 routes")
            expect(page.locator("#unassigned")).to_contain_text("'piano'")
            expect(page.locator("#saving")).to_contain_text("That saves")
            row = page.locator("#timeline li", has_text=HOSTILE)
            expect(row.locator(".window")).to_have_count(2)
            window, service_bar = (row.locator(each).first for each in (".window", ".service"))
            assert service_bar.bounding_box()["x"] == pytest.approx(window.bounding_box()["x"])
            assert "leaves 24:06" in row.get_attribute("title")
            assert page.locator("main img").count() == 0
            until(lambda: coloured_pixels(page)[0] > 800)
            page.reload()
        expect(page.get_by_role("textbox", name="Capacity")).to_have_value("4.5")
        drawn, (x, y) = until(lambda: (found := coloured_pixels(page))[0] > 800 and found)
        page.locator("#map").hover(position={"x": x, "y": y - 5})  # it may be a stop's rim
        expect(page.locator(".route.lit")).to_have_count(1)
        assert coloured_pixels(page)[0] != drawn

        job = service.http.get("/v1/jobs").json()["jobs"][0]
        with page.expect_download() as download:
            page.get_by_role("link", name="GPX").click()
        assert download.value.path().read_bytes() == service.get(job, format="gpx").content

        page.set_viewport_size({"width": 375, "height": 800})
        page.get_by_role("textbox", name="Capacity").fill("")
        page.get_by_role("button", name="Plan").click()
        expect(page.locator("#plan-count")).to_contain_text("3 stops")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        kinds = [each["kind"] for each in service.http.get("/v1/jobs").json()["jobs"]]
        assert kinds == ["plan", "plan", "multigraph"]
        page.get_by_role("link", name="multigraph's paths").click()
        page.wait_for_selector("#plot circle")
        expect(page.locator("#plan")).to_be_hidden()


def test_a_priced_day_is_planned_and_a_stop_is_moved(browser, service):
    rows = [
        f"{t['id']},{t['node']},{t['earliest']},{t['latest']},300,2,x" for t in example.terminals()
    ]
    stops = "\n".join(
        ["name,node,earliest,latest,service_time,demand,phone", *rows, "lost,999,,,,,"]
    )
    with opened(browser, service, width=1366, height=768) as page:
        give(page, "Network files", "town.json", json.dumps(example.network()))
        give(page, "Terminals file", "stops.csv", stops)
        expect(page.locator("#terminals tbody").nth(2)).to_be_in_viewport(ratio=1)
        page.get_by_role("textbox", name="Vehicles").fill("3")
        page.get_by_role("textbox", name="Capacity").fill("8")
        page.get_by_role("button", name="Plan").click()
        expect(page.locator("#plan-count")).to_have_text("6 stops on 2 routes")
        expect(page.locator("#unassigned")).to_contain_text("'lost'")
        plan = service.get(service.http.get("/v1/jobs").json()["jobs"][0]).json()
        assert plan["vehicles"][0]["cost_per_hour"] == 27
        expect(page.locator("#plan-totals strong")).to_have_text(f"{plan['cost']:.2f}")

        page.get_by_role("button", name="Directions").first.click()
        expect(page.locator("#steps li").first).to_contain_text("Head ")
        page.get_by_role("button", name="Close").click()
        bakery, harbour = (page.locator("#timeline li", has_text=n) for n in ("bakery", "harbour"))
        bakery.get_by_role("button").drag_to(harbour)
        expect(bakery).to_have_class("late")
        expect(page.locator("#timeline")).to_contain_text("'bakery' is reached")
        bakery.get_by_role("button").press("Enter")
        page.get_by_label("To route").select_option(label="Unused: another vehicle")
        page.get_by_role("button", name="Move", exact=True).click()
        expect(page.locator("#plan-count")).to_have_text("6 stops on 3 routes")
        expect(page.locator("#broken")).to_be_hidden()
        expect(page.locator("#plan")).to_have_attribute("aria-busy", "false")
        page.get_by_role("button", name="Improve").click()
        expect(page.locator("#plan-count")).to_have_text("6 stops on 2 routes")


def test_the_map_is_read_again_for_another_driver(browser, service):
    limited = [{"hgv": "no"}, {"maxheight": "3.8"}, {"toll": "yes"}]
    roads = osm([([1, 2], {})] + [([2, 11 + at], tags) for at, tags in enumerate(limited)])
    with opened(browser, service) as page:
        about = page.locator("#network-about")
        give(page, "Network files", "map.osm", roads)
        expect(about).to_contain_text("8 edges")
        expect(page.locator("#network-notes p", has_text="maxspeed")).to_be_visible()
        page.get_by_label("Profile").select_option("truck")
        expect(about).to_contain_text("6 edges")
        page.get_by_label("tolls").check()
        page.get_by_label("ferries").check()
        expect(about).to_contain_text("4 edges")
        give(page, "Terminals file", "stops.csv", "node\n1\n2\n")
        page.get_by_text("Vehicle and reading options").click()
        page.get_by_label("Height").fill("3,9")
        page.get_by_role("button", name="Compute").click()
        expect(page.locator("#front-count")).to_have_text("4 efficient paths, for all sides")
        expect(page.locator("#plot circle")).to_have_count(4)
        [job] = service.http.get("/v1/jobs").json()["jobs"]
        assert service.http.get(f"/v1/networks/{job['network']}").json()["edges"] == 2


def test_by_keyboard_on_a_narrow_screen(browser, service):
    with opened(browser, service, width=375) as page:
        page.get_by_role("button", name="Open the example").press("Enter")
        page.locator("#plot circle").first.press("ArrowRight")
        expect(page.locator("#path-about")).to_contain_text("Path 1")
        before = page.url
        page.locator("#heatmap").press("ArrowDown")
        page.locator("#heatmap").press("ArrowLeft")
        assert page.url != before
        page.locator("#map").press("Enter")
        expect(page.locator("#terminal-count")).to_have_text("8 terminals")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_click_places_a_terminal_and_a_fault_shows_beside_its_row(browser, service):
    with opened(browser, service) as page:
        page.get_by_role("button", name="Open the example").click()
        page.wait_for_selector("#plot circle")
        page.locator("#map").click()
        row = page.locator("#terminals tbody").last
        expect(row.get_by_label("Name")).to_have_value("stop 8")
        for text, faults in (("soon", 1), ("9:30", 0)):
            row.get_by_label("Until").fill(text)
            row.get_by_label("Until").press("Enter")
            expect(row.locator(".error")).to_have_count(faults)
        page.get_by_role("button", name="Compute").click()
        expect(page.locator("#source option")).to_have_count(8)


def test_a_running_job_can_be_watched_and_cancelled(browser, service):
    job = long_job(service)
    with opened(browser, service, f"/#job={job['id']}") as page:
        expect(page.locator("#job-about")).to_contain_text("of 2,450 sources")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#job-about")).to_have_text("The job was cancelled.")
        page.get_by_text("Jobs").click()
        expect(page.locator("#jobs a")).to_contain_text("cancelled")


def test_a_tolerance_is_a_percentage_and_extremes_have_none(browser, service):
    with opened(browser, service) as page:
        page.get_by_role("button", name="Open the example").click()
        front, tolerance = page.locator("#front-count"), page.get_by_label("Tolerance")
        compute = page.get_by_role("button", name="Compute")
        expect(front).to_contain_text("efficient paths")
        tolerance.fill("some")
        compute.click()
        expect(page.locator("#job-notes")).to_contain_text("percentage")
        tolerance.fill("0,7")
        compute.click()
        expect(front).to_contain_text("within 0.7%")
        job = service.http.get("/v1/jobs").json()["jobs"][0]
        assert service.get(job).json()["graph"]["tolerance"] == 0.007
        page.reload()
        expect(tolerance).to_have_value("0.7")
        expect(front).to_contain_text("within 0.7%")

        page.get_by_label("Paths to keep").select_option("extremes")
        expect(tolerance).to_be_disabled()
        compute.click()
        expect(front).to_have_text("2 extreme paths")


def test_a_contraction_can_be_watched(browser, service):
    network = service.upload(example.network())
    with built_elsewhere(service, network) as stop:
        job = service.submit(network=network, terminals=example.terminals(), algorithm="sweep")
        with opened(browser, service, f"/#job={job['id']}") as page:
            expect(page.locator("#job-about")).to_contain_text("0 of 113 nodes")
            stop()
            expect(page.locator("#job-about")).to_contain_text("Computed in")


def test_with_a_key_and_without_coordinates(browser):
    with Service(workers=1, api_keys="secret") as service, opened(browser, service) as page:
        page.get_by_label("API key").fill("secret")
        page.get_by_label("API key").press("Enter")
        give(page, "Network files", "roads.json", json.dumps(TRIANGLE))
        expect(page.locator("#map-hint")).to_contain_text("no coordinates")
        give(page, "Terminals file", "stops.csv", "node\n1\n2\n")
        page.get_by_role("button", name="Compute").click()
        expect(page.locator("#plot circle")).to_have_count(2)
        assert coloured_pixels(page, "heatmap")[0] > 0
        with page.expect_download() as download:
            page.get_by_role("link", name="JSON", exact=True).click()
        assert len(json.loads(download.value.path().read_text())["edges"]) == 3


def test_the_api_docs_work_offline(browser, service):
    with opened(browser, service, "/docs") as page:
        operation = page.locator("#operations-Multigraphs-get_matrix")
        operation.locator(".opblock-summary-control").click()
        operation.get_by_role("button", name="Execute").click()
        expect(operation.locator(".live-responses-table")).to_contain_text('"bakery"')


@pytest.mark.parametrize("headers", [{}, {"X-Forwarded-Prefix": "/roads"}])
def test_the_page_works_behind_a_proxy_with_a_prefix(browser, service, headers):
    job = service.run_example()
    with (
        Proxy(service.url, "/roads", headers) as proxy,
        opened(browser, proxy, f"/#job={job['id']}") as page,
    ):
        page.wait_for_selector("#plot circle")
        with page.expect_download() as download:
            page.locator("#downloads").get_by_role("link", name="CSV").click()
        assert download.value.path().read_text().startswith("source,target,key")
        page.get_by_role("link", name="API", exact=True).click()
        operation = page.locator("#operations-Multigraphs-get_matrix")
        operation.locator(".opblock-summary-control").click()
        operation.get_by_role("button", name="Execute").click()
        expect(operation.locator(".live-responses-table")).to_contain_text('"bakery"')


def test_a_job_s_warnings_are_shown_also_from_its_link(browser, service):
    with opened(browser, service) as page:
        give(page, "Network files", "roads.csv", ISLAND)
        expect(page.locator("#network-about")).to_contain_text("4 nodes")
        give(page, "Terminals file", "stops.csv", LATE_ISLAND_STOPS)
        page.get_by_role("button", name="Compute").click()
        for _ in range(2):
            expect(page.locator("#job-notes")).to_contain_text("'<b>pier</b>' was moved 334 m")
            expect(page.locator("#job-notes")).not_to_contain_text("missing")
            expect(page.locator("#job-about")).to_contain_text("rule out 1 pair, which is normal")
            expect(page.locator("#plot circle")).to_have_count(4)
            page.reload()
        page.locator("#example").click()
        expect(page.locator("#job-about")).to_contain_text("Computed in")
        expect(page.locator("#job-notes")).not_to_contain_text("pier")


def test_of_a_large_network_the_map_asks_for_the_roads_in_view(browser, service):
    side = 230
    nodes = [{"id": n, "lon": n % side / 1e3, "lat": n // side / 1e3} for n in range(side**2)]
    with opened(browser, service) as page:
        with page.expect_response("**/roads?bbox=-180,*") as whole:
            give(
                page, "Network files", "grid.json", json.dumps(noisy_grid(side) | {"nodes": nodes})
            )
        assert len(whole.value.json()["sizes"]) == 80_000
        expect(page.locator("#network-about")).to_contain_text("grid.json")
        with page.expect_response(lambda r: "bbox" in r.url and len(r.json()["sizes"]) < 40_000):
            page.locator("#map").hover()
            for _ in range(8):
                page.mouse.wheel(0, -400)
