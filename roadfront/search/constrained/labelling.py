"""Label setting for a resource-constrained shortest path, in order of a lower bound.

This is Boland and Dumitrescu's "Modified LSA", with the pruning of their slide "Lagrangian lower
bounds" and the completions of "Extra Upper Bound Update". Without guides it is their plain "Label
Setting Algorithm".
"""

from typing import NamedTuple

from roadfront.arrays import Bools, Int64s, Records
from roadfront.compiling.compiler import NONE, ZERO, inline, int64, kernel
from roadfront.network.weights import INFINITE
from roadfront.search.base.budget import DONE, HALTED, TOO_MANY_LABELS, halted
from roadfront.search.base.graph import Graph
from roadfront.search.base.heap import pop, push
from roadfront.search.base.labels import Workspace, covered, enter, record
from roadfront.search.base.resources import ResourceProblem
from roadfront.search.base.stages import LINK


class Guides(NamedTuple):
    """Backward trees that bound the rest of a path. With none, the search is plain label setting.

    Attributes:
        multipliers: Per tree, a row that weighs the columns; the cost's is positive.
        floors: Per node and tree, the least weight to a target, less the weighted limits. Added to
            a label's weighted values, that is at most the cost's multiplier times the final cost.
        slack: Per tree, what `complete` writes. Empty if labels are not to be completed by trees.
        latest: The problem's `latest`, less what it takes at least to reach a target.
    """

    multipliers: Int64s
    floors: Int64s
    slack: Int64s
    latest: Int64s


class Found(NamedTuple):
    """How a label search ended.

    Attributes:
        outcome: `DONE`, or why it stopped.
        lower: No path that was not found costs less.
        made: How many labels were made.
        ends: How many of the workspace's `ends` are filled; they rise in cost.
        label: The label whose completion is the cheapest, or -1 if none beat the upper bound.
        tree: The tree that completes it.
    """

    outcome: int
    lower: int
    made: int
    ends: int
    label: int
    tree: int


@inline
def _bound(guides: Guides, values: Int64s, label: int, node: int, upper: int) -> int:
    """Return the trees' best lower bound on the final cost, or the first to reach `upper`."""
    bound = values[label, 0]
    for tree in range(len(guides.multipliers)):
        total, unit = guides.floors[node, tree], guides.multipliers[tree, 0]
        for column in range(values.shape[1]):
            total += guides.multipliers[tree, column] * values[label, column]
        if total > bound * unit:
            bound = (total + unit - 1) // unit
            if bound >= upper:  # going on could overflow
                break
    return int(bound)


@inline
def _loops(labels: Records, label: int) -> bool:
    """Return whether a label's path has been at its node before."""
    node, label = labels[label].node, labels[label].parent
    while label >= 0 and labels[label].node != node:
        label = labels[label].parent
    return bool(label >= 0)


@inline
def _extend(
    adds: Int64s,
    earliest: Int64s,
    latest: Int64s,
    values: Int64s,
    label: int,
    arc: int,
    head: int,
    child: int,
) -> tuple[bool, int]:
    """Write a label's values after an arc as those of `child`.

    Returns whether they meet the head's windows, and their sum. That breaks ties in the heap, so
    that a label settles before any that it dominates.
    """
    fits, total = True, ZERO
    for column in range(values.shape[1]):
        value = max(values[label, column] + adds[arc, column], earliest[head, column])
        values[child, column] = value
        fits &= value <= latest[head, column]
        total += value
    return fits, total


@inline
def _best_completion(
    slack: Int64s, values: Int64s, label: int, node: int, upper: int
) -> tuple[int, int]:
    """Return the least cost at which a tree completes a label, and that tree; or `upper` and -1."""
    best_tree = NONE
    for tree in range(len(slack)):
        cost = values[label, 0] + INFINITE - slack[tree, node, 0]
        better = cost < upper
        for column in range(1, values.shape[1]):
            better = better and values[label, column] <= slack[tree, node, column]
        if better:
            upper, best_tree = cost, tree
    return upper, best_tree


@kernel
def set_labels(
    problem: ResourceProblem,
    forward: Graph,
    guides: Guides,
    is_target: Bools,
    upper: int,
    wanted: int,
    space: Workspace,
    control: Int64s,
) -> Found:
    """Find up to `wanted` paths that cost less than `upper`, or one by a tree's completion.

    Labels settle in rising lower bound, so the first to reach a target is optimal, and so is
    `upper` once no bound is below it. A label that returns to a node is covered there by its own
    past unless it has been renewed since, so paths are otherwise simple. For the sake of further
    paths, each node also settles its first ``wanted - 1`` covered labels that have no loop; the
    front's `settled` counts them. A later window than the first that fits is no further path.
    """
    return _set_labels(problem, forward, guides, is_target, upper, wanted, space, control)


@inline
def _set_labels(
    problem: ResourceProblem,
    forward: Graph,
    guides: Guides,
    is_target: Bools,
    upper: int,
    wanted: int,
    space: Workspace,
    control: Int64s,
) -> Found:
    """Do the work of `set_labels` where no references are counted."""
    first_out, heads, arcs = forward.first_out, forward.head, forward.arc
    adds, earliest, latest, slack = problem.use, problem.earliest, guides.latest, guides.slack
    labels, values, heap, fronts, rows = (
        space.labels,
        space.values,
        space.heap,
        space.fronts,
        space.rows,
    )
    found, made = ZERO, ZERO + 1
    outcome, best_label, best_tree = DONE, NONE, NONE
    for column in range(values.shape[1]):
        values[0, column] = earliest[problem.source, column]
    record(labels, ZERO, problem.source, NONE, NONE)
    key = _bound(guides, values, ZERO, problem.source, upper)
    size = push(heap, ZERO, key, ZERO, ZERO)
    while outcome == DONE and found < wanted:
        if size == 0 or heap[0].key >= upper:
            key = upper
            break
        key, _, label, size = pop(heap, size)
        node = int64(labels[label].node)
        if halted(control):
            outcome = HALTED
            break
        if not covered(fronts, rows, node, values, label):
            outcome = enter(space, node, label)
        elif fronts[node].settled < wanted - 1 and not _loops(labels, label):
            fronts[node].settled += 1
        else:
            continue
        if is_target[node]:
            space.ends[found] = label
            found += 1
            continue
        linked = False
        for slot in range(first_out[node], first_out[node + 1]):
            if made == len(labels):
                outcome = TOO_MANY_LABELS
                break
            to, arc = int64(heads[slot]), int64(arcs[slot])
            fits, tie = _extend(adds, earliest, latest, values, label, arc, to, made)
            if not fits or linked:
                continue
            linked = wanted > 1 and problem.name[arc] == LINK
            bound = max(key, _bound(guides, values, made, to, upper))
            if bound >= upper:
                continue
            if fronts[to].settled == wanted - 1 and covered(fronts, rows, to, values, made):
                continue
            cost, tree = _best_completion(slack, values, made, to, upper)
            if cost < upper:
                upper, best_label, best_tree = cost, made, tree
            record(labels, made, to, label, arc)
            size = push(heap, size, bound, tie, made)
            made += 1
    return Found(outcome, min(key, upper), made, found, best_label, best_tree)
