"""The ways to the cheapest elementary path, each a series of label-setting searches."""

from collections.abc import Callable
from functools import partial

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.search.base.budget import Budget
from roadfront.search.base.resources import ResourceProblem
from roadfront.search.elementary.augmentation import HMO_ALL, M_ALL, MO_ALL, augment
from roadfront.search.elementary.labelling import Rules
from roadfront.search.elementary.memory import lasting_memory
from roadfront.search.elementary.prefix_tree import TreeStyle
from roadfront.search.elementary.problem import orient
from roadfront.search.elementary.refinement import refine
from roadfront.search.elementary.rounds import Solver
from roadfront.search.elementary.settling_order import BY_UNREACHABLE


def solve(
    problem: ResourceProblem,
    arcs: Int32s,
    cost: Int64s,
    algorithm: str,
    max_paths: int,
    budget: Budget,
    below: int | None = None,
) -> Solver:
    """Search a problem and its arcs as `tighten` returns them, at a cost per arc.

    The sizes of the costs of arcs that enter different places may add up to `MAX_TOTAL` at most.
    `below` is as in `Solver`.
    """
    solver = Solver(problem, arcs, cost, max_paths, budget, below)
    METHODS[algorithm](solver, problem, arcs, cost)
    return solver


def _remember_all(
    solver: Solver, problem: ResourceProblem, arcs: Int32s, cost: Int64s, *, trees: TreeStyle | None
) -> None:
    """Search once, in order of the number of unreachable places (Range 2013, section 4.2)."""
    places = np.unique(problem.place[problem.tail[arcs]]).tolist()
    memory = lasting_memory(problem, arcs, places, solver.budget)
    side = orient(problem, cost, arcs, backward=False)
    rules = Rules(BY_UNREACHABLE, heuristic=False, max_repeats=0)
    solver.search(side, memory, rules, active=side.use.shape[1], trees=trees)


_RANGE = TreeStyle(eliminates=True, earliest_first=True)

METHODS: dict[str, Callable[[Solver, ResourceProblem, Int32s, Int64s], None]] = {
    "auto": refine,
    "augmentation": augment,
    "augmentation_hmo_all": partial(augment, rule=HMO_ALL),
    "augmentation_mo_all": partial(augment, rule=MO_ALL),
    "augmentation_m_all": partial(augment, rule=M_ALL),
    "augmentation_penalties": partial(augment, penalised=True),
    "augmentation_tree": partial(augment, trees=_RANGE),
    "prefix_tree": partial(_remember_all, trees=TreeStyle()),
    "prefix_tree_elimination": partial(_remember_all, trees=TreeStyle(eliminates=True)),
    "prefix_tree_range": partial(_remember_all, trees=_RANGE),
    "list": partial(_remember_all, trees=None),
}
