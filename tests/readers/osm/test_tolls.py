"""Tolls as OpenStreetMap tags them, and what is said of `avoid`."""

import pytest

from roadfront import compute_multigraph, pareto_paths
from tests.support.networks import stored_again
from tests.support.samples import edges_of, osm, read, warned

BOOTH = {"barrier": "toll_booth"}


def tolled(network):
    found = edges_of(network, "toll_distance") if "toll_distance" in network.attributes else []
    return sorted({tuple(sorted(ends)) for *ends, metres in found if metres})


@pytest.mark.parametrize(
    ("tags", "paying"),
    [
        ({"toll:N3": "yes"}, [40]),
        ({"toll:N2": "yes", "toll:N3": "yes"}, [7.5, 12, 40]),
        ({"toll": "yes", "toll:N2": "no"}, [3.5, 40]),
    ],
)
def test_a_toll_by_class_goes_by_the_weight(tags, paying):
    roads = osm([([11, 12], tags), ([12, 13], {})])
    for weight in (3.5, 7.5, 12, 40):
        truck = {"profile": "truck", "vehicle": {"weight": weight}}
        assert bool(tolled(read(roads, **truck))) == (weight in paying)
        avoiding = read(roads, avoid="toll", **truck)
        assert avoiding.edge_count == (2 if weight in paying else 4)
        assert warned(avoiding, "avoid=toll has no effect") == (weight not in paying)


@pytest.mark.parametrize("profile", ["car", "free_flow"])
def test_a_booth_decides_where_the_road_says_nothing(profile):
    ways = [
        ([11, 12, 13], {}),
        ([13, 14, 15], {"toll": "no"}),
        ([15, 16], {}),
        ([16, 17], {"toll": "yes"}),
    ]
    roads = osm(ways, node_tags={12: BOOTH, 14: BOOTH, 16: BOOTH})
    assert tolled(read(roads, profile=profile)) == [(11, 13), (16, 17)]
    assert set(read(roads, profile=profile, avoid="toll").edge_ids.values) == {2, 3}


@pytest.mark.parametrize("is_osm", [True, False])
def test_avoid_is_named_only_where_it_is_why_a_pair_has_no_path(is_osm):
    ways = [
        ([11, 12], {}),
        ([12, 13], {}),
        ([13, 14], {"toll": "yes"}),
        ([14, 15], {}),
        ([31, 32], {}),
    ]
    table = "source,target,distance,time,toll\n" + "".join(
        f"{a},{b},1,1,{tags.get('toll', 'no')}\n" for (a, b), tags in ways
    )
    network = read(osm(ways), avoid="toll") if is_osm else read(table, avoid="toll", directed=False)
    network = stored_again(network)
    for nodes, is_named in (((11, 15), True), ((11, 31), False), ((14, 15), False)):
        assert (
            warned(compute_multigraph(network, [{"node": n} for n in nodes]), "avoid=toll")
            == is_named
        )
        assert warned(pareto_paths(network, *nodes), "avoid=toll") == is_named
