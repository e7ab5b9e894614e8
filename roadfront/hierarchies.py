"""The hierarchies of a network, one per pair of objectives."""

import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial

from roadfront.areas import Area, whole_area
from roadfront.errors import InputError
from roadfront.limits import check_memory
from roadfront.network.model import Network
from roadfront.objectives import USUAL_OBJECTIVES, objectives_for
from roadfront.readers.prices import priced
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import CostGraph
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.hierarchy.contraction import contract
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.hierarchy.summit import Summit, quickest_summit
from roadfront.search.hierarchy.trimming import trim
from roadfront.search.many_to_many.front_size import mean_front_size
from roadfront.search.many_to_many.selection import Ends

Pair = tuple[str, str]
Progress = Callable[[int, int], object]

_LEAST_ROWS = 300
"""A hierarchy is kept for later jobs, so it is built for at least this many rows."""
_BYTES_PER_ARC = 220
"""The peak of a contraction, as benchmarks/regions.py measures it."""


def prepare(
    network: Network,
    *,
    objectives: Sequence[str] = USUAL_OBJECTIVES,
    prices: Mapping[str, float] | str | None = None,
    progress: Progress | None = None,
) -> None:
    """Build the contraction hierarchy of two objectives on all cores, and keep it with the network.

    That takes seconds, once, and makes later multigraphs and Pareto paths on them much faster.
    `progress` is called from another thread with (nodes contracted, all nodes), and last with all
    nodes for both. `objectives` and `prices` are as for `compute_multigraph`. A network keeps the
    hierarchies of the last four sets of prices.
    """
    network = priced(network, prices)
    objectives = objectives_for(objectives, bool(network.prices))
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
    known = _hierarchies(network.keeper(objectives))
    return known.get(search_order(objectives)) if len(objectives) == 2 else None


def keep_hierarchy(
    network: Network, objectives: Sequence[str], hierarchy: Hierarchy | None
) -> None:
    """Make a hierarchy known to its network, or make it forget one."""
    _hierarchies(network.keeper(objectives))[search_order(objectives)] = hierarchy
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
        whole, rows = whole_area(network), max(rows, _LEAST_ROWS)
        hierarchy = _contracted(network, objectives, whole, budget, rows, progress)
        keep_hierarchy(network, objectives, hierarchy)
    if progress:  # the core is never contracted, but counts as done
        progress(len(hierarchy.rank), len(hierarchy.rank))
    return hierarchy


def area_hierarchy(
    network: Network,
    objectives: Sequence[str],
    area: Area,
    budget: Budget,
    rows: int,
    progress: Progress | None = None,
) -> Hierarchy:
    """Return the hierarchy of a part of a network for so many `rows`. It is kept for a while."""
    build = partial(_contracted, network, objectives, area, budget, rows, progress)
    return network.recent(_area_key(objectives, area, rows), build)


def has_area_hierarchy(network: Network, objectives: Sequence[str], area: Area, rows: int) -> bool:
    """Return whether `area_hierarchy` has its answer ready."""
    return network.has_recent(_area_key(objectives, area, rows))


def trimmed(network: Network, objectives: Sequence[str], area: Area, budget: Budget) -> Hierarchy:
    """Return an area with only its dead ends and chains folded away."""

    def build() -> Hierarchy:
        check_room_to_contract(len(area.graph.head))
        return _numbered(trim(road_graph(network, objectives, area), budget), area)

    return build() if area.key else network.derived(("trimmed", search_order(objectives)), build)


def joined(area: Area, ends: Ends) -> Ends:
    """Return some terminals' arcs as they meet the hierarchies of an area."""
    return area.joined(ends) if area.key else ends


def summit_of(network: Network, hierarchy: Hierarchy, budget: Budget) -> Summit:
    """Return the `quickest_summit` of a network's hierarchy of distance and time."""
    core = hierarchy.up.graph.first_out[hierarchy.core]
    arrays = hierarchy.rank[:: len(hierarchy.rank) // 4096 + 1], hierarchy.up.graph.arc[core:]
    key = "summit", len(hierarchy.before), *(zlib.crc32(each.tobytes()) for each in arrays)
    return network.derived(key, lambda: quickest_summit(hierarchy, budget))


def road_graph(network: Network, objectives: Sequence[str], area: Area | None = None) -> CostGraph:
    """Return an area, by default the whole, with two objectives as its costs in search order."""
    area = area or whole_area(network)
    return CostGraph(area.graph, *(area.costs(network, name) for name in search_order(objectives)))


def check_room_to_contract(arcs: int) -> None:
    """Raise `LimitError` if the hierarchy of so many arcs could not be built on this machine."""
    check_memory(_BYTES_PER_ARC * arcs, f"A hierarchy of {arcs:,} roads and turns")


def _contracted(
    network: Network,
    objectives: Sequence[str],
    area: Area,
    budget: Budget,
    rows: int,
    progress: Progress | None,
) -> Hierarchy:
    check_room_to_contract(len(area.graph.head))
    graph, measure = road_graph(network, objectives, area), partial(mean_front_size, budget=budget)
    return _numbered(contract(graph, budget, rows, measure, progress), area)


def _numbered(hierarchy: Hierarchy, area: Area) -> Hierarchy:
    """The whole network's hierarchy is stored, so it ranks the network's own numbers."""
    return hierarchy if area.key else hierarchy._replace(rank=hierarchy.rank[area.number])


def _area_key(objectives: Sequence[str], area: Area, rows: int) -> Hashable:
    return "hierarchy", search_order(objectives), area.key, rows


def _hierarchies(network: Network) -> dict[Pair, Hierarchy | None]:
    found: dict[Pair, Hierarchy | None] = network.attached.setdefault("hierarchies", {})
    return found
