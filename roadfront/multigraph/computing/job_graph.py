"""The graph on which a spec's rows are searched."""

from typing import NamedTuple

from roadfront.hierarchies import known_hierarchy, search_order, trimmed
from roadfront.multigraph.computing.terminal_arcs import Reachability, cost_scales, join_terminals
from roadfront.multigraph.computing.timed_selection import timed_selection
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget
from roadfront.search.base.clock import Clock
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.search.many_to_many.earlier_thinning import thin_as_earlier
from roadfront.search.many_to_many.selection import Selection, select, swap_costs
from roadfront.search.many_to_many.thinning import thin

SOURCES_TO_THIN = 64
"""A job with fewer sources has too little to gain from thinning its selection."""


class JobGraph(NamedTuple):
    """What all searches for one spec share. Its second cost is the objective that plays time.

    Attributes:
        hierarchy: The network's, or else the one that only folds dead ends and chains away.
        is_contracted: Which of the two that is.
        selection: The part of it that is searched, between the spec's ports.
        reachability: Which of those any road joins.
        clock: That of the selection's forward slots, if the search must follow one.
    """

    hierarchy: Hierarchy
    is_contracted: bool
    selection: Selection
    reachability: Reachability
    clock: Clock | None = None


def job_graph(network: Network, spec: Spec, budget: Budget) -> JobGraph:
    """Return the best graph that the network has for a spec just now."""
    usual = spec.by_port if spec.departure is None else spec.by_port.leaving(None, network)
    ends = join_terminals(network, usual)
    reachability = Reachability.of(network, ends)
    if spec.follows_clock(network):
        hierarchy, selection, clock = timed_selection(network, spec.by_port)
        return JobGraph(hierarchy, False, selection, reachability, clock)
    known = known_hierarchy(network, spec.objectives)
    hierarchy = known or trimmed(network, spec.objectives, budget)
    selection = _with_time_second(select(hierarchy, ends, cost_scales(network, usual)), spec)
    if known is not None:
        selection = _thinned(selection, spec, budget)
    return JobGraph(hierarchy, known is not None, selection, reachability)


def _with_time_second(selection: Selection, spec: Spec) -> Selection:
    if search_order(spec.objectives)[1] == spec.objectives[spec.time_column]:
        return selection
    forward, backward = map(swap_costs, (selection.forward, selection.backward))
    return selection._replace(forward=forward, backward=backward)


def _thinned(selection: Selection, spec: Spec, budget: Budget) -> Selection:
    if spec.algorithm == "mda" or spec.keep != "all" or len(spec.sources) < SOURCES_TO_THIN:
        return selection
    thinning = thin_as_earlier if spec.is_earlier else thin
    return thinning(selection, len(spec.by_port.sources), budget)
