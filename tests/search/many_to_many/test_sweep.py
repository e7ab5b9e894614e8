from functools import partial

import numpy as np
import pytest

from roadfront import Limits, compute_multigraph, read_network
from roadfront.hierarchies import keep_hierarchy, road_graph
from roadfront.multigraph.computing.job_graph import job_graph
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import Budget, HaltedError
from roadfront.search.many_to_many.earlier_thinning import thin_as_earlier
from roadfront.search.many_to_many.front_size import mean_front_size
from roadfront.search.many_to_many.mda import Mda
from roadfront.search.many_to_many.sweep import Sweep, within_tolerance
from roadfront.search.many_to_many.thinning import thin
from tests.support.graphs import (
    arcs_from,
    assert_rows,
    contracted,
    grid_arcs,
    keeps_the_promise,
    pieces,
    random_selection,
    selection_of,
)
from tests.support.http import noisy_grid


def test_rows_agree_with_brute_force_whatever_the_core():
    for seed in range(40):
        arcs, _, selection = random_selection(seed)
        assert_rows(Sweep(selection, Budget()), arcs, seed)


def test_a_sweep_that_was_halted_leaves_nothing_behind():
    halted = Budget()
    halted.halt()
    for seed in range(20):
        arcs, _, selection = random_selection(seed)
        sweep = Sweep(selection, Budget())
        targets = len(sweep.space.latest) - selection.first_target
        with pytest.raises(HaltedError):
            sweep.fronts(targets - 1, np.full(targets, INFINITE), halted)
        assert_rows(sweep, arcs, seed)


EXACTLY, ROUGHLY = (partial(thin, is_exact=each) for each in (True, False))


@pytest.mark.parametrize(
    ("thinning", "room"), [(EXACTLY, 12), (ROUGHLY, 12), (EXACTLY, 1), (thin_as_earlier, 12)]
)
def test_thinning_takes_arcs_away_and_keeps_the_rows(thinning, room, monkeypatch):
    monkeypatch.setattr("roadfront.search.many_to_many.thinning._WAYS_PER_ARC", room)
    removed = 0
    for seed in range(40):
        arcs, _, selection = random_selection(seed)
        thinned = thinning(selection, 60 * seed, Budget())
        assert_rows(Sweep(thinned, Budget()), arcs, seed)
        removed += len(selection.forward.time) - len(thinned.forward.time)
    assert removed > 0


@pytest.mark.parametrize(
    "most", [1000, *(pytest.param(most, marks=pytest.mark.slow) for most in (3, 2**48))]
)
@pytest.mark.parametrize("tolerance", [0, 0.01, 0.2])
def test_large_fronts_agree_with_label_setting(most, tolerance):
    """Brute force reaches no front so long that its hull rules arcs out, nor a core with rework."""
    exact_labels = kept_labels = 0
    for seed in range(4):
        arcs = grid_arcs(seed, 12, most)
        selection = selection_of(arcs.hierarchy(40 * seed), range(0, 144, 29), range(144))
        thinned = thin(selection, 60 * seed, Budget(), is_exact=not tolerance)
        sweep = Sweep(thinned, Budget(), tolerance)
        for source in range(5):
            slack = np.full(144, 6 * most if source % 2 else INFINITE)
            exact = Mda(selection, 10**6).fronts(source, slack, Budget())
            found = sweep.fronts(source, slack, Budget())
            for kept in (found, within_tolerance(exact, tolerance)):
                for own, front in zip(pieces(*kept), pieces(*exact), strict=True):
                    assert keeps_the_promise(own.tolist(), front.tolist(), tolerance)
                    assert (np.diff(own, axis=0) * (1, -1) > 0).all()
                    assert tolerance or own.tolist() == front.tolist()
            exact_labels += len(exact.costs)
            kept_labels += len(found.costs)
    assert tolerance < 0.2 or kept_labels < 0.8 * exact_labels


def test_the_size_of_fronts_is_measured():
    ring = [(node, (node + 1) % 8, *costs) for node in range(8) for costs in ((1, 2), (2, 1))]
    assert mean_front_size(arcs_from(8, ring).graph(), Budget()) == 4.5


def test_a_pool_with_little_room_is_compacted_and_gives_the_same_fronts():
    network = read_network(noisy_grid(24))
    keep_hierarchy(
        network, ("distance", "time"), contracted(road_graph(network, ("distance", "time")), 200)
    )
    terminals = [{"node": node} for node in range(0, 576, 50)]
    spec = compute_multigraph(network, terminals, algorithm="sweep").view.spec
    selection, slack = (
        job_graph(network, spec, Budget()).selection,
        np.full(len(terminals), INFINITE),
    )
    roomy = Sweep(selection, Budget())
    for source in range(len(terminals)):
        expected = roomy.fronts(source, slack, Budget())
        budget = Budget(Limits(max_labels=int(0.95 * roomy.space.state["top"][0])))
        found = Sweep(selection, budget).fronts(source, slack, budget)
        assert all(map(np.array_equal, found, expected))
