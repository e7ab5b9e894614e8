import csv
import json
from datetime import timedelta
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pytest
from pyproj import Geod

from roadfront import InputError, compute_multigraph, example, plan_routes, read_network, save_plan
from tests.support.http import TRIANGLE
from tests.support.terminals import read

GPX = {"": "http://www.topografix.com/GPX/1/1"}
NAMES = ["=1+1", "007", "<r>Bäckerei & Söhne</r>", 'a,"b"\nc', "http://a.example", "bell\x07"]
VANS = [{"count": 2, "capacity": 12}]


def planned(terminals, network=None, vehicles=VANS, **options):
    multigraph = compute_multigraph(
        read_network(network or example.network()), terminals, **options
    )
    return multigraph, plan_routes(multigraph, vehicles, time_limit=0.05)


@pytest.fixture(scope="module")
def night():
    """A shift that runs past midnight, with awkward names and one stop that is too heavy."""
    depot, *stops = example.terminals()
    windows = {"windows": [["20:00", "20:30"], ["24:30", "26:00"]], "service_time": 300}
    terminals = [{"id": "depot", "node": depot["node"], "earliest": "23:50"}]
    for name, stop in zip(NAMES, stops, strict=True):
        terminals.append({"id": name, "node": stop["node"], "demand": 3, **windows})
    return planned([*terminals, {"id": "@heavy", "node": 5, "demand": 99}])


def saved(made, path):
    save_plan(*made, path)
    return path


def rows_in(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_json_is_the_plan(night, tmp_path):
    assert json.loads(saved(night, tmp_path / "plan").read_text()) == night[1]


def test_csv_has_clock_times_past_midnight_and_no_formula(night, tmp_path):
    *rows, left = rows_in(saved(night, tmp_path / "plan.CSV"))
    stops = [stop for route in night[1]["routes"] for stop in route["stops"]]
    assert [row["stop"] for row in rows] == [f"'{s}" if s[0] == "=" else s for s in stops]
    assert (rows[0]["arrival"], rows[0]["departure"][:3]) == ("", "24:")
    assert (rows[1]["start"], rows[1]["departure"]) == ("24:30", "24:35")
    assert rows[1]["window"] == "20:00 to 20:30; 24:30 to 26:00"
    driven = sum(float(row["distance (km)"] or 0) for row in rows)
    assert driven == pytest.approx(night[1]["distance"] / 1000)
    assert (left["stop"], left["route"]) == ("'@heavy", "")
    assert night[1]["unassigned"][0]["detail"] in left["note"]


def test_xlsx_has_true_times_and_keeps_text_as_text(night, tmp_path):
    book = openpyxl.load_workbook(saved(night, tmp_path / "plan.xlsx"))
    columns = {title.value: cells for title, *cells in book["Routes"].columns}
    texts = {cell.value.replace("_x0007_", "\x07") for cell in columns["stop"]}
    assert texts == {"depot", "@heavy", *NAMES}
    assert {(cell.data_type, cell.hyperlink) for cell in columns["stop"]} == {("s", None)}
    legs = [leg for route in night[1]["routes"] for leg in route["legs"]]
    arrivals = [cell.value for cell in columns["arrival"] if cell.value]
    assert arrivals == [timedelta(seconds=leg["arrival"]) for leg in legs]
    assert len(book["Routes"].row_breaks) == len(night[1]["routes"]) == 2
    totals = {title: values[-1] for title, *values in book["Totals"].iter_cols(values_only=True)}
    assert (totals["load"], totals["distance (km)"]) == (18, night[1]["distance"] / 1000)


@pytest.mark.parametrize(
    "options",
    [{}, {"tolerance": 0.05, "algorithm": "sweep"}, {"objectives": ["time", "distance"]}],
    ids=str,
)
def test_geojson_follows_the_chosen_edges(options, tmp_path):
    terminals = example.terminals()
    terminals[1] |= {"latest": "08:08"}  # too soon for the shortest path
    terminals += [{"id": "kiosk", "lon": 4.002, "lat": 55.004}, terminals[2] | {"id": "next door"}]
    multigraph, plan = made = planned(terminals, **options)
    features = json.loads(saved(made, tmp_path / "plan.geojson").read_text())["features"]
    assert not plan["unassigned"]
    for route, feature in zip(plan["routes"], features, strict=False):
        line = feature["geometry"]["coordinates"]
        legs = [
            multigraph.geojson(leg["source"], leg["target"])["features"][leg["key"]]
            for leg in route["legs"]
        ]
        assert set(map(tuple, line)) == {
            tuple(point) for leg in legs for point in leg["geometry"]["coordinates"]
        }
        assert all(one != other for one, other in pairwise(line))
        length = Geod(ellps="WGS84").line_length(*zip(*line, strict=True))
        assert length == pytest.approx(route["distance"], rel=0.005)
    points = [each["properties"]["id"] for each in features[len(plan["routes"]) :]]
    assert points == [stop for route in plan["routes"] for stop in route["stops"]]


def test_gpx_has_waypoints_then_routes_then_tracks(night, tmp_path):
    root = ElementTree.parse(saved(night, tmp_path / "plan.gpx")).getroot()
    assert [each.tag.rpartition("}")[2] for each in root] == 8 * ["wpt"] + 2 * ["rte"] + 2 * ["trk"]
    for route, listed in zip(night[1]["routes"], root.findall("rte", GPX), strict=True):
        names = [each.text for each in listed.findall("rtept/name", GPX)]
        assert names == [stop.replace("\x07", "\ufffd") for stop in route["stops"]]
    lines = json.loads(saved(night, tmp_path / "plan.geojson").read_text())["features"]
    track = root.find("trk", GPX).findall("trkseg/trkpt", GPX)
    points = [[float(each.get("lon")), float(each.get("lat"))] for each in track]
    assert points == lines[0]["geometry"]["coordinates"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson", "gpx"])
def test_a_plan_without_routes_is_saved_too(ending, tmp_path):
    made = planned(example.terminals(), vehicles=[{"capacity": 1}])
    assert not made[1]["routes"]
    content = saved(made, tmp_path / f"plan.{ending}").read_bytes()
    assert b"bakery" in content or content.startswith(b"PK")


def test_without_units_times_are_numbers_and_without_coordinates_there_is_no_map(tmp_path):
    made = planned([{"node": 1}, {"node": 2}], TRIANGLE)
    rows = rows_in(saved(made, tmp_path / "plan.csv"))
    legs = [(row["arrival"], float(row["distance"])) for row in rows[1:]]
    assert legs == [("30", 10), ("33", 1.5)]
    for name, words in (("plan.gpx", "lon and lat"), ("plan.xls", "xlsx or csv")):
        with pytest.raises(InputError, match=words):
            saved(made, tmp_path / name)
    assert [each.name for each in tmp_path.iterdir()] == ["plan.csv"]


def test_a_driver_can_work_from_the_sheet(tmp_path):
    text = (
        "Customer,Lat,Lon,Demand,Phone,Note,Route\nYard,55,3.97,,,,\n"
        "Mill,55.00412,4.00231,3,007,=ring,north\nMill,55.01,4.01,2,,,\nAt sea,56,4,1,,,\n"
    )
    vans = [{"name": "Van", "capacity": 3, "reloads": 1, "open": True, "cost_per_hour": 27}]
    made = planned(read(text).terminals, vehicles=vans, skip_unplaced=True)
    rows = rows_in(saved(made, tmp_path / "plan.csv"))
    assert [row["Customer"] for row in rows] == ["Yard", "Mill", "Yard", "Mill", "At sea"]
    [mill] = [row for row in rows if row["Phone"]]
    expected = {
        "lat": "55.00412",
        "lon": "4.00231",
        "demand": "3",
        "Phone": "007",
        "vehicle": "Van",
    }
    assert mill.items() >= (expected | {"note": "'=ring", "Route": "north"}).items()
    assert (rows[2]["note"], rows[-1]["lat"], rows[-1]["demand"]) == ("Reload.", "56.0", "1")
    assert rows[-2]["departure"]
    book = openpyxl.load_workbook(saved(made, tmp_path / "plan.xlsx"))
    totals = {title: values[-1] for title, *values in book["Totals"].iter_cols(values_only=True)}
    assert (totals["stops"], totals["cost"]) == (2, round(made[1]["cost"], 2))
    names = ElementTree.parse(saved(made, tmp_path / "plan.gpx")).findall("wpt/name", GPX)
    assert [each.text for each in names] == ["Yard", "Mill", "Mill", "At sea"]
