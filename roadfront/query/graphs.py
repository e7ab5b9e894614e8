"""The graphs that a Pareto query searches where it has no hierarchy."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import numpy as np

from roadfront.areas import Area
from roadfront.arrays import Int64s
from roadfront.network.model import Network
from roadfront.search.base.graph import reverse_of
from roadfront.search.base.vector_graph import BothWays, VectorGraph

T = TypeVar("T")


def area_graphs(network: Network, area: Area, objectives: tuple[str, ...]) -> BothWays:
    """Return an area with some objectives as its weights."""

    def build() -> BothWays:
        return weighted(area, [area.costs(network, name) for name in objectives])

    return kept_if_whole(network, area, ("pareto graphs", objectives), build)


def weighted(area: Area, weights: list[Int64s]) -> BothWays:
    """Return an area both ways, given some weights per slot."""
    forward, back = VectorGraph(area.graph, np.stack(weights)), reverse_of(area.graph)
    arcs = back._replace(arc=area.graph.arc[back.arc])
    return BothWays(forward, VectorGraph(arcs, forward.weights.take(back.arc, axis=1)))


def kept_if_whole(network: Network, area: Area, key: Hashable, build: Callable[[], T]) -> T:
    """Build something for an area. Only the whole network will be asked for again."""
    return build() if area.key else network.derived(key, build)
