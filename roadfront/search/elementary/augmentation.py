"""Boland and Dumitrescu's "general state-space augmenting algorithm", with its variations.

Labels remember a set of places, at first none. While the cheapest path repeats a place, a rule
adds to the set and the search runs again. No path repeats a place of the set, so the set grows
each time, and the last search finds an elementary path.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s
from roadfront.network.weights import MAX_TOTAL
from roadfront.search.base.paths import trace
from roadfront.search.base.resources import ResourceProblem
from roadfront.search.elementary.labelling import Rules
from roadfront.search.elementary.labels import Labels
from roadfront.search.elementary.list_store import labels_at
from roadfront.search.elementary.memory import lasting_memory
from roadfront.search.elementary.prefix_tree import TreeStyle
from roadfront.search.elementary.problem import Side, is_sparse, orient
from roadfront.search.elementary.rounds import Round, Solver
from roadfront.search.elementary.settling_order import natural_order

HMO, HMO_ALL, MO_ALL, M_ALL = range(4)
"""The rules of the slide "Augmenting S". They add one most repeated place of the cheapest path,
all its most repeated places, all its repeated places, or those of every efficient path."""

_REPEATS_ON_ROADS = 2
"""On roads no resource may end a negative cycle soon, so a path is given up past this many."""
_PATHS_FOR_M_ALL = 256
"""M-All looks at this many of the cheapest paths that differ in what they repeat."""
_RAISES = 2
"""How often a penalty is raised before the set grows. The slides state no rule, but their tables
have three searches for most sets."""


def augment(
    solver: Solver,
    problem: ResourceProblem,
    arcs: Int32s,
    cost: Int64s,
    *,
    rule: int = HMO,
    penalised: bool = False,
    trees: TreeStyle | None = None,
) -> None:
    """Search until the solver is over. Penalties read the lists, so they do not go with trees."""
    side = orient(problem, cost, arcs, backward=False)
    active = side.use.shape[1]
    repeats = _REPEATS_ON_ROADS if is_sparse(problem, arcs) else len(problem.place)
    rules = Rules(natural_order(side, active), heuristic=False, max_repeats=repeats)
    flaws = _PATHS_FOR_M_ALL if rule == M_ALL else 1
    places: list[int] = []
    while True:
        memory = lasting_memory(problem, arcs, places, solver.budget)
        search = partial(solver.search, memory=memory, active=active, flaws=flaws, trees=trees)
        found = search(side, rules=rules)
        if solver.is_over:
            return
        repeated = places_to_add(rule, problem.place, found)
        for again in _with_penalties(search, side, rules, found) if penalised else ():
            if solver.is_over:
                return
            repeated = places_to_add(rule, problem.place, again) or repeated
        places += repeated


def places_to_add(rule: int, place: Int32s, found: Round) -> list[int]:
    """Return the places that a rule picks from a search's paths; none if they repeat none."""
    paths = found.flawed[:1]
    if rule == M_ALL:
        labels, ends = found.space.labels, np.array(found.ends)
        paths = [
            path
            for rank, path in enumerate(found.flawed)
            if not _no_more_used(labels, ends[:rank], ends[rank]).any()  # by a cheaper path
        ]
    repeated: dict[int, None] = {}
    for path in paths:
        places, visits = np.unique(place[path], return_counts=True)
        least = max(visits.max(), 2) if rule in (HMO, HMO_ALL) else 2
        repeated |= dict.fromkeys(places[visits >= least].tolist())
    return list(repeated)[: 1 if rule == HMO else None]


def _with_penalties(
    search: Callable[..., Round], side: Side, rules: Rules, found: Round
) -> Iterator[Round]:
    """Raise one penalty at a time, and yield the search after each (the slide "One approach")."""
    penalties = np.zeros(len(side.place), np.int64)
    for _ in range(_RAISES):
        repeated = places_to_add(HMO, side.place, found)
        rise = least_rise(side, found, repeated[0]) if repeated else None
        if rise is None or int(penalties.sum()) + rise > MAX_TOTAL:
            return
        penalties[repeated[0]] += rise
        found = search(
            side._replace(cost=side.cost + penalties[side.place[side.graph.head]]),
            rules=rules._replace(penalties=penalties, allowance=int(penalties.sum())),
        )
        yield found


def least_rise(side: Side, found: Round, place: int) -> int | None:
    """Return what to add to a place's penalty, by the slide "Updating u"; None if nothing helps.

    It is the least that lets another label cover the cheapest path's last label at that place. The
    other must have used no more, and have been there less often, so that it pays less of the rise.
    """
    labels, label = found.space.labels, found.ends[0]
    while side.place[labels.records["node"][label]] != place:
        label = labels.records["parent"][label]
    rivals = labels_at(found.space.lists, labels.records["node"][label])
    rivals = rivals[_no_more_used(labels, rivals, label)]
    first, slots = trace(labels.records, np.append(rivals, label).astype(np.int32))
    entered = np.append(0, np.cumsum(side.place[side.graph.head[slots]] == place))
    visits = np.diff(entered[first])
    fewer, dearer = visits[-1] - visits[:-1], labels.rows[rivals, 0] - labels.rows[label, 0]
    rises = -(-dearer[fewer > 0] // fewer[fewer > 0])
    return max(int(rises.min()), 1) if len(rises) else None


def _no_more_used(labels: Labels, others: Int64s, label: int) -> Bools:
    """Return which of some labels would cover a label if they cost no more."""
    rows, row, word = labels.rows[others], labels.rows[label], labels.first_word
    within = (rows[:, 1:word] <= row[1:word]).all(axis=1)
    return np.asarray(within & ~(rows[:, word:] & ~row[word:]).any(axis=1))
