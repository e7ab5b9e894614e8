"""The rule for paths whose times under traffic differ by no more than their rounding."""

import numpy as np

from roadfront.arrays import Bools, Int64s
from roadfront.compiling.compiler import kernel


@kernel
def clear_of_ties(first: Int64s, costs: Int64s, millionth: int) -> Bools:
    """Return which paths are a `millionth` quicker than each that is no worse in all else.

    Front ``f`` is ``costs[first[f]:first[f + 1]]``. Time is the second cost. Each front is in
    falling order of that, and then in rising order of the others.
    """
    is_clear = np.ones(len(costs), np.bool_)
    for front in range(len(first) - 1):
        for path in range(first[front] + 1, first[front + 1]):
            other = path - 1
            while other >= first[front] and costs[other, 1] - costs[path, 1] < millionth:
                is_no_worse = True
                for column in range(costs.shape[1]):
                    is_no_worse &= column == 1 or costs[other, column] <= costs[path, column]
                is_clear[path] &= not is_no_worse
                other -= 1
    return is_clear
