"""What is connected to what, in a graph given as the tails and heads of its arcs.

SciPy is slow to import, and a network whose indexes are kept has no need of it.
"""

from typing import Any, Literal

import numpy as np

from roadfront.arrays import Bools, Int32s

Connection = Literal["strong", "weak"]


def adjacency_matrix(size: int, tail: Int32s, head: Int32s) -> Any:
    """Return the graph as scipy takes it."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(tail), np.bool_), (tail, head)), shape=(size, size))


def component_of_node(size: int, tail: Int32s, head: Int32s, connection: Connection) -> Int32s:
    """Return per node the number of its component."""
    from scipy.sparse import csgraph

    matrix = adjacency_matrix(size, tail, head)
    of_node: Int32s = csgraph.connected_components(matrix, connection=connection)[1]
    return of_node


def reached_from(starts: Bools, tail: Int32s, head: Int32s) -> Bools:
    """Return per node whether it is one of `starts`, or a path leads there from one."""
    from scipy.sparse import csgraph

    root = np.int32(len(starts))  # one more node, which stands for all the starts
    onward = ~starts[head]
    tail, head = tail[onward], head[onward]
    matrix = adjacency_matrix(len(starts) + 1, np.where(starts[tail], root, tail), head)
    reached = starts.copy()
    reached[csgraph.breadth_first_order(matrix, root, True, False)[1:]] = True
    return reached
