"""Which targets a source has any path to, read off the strongly connected components."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int32s
from roadfront.compiling.compiler import int64, kernel
from roadfront.network.components import Components
from roadfront.network.groups import Groups
from roadfront.search.many_to_many.selection import ArcList, Ends


class Reachability(NamedTuple):
    """Nearly every source leads into the main component, so what that reaches is found only once.

    Attributes:
        between: Per component, those that its arcs enter.
        main: The largest component.
        from_main: Per target, whether that reaches it.
        entered: Per source, the components that it enters.
        direct: Per source, the targets along its own road.
        exited: In rising order, the component of each exit.
        exits: The targets of those.
    """

    between: Groups
    main: int
    from_main: Bools
    entered: Groups
    direct: Groups
    exited: Int32s
    exits: Int32s

    @classmethod
    def of(cls, found: Components, ends: Ends) -> "Reachability":
        """Prepare for some terminals."""

        def by_source(arcs: ArcList, values: Int32s) -> Groups:
            first, members = Groups.of(arcs.tail, ends.source_count)
            return Groups(first, values[members])

        exited, from_main = found.of_node[ends.exits.tail], np.zeros(ends.target_count, np.bool_)
        from_main[ends.exits.head[found.from_main[exited]]] = True
        entered = by_source(ends.entries, found.of_node[ends.entries.head])
        direct, order = by_source(ends.direct, ends.direct.head), exited.argsort()
        exits = exited[order], ends.exits.head[order]
        return cls(found.between, found.main, from_main, entered, direct, *exits)


@kernel
def reached_targets(known: Reachability, source: int) -> Bools:
    """Return per target whether a path leads there from a source."""
    reached = np.zeros(len(known.from_main), np.bool_)
    for target in _group(known.direct, source):
        reached[target] = True
    found, done = [int64(each) for each in _group(known.entered, source)], 0
    seen = set(found)
    while done < len(found):
        component, done = found[done], done + 1
        if component == known.main:
            reached |= known.from_main
            continue
        at = np.searchsorted(known.exited, component)
        while at < len(known.exits) and known.exited[at] == component:
            reached[known.exits[at]], at = True, at + 1
        for onward in _group(known.between, component):
            if int64(onward) not in seen:
                seen.add(int64(onward))
                found.append(int64(onward))
    return reached


@kernel
def _group(groups: Groups, key: int) -> Int32s:
    return groups.members[groups.first[key] : groups.first[key + 1]]
