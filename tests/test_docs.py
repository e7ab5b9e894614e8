"""The manual's examples run, and its tables match the product."""

import json
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import roadfront
from docs import make_reference
from roadfront.service.settings import PREFIX, Settings
from tests.support.service import clean_environment

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
USING = ROOT / "docs" / "using"
TUTORIAL = USING / "tutorial.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def run_in(folder, command, script):
    """Run a script as if in an installed checkout, and return what it prints."""
    (folder / "examples").symlink_to(ROOT / "examples")
    (folder / ".venv").symlink_to(sys.prefix)
    done = subprocess.run(
        [*command, "-c", script],
        cwd=folder,
        env=clean_environment(),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "language"),
    [
        (page, language)
        for page in PAGES
        for language in ("python", "sh")
        if blocks(page, language) and (page, language) != (TUTORIAL, "sh")
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_page_s_examples_run_in_order(page, language, service, program, tmp_path):
    script = "".join(blocks(page, language)).replace("http://127.0.0.1:8000", service.url)
    if "curl" in script:
        program("curl")
    command = [sys.executable] if language == "python" else [program("bash"), "-eo", "pipefail"]
    printed = run_in(tmp_path, command, script)
    if (page, language) == (README, "sh"):
        [shown] = blocks(page, "text")
        assert shown in printed


def test_the_tutorial_leads_from_an_extract_to_a_sheet_and_a_map(shared, program, tmp_path):
    extract = "liechtenstein-latest.osm.pbf"
    (tmp_path / extract).symlink_to(shared / "data" / "osm" / extract)
    script = "".join(blocks(TUTORIAL, "sh"))
    printed = run_in(tmp_path, [program("bash"), "-eo", "pipefail"], script)
    for shown in blocks(TUTORIAL, "text"):
        assert without_measures(shown) in without_measures(printed)
    assert "Routes" in openpyxl.load_workbook(tmp_path / "routes.xlsx").sheetnames
    features = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    assert [each["geometry"]["type"] for each in features].count("LineString") == 2


def without_measures(text):
    """Mask the distances and times, which differ from one day's extract to the next."""
    return re.sub(r"\d+(\.\d+)?(?= km| min|%)|\d+\.\d+", "#", text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.+)$", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_setting_is_listed_with_its_default():
    table = (USING / "operations.md").read_text()
    for name, field in Settings.model_fields.items():
        default = f"{field.default:,} |" if type(field.default) is int and name != "port" else ""
        assert f"| `{PREFIX}{name.upper()}` | {default}" in table


def test_the_reference_is_what_the_docstrings_say():
    assert make_reference.PAGE.read_text() == make_reference.render(), "Run `make reference`."


def test_the_reference_has_every_public_name_and_no_other():
    page = make_reference.PAGE.read_text()
    assert sorted(re.findall(r"^## `(.+)`$", page, re.MULTILINE)) == sorted(roadfront.__all__)
    assert "solve_within" not in page
    assert "banned_turns" not in page


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+?\]\((.+?)\)", README.read_text(), re.MULTILINE)
    assert sorted(ROOT / path for path in listed) == PAGES[1:]


def test_every_endpoint_is_listed(service):
    api = (USING / "api.md").read_text()
    paths = service.http.get("/openapi.json").json()["paths"]
    results = {f"/v1/{kind}/{{id}}" for kind in ("pareto-paths", "constrained-paths", "pricing")}
    assert {path for path in paths if path not in api} <= results
