from itertools import pairwise

import pytest

from tests.support.osrm import ask, places_in_town, refused, url_of
from tests.support.samples import osm

WEST, NORTH, EAST = [9.0012, 0.001], [9.002, 0.0011], [9.0028, 0.001]
ROADS = osm([([11, 12, 13], {"name": "Main Street", "ref": "B 7"}), ([13, 23], {"name": "&lt;b>"})])


@pytest.fixture
def street(service):
    return url_of(service, ROADS.encode())


@pytest.mark.parametrize(
    ("points", "options", "metres"),
    [
        ([WEST, NORTH], {}, 89),
        ([WEST, NORTH], {"approaches": ";curb"}, 311),
        ([WEST, NORTH], {"approaches": "unrestricted;opposite"}, 89),
        ([WEST, NORTH], {"bearings": "270,10;"}, 133),
        ([WEST, NORTH], {"bearings": ";0,20"}, 211),
        ([WEST, NORTH, WEST], {}, 178),
        ([WEST, NORTH, WEST], {"continue_straight": "true"}, 400),
    ],
)
def test_how_a_place_is_passed(service, street, points, options, metres):
    [route] = ask(service, street, "route", points, **options)["routes"]
    assert round(route["distance"]) == metres
    if len(points) == 2:
        table = ask(service, street, "table", points, annotations="distance", **options)
        assert table["distances"][0][1] == route["distance"]


def test_steps_have_names_and_annotations_have_nodes(service, street):
    reply = ask(service, street, "route", [WEST, [9.003, 0.0018]], steps="true", annotations="true")
    [leg] = reply["routes"][0]["legs"]
    steps = [(s["maneuver"]["type"], s["name"], s.get("ref")) for s in leg["steps"]]
    assert steps == [
        ("depart", "Main Street", "B 7"),
        ("turn", "<b>", None),
        ("arrive", "<b>", None),
    ]
    assert (leg["summary"], reply["waypoints"][0]["name"]) == ("Main Street, <b>", "Main Street")
    assert leg["annotation"]["nodes"] == [11, 12, 13, 23]


@pytest.mark.parametrize(
    ("points", "side"), [([WEST, NORTH], "left"), ([EAST, NORTH], "right"), ([WEST, EAST], None)]
)
def test_an_arrival_says_on_which_side_the_place_is(service, street, points, side):
    [leg] = ask(service, street, "route", points, steps="true")["routes"][0]["legs"]
    assert leg["steps"][-1]["maneuver"].get("modifier") == side


def test_steps_annotations_and_lines_add_up_to_their_legs(service, town):
    points = places_in_town(9)
    options = {
        "steps": "true",
        "annotations": "true",
        "overview": "by_legs",
        "waypoints": "0;1;4;9",
    }
    [route] = ask(service, town, "route", [points[0], *points], geometries="geojson", **options)[
        "routes"
    ]
    assert "geometry" not in route
    for leg in route["legs"]:
        line, steps = leg["geometry"]["coordinates"], leg["steps"]
        for name in ("distance", "duration", "weight"):
            assert sum(step[name] for step in steps) == pytest.approx(leg[name])
            assert sum(leg["annotation"][name]) == pytest.approx(leg[name])
            assert min(leg["annotation"][name]) >= 0
        assert (
            len(leg["annotation"]["distance"]) + 1 == len(leg["annotation"]["nodes"]) == len(line)
        )
        for step, onward in pairwise(steps):
            assert step["geometry"]["coordinates"][-1] == onward["maneuver"]["location"]


def test_a_post_gives_what_a_get_gives(service, street):
    def post(name, **body):
        return service.http.post(f"{street}/{name}/v1/driving", json=body)

    body = {"bearings": [[270, 10], None], "steps": True, "annotations": ["nodes", "speed"]}
    as_get = {"bearings": "270,10;", "steps": "true", "annotations": "nodes,speed"}
    found = post("route", coordinates=[WEST, NORTH], **body).json()
    assert found == ask(service, street, "route", [WEST, NORTH], **as_get)
    table = post("table", coordinates=[WEST, NORTH], sources=[1], annotations=True).json()
    assert len(table["distances"]) == len(table["durations"]) == 1
    near, far = post("nearest", coordinates=[EAST, [10, 1]], radiuses=[None, 5]).json()["waypoints"]
    assert (near[0]["name"], far["code"]) == ("Main Street", "NoSegment")
    assert "colour" in refused(post("route", coordinates=[WEST, EAST], colour=1), "InvalidQuery")
    assert refused(post("route", coordinates=[{}, 3]), "InvalidQuery")
    assert refused(service.http.post(f"{street}/route/v1/car", content="{"), "InvalidQuery")
    assert ask(service, street + "/", "nearest", [WEST])
