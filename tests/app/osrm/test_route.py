from itertools import pairwise

import numpy as np
import pytest
from routingpy.utils import decode_polyline5, decode_polyline6

from roadfront.network.sphere import metres_between
from tests.support.osrm import ask, places_in_town

FULL = {"geometries": "geojson", "overview": "full"}
ACROSS = [[3.965, 55.001], [4.03, 54.998]]


def length(geometry):
    line = np.array(geometry["coordinates"])
    return metres_between(line[:-1], line[1:]).sum()


@pytest.mark.parametrize("profile", ["driving", "shortest", "weighted-10"])
def test_a_route_s_legs_are_the_table_s_cells_and_its_line_is_as_long(service, town, profile):
    points = places_in_town(12)
    points.insert(5, points[5])
    table = ask(service, town, "table", points, profile, annotations="duration,distance")
    reply = ask(service, town, "route", points, profile, steps="true", **FULL)
    [route], places = reply["routes"], [each["location"] for each in reply["waypoints"]]
    assert reply["waypoints"] == table["sources"]
    for name in ("distance", "duration"):
        cells = [table[f"{name}s"][a][b] for a, b in pairwise(range(len(points)))]
        assert [leg[name] for leg in route["legs"]] == cells
        assert route[name] == pytest.approx(sum(cells))
    assert length(route["geometry"]) == pytest.approx(route["distance"], rel=0.003)
    for leg, ends in zip(route["legs"], pairwise(places), strict=True):
        assert [leg["steps"][at]["maneuver"]["location"] for at in (0, -1)] == list(ends)
        driven = sum(length(step["geometry"]) for step in leg["steps"])
        assert driven == pytest.approx(leg["distance"], abs=10)


def test_every_form_of_geometry_shows_the_same_line(service, town):
    def geometry(**options):
        return ask(service, town, "route", ACROSS, "shortest", **options)["routes"][0].get(
            "geometry"
        )

    full = geometry(**FULL)["coordinates"]
    for name, reader, error in (
        ("polyline", decode_polyline5, 6e-6),
        ("polyline6", decode_polyline6, 6e-7),
    ):
        found = reader(geometry(geometries=name, overview="full"))
        np.testing.assert_allclose(found, full, rtol=0, atol=error)
    simple = geometry(geometries="geojson")["coordinates"]
    assert [point for point in full if point in simple] == simple
    assert (simple[0], simple[-1], len(simple) < len(full)) == (full[0], full[-1], True)
    assert geometry(overview="false") is None


def test_a_route_from_a_place_to_itself_has_a_line_of_no_length(service, town):
    for point in ([4, 55], ACROSS[0]):
        reply = ask(service, town, "route", [point] * 2, geometries="geojson", alternatives="true")
        [route] = reply["routes"]
        assert route["distance"] == route["duration"] == 0
        assert route["geometry"]["coordinates"] == [reply["waypoints"][0]["location"]] * 2


def test_only_the_chosen_waypoints_end_a_leg(service, town):
    points = places_in_town(4)
    [every] = ask(service, town, "route", points)["routes"]
    reply = ask(service, town, "route", points, waypoints="0;2;3")
    a, b, c = (leg["distance"] for leg in every["legs"])
    assert [leg["distance"] for leg in reply["routes"][0]["legs"]] == pytest.approx([a + b, c])
    assert len(reply["waypoints"]) == 3


def test_alternatives_are_efficient_and_reach_the_other_end_of_the_front(service, town):
    terminals = [{"lon": lon, "lat": lat} for lon, lat in ACROSS]
    job = service.run(network=town.rpartition("/")[2], terminals=terminals, sources=[0])
    front = [(edge["distance"], edge["time"]) for edge in service.get(job).json()["edges"]]
    for alternatives, count in (("false", 1), ("true", 3), (1, 2), (999, len(front))):
        routes = ask(service, town, "route", ACROSS, alternatives=alternatives, **FULL)["routes"]
        found = [(route["distance"], route["duration"]) for route in routes]
        assert found == [costs for costs in front[::-1] if costs in found]
        assert (len(found), found[0], found[-1]) == (count, front[-1], front[-(count == 1)])
        for route in routes:
            assert length(route["geometry"]) == pytest.approx(route["distance"], rel=0.003)
