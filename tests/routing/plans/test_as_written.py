"""Fleets, shipments, units, dates and skills, from files as people write them to the plan."""

import pytest
import xlsxwriter

from roadfront import InputError, Upload, compute_multigraph, plan_routes, read_terminals, save_plan
from roadfront.routing.plans.files import read_fleet, read_shipments
from tests.support.samples import read

LINE = "source,target,distance_m,time_s\n" + "".join(
    f"{at},{at + 1},1000,100\n" for at in range(1, 6)
)
HOUR = 3600


def planned(stops, fleet="count\n2\n", shipments=None, congestion=None, **options):
    def file(text):
        return Upload("", text.encode())

    terminals = read_terminals(file(stops), **options).terminals
    multigraph = compute_multigraph(read(LINE, directed=False, congestion=congestion), terminals)
    pairs = shipments and read_shipments(file(shipments), **options).records
    vehicles = read_fleet(file(fleet), **options).records
    return plan_routes(multigraph, vehicles, shipments=pairs, iterations=20), multigraph


@pytest.mark.parametrize(
    ("title", "cell", "fleet", "routes"),
    [
        ("demand (t)", "0.8", "count,capacity (kg)\n2,1000\n", 2),
        ("demand (kg)", "400", "count,Capacity in t\n2,1\n", 1),
        ("demand", "0.8 t", "count,capacity\n2,900.5 kg\n", 2),
        ("demand (lbs)", "1100", 'count,capacity (kg)\n2,"0,99\u00a0t"\n', 2),
        ("demand (m³)", "0.5", "count,capacity (l)\n2,1000\n", 1),
        ("demand (kg)", "600", "count,capacity\n2,1000\n", 2),
    ],
)
def test_units_of_one_quantity_are_converted(title, cell, fleet, routes):
    plan, _ = planned(f"id,node,{title}\ndepot,1,\na,2,{cell}\nb,3,{cell}\n", fleet)
    assert (len(plan["routes"]), plan["unassigned"], plan["warnings"]) == (routes, [], [])


def test_units_that_do_not_convert_are_refused_and_an_unbounded_load_is_named():
    with pytest.raises(InputError, match="'l', which no stop has, and none for 'kg'"):
        planned("id,node,demand (kg)\ndepot,1,\na,2,1\n", "capacity (l)\n5\n")
    with pytest.raises(InputError, match=r"Line 2 has capacity \(kg\) '5 l'"):
        planned("id,node\ndepot,1\n", "capacity (kg)\n5 l\n")
    plan, _ = planned("id,node,demand kg,demand crates\ndepot,1,,\na,2,1,1\n", "capacity (kg)\n5\n")
    assert "No capacity names 'crates'" in plan["warnings"][0]


def test_shifts_are_read_as_windows_are():
    stops = "id,node,earliest,latest\ndepot,1,,\nshop,3,9,12\n"
    for fleet in "earliest,latest,depot\n8,17,DEPOT\n", "shift\n8-17\n":
        assert planned(stops, fleet, time_format="hours")[0]["routes"][0]["end"] == 9 * HOUR + 200
    assert "look like hours" in read_fleet(Upload("", b"earliest,latest\n8,17\n")).warnings[0]
    stops = "id,node,window\ndepot,1,\n" + "".join(
        f"{d},{d},2026-03-0{d} 09:00 to 2026-03-0{d} 10:00\n" for d in (2, 3)
    )
    fleet = (
        "earliest,latest\n03/03/2026 08:00,03/03/2026 17:00\n02/03/2026 08:00,02/03/2026 17:00\n"
    )
    plan, _ = planned(stops, fleet)
    assert ([route["stops"][1] for route in plan["routes"]], plan["date"]) == (
        ["3", "2"],
        "2026-03-02",
    )


def test_prices_may_name_a_currency_and_another_distance():
    text = 'cost per mile (EUR),Cost/hour,fixed cost\n1.609344,€27,"5,50 EUR"\n'
    assert read_fleet(Upload("", text.encode())).records == [
        {"cost_per_km": pytest.approx(1), "cost_per_hour": 27, "fixed_cost": 5.5}
    ]
    with pytest.raises(InputError, match="one currency"):
        read_fleet(Upload("", b"cost per km (EUR),cost per hour (CHF)\n1,2\n"))


def test_a_limit_is_named_with_its_unit():
    plan, _ = planned("id,node\ndepot,1\nshop,6\n", "max duration (min)\n8\n")
    assert plan["unassigned"][0]["detail"].endswith("max_duration of 8 min.")


@pytest.mark.parametrize(
    ("offered", "needed", "is_served"),
    [
        ('"Level 1, Zone 2"', "Level 2", False),
        ('"Level 1, Zone 2"', "level 1", True),
        ('"tail lift, fridge"', "tail lift", True),
        ("fridge tail lift", '"tail lift, fridge"', True),
        ('"tail lift, fridge"', "lift", False),
    ],
)
def test_a_skill_may_have_several_words(offered, needed, is_served):
    plan, _ = planned(
        f"id,node,skills\ndepot,1,\nshop,2,{needed}\n", f"name,skills\nVan,{offered}\n"
    )
    assert bool(plan["routes"]) == is_served


@pytest.mark.parametrize(
    ("columns", "cells", "reason"),
    [
        ("skills", "fridge", "skills"),
        ("deadline", "00:02", "time_window"),
        ("Pickup earliest,Delivery latest", "10:00,10:01", "time_window"),
        ("pickup window", "10:00-10:01", None),
    ],
)
def test_a_shipment_has_skills_and_windows(columns, cells, reason):
    shipments = f"pickup,delivery,amount,{columns}\nFarm,shop,2,{cells}\n"
    plan, _ = planned("id,node\ndepot,1\nfarm,2\nshop,4\n", shipments=shipments)
    assert [each["reason"] for each in plan["unassigned"]] == [reason] * 2 * bool(reason)
    assert reason or plan["routes"][0]["legs"][1]["departure"] == 10 * HOUR


def test_a_shipment_s_gaps_and_other_columns_are_named():
    found = read_shipments(Upload("", b"pickup,delivery,amount,colour\na,b,1,red\nc,d,,\n"))
    assert ["no amount: 3." in found.warnings[0], "'colour'" in found.warnings[1]] == [True, True]
    with pytest.raises(InputError, match="Line 3 has no delivery"):
        read_shipments(Upload("", b"pickup,delivery\na,b\nc,\n"))


def test_each_reader_takes_its_own_sheet_of_a_workbook(tmp_path):
    sheets = {
        "Sheet1": [["id", "node", "skills"], ["depot", 1, "a"]],
        "Sheet2": [["name", "capacity"], ["Van", 5]],
        "Sheet3": [["pickup", "delivery"], ["a", "b"]],
    }
    with xlsxwriter.Workbook(path := tmp_path / "day.xlsx") as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    assert read_fleet(path).records == [{"name": "Van", "capacity": 5}]
    assert read_shipments(path).records == [{"pickup": "a", "delivery": "b"}]


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (("2026-10-24T06:00+02:00", "2026-10-26T08:20+01:00"), {}),
        (("2026-10-24T04:00Z", "2026-10-26T07:20Z"), {"timezone": "Europe/Paris"}),
        ((1792814400, 1792999200), {"timezone": "Europe/Paris"}),
    ],
)
def test_traffic_and_sheets_follow_the_local_clock(times, options):
    stops = "id,node,earliest\ndepot,1,{}\nshop,4,{}\n".format(*times)
    fleet = "open,earliest\nyes,2026-10-26 08:00\n"
    plan, _ = planned(stops, fleet, congestion="07:00=3,09:00=1", **options)
    assert (plan["time"], plan["routes"][0]["end"]) == (900, 56 * HOUR + 1200)


def test_a_change_of_the_clocks_on_the_way_is_named_and_unix_times_print_as_dates(tmp_path):
    stops = "id,node,earliest,latest\ndepot,1,2026-03-29 01:00,\nshop,4,,01:30\nb,2,05:00,\n"
    assert (
        "clocks change" in planned(stops, "count\n1\n", timezone="Europe/Paris")[0]["warnings"][0]
    )
    plan, multigraph = planned("id,node,earliest\ndepot,1,1792814400\nshop,4,\n")
    save_plan(multigraph, plan, tmp_path / "plan.csv")
    assert "2026-10-24 04:05 UTC" in (tmp_path / "plan.csv").read_text()
    with pytest.raises(InputError, match="IANA"):
        planned(stops, timezone="../Paris")
