import json
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import pyvrp
import pyvrp.stop
import vroom

from roadfront import InputError, compute_multigraph, example, read_network
from roadfront.multigraph.exports.matrix import FORMATS, matrix_json
from roadfront.readers.times.clock import clock_seconds
from tests.support.multigraphs import fronts_of, multigraph_of, random_terminals
from tests.support.networks import random_edges

EDGES = [(0, 1, 10, 30), (0, 1, 15, 15.5), (0, 1, 30, 10), (2, 0, 1, 1)]


@pytest.mark.parametrize("objectives", [("distance", "time"), ("time", "distance")])
@pytest.mark.parametrize(
    ("options", "cell"),
    [
        ({}, (30, 10)),
        ({"pick": "shortest"}, (10, 30)),
        ({"pick": "weighted", "time_weight": 1}, (15, 15.5)),
        ({"pick": "weighted", "time_weight": 0}, (10, 30)),
    ],
)
def test_both_values_of_a_cell_come_from_one_path(objectives, options, cell):
    matrix = multigraph_of(EDGES, [0, 1], objectives=objectives).matrix(**options)
    assert matrix["ids"] == [0, 1]
    assert matrix["distances"] == [[0, cell[0]], [None, 0]]
    assert matrix["durations"] == [[0, cell[1]], [None, 0]]


@pytest.mark.parametrize("file_format", FORMATS)
def test_the_text_has_the_values_of_the_library_and_those_the_best_edges(file_format):
    for seed in range(40):
        rng = random.Random(seed)
        edges = [(u, v, d, t / 4) for u, v, d, t in random_edges(rng, 6)]
        ring = [(node, (node + 1) % 6, 50, 50) for node in range(0, 6, 2)]
        multigraph = multigraph_of(edges + ring, random_terminals(rng, 6))
        matrix = multigraph.matrix("weighted", time_weight=2, format=file_format)
        text = b"".join(matrix_json(multigraph.view, "weighted", 2, file_format))
        assert repr(json.loads(text)) == repr(matrix)
        place = matrix["ids"].index
        for (source, target), front in fronts_of(multigraph.edges()).items():
            distance, _ = min(front, key=lambda edge: edge[0] + 2 * edge[1])
            tables = matrix["matrices"]["car"] if file_format == "vroom" else matrix
            assert tables["distances"][place(source)][place(target)] == distance


@pytest.mark.parametrize("file_format", FORMATS)
def test_a_piece_comes_for_each_row_read(monkeypatch, file_format):
    monkeypatch.setattr("roadfront.multigraph.exports.matrix._KEPT_CELLS", 1)
    multigraph, read = multigraph_of(EDGES, [0, 1, 2], tolerance=0.5), []
    view = replace(multigraph.view, fetch=lambda at: read.append(at) or multigraph.row(at))
    text = b""
    pieces = matrix_json(view, "fastest", None, file_format)
    assert read == ([] if file_format == "osrm" else [0, 1, 2])  # solvers' scales need every row
    read.clear()
    for piece in pieces:
        assert len(read) <= 1
        read.clear()
        text += piece
    assert json.loads(text) == multigraph.matrix(format=file_format)
    assert (json.loads(text)["tolerance"], json.loads(text)["keep"]) == (0.5, "all")


def test_restricted_pairs_give_a_rectangle_that_solvers_refuse():
    multigraph = multigraph_of(EDGES, [0, 1, 2], sources=[2], targets=[0, 1])
    matrix = multigraph.matrix()
    assert (matrix["sources"], matrix["targets"], matrix["distances"]) == ([2], [0, 1], [[1, 31]])
    with pytest.raises(InputError, match="needs every pair"):
        multigraph.matrix(format="vroom")


@pytest.mark.parametrize("options", [{"pick": "weighted"}, {"time_weight": 1}, {"pick": "best"}])
def test_options_that_do_not_fit_are_refused(options):
    with pytest.raises(InputError, match="pick"):
        multigraph_of(EDGES, [0, 1]).matrix(**options)


def test_solver_matrices_state_their_scale_and_round_safely():
    terminals = [{"node": 0, "earliest": 0.01, "service_time": 0.11}, {"node": 1, "latest": 40.29}]
    matrix = multigraph_of(EDGES, terminals).matrix("weighted", time_weight=1, format="pyvrp")
    assert matrix["scale"] == {"distances": 1, "durations": 10}
    assert matrix["durations"] == [[0, 155], [matrix["unreachable"], 0]]
    assert (matrix["time_windows"][0][0], matrix["time_windows"][1]) == (1, [0, 402])
    assert matrix["service_times"] == [2, 0]


@pytest.mark.parametrize("solver", ["vroom", "pyvrp"])
def test_a_solver_gets_each_window_and_never_their_span(solver):
    windows = [[0, 10.5], [20.2, 20.8], [49.5, 90]]
    multigraph = multigraph_of(
        [(0, 1, 1, 1)], [{"node": 0, "latest": 99}, {"node": 1, "windows": windows}]
    )
    matrix = multigraph.matrix(format=solver)
    assert matrix["windows"] == [[[0, 99]], [[0, 10], [50, 90]]]
    assert matrix["time_windows"] == [[0, 99], [50, 90]]
    assert "widest window of 1" in matrix["warnings"][0]


def test_huge_values_are_scaled_down_to_fit_vroom():
    matrix = multigraph_of([(0, 1, 10**12, 5)], [0, 1]).matrix(format="vroom")
    cell = matrix["matrices"]["car"]["distances"][0][1]
    assert cell == pytest.approx(10**12 * matrix["scale"]["distances"])
    assert cell < matrix["unreachable"] < 2**32


@pytest.fixture(scope="module", params=[0, 1_790_000_000.5], ids=["clock", "unix"])
def town(request):
    terminals = example.terminals()
    for terminal, bound in product(terminals, ("earliest", "latest")):
        if (given := terminal.get(bound)) is not None:
            terminal[bound] = request.param + (clock_seconds(given) or given)
    multigraph = compute_multigraph(read_network(example.network()), terminals)
    assert multigraph.node_link()["graph"]["missing"]
    return multigraph


def assert_drivable(town, ids, tours):
    assert sorted(stop for tour in tours for stop in tour) == list(range(1, len(ids)))
    routes = town.routes([[ids[stop] for stop in (0, *tour, 0)] for tour in tours])
    assert all(route["feasible"] for route in routes)


def test_pyvrp_solves_from_its_export(town):
    matrix = town.matrix(format="pyvrp")
    windows, service = matrix["time_windows"], matrix["service_times"]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in matrix["ids"]],
        clients=[
            pyvrp.Client(
                at, tw_early=windows[at][0], tw_late=windows[at][1], service_duration=service[at]
            )
            for at in range(1, len(windows))
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(2, tw_early=windows[0][0], tw_late=windows[0][1])],
        distance_matrices=[np.array(matrix["distances"])],
        duration_matrices=[np.array(matrix["durations"])],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxIterations(200), seed=1).best
    assert best.is_feasible()
    tours = [
        [data.client(a.idx).location for a in route if a.is_client()] for route in best.routes()
    ]
    assert_drivable(town, matrix["ids"], tours)


def test_vroom_solves_from_its_export(town):
    matrix = town.matrix(format="vroom")
    windows = [vroom.TimeWindow(*window) for window in matrix["time_windows"]]
    problem = vroom.Input()
    problem.set_durations_matrix("car", matrix["matrices"]["car"]["durations"])
    problem.set_distances_matrix("car", matrix["matrices"]["car"]["distances"])
    problem.add_vehicle([vroom.Vehicle(n, start=0, end=0, time_window=windows[0]) for n in (1, 2)])
    for at in range(1, len(windows)):
        service = matrix["service_times"][at]
        problem.add_job(
            vroom.Job(at, location=at, default_service=service, time_windows=[windows[at]])
        )
    steps = problem.solve(exploration_level=5, nb_threads=1).routes
    visits = steps[steps["type"] == "job"].groupby("vehicle_id")["location_index"]
    assert_drivable(town, matrix["ids"], [list(tour) for _, tour in visits])
