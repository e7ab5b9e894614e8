"""GMNS's movements: the turns that may be made, and their penalties."""

import math
from dataclasses import replace

import numpy as np

from roadfront.network.model import Network
from roadfront.network.turn_costs import TurnCosts
from roadfront.network.units import SECONDS
from roadfront.network.values import counted
from roadfront.network.weights import Weights
from roadfront.readers.edges.access.allowed_uses import allowed_rows
from roadfront.readers.edges.access.banned import turns_after, with_bans
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

LINKS = "iblinkid:oblinkid"


def with_movements(
    network: Network, movements: Table, groups: dict[str, set[str]], reading: Reading
) -> Network:
    """Let a link that has movements at a node go on by those alone."""
    header = Header(movements.columns, {})
    names = (header.named("node_id"), *(header.pair("before:after", LINKS) or ()))
    if names[0] is None:
        raise movements.file.error("has movements without a node_id. Give each one.")
    places = [movements.ids(reading, str(name)).astype(str).tolist() for name in names]
    seconds = np.zeros(movements.size)
    if name := header.named("penalty"):
        column = movements.columns[name]
        seconds = np.where(column.blank, 0, column.numbers)
        movements.fault(reading, np.flatnonzero(~(seconds >= 0)), name, "is not 0 or more seconds")
    reading.faults.refuse()
    if (allowed := allowed_rows(movements, header, groups, reading)) is not None:
        seconds = np.where(allowed, seconds, math.inf)
    least: dict[tuple[str, ...], float] = {}
    for *turn, penalty in zip(*places, seconds.tolist(), strict=True):  # one row for each lane
        least[tuple(turn)] = min(least.get(tuple(turn), math.inf), penalty)

    links = network.edge_ids.values.astype(str).tolist()
    nodes = network.node_ids.values.astype(str)[network.head].tolist()
    ruled = {turn[:2] for turn in least}
    is_ruled = np.array([each in ruled for each in zip(nodes, links, strict=True)])
    turns = turns_after(network, is_ruled, reading)
    paid = np.array(
        [least.get((nodes[a], links[a], links[b]), math.inf) for a, b in turns.tolist()]
    )
    is_banned, costly = np.isinf(paid), (paid > 0) & np.isfinite(paid)
    reading.warn(
        f"A link that has movements goes on by those alone, which bans "
        f"{counted(is_banned.sum(), 'turn')}."
    )
    if costly.any() and (unit := network.units.get("time")) in SECONDS:
        costs = {"time": Weights.of("time", (paid[costly] / SECONDS[unit]).round(6))}
        network = replace(network, turn_costs=TurnCosts(turns[costly, 0], turns[costly, 1], costs))
    elif costly.any():
        reading.warn("The movements' penalties were not used. Set units, such as time:min.")
    return with_bans(network, turns[is_banned], reading)
