"""What the benchmarks rest on but the other tests do not reach."""

import polars as pl
import pytest

from benchmarks.metropolis import are_the_ends, keeps_the_promise
from benchmarks.multigraph import generated_case
from benchmarks.roadlike import dense_network, roadlike
from benchmarks.street_grid import write_street_grid
from benchmarks.turns import compare
from roadfront import compute_multigraph, read_network


def test_the_generated_network_is_as_sparse_as_roads():
    edges, nodes = roadlike(40)
    network = read_network({"edges": edges.to_dicts()})
    assert network.node_count == len(nodes)
    assert 2.3 < network.edge_count / network.node_count < 2.9


@pytest.mark.slow
def test_the_own_baseline_gives_the_totals_of_the_multigraph(tmp_path):
    case = generated_case(tmp_path, side=40, terminal_count=8)
    multigraph = compute_multigraph(read_network(case.file), case.terminals)
    rows = [multigraph.edges(terminal["id"]) for terminal in case.terminals]
    assert case.totals == [
        [len(row), sum(edge["distance"] for edge in row), sum(edge["time"] for edge in row)]
        for row in rows
    ]
    assert max(map(len, rows)) > len(rows)
    assert case.baseline > 0


def test_the_street_grid_has_alleys_and_turn_costs_and_is_timed(tmp_path):
    file = write_street_grid(tmp_path / "grid.osm.pbf", blocks=10)
    network = read_network(file)
    assert 0.1 < network.access_only.mean() < 0.3
    assert len(network.turn_costs.before) > network.edge_count
    stops, timings = compare(file, 12)
    assert stops == 12
    assert all(timing.edges >= 12 * 11 for timing in timings)


def test_the_dense_network_has_each_link_once_in_each_direction():
    edges = dense_network(200, 8)
    assert len(edges) == edges.n_unique(["source", "target"]) >= 200 * 8
    assert set(edges.select("source", "target").rows()) == set(
        edges.select("target", "source").rows()
    )


def test_the_checks_of_smaller_multigraphs_notice_a_missing_edge():
    front = {"key": [0, 1, 2], "distance": [1000, 1010, 1100], "time": [9, 8, 7]}
    exact = pl.DataFrame({"source": "a", "target": "b", **front})
    assert keeps_the_promise(exact[[1, 2]], exact, 1)
    assert not keeps_the_promise(exact[[0, 2]], exact, 1)
    assert not keeps_the_promise(exact[[0, 1]], exact, 1)
    assert are_the_ends(exact[[0, 2]], exact)
    assert not are_the_ends(exact[[1, 2]], exact)
