"""What a dispatcher does after the first plan, in a real Chromium."""

import json
import random

import pytest
from playwright.sync_api import expect

from roadfront import example
from tests.support.browser import give, opened
from tests.support.samples import osm
from tests.support.service import Service, until

STOPS = "name,node,earliest,latest,service_time,demand,address\n" + "\n".join(
    f"{t['id']},{t['node']},{t['earliest']},{t['latest']},5 min,2,{at} Mill Lane"
    for at, t in enumerate(example.terminals())
)


def field(page, name):
    return page.get_by_role("textbox", name=name, exact=True)


def last(service, kind="plan"):
    job = service.http.get("/v1/jobs", params={"kind": kind}).json()["jobs"][0]
    return service.http.get(f"/v1/jobs/{job['id']}/request").json(), service.get(job).json()


def press(page, name):
    """Press a button that starts a job, and wait until its result is on show."""
    before = page.url.partition("&")[0]
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_url(lambda url: url.partition("&")[0] != before)
    expect(page.locator("#plan")).to_have_attribute("aria-busy", "false")


def planned(page, roads=None, stops=STOPS):
    give(page, "Network files", "town", roads or json.dumps(example.network()))
    give(page, "Terminals file", "stops.csv", stops)
    for name, text in ("Vehicles", "3"), ("Capacity", "8"), ("Search up to s", "0.2"):
        field(page, name).fill(text)
    press(page, "Plan")
    expect(page.locator(".route").first).to_be_visible()


def test_a_change_is_marked_and_then_used_and_other_routes_stay(browser, service):
    with opened(browser, service) as page:
        planned(page)
        stale = page.locator("#plan .stale")
        field(page, "Capacity").fill("4")
        expect(stale).to_be_visible()
        press(page, "Improve")
        expect(stale).to_be_hidden()
        before = [route["stops"] for route in last(service)[1]["routes"]]
        assert list(map(len, before)) == [4, 4, 4]
        page.get_by_label("Remove this terminal").last.dblclick()
        expect(page.locator("#terminal-count")).to_have_text("6 terminals")
        press(page, "Plan")
        after = [route["stops"] for route in last(service)[1]["routes"]]
        assert after == [[stop for stop in route if stop != "harbour"] for route in before]
        page.go_back()
        expect(page.locator("#terminal-count")).to_have_text("7 terminals")
        expect(stale).to_be_hidden()


def test_a_link_keeps_its_options_and_can_be_read_again_for_a_truck(browser, service):
    roads = osm([([11, 12, 13], {"hgv": "no"}), ([11, 31, 33, 13], {}), ([13, 14], {})])
    with opened(browser, service) as page:
        page.get_by_label("Side of the street").select_option("curb")
        planned(page, roads, "id,node\ndepot,11\nshop,14\nlost,99\n")
        by_car = last(service)[1]["distance"]
        page.reload()
        expect(page.get_by_label("Side of the street")).to_have_value("curb")
        expect(page.locator("#terminal-count")).to_have_text("3 terminals")
        page.get_by_label("Profile").select_option("truck")
        expect(page.locator("#plan .stale")).to_be_visible()
        press(page, "Plan")
        assert last(service)[1]["distance"] > by_car
        page.get_by_text("Stored networks").click()
        expect(page.locator("#networks li").first).to_contain_text("town · truck")
        page.get_by_label("Delete the network town").first.dblclick()
        page.get_by_role("button", name="Delete", exact=True).click()
        expect(page.locator("#networks li")).to_have_count(1)
        expect(page.locator("#plan")).to_be_hidden()


def test_cells_are_read_as_a_file_is_and_errors_come_into_view(browser, service):
    with opened(browser, service, width=1366, height=650, may_be_refused=True) as page:
        planned(page)
        for at, text in enumerate(("10", "15.30", "0800"), 1):
            page.get_by_label("Until", exact=True).nth(at).fill(text)
        expect(page.locator("#terminals .fault")).to_have_count(3)
        expect(page.locator("#terminals .fault").first).to_contain_text("set “Plain times”")
        page.get_by_role("button", name="Remove the 3 with faults").click()
        field(page, "Capacity").fill("lots")
        page.get_by_role("button", name="Plan", exact=True).click()
        expect(page.locator("#plan-notes .error")).to_be_in_viewport(ratio=1)
        expect(page.locator("#plan-notes")).to_contain_text("Kind of vehicle 1 has capacity 'lots'")
        field(page, "Capacity").fill("1,200")
        press(page, "Plan")
        assert last(service)[0]["vehicles"][0]["capacity"] == 1200
        give(page, "Terminals file", "addresses.csv", "name,address\na,1 Mill Lane\n")
        expect(page.locator("#terminal-notes")).to_contain_text("needs its coordinates")


def test_a_double_click_is_one_click_and_a_stop_on_the_map_is_selected(browser, service):
    with opened(browser, service) as page:
        planned(page)
        page.get_by_role("button", name="Plan", exact=True).dblclick()
        page.get_by_text("Jobs", exact=True).click()
        expect(page.locator("#jobs li", has_text="succeeded")).to_have_count(3)
        page.locator("#jobs button").last.dblclick()
        page.get_by_role("button", name="Delete", exact=True).click()
        expect(page.locator("#jobs li")).to_have_count(2)
        for _ in range(2):
            page.locator("#map").click(position={"x": 300, "y": 400})
            expect(page.locator("#terminal-count")).to_have_text("8 terminals")
            page.wait_for_timeout(600)  # for the new stop to be placed
        expect(page.locator("#terminals .selected")).to_have_count(1)


def test_kinds_breaks_closures_and_going_on_from_a_time(browser, service):
    roads = example.network() | {"units": {"distance": "m", "time": "s", "toll_distance": "m"}}
    for edge in roads["edges"]:
        edge["toll_distance"] = edge["distance"] * bool(edge.pop("toll"))
    with opened(browser, service) as page:
        planned(page, json.dumps(roads))
        page.get_by_text("Tolls, skills, breaks").click()
        give(page, "Fleet file", "fleet.csv", "name,count,capacity\nVan,2,6\nLift,1,6\n")
        expect(field(page, "Called").last).to_have_value("Lift")
        field(page, "Skills").last.fill("tail lift")
        field(page, "Breaks").first.fill("5 min after 10 min")
        field(page, "Toll per km").fill("0.01")
        page.get_by_text("Closed roads and zones").click()
        page.get_by_role("button", name="Close a road").click()
        page.locator("#map").click(position={"x": 330, "y": 380})
        page.get_by_role("button", name="Draw a zone").click()
        for x, y in (5, 100), (40, 100), (5, 140):
            page.locator("#map").click(position={"x": x, "y": y})
        page.get_by_role("button", name="Finish the zone").click()
        press(page, "Plan")
        request, plan = last(service)
        assert [each["type"] for each in last(service, "multigraph")[0]["closed"]] == [
            "Point",
            "Polygon",
        ]
        assert request["vehicles"][1]["skills"] == ["lift", "tail"]
        expect(page.locator("#bill")).to_contain_text(f"{plan['costs']['duty']:.2f} for duty")
        expect(page.locator("#timeline .rest").first).to_be_visible()
        page.reload()
        expect(page.locator("#plan .stale")).to_be_hidden()
        page.get_by_text("Go on from a time of day").click()
        page.get_by_label("It is now").fill("09:05")
        press(page, "Go on")
        request, plan = last(service)
        assert (request["now"], request["vehicles"][0]["breaks"]) == (32_700, "5 min after 10 min")
        expect(page.locator("#timeline .done")).to_have_count(
            sum(r.get("done", 0) for r in plan["routes"])
        )
        assert any(route.get("done") for route in plan["routes"])


def test_one_driver_s_route_is_printed_whole_and_downloaded_alone(browser, service):
    with opened(browser, service, height=400) as page:
        planned(page)
        page.get_by_role("button", name="Directions").last.click()
        expect(page.locator("#steps")).to_contain_text("Mill Lane")
        with page.expect_download() as download:
            page.locator("#directions").get_by_role("link", name="GPX").click()
        text = download.value.path().read_text()
        assert ("Route 2" in text, "Route 1" in text) == (True, False)
        page.emulate_media(media="print")
        expect(page.locator("main")).to_be_hidden()
        assert page.locator("#directions").evaluate("(box) => box.scrollHeight <= box.clientHeight")


def test_a_file_of_traffic_is_seen_and_removed_and_another_key_sees_nothing(browser):
    with (
        Service(workers=1, api_keys="one,two") as service,
        opened(browser, service, may_be_refused=True) as page,
    ):
        for key in "one", "two":
            page.get_by_label("API key").fill(key)
            page.get_by_label("API key").press("Enter")
            if key == "one":
                give(page, "Traffic files", "speeds.csv", "source,target,00:00,08:00\n0,1,9,5\n")
                planned(page)
                expect(page.locator("#network-about")).to_contain_text("traffic")
                page.get_by_label("Remove speeds.csv").click()
                expect(page.locator("#network-about")).to_have_text("town: 113 nodes, 408 edges")
        expect(page.locator("#jobs")).to_have_text("None yet.")
        expect(page.locator("#plan")).to_be_hidden()
        expect(page.locator("#terminals")).to_be_hidden()


@pytest.mark.parametrize("seed", [1, 2])
def test_whatever_is_done_the_plan_on_show_is_the_form_s_or_is_marked(browser, service, seed):
    rng = random.Random(seed)
    delays = f"""let seed = {seed}; const plain = fetch;
        window.fetch = async (...given) => {{
            const reply = await plain(...given);
            await new Promise((go) => setTimeout(go, (seed = seed * 16807 % 2147483647) % 120));
            return reply;
        }};"""
    look = """async () => {
        const { state } = await import("./static/model.js");
        const all = (css) => [...document.querySelectorAll(css)].map((each) => each.value);
        const isShown = (css) => !document.querySelector(css).hidden;
        const fields = ["#vehicles [name=capacity]", "#terminals [name=latest]", "#side"].map(all);
        return isShown("#plan") && !isShown("#plan .stale") && [state.shown.job.id, ...fields];
    }"""
    with opened(browser, service) as page:
        page.add_init_script(delays)
        planned(page)
        page.reload()
        until(lambda: page.evaluate(look))
        edits = [
            lambda: field(page, "Capacity").fill(rng.choice(["6", "8"])),
            lambda: page.get_by_label("Until", exact=True).last.fill(
                rng.choice(["10:30", "11:00"])
            ),
            lambda: page.get_by_label("Side of the street").select_option(
                rng.choice(["any", "curb"])
            ),
            lambda: page.locator("#start-plan").click(),
            lambda: page.locator("#start-plan").click(),
            lambda: page.locator("#improve").evaluate(
                "(button) => button.offsetParent && button.click()"
            ),
            lambda: page.evaluate("location.hash && history.back()"),
            lambda: "#" in page.url and (page.reload(), page.wait_for_selector(".route")),
        ]
        claims = 0
        for _ in range(24):
            rng.choice(edits)()
            page.wait_for_timeout(rng.choice([0, 50, 400]))
            if seen := page.evaluate(look):
                job, claims = service.http.get(f"/v1/jobs/{seen[0]}").json(), claims + 1
                plan, graph = (
                    service.http.get(f"/v1/jobs/{each}/request").json()
                    for each in (job["id"], job["multigraph"])
                )
                assert seen[1:] == [
                    [str(plan["vehicles"][0]["capacity"])],
                    [each["latest"] for each in graph["terminals"]],
                    [graph["side"]],
                ]
        assert claims
