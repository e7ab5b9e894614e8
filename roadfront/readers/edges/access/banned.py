"""Turns that a layer bans without listing them."""

from dataclasses import replace

import numpy as np

from roadfront.arrays import Bools, Floats, Int32s, ranges
from roadfront.network.groups import Groups
from roadfront.network.model import Network
from roadfront.network.values import counted
from roadfront.readers.reading import Reading


def turns_after(network: Network, is_chosen: Bools, reading: Reading) -> Int32s:
    """Return rows of (edge before, edge after) for every way on from some edges."""
    entering, leaving = np.flatnonzero(is_chosen), Groups.of(network.tail, network.node_count)
    fan = np.diff(leaving.first)[network.head[entering]]
    reading.limits.check("max_edges", int(fan.sum()), "turns")
    onward = leaving.members[ranges(leaving.first[network.head[entering]], fan)]
    return np.column_stack([np.repeat(entering, fan), onward]).astype(np.int32)


def with_bans(network: Network, banned: Int32s, reading: Reading) -> Network:
    """Return a network with further banned turns, and with the warnings so far."""
    turns = np.unique(np.vstack([network.banned_turns, banned]), axis=0).astype(np.int32)
    return replace(network, banned_turns=turns, warnings=tuple(reading.warnings))


def without_jumps(network: Network, at_tail: Floats, at_head: Floats, reading: Reading) -> Network:
    """Ban the turns between edges that share a node, but on different levels."""
    is_raised = np.zeros(network.node_count, bool)
    is_raised[network.tail[at_tail != 0]] = is_raised[network.head[at_head != 0]] = True
    turns = turns_after(network, is_raised[network.head], reading)
    banned = turns[at_head[turns[:, 0]] != at_tail[turns[:, 1]]]
    if not len(banned):
        return network
    nodes = counted(len(np.unique(network.head[banned[:, 0]])), "node")
    reading.warn(f"Roads are on different levels at {nodes}, so no path turns between them there.")
    return with_bans(network, banned, reading)
