"""A job's prices and closures give what a network that was read with them gives."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely

from roadfront import (
    InputError,
    compute_multigraph,
    pareto_paths,
    plan_routes,
    prepare,
    read_network,
    read_terminals,
)
from roadfront.closures.edges import check_closed, closed_edges
from roadfront.closures.shapes import MOST_CORNERS
from roadfront.hierarchies import known_hierarchy
from roadfront.multigraph.computing.row_paths import RowPaths
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.computing.terminal_arcs import job_roads
from roadfront.multigraph.spec import make_spec
from roadfront.network.clipping import with_only
from roadfront.readers.prices import MOST_PRICES, priced, with_cost
from roadfront.search.base.budget import Budget
from tests.support.driving import Driver, random_stops
from tests.support.graphs import pieces
from tests.support.networks import DISTANCE_AND_TIME, network_of, random_map, with_rules
from tests.support.samples import osm, read, warned
from tests.support.seeds import with_each_seed, with_seeds
from tests.support.traffic import with_traffic
from tests.test_areas import SIDE, corner_stops, country, in_areas

LADDER = osm(
    [([10 * y + x for x in range(1, 6)], {}) for y in (1, 2, 3)]
    + [([10 + x, 20 + x, 30 + x], {}) for x in (1, 3, 5)]
)
ENDS = [{"node": 21}, {"node": 25}]


def by_id(edges):
    return [{"edge": int(edge)} for edge in edges]


def without(network, closed):
    is_kept = ~np.isin(np.arange(network.edge_count), closed)
    return with_only(network, is_kept, np.arange(network.node_count))


def square(x, y, size):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return [[9 + (x + size * east) / 1000, (y + size * north) / 1000] for east, north in corners]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def closed_by(network, *items):
    edges = closed_edges(text) if (text := check_closed(network, items).edges) else []
    ends = (network.node_ids.take(each[edges]) for each in (network.tail, network.head))
    return sorted(zip(*ends, strict=True))


@pytest.mark.parametrize("is_large", [False, True])
@with_seeds(90)
def test_fronts_and_paths_agree_with_brute_force_on_the_open_roads(is_large, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        network = random_map(rng, DISTANCE_AND_TIME)
        stops, budget = random_stops(rng, network), Budget()
        closed = rng.sample(range(network.edge_count), rng.randint(1, 3))
        rest = without(network, closed)
        number = {edge: at for at, edge in enumerate(rest.edge_ids.values.tolist())}
        moved = [
            s._replace(along=tuple((number[e], at) for e, at in s.along if e in number))
            for s in stops
        ]
        if seed % 2:
            prepare(network)
        spec = make_spec(network, stops, algorithm="mda", closed=by_id(closed))
        with in_areas(is_large):
            search, finder = RowSearch(network, spec, budget), RowPaths(network, spec, spec, budget)
        driver, before = Driver(rest), Driver(network)
        for source in moved:
            row = search.row(source.id, budget)
            paths = (path for batch, _ in finder.of_row(source.id, row) for path in pieces(*batch))
            for target in (each for each in moved if each is not source):
                has_places = all(each.along or each.node is not None for each in (source, target))
                [expected] = (
                    driver.fronts(source, [target], DISTANCE_AND_TIME) if has_places else [[]]
                )
                front = list(map(tuple, row.front(target.id) / 10 ** np.array(spec.decimals)))
                assert front == expected, (seed, source, target)
                [on_open_map] = before.fronts(
                    stops[source.id], [stops[target.id]], DISTANCE_AND_TIME
                )
                assert row.closed[target.id] == bool(on_open_map and not front), seed
                for costs in front:
                    edges = [number[edge] for edge in next(paths).tolist()]
                    ends = {"from_mid_road": bool(source.along), "to_mid_road": bool(target.along)}
                    assert driver.is_legal(edges, **ends), seed
                    assert driver.costs(edges, DISTANCE_AND_TIME, source, target) == costs, seed


@with_each_seed(24)
def test_a_corner_of_a_country_is_as_if_read_with_the_prices_and_without_the_roads(seed):
    rng = random.Random(seed)
    network = country(rng)
    stops = [each for each in corner_stops(rng) if "node" in each]
    near = np.flatnonzero((network.tail % SIDE < 8) & (network.tail < 8 * SIDE)).tolist()
    closed, prices = (
        rng.sample(near, rng.choice([3, 20, 50])),
        {"distance": 0.3, "time": rng.randint(0, 2)},
    )
    options = {"algorithm": rng.choice(["mda", "sweep"]), "objectives": ["cost", "time"]}
    if seed % 3 == 2:
        network, options["departure"] = with_traffic(rng, network), 100
    rest = without(with_cost(network, prices), closed)
    expected, job = (
        compute_multigraph(rest, stops, **options),
        {"prices": prices, "closed": by_id(closed)},
    )
    ends, three = (stops[0]["node"], stops[1]["node"]), {"objectives": ["cost", "time", "distance"]}
    with in_areas(seed % 4 > 0):
        if seed % 3 == 1:
            prepare(network, prices=prices)
        found = compute_multigraph(network, stops, **job, **options)
        assert found.edges() == expected.edges()
        assert found.missing["time_window"] == expected.missing["time_window"]
        assert not {edge for each in found.edges(paths=True) for edge in each["path_edges"]} & {
            *closed
        }
        order = [[each["id"] for each in stops[:3]]]
        assert found.routes(order)[0]["legs"] == expected.routes(order)[0]["legs"]
        paths = pareto_paths(network, *ends, **job, **three).paths
    assert [each.totals for each in paths] == [
        each.totals for each in pareto_paths(rest, *ends, **three).paths
    ]


def test_a_detour_is_taken_however_far_and_a_road_for_access_only_when_there_is_none():
    ring = [(at, (at + 1) % 900, 1, 1) for at in range(900)]
    edges = [*ring, *((b, a, 1, 1) for a, b, *_ in ring), (0, 1, 5, 5), (1, 0, 5, 5)]
    network = with_rules(network_of(900, edges), access_only=[1800, 1801])
    with in_areas():
        for closed, length in (([0, 900], 899), ([0, 900, 400, 1300], 5)):
            found = compute_multigraph(network, [{"node": 0}, {"node": 1}], closed=by_id(closed))
            assert [edge["distance"] for edge in found.edges()] == [length, length]
        found = compute_multigraph(network, [{"node": 5}, {"node": 7}], closed=by_id([9, 40]))
        assert found.edges()[0]["distance"] == 2


def test_prices_keep_a_few_hierarchies_and_share_the_rest():
    network = network_of(3, [(0, 1, 10, 1), (0, 1, 2, 9), (1, 2, 1, 1)])
    prepare(network)
    for price in range(MOST_PRICES + 1):
        prepare(network, prices={"distance": price + 1})
    for price, is_kept in ((2, True), (1, False)):
        own = priced(network, {"distance": price})
        assert bool(known_hierarchy(own, ["cost", "time"])) == is_kept
        assert known_hierarchy(own, DISTANCE_AND_TIME) is known_hierarchy(
            network, DISTANCE_AND_TIME
        )
    found = compute_multigraph(
        network, [{"node": 0}, {"node": 2}], prices="distance:2,toll_distance:1"
    )
    assert [(edge["cost"], edge["time"]) for edge in found.edges()] == [(6, 10), (22, 2)]
    assert warned(found, "No road has any 'toll_distance'")
    assert network.attributes == ["distance", "time"]
    again = pareto_paths(
        with_cost(network, {"time": 1}), 0, 2, prices={"distance": 1}, objectives=DISTANCE_AND_TIME
    )
    assert [path.totals["cost"] for path in again.paths] == [3, 11]
    assert warned(again, "take the place of")
    assert warned(again, "choose no road")


def test_each_kind_of_item_closes_its_roads():
    network, middle = read(LADDER), [(21, 23), (23, 21)]
    line = {"type": "LineString", "coordinates": [[9.0015, 0.0015], [9.0015, 0.0025, 80]]}
    assert closed_by(network, {"edge": "2"}) == [*middle, (23, 25), (25, 23)]
    assert closed_by(network, {"source": 21, "target": "23"}) == middle[:1]
    assert closed_by(network, {"type": "Point", "coordinates": [9.002, 0.0022]}) == middle
    assert closed_by(network, {"type": "Feature", "geometry": line}) == middle
    assert closed_by(network, shapely.Polygon(square(2, 2, 0.1))) == middle
    assert closed_by(network, polygon(square(2, 2, 1)[::-1])) == middle  # others only touch it
    assert closed_by(network, polygon(square(3, 2, 9), square(3, 2, 3))) == []
    mercator = {
        "type": "Point",
        "coordinates": [1002098, 245],
        "crs": {"properties": {"name": "EPSG:3857"}},
    }
    assert closed_by(network, mercator) == middle
    idle = compute_multigraph(network, ENDS, closed=[{"edge": 1}, polygon(square(2, 2.5, 0.1))])
    assert warned(idle, "No road is closed by closed[1].")


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ({"edge": 99}, "the network lacks"),
        ({"edge": None}, "give {"),
        ({"way": 1}, "give {"),
        (7, "give {"),
        ({"source": 21, "target": 25}, "follow each other"),
        ({"source": 22, "target": 23}, "names 22"),
        ({"type": "Circle"}, "is not GeoJSON"),
        ({"type": "Polygon"}, "has a list"),
        (
            {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": 3}]},
            "features[0] is not",
        ),
        (polygon(square(2, 2, 1)[:2]), "fewer than 3"),
        ({"type": "Polygon", "coordinates": square(2, 2, 1)}, "where a position"),
        (polygon([[0, 0], [1, "1"], [math.nan, 0]]), "where a position"),
        (polygon([corner[::-1] for corner in square(2, 2, 1)]), "swapped"),
        (polygon([[45, 120], [46, 120], [46, 121]]), "lon before lat"),
        (polygon([[5e5, 5e6], [6e5, 5e6], [6e5, 6e6]]), "WGS84"),
        (polygon([[0, 0]] * (MOST_CORNERS + 1)), "limit of 200,000"),
    ],
)
def test_a_bad_item_is_refused_by_its_place(item, words):
    with pytest.raises(InputError) as caught:
        compute_multigraph(read(LADDER), ENDS, closed=[{"edge": 1}, item])
    assert words in caught.value.detail
    assert "closed[1]" in caught.value.detail or "limit" in words


def test_no_line_enters_a_zone_and_a_stop_inside_it_stays_there():
    angles = np.linspace(0, 2 * np.pi, 10_000)
    zone = polygon(
        np.column_stack([9.003 + np.cos(angles) / 2e3, 0.002 + np.sin(angles) / 2e3]).tolist()
    )
    stops = [
        *ENDS,
        {"id": "inside", "lon": 9.0032, "lat": 0.002},
        {"id": "top", "lon": 9.002, "lat": 0.003},
    ]
    for network, side in ((read(LADDER), "either"), (read(LADDER, congestion="city"), "any")):
        found = compute_multigraph(network, stops, closed=zone, side=side, tolerance=0.01)
        assert found.missing == {"no_path": 0, "time_window": 0, "closed": 6}
        assert {pair["reason"] for pair in found.node_link()["graph"]["missing"]} == {"closed"}
        assert found.node_link()["nodes"][2]["lon"] == 9.0032
        drawn = found.routes([[21, 25, "top"], [21, "inside"]], format="geojson")["features"]
        assert [each["properties"].get("reason") for each in drawn] == [None, None, "closed"]
        for feature in (*found.geojson()["features"], *drawn[:2]):
            assert shapely.geometry.shape(feature["geometry"]).disjoint(
                shapely.geometry.shape(zone)
            )
        plan = plan_routes(found, [{}], time_limit=0.1, paths=True)
        assert [each["id"] for each in plan["unassigned"]] == ["inside"]
        assert all(23 not in leg["path"] for leg in plan["routes"][0]["legs"])


def test_lyon_with_a_zone_and_prices_is_as_if_read_so(shared):
    network = read_network(shared / "data" / "regions" / "rhone-alpes.osm.pbf")
    points = read_terminals(shared / "cases" / "regions" / "lyon-10.csv").terminals
    placed = compute_multigraph(network, points, sources=[points[0].id], keep="extremes")
    stops = [{"node": network.node_ids[each.junction(network)]} for each in placed.view.spec.stops]
    ways = placed.edges(paths=True)[0]["path_edges"][3::5]
    prices, zone = {"distance": 0.0003, "time": 0.0075}, shapely.Point(4.84, 45.76).buffer(0.02)
    found = compute_multigraph(network, stops, prices=prices, closed=[zone, *by_id(ways)])
    spec = found.view.spec
    assert job_roads(found.view.network(), spec, Budget()).edge_count < network.edge_count / 2
    rest = without(with_cost(replace(network, shapes=None), prices), closed_edges(spec.closed))
    assert found.edges() == compute_multigraph(rest, stops, objectives=spec.objectives).edges()
