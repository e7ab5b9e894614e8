"""The hierarchies of a network, one per pair of objectives."""

from collections.abc import Callable, Sequence
from functools import partial

from roadfront.errors import InputError
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import CostGraph, cost_graph
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.hierarchy.contraction import contract
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.trimming import trim
from roadfront.search.many_to_many.front_size import mean_front_size

Pair = tuple[str, str]
Progress = Callable[[int, int], object]

_LEAST_ROWS = 300
"""A hierarchy is kept for later jobs, so it is built for at least this many rows."""


def prepare(
    network: Network,
    *,
    objectives: Sequence[str] = ("distance", "time"),
    progress: Progress | None = None,
) -> None:
    """Build the contraction hierarchy of two objectives on all cores, and keep it with the network.

    That takes seconds, once, and makes later multigraphs and Pareto paths on them much faster.
    `progress` is called from another thread with (nodes contracted, all nodes), and last with all
    nodes for both.
    """
    check_objectives(network, objectives)
    budget = Budget()
    interruptibly(budget, lambda: build_hierarchy(network, objectives, budget, progress=progress))


def check_objectives(network: Network, objectives: Sequence[str]) -> None:
    """Raise `InputError` unless a network can have a hierarchy of these objectives."""
    if len(objectives) != 2 or objectives[0] == objectives[1]:
        raise InputError(f"A hierarchy has two different objectives, not {list(objectives)}.")
    for name in objectives:
        network.attribute(name, "objectives")


def search_order(objectives: Sequence[str]) -> Pair:
    """Return two objectives as kernels take them: ``time`` second, or else by name."""
    one, other = objectives
    return (one, other) if (one == "time", one) <= (other == "time", other) else (other, one)


def known_hierarchy(network: Network, objectives: Sequence[str]) -> Hierarchy | None:
    """Return the hierarchy that the network has for some objectives, if any."""
    return _hierarchies(network).get(search_order(objectives)) if len(objectives) == 2 else None


def keep_hierarchy(
    network: Network, objectives: Sequence[str], hierarchy: Hierarchy | None
) -> None:
    """Make a hierarchy known to its network, or make it forget one."""
    _hierarchies(network)[search_order(objectives)] = hierarchy
    if hierarchy is not None:
        network.forget(("trimmed", search_order(objectives)))


def build_hierarchy(
    network: Network,
    objectives: Sequence[str],
    budget: Budget,
    rows: int = 0,
    progress: Progress | None = None,
) -> Hierarchy:
    """Return the network's hierarchy. If it has none, contract it for a job of so many `rows`."""
    hierarchy = known_hierarchy(network, objectives)
    if hierarchy is None:
        graph, measure = road_graph(network, objectives), partial(mean_front_size, budget=budget)
        hierarchy = contract(graph, budget, max(rows, _LEAST_ROWS), measure, progress)
        keep_hierarchy(network, objectives, hierarchy)
    if progress:  # the core is never contracted, but counts as done
        progress(len(hierarchy.rank), len(hierarchy.rank))
    return hierarchy


def trimmed(network: Network, objectives: Sequence[str], budget: Budget) -> Hierarchy:
    """Return the network with only its dead ends and chains folded away."""
    key = ("trimmed", search_order(objectives))
    return network.derived(key, lambda: trim(road_graph(network, objectives), budget))


def road_graph(network: Network, objectives: Sequence[str]) -> CostGraph:
    """Return the network's arcs with two objectives as their costs, in search order."""
    arcs = network.arcs
    distance, time = (
        network.attribute(name, "objectives").values for name in search_order(objectives)
    )
    return cost_graph(len(arcs.junction), arcs.tail, arcs.head, distance, time)


def _hierarchies(network: Network) -> dict[Pair, Hierarchy | None]:
    found: dict[Pair, Hierarchy | None] = network.attached.setdefault("hierarchies", {})
    return found
