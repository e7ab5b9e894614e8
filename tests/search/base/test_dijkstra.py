import random

import numpy as np

from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import Budget
from roadfront.search.base.dijkstra import Growth, dijkstra
from roadfront.search.base.graph import cost_graph
from tests.support.networks import random_edges


def test_agrees_with_relaxing_every_arc_until_nothing_changes():
    for seed in range(200):
        rng = random.Random(seed)
        edges, starts = (
            random_edges(rng, 9),
            {n: rng.randint(-9, 9) for n in rng.sample(range(9), 2)},
        )
        best = {node: (start, 0) for node, start in starts.items()}
        for tail, head, weight, tie in edges * 9:
            if tail in best:
                offer = best[tail][0] + weight, best[tail][1] + tie
                best[head] = min(best.get(head, offer), offer)

        tail, head, *weights = np.array(edges).T
        graph = cost_graph(9, tail.astype(np.int32), head.astype(np.int32), *weights)
        goals = rng.sample(range(9), rng.choice([0, 1, 3]))
        seeds = np.array(list(starts), np.int32), np.array(list(starts.values()))
        growth = Growth(*seeds, tie_weight=graph.time, goals=np.array(goals, np.int32))
        tree = dijkstra(graph.graph, graph.outlay, growth, Budget().control)
        for node in goals or range(9):
            if node not in best:
                assert tree.cost[node] == INFINITE
                continue
            assert (tree.cost[node], tree.tie[node]) == best[node], seed
            if tree.via[node] >= 0:
                before, after, weight, _ = edges[tree.via[node]]
                assert (after, tree.cost[before] + weight) == (node, tree.cost[node])
