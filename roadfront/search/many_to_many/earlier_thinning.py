"""Thinning a selection as release 38e60bf did, which only replaying that release's sweeps needs.

Its tolerant results thus keep their very paths. Without this module an edge could get a better path
in place of its own, and its costs in a download would then depend on whether paths were asked for.
"""

import numpy as np

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import ZERO, int64, kernel
from roadfront.search.base.budget import DONE, HALTED, Budget, halted
from roadfront.search.hierarchy.overlay import (
    IN,
    OUT,
    Overlay,
    arc_lists,
    has_room_to_bypass,
    load,
    new_overlay,
)
from roadfront.search.hierarchy.witnesses import (
    MAX_SHORTCUTS,
    Witness,
    bypass,
    find_shortcuts,
    new_witness,
)
from roadfront.search.many_to_many.selection import Selection, arcs_into, both_graphs, renumber

_MOST_SPARE_ARCS, _SOURCES_PER_SPARE_ARC, _MOST_ARCS_OUT = 40, 16, 6
_WITNESS_LABELS, _LINKS_PER_ARC, _STORAGE = 20, 4, 16


def thin_as_earlier(selection: Selection, sources: int, budget: Budget) -> Selection:
    """Do as `thin` does, but by contraction with witness searches."""
    nodes, core_end = len(selection.forward.graph.first_out) - 1, selection.core_end
    falling = both_graphs(nodes, [arcs_into(selection.backward, core_end, nodes)])[0]
    overlay = new_overlay(
        falling.graph, _LINKS_PER_ARC * len(falling.time) + MAX_SHORTCUTS, _STORAGE
    )
    spare = min(sources // _SOURCES_PER_SPARE_ARC, _MOST_SPARE_ARCS)
    witness = new_witness(falling, _WITNESS_LABELS + spare, np.zeros(nodes, np.int32))
    load(falling, overlay, budget.control)
    budget.check(_thin(selection, overlay, witness, spare, budget.control))

    links = overlay.links[: overlay.tally[0]["links"]]
    is_bypass = links["after"] >= 0
    ids = np.where(is_bypass, selection.first_bypass + np.cumsum(is_bypass) - 1, links["before"])
    halves = np.column_stack([ids[links[half][is_bypass]] for half in ("before", "after")])
    thinned = arcs_into(arc_lists(overlay, np.arange(nodes, dtype=np.int32), IN), core_end, nodes)
    thinned = thinned._replace(arc_id=ids[thinned.arc_id].astype(np.int32))

    kept = np.ones(nodes, np.bool_)
    kept[core_end : selection.first_target] = False
    kept[thinned.tail] = kept[thinned.head] = True
    number = np.cumsum(kept, dtype=np.int32) - np.int32(1)
    parts = [arcs_into(selection.backward, 0, core_end), renumber(thinned, number, number)]
    forward, backward = both_graphs(int(kept.sum()), parts)
    return selection._replace(
        forward=forward,
        backward=backward,
        first_target=int(number[selection.first_target]),
        bypasses=halves.astype(np.int32),
    )


@kernel
def _thin(
    selection: Selection, overlay: Overlay, witness: Witness, spare: int, control: Int64s
) -> int:
    """Bypass nodes below the core, from the targets up. Every arc still leads to a higher node."""
    for node in range(selection.first_target - 1, selection.core_end - 1, -1):
        if halted(control):
            break
        leaving, entering = overlay.spans[2 * node + OUT], overlay.spans[2 * node + IN]
        if (
            leaving.count > _MOST_ARCS_OUT + spare // 4
            or int64(leaving.count) * entering.count > MAX_SHORTCUTS
        ):
            continue
        count = find_shortcuts(overlay, witness, node, ZERO)
        fits = has_room_to_bypass(overlay, node, count)
        if fits and count <= leaving.count + entering.count + spare:
            bypass(overlay, node, witness.shortcuts, ZERO, count)
            leaving.count = entering.count = 0
    return HALTED if halted(control) else DONE
