"""Fronts for a departure, against driving every legal sequence of edges by the clock."""

import json
import random
import shutil
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from roadfront import InputError, Pricer, compute_multigraph, constrained_paths, prepare
from roadfront.multigraph.computing.row_paths import RowPaths
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.spec import make_spec
from roadfront.search.base.budget import Budget
from tests.support.driving import random_stops
from tests.support.graphs import keeps_the_promise, pieces
from tests.support.multigraphs import fronts_of
from tests.support.networks import random_grid, random_map
from tests.support.samples import read, warned
from tests.support.seeds import with_seeds
from tests.support.towns import NAMES, by_sides, random_day
from tests.support.traffic import TimedDriver, are_close, arrival, some_departure, with_traffic

ROADS = "source,target,distance_m,time_s\na,b,6000,360\na,c,4000,240\nc,b,4000,240\n"
JAM = "source,target,00:00,08:00,09:00\na,b,60,12,60\n"
ENDS = [{"node": "a"}, {"node": "b"}]


def jammed(terminals=ENDS, **options):
    return compute_multigraph(read(ROADS, JAM, directed=True), terminals, **options)


@pytest.mark.parametrize("is_uniform", [False, True])
@with_seeds(24)
def test_fronts_and_paths_agree_with_brute_force(is_uniform, seeds):
    for seed in seeds:
        rng, budget = random.Random(seed), Budget()
        network = with_traffic(rng, random_map(rng, NAMES), is_uniform=is_uniform)
        driver, moment = TimedDriver(network), some_departure(rng)
        stops = [
            stop._replace(
                earliest=moment + 9 * at, service_time=at, latest=rng.choice([None, moment + 90.5])
            )
            for at, stop in enumerate(random_stops(rng, network))
        ]
        if seed % 2:
            prepare(network)
        names, departure = rng.sample(NAMES, 2), rng.choice([moment, "earliest"])
        spec = make_spec(network, stops, objectives=names, departure=departure)
        search, finder = RowSearch(network, spec, budget), RowPaths(network, spec, spec, budget)
        order = slice(None, None, 1 if names == NAMES else -1)
        for source in stops:
            row, leaves = (
                search.row(source.id, budget),
                moment + 10 * source.id * (departure != moment),
            )
            paths = (path for batch, _ in finder.of_row(source.id, row) for path in pieces(*batch))
            for target in (each for each in stops if each is not source):
                whole = driver.front(source, target, leaves)
                in_time = [
                    each for each in whole if leaves + each[1] <= (target.latest or np.inf) + 1e-7
                ]
                front = (row.front(target.id) / 10 ** np.array(spec.decimals))[:, order]
                assert are_close(front[order], in_time), (seed, source, target)
                assert row.late[target.id] == (bool(whole) and not in_time)
                for costs in front:
                    edges = list(map(int, next(paths)))
                    ends = {"from_mid_road": bool(source.along), "to_mid_road": bool(target.along)}
                    assert driver.is_legal(edges, **ends)
                    assert are_close(driver.costs(edges, NAMES, source, target), costs)


@pytest.mark.parametrize("seed", range(10))
def test_each_combination_of_sides_has_its_own_front(seed):
    rng, network, terminals, ways = random_day(seed)
    network, departure = with_traffic(rng, network, is_uniform=seed < 3), some_departure(rng)
    driver, ports = TimedDriver(network), [(name, side) for name in ways for side in ways[name]]
    edges = compute_multigraph(network, terminals, departure=departure).edges(paths=True)
    found = by_sides(edges)
    for (one, left), (other, reached) in permutations(ports, 2):
        if one != other:
            expected = driver.front(ways[one][left], ways[other][reached], departure)
            assert are_close(found.get((one, left, other, reached), []), expected)
    for edge in edges:
        ends = (ways[edge[end]][edge.get(f"{end}_side")] for end in ("source", "target"))
        costs = driver.costs(edge["path_edges"], NAMES, *ends)
        assert are_close(costs, (edge["distance"], edge["time"]))


@pytest.mark.parametrize("is_uniform", [False, True])
@pytest.mark.parametrize("algorithm", ["mda", "sweep"])
def test_smaller_multigraphs_keep_their_promises_and_have_true_paths(algorithm, is_uniform):
    rng = random.Random(1)
    network = with_traffic(rng, random_grid(rng, 9, NAMES), is_uniform=is_uniform)
    terminals = [{"node": node, "latest": 86_900 + 10 * node} for node in (0, 8, 40, 72, 80)]

    def compute(**options):
        return compute_multigraph(
            network, terminals, departure=86_250, algorithm=algorithm, **options
        )

    exact = fronts_of(compute().edges())
    assert max(map(len, exact.values())) > 4
    for multigraph in (ends := compute(keep="extremes"), tolerant := compute(tolerance=0.1)):
        edges = multigraph.edges(paths=True)
        assert fronts_of(edges) == fronts_of(multigraph.edges())
        for edge in edges:
            assert network.weights["distance"].values[edge["path_edges"]].sum() == edge["distance"]
            assert are_close(
                [arrival(network, edge["path_edges"], 86_250)], [86_250 + edge["time"]]
            )
    assert fronts_of(ends.edges()) == {pair: sorted({f[0], f[-1]}) for pair, f in exact.items()}
    kept = fronts_of(tolerant.edges())
    assert all(keeps_the_promise(kept[pair], front, 0.1) for pair, front in exact.items())


@pytest.mark.parametrize("is_uniform", [False, True])
def test_leaving_later_never_arrives_sooner(is_uniform):
    rng = random.Random(2)
    network = with_traffic(rng, random_grid(rng, 5, NAMES), is_uniform=is_uniform)
    terminals, departures = [{"node": 0}, {"node": 24}], range(86_000, 86_800, 9)
    fronts = [compute_multigraph(network, terminals, departure=at).edges(0) for at in departures]
    for end in (0, -1):
        times = np.array([front[end]["time"] for front in fronts])
        assert (np.diff(departures + times) > 0).all()
        assert np.ptp(times) > 30


@pytest.mark.parametrize("seed", range(5))
def test_constant_speeds_give_the_static_result_although_paths_tie(seed):
    rng = random.Random(seed)
    streets = [
        (n, n + step, 50 * rng.randint(1, 3), rng.choice([18, 36, 72]))
        for n in range(42)
        for step in (1, 7)
    ]
    roads = "".join(f"{a},{b},{m},{m * 3.6 / kph}\n" for a, b, m, kph in streets)
    speeds = "".join(f"{a},{b}{f',{kph}' * 24}\n" for a, b, _, kph in streets)
    header, terminals = "source,target,distance_m,time_s\n", [{"node": n} for n in (0, 9, 30, 48)]
    for network in (
        read(header + roads, speeds),
        read(header + roads, congestion="00:00=1,08:00=1"),
    ):
        for keep in ("all", "extremes"):
            static = compute_multigraph(replace(network, traffic=None), terminals, keep=keep)
            timed = compute_multigraph(network, terminals, keep=keep, departure=8 * 3600 - 13.7)
            assert timed.edges() == static.edges()


def test_a_vehicle_changes_speed_in_mid_road():
    assert fronts_of(jammed(departure="07:00").edges()) == {("a", "b"): [(6000, 360)]}
    assert fronts_of(jammed(departure="07:57").edges()) == {("a", "b"): [(6000, 1080), (8000, 480)]}
    assert fronts_of(jammed(departure="08:55").edges()) == {("a", "b"): [(6000, 600), (8000, 480)]}


def test_times_are_in_the_networks_own_units():
    roads = "source,target,distance_km,time_min\na,b,6,6\n"
    for network in (read(roads, JAM), read(roads, congestion="08:00=5,09:00=1")):
        size = {"s": 1, "min": 60}[network.units["time"]]
        for departure in ("7:57 am", 477 * 60 / size):
            [edge] = compute_multigraph(network, ENDS, departure=departure).edges("a")
            assert edge["time"] * size == 1080
    network = read("source,target,distance,time\na,b,6,6\n", JAM, units="distance:km,time:min")
    assert compute_multigraph(network, ENDS, departure=477).edges("a")[0]["time"] == 18


def test_matrices_and_exports_have_the_times_of_the_departure(tmp_path):
    multigraph = jammed(departure="07:57")
    assert multigraph.matrix("shortest")["durations"] == [[0, 1080], [None, 0]]
    multigraph.save(tmp_path / "out.json", paths=True)
    saved = json.loads((tmp_path / "out.json").read_text())
    assert saved["graph"]["departure"] == 477 * 60
    assert [(e["time"], e["path"]) for e in saved["edges"]] == [
        (1080, ["a", "b"]),
        (480, ["a", "c", "b"]),
    ]


def test_one_curve_is_swept_and_a_file_is_not():
    network, options = read(ROADS, congestion="city"), {"departure": "08:00", "algorithm": "sweep"}
    assert compute_multigraph(network, ENDS, **options).node_link()["graph"]["algorithm"] == "sweep"
    assert jammed(**options).node_link()["graph"]["algorithm"] == "mda"


def test_what_does_not_use_traffic_says_so():
    untimed, network = jammed(), read(ROADS, JAM)
    assert warned(untimed, "traffic was not used")
    assert fronts_of(untimed.edges()) == {("a", "b"): [(6000, 360)]}
    assert not warned(jammed(departure=0), "traffic")
    assert warned(constrained_paths(network, "a", "b", minimize="time"), "cannot follow traffic")
    assert not constrained_paths(read(ROADS), "a", "b", minimize="time").warnings
    for departure, words in ((None, "usual time"), ("08:00", "the multigraph's departure")):
        multigraph = compute_multigraph(network, ENDS, departure=departure)
        assert warned(Pricer(multigraph, "a").solve({"b": 1}), words)


@pytest.mark.parametrize("departure", ["soon", "8:61", -1, float("nan"), True, [8], "5 min"])
def test_a_bad_departure_is_refused(departure):
    with pytest.raises(InputError, match="give a time of day"):
        jammed(departure=departure)


def test_a_departure_needs_traffic_and_the_objective_time():
    with pytest.raises(InputError, match="needs a network with traffic"):
        compute_multigraph(read(ROADS), ENDS, departure="earliest")
    with pytest.raises(InputError, match="the objective 'time'"):
        jammed(departure=0, objectives=["distance", "time_s"])


@pytest.mark.slow
@pytest.mark.usefixtures("shared")
@pytest.mark.skipif(not shutil.which("g++"), reason="The reference search is in C++.")
@pytest.mark.parametrize("departure", [7 * 3600 + 50 * 60, 86_000])
def test_the_fronts_on_dc_are_those_of_the_reference(departure):
    from benchmarks.data import read_case
    from benchmarks.traffic import city, has_same_fronts, reference

    terminals = read_case("dc-101")["terminals"]
    sources = [each["id"] for each in terminals[:20]]
    multigraph = compute_multigraph(city(), terminals, sources=sources, departure=departure)
    assert has_same_fronts(multigraph.edges(), reference(terminals, departure, 20)[0])
