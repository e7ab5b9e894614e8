"""Giving a sweep's pool back the room of the fronts that its nodes no longer have.

Across a country an exact sweep has hundreds of millions of labels, and as many again in earlier
versions. Only a tolerant sweep needs those, to retrace its paths.
"""

import numpy as np

from roadfront.compiling.compiler import int64, kernel
from roadfront.search.many_to_many.fronts import copy, stored
from roadfront.search.many_to_many.union import NO_FRONT, Space


@kernel
def compact(space: Space) -> None:
    """Move the labels of the present fronts to the pool's start. Fronts may share labels."""
    versions = space.latest[space.latest != NO_FRONT]
    starts = np.empty(len(versions), np.int64)
    for at, version in enumerate(versions):
        starts[at] = space.versions[version].start
    top = moved_to = 0  # in the new places, and in the old
    for at in np.argsort(starts):
        front = space.versions[versions[at]]
        moved_to = max(moved_to, starts[at])
        if front.end > moved_to:
            top = copy(space.pool, stored(moved_to, int64(front.end)), top)
            moved_to = int64(front.end)
        front.start, front.end = front.start + top - moved_to, front.end + top - moved_to
    space.state[0].top = top
