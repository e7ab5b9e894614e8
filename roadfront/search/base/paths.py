"""From labels to paths: following parents back to the start, and cutting out loops."""

import numpy as np

from roadfront.arrays import Int32s, Int64s, Records
from roadfront.compiling.compiler import kernel


@kernel
def trace(labels: Records, ends: Int32s) -> tuple[Int64s, Int32s]:
    """Return ``(first, arcs)``: label ``ends[p]`` is the path ``arcs[first[p]:first[p + 1]]``.

    `labels` may be any records with the fields `parent`, which is -1 where a path starts, and
    `arc`, which leads from the parent. An end of -1 stands for the path of no arcs.
    """
    first = np.empty(len(ends) + 1, np.int64)
    first[0] = 0
    for path in range(len(ends)):
        label, length = ends[path], 0
        while label >= 0 and labels[label].parent >= 0:
            label = labels[label].parent
            length += 1
        first[path + 1] = first[path] + length
    arcs = np.empty(first[-1], np.int32)
    for path in range(len(ends)):
        label = ends[path]
        for at in range(first[path + 1] - 1, first[path] - 1, -1):
            arcs[at], label = labels[label].arc, labels[label].parent
    return first, arcs


def simple_path(walk: Int32s, tail: Int32s, head: Int32s, targets: Int32s) -> Int32s:
    """Return a walk's arcs up to its first target, less its loops. It does not start at a target.

    No total of non-negative values rises by that, and no node is reached later.
    """
    arcs: Int32s = walk[: (head[walk, None] == targets).any(axis=1).argmax() + 1]
    last_left = {node: at for at, node in enumerate(tail[arcs].tolist())}
    if len(last_left) == len(arcs):
        return arcs
    kept, node = [], int(tail[arcs[0]])
    while node in last_left:
        kept.append(last_left[node])
        node = int(head[arcs[kept[-1]]])
    return arcs.take(kept)
