from datetime import datetime, time, timedelta

import pytest

from roadfront.errors import LimitError
from roadfront.limits import Limits
from roadfront.terminals.model import Terminal
from tests.support.samples import TERMINALS, collection, packed, warned, workbook
from tests.support.terminals import read, refusal


def test_usual_names_and_units_in_the_header():
    found = read(
        "Customers\n\nName,Latitude,Longitude,Ready Time,Due Date,Service (min)\n"
        "Bakery,47.1,9.5,8:30 AM,,5\n\nMill,47.2,9.6,,17:00,7.5\n"
    )
    assert found.terminals == [
        Terminal(id="Bakery", lon=9.5, lat=47.1, earliest="8:30 AM", service_time="5 min"),
        Terminal(id="Mill", lon=9.6, lat=47.2, latest="17:00", service_time="7.5 min"),
    ]
    assert found.lines == [4, 6]


def test_one_column_of_nodes():
    assert read("node\n5\n7\n").terminals == [Terminal(node=5), Terminal(node=7)]


def test_a_row_is_placed_by_node_or_by_point():
    text = "node,lon,lat\n5,,\n,9.5,47.1\n6,9.6,47.2\n"
    found = read(text)
    assert found.terminals == [Terminal(node=5), Terminal(lon=9.5, lat=47.1), Terminal(node=6)]
    assert warned(found, "placed by the node")
    assert refusal(text, columns={"node": ""}).errors[0]["line"] == 2


def test_columns_can_be_mapped():
    text = "Kunde;Ost;Nord;bis\nA;9,5;47,1;12:00\n"
    assert "'Kunde', 'Ost', 'Nord', 'bis'" in refusal(text).detail
    columns = {"id": "kunde", "lon": "ost", "lat": "nord"}
    assert warned(read(text, columns=columns), "'bis' seems to hold times")
    found = read(text, columns=columns | {"latest": "bis"})
    assert found.terminals == [Terminal(id="A", lon=9.5, lat=47.1, latest="12:00")]
    assert "'until'" in refusal(text, columns=columns | {"until": "bis"}).detail
    assert "'ab'" in refusal(text, columns=columns | {"earliest": "ab"}).detail


@pytest.mark.parametrize("name", ["lastest", "lates", "earlist", "servce_time"])
def test_a_misspelt_time_column_does_not_vanish(name):
    assert f"{name!r}, which looks like" in refusal(f"node,{name}\n1,5\n").detail
    assert f"{name!r}, which looks like" in refusal([{"node": 1, name: 5}]).detail


def test_a_column_that_only_looks_misspelt_can_be_ignored():
    assert warned(read("node,lates\n1,5\n", columns={"latest": ""}), "Ignored columns: 'lates'")


def test_every_bad_cell_is_listed():
    error = refusal("lon,lat,latest\n9.5,,10:00\n9.5,47,noon\neast,47,10:00\n9.5,47,10\n")
    assert [(fault["file"], fault["line"], fault["field"]) for fault in error.errors] == [
        ("stops", 2, "lat"),
        ("stops", 3, "latest"),
        ("stops", 4, "lon"),
        ("stops", 5, "latest"),
    ]


def test_a_plain_service_time_among_clock_times_is_pointed_out():
    assert warned(read(TERMINALS), "'service_time' has plain numbers")


def test_a_row_of_totals_is_no_terminal():
    assert "Line 4 of stops is a row of totals" in refusal("id,node\na,1\nb,2\nTotal,3\n").detail
    assert len(read("id,node\na,1\nb,2\nTotal,8\n").terminals) == 3


def test_a_workbook_s_times_numbers_and_rows():
    rows = [
        [],
        [None, "Tour 1"],
        [None, "id", "node", "earliest", "latest", "service_time"],
        [None, "007", 10232094660, time(8, 30), timedelta(hours=25.5), timedelta(minutes=5)],
        [],
        [None, 8, 5, datetime.fromisoformat("2024-05-01 09:00"), time(17), 90],
    ]
    found = read(workbook(rows))
    assert [tuple(vars(terminal).values())[:7] for terminal in found.terminals] == [
        ("007", 10232094660, None, None, "08:30:00", "25:30:00", "00:05:00"),
        ("8", 5, None, None, "09:00:00", "17:00:00", 90),
    ]
    assert found.lines == [4, 6]


@pytest.mark.parametrize("cell", ["#N/A", "=1+1"])
def test_a_window_that_a_workbook_could_not_work_out_is_not_dropped(cell):
    assert refusal(workbook([["node", "latest"], [1, 5], [2, cell]])).errors[0]["line"] == 3


def test_a_column_of_demands():
    found = read("node;Demand (kg)\n1;\n2;4\n3;2,5\n")
    assert [terminal.demand for terminal in found.terminals] == [None, 4, 2.5]
    assert refusal("node,demand\n1,4\n2,4x\n").errors[0]["line"] == 3


@pytest.mark.parametrize("cells", [("high", "low"), (5, -5)])
def test_a_file_whose_demands_are_something_else_is_still_read(cells):
    text = "node,demand\n1,{}\n2,{}\n".format(*cells)
    assert [(t.demand, t.details) for t in read(text).terminals] == [
        (None, {"demand": str(cell)}) for cell in cells
    ]
    assert warned(read(text), "'demand' was not read")
    assert refusal(text, columns={"demand": "demand"}).errors[-1]["line"] == 3


def test_the_stops_of_a_gtfs_feed():
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,location_type\n"
        "A1,Mill,47.1,9.5,\nN7,Stairs,,,3\nB2,Post,47.2,9.6,0\n"
    )
    for content in (stops, packed({"agency.txt": "agency_id\n1\n", "stops.txt": stops})):
        found = read(content)
        assert found.terminals == [
            Terminal(id="A1", lon=9.5, lat=47.1, details={"stop_name": "Mill"}),
            Terminal(id="B2", lon=9.6, lat=47.2, details={"stop_name": "Post"}),
        ]
        assert found.lines == [2, 4]
        assert warned(found, "parts of stations: 1 row")


def test_geojson_points():
    points = collection(([9.5, 47.1, 450], {"latest": "12:00", "name": "Mill"}), kind="Point")
    points["features"][0]["id"] = "007"
    found = read(points)
    assert found.terminals == [
        Terminal(id="007", lon=9.5, lat=47.1, latest="12:00", details={"name": "Mill"})
    ]
    assert found.warnings == ["Ignored columns: 'name'."]
    assert "not a Point" in refusal(collection(([[0, 0], [1, 1]], {}))).detail


def test_json_as_the_api_takes_it():
    terminals = [{"id": "1", "node": 5, "latest": 9.5}, {"id": 2, "lon": 9.5, "lat": 47.1}]
    expected = [Terminal(**terminal) for terminal in terminals]
    assert read(terminals).terminals == read({"terminals": terminals}).terminals == expected


def test_a_file_has_some_terminals_and_not_too_many():
    assert "no terminals" in refusal("lon,lat\n").detail
    with pytest.raises(LimitError, match=r"3 terminals.*Limits\(max_terminals"):
        read(TERMINALS, limits=Limits(max_terminals=2))
