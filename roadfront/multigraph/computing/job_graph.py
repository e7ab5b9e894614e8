"""The graph on which a spec's rows are searched."""

from typing import NamedTuple

from roadfront.areas import is_large
from roadfront.hierarchies import (
    Progress,
    area_hierarchy,
    has_area_hierarchy,
    joined,
    known_hierarchy,
    search_order,
    trimmed,
)
from roadfront.multigraph.computing.reachability import Reachability
from roadfront.multigraph.computing.terminal_arcs import (
    cost_scales,
    job_area,
    job_roads,
    join_terminals,
)
from roadfront.multigraph.computing.timed_selection import timed_selection
from roadfront.multigraph.spec import Spec
from roadfront.network.components import components
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import Clock
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.many_to_many.cutting import cut
from roadfront.search.many_to_many.earlier_thinning import thin_as_earlier
from roadfront.search.many_to_many.selection import Selection, select, swap_costs
from roadfront.search.many_to_many.thinning import thin

SOURCES_TO_THIN = 64
"""A job with fewer sources has too little to gain from thinning its selection."""


class JobGraph(NamedTuple):
    """What all searches for one spec share. Its second cost is the objective that plays time.

    Attributes:
        roads: The network, or the job's part of it if it has closures.
        hierarchy: The network's or its area's, or else one that only folds dead ends and chains.
        is_contracted: Whether it is more than that.
        selection: The part of it that is searched, between the spec's ports.
        reachability: Which of those any road joins.
        but_for_closures: Likewise on the open map, if the spec has closures.
        clock: That of the selection's forward slots, if the search must follow one.
    """

    roads: Network
    hierarchy: Hierarchy
    is_contracted: bool
    selection: Selection
    reachability: Reachability
    but_for_closures: Reachability | None
    clock: Clock | None = None


def job_graph(
    network: Network,
    spec: Spec,
    budget: Budget,
    *,
    contracts_area: bool = False,
    progress: Progress | None = None,
) -> JobGraph:
    """Return the best graph that is ready for a spec, unless it `contracts_area` for one."""
    usual = spec.by_port if spec.departure is None else spec.by_port.leaving(None, network)
    on_open_map = None
    if spec.closed:
        on_open_map = Reachability.of(components(network), join_terminals(network, usual))
        network = job_roads(network, spec, budget, is_timed=spec.follows_clock(network))
    ends, objectives = join_terminals(network, usual), spec.objectives
    reachability, scales = Reachability.of(components(network), ends), cost_scales(network, usual)
    if spec.follows_clock(network):
        _, hierarchy, selection, clock = timed_selection(network, spec.by_port, budget)
        return JobGraph(network, hierarchy, False, selection, reachability, on_open_map, clock)
    if not contracts_area and (stored := known_hierarchy(network, objectives)):
        hierarchy, selection = stored, select(stored, ends, scales)
        selection = cut(selection, ends.source_count, budget) if is_large(network) else selection
    else:
        area = job_area(network, spec, budget)
        if not contracts_area and not has_own_hierarchy(network, spec, budget):
            hierarchy = trimmed(network, objectives, area, budget)
            selection = _with_time_second(select(hierarchy, joined(area, ends), scales), spec)
            return JobGraph(network, hierarchy, False, selection, reachability, on_open_map)
        hierarchy = area_hierarchy(network, objectives, area, budget, len(spec.stops), progress)
        selection = select(hierarchy, joined(area, ends), scales)
    selection = _thinned(_with_time_second(selection, spec), spec, budget)
    return JobGraph(network, hierarchy, True, selection, reachability, on_open_map)


def has_own_hierarchy(network: Network, spec: Spec, budget: Budget) -> bool:
    """Return whether a spec's area has its hierarchy ready."""
    area = job_area(network := job_roads(network, spec, budget), spec, budget)
    return bool(area.key) and has_area_hierarchy(network, spec.objectives, area, len(spec.stops))


def _with_time_second(selection: Selection, spec: Spec) -> Selection:
    if search_order(spec.objectives)[1] == spec.objectives[spec.time_column]:
        return selection
    forward, backward = map(swap_costs, (selection.forward, selection.backward))
    return selection._replace(forward=forward, backward=backward)


def _thinned(selection: Selection, spec: Spec, budget: Budget) -> Selection:
    if spec.algorithm == "mda" or spec.keep != "all" or len(spec.sources) < SOURCES_TO_THIN:
        return selection
    sources = len(spec.by_port.sources)
    if spec.is_earlier:
        return thin_as_earlier(selection, sources, budget)
    return thin(selection, sources, budget, is_exact=not spec.tolerance)
