"""OSRM's clients, unchanged. Each gets this service's URL, since its default is a public one."""

from itertools import pairwise

import pytest
import vroom
from routingpy import OSRM
from routingpy.exceptions import RouterApiError

from roadfront import example
from tests.support.osrm import places_in_town, url_of, vroom_problem


@pytest.fixture(params=["service", pytest.param("keyed", marks=pytest.mark.slow)])
def url(request):
    return url_of(request.getfixturevalue(request.param), example.network())


def test_routingpy_gets_tables_routes_and_errors(url):
    router, points = OSRM(base_url=url), places_in_town(6)
    matrix = router.matrix(points, profile="shortest", sources=[1, 2], radiuses=[900] * 6)
    route = router.directions(points[2:4], profile="shortest", overview="full", steps=True)
    assert (route.distance, route.duration) == (
        int(matrix.distances[1][3]),
        int(matrix.durations[1][3]),
    )
    assert route.geometry[0] == pytest.approx(matrix.raw["sources"][1]["location"], abs=1e-5)
    assert len(router.directions([[3.965, 55.001], [4.03, 54.998]], alternatives=2)) == 3
    with pytest.raises(RouterApiError, match="matching segment"):
        router.directions(points[:2], bearings=[[0, 1], [0, 1]], radiuses=[1, 1])


@pytest.mark.parametrize("profile", ["car", "weighted-10"])
def test_vroom_plans_on_the_profile_s_roads(url, profile):
    points = places_in_town(15)
    plan = vroom_problem(url, points, profile, 2, geometry=True).solve(1, nb_threads=2).to_dict()
    assert (plan["summary"]["routes"], plan["summary"]["unassigned"]) == (2, 0)
    matrix = OSRM(base_url=url).matrix(points, profile=profile)
    for route in plan["routes"]:
        legs = list(pairwise(step.get("id", 0) for step in route["steps"]))
        for name, cells in (("duration", matrix.durations), ("distance", matrix.distances)):
            assert route[name] == sum(int(cells[a][b] + 0.5) for a, b in legs)
        assert route["geometry"]


def test_vroom_names_the_place_that_is_far_from_any_road(url):
    with pytest.raises(vroom._vroom.VroomRoutingException, match=r"\[9\.0*,47\.0*\]"):
        vroom_problem(url, [*places_in_town(3), [9, 47]]).solve(1, nb_threads=1)
