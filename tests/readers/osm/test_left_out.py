"""Streets that are closed unless their tags say otherwise, and stops beside closed ones."""

import pytest

from roadfront import compute_multigraph
from tests.support.networks import stored_again
from tests.support.samples import edges_of, osm, read, warned

STOPS = [{"node": 1}, {"id": "shop", "lon": 9.002, "lat": 0.003}]


def town(**tags):
    return read(osm([([1, 2, 3], {}), ([2, 32], {"highway": "pedestrian"} | tags)]))


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({}, False),
        ({"access": "yes"}, False),
        ({"motor_vehicle": "delivery"}, True),
        ({"vehicle": "yes", "motorcar": "no"}, False),
        ({"highway": "track", "motorcar": "yes"}, True),
        ({"highway": "track", "motor_vehicle": "agricultural"}, False),
        ({"highway": "footway", "bicycle": "yes"}, False),
    ],
)
def test_a_pedestrian_street_or_a_track_is_open_only_expressly(tags, is_open):
    assert ((2, 32) in edges_of(town(**tags))) == is_open


def test_a_stop_moved_past_a_closed_road_is_named_also_on_a_stored_network():
    for network in (town(), stored_again(town())):
        assert warned(compute_multigraph(network, STOPS), "closed to the vehicle: 'shop'")
    assert not compute_multigraph(town(motor_vehicle="delivery"), STOPS).warnings
