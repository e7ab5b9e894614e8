"""A table of turns: what each one costs, or that it is banned."""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.network.turn_costs import TurnCosts
from roadfront.network.values import listed, quoted
from roadfront.network.weights import Weights
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table

_PLACE = ("from", "via", "to")
_NOT_COSTS = {*_PLACE, "banned", "id"}


def with_turns(
    network: Network, turns: Table, read_as: dict[str, str], reading: Reading
) -> Network:
    """Return a network with its turns, or raise one `InputError` that lists the bad ones.

    `read_as` gives the attribute that an edge field of another name was read as.
    """
    if missing := [name for name in ("from", "to") if name not in turns.columns]:
        raise turns.file.error(
            f"has turns without {listed(missing)}. Write a turn as "
            '{"from": 0, "via": "b", "to": 1, "time": 7.5}, where from and to are edge ids.'
        )
    for name in turns.columns.keys() & _PLACE:
        turns.ids(reading, name, required=name != "via")
    banned, costs = _banned(turns, reading), _costs(network, turns, read_as, reading)
    reading.faults.refuse()
    row, before, after = _edge_pairs(network, turns, reading).T
    reading.faults.refuse()

    # The turn graph has an arc for every way on from an edge that has a listed turn.
    degree = np.bincount(network.tail, minlength=network.node_count)
    reading.limits.check("max_edges", int(degree[network.head[np.unique(before)]].sum()), "turns")
    allowed = ~banned[row]
    paid = {name: Weights.of(name, values[row[allowed]]) for name, values in costs.items()}
    return replace(
        network,
        banned_turns=np.column_stack([before, after])[~allowed],
        turn_costs=TurnCosts(before[allowed], after[allowed], paid) if paid else None,
        warnings=tuple(reading.warnings),
    )


def _banned(turns: Table, reading: Reading) -> Bools:
    cells = turns.columns["banned"].cells if "banned" in turns.columns else [None] * turns.size
    if bad := [row for row, cell in enumerate(cells) if cell not in (None, True, False)]:
        turns.fault(reading, np.array(bad), "banned", "must be true or false")
    return np.array([bool(cell) for cell in cells])


def _costs(
    network: Network, turns: Table, read_as: dict[str, str], reading: Reading
) -> dict[str, NDArray[Any]]:
    """Return per attribute what each row adds to it, recording bad values."""
    costs: dict[str, NDArray[Any]] = {}
    for name, column in turns.columns.items():
        if name in _NOT_COSTS or column.blank.all():
            continue
        attributes = [name] if name in network.weights else []
        if name in read_as and read_as[name] not in turns.columns:
            attributes.append(read_as[name])
        if not attributes and column.is_text and np.isnan(column.numbers).all():
            reading.warn(f"The turns' field {quoted(name)} was not used, since it is text.")
        elif not attributes:
            finding = f"adds to no attribute. The edges have {listed(network.attributes) or 'none'}"
            turns.fault(reading, np.flatnonzero(~column.blank), name, finding)
        else:
            values = np.where(column.blank, 0, column.numbers)
            turns.fault(reading, np.flatnonzero(np.isnan(values)), name)
            for quantity in {"distance", "time"}.intersection(attributes):
                finding = f"is negative. A {quantity} is 0 or more"
                turns.fault(reading, np.flatnonzero(values < 0), name, finding)
            costs |= dict.fromkeys(attributes, values)
    return costs


def _edge_pairs(network: Network, turns: Table, reading: Reading) -> NDArray[np.int32]:
    """Return rows of (row of `turns`, edge before, edge after), recording the bad turns."""
    finder = _Finder(network)
    before, after = (turns.columns[name].ids()[0].tolist() for name in ("from", "to"))
    via = [None] * turns.size
    if column := turns.columns.get("via"):
        via = np.where(column.blank, np.array(None), column.ids()[0]).tolist()
    row_of: dict[tuple[int, int], int] = {}
    for row, named in enumerate(zip(before, via, after, strict=True)):
        try:
            for pair in finder.pairs(*named):
                if (earlier := row_of.setdefault(pair, row)) != row:
                    raise _TurnError("to", f"repeats the one at position {earlier}. Keep one")
        except _TurnError as error:
            field, problem = error.args
            reading.faults.extend([turns.locate(row, problem) | {"field": field}], 1)
    return np.array([(row, *pair) for pair, row in row_of.items()], np.int32).reshape(-1, 3)


class _TurnError(Exception):
    """A bad turn. Its arguments are the field at fault, and what is wrong."""


class _Finder:
    """Finds directed edges by id. Both directions of a road have the same id."""

    def __init__(self, network: Network) -> None:
        self._nodes = network.node_ids
        self._tail: list[int] = network.tail.tolist()
        self._head: list[int] = network.head.tolist()
        self._named: defaultdict[str, list[int]] = defaultdict(list)
        for edge, edge_id in enumerate(network.edge_ids.values.tolist()):
            self._named[str(edge_id)].append(edge)

    def pairs(self, before: Id, via: Id | None, after: Id) -> list[tuple[int, int]]:
        """Return the pairs of edges that a turn names. `via` may be left out where it is plain."""
        entering, leaving = self._edges("from", before), self._edges("to", after)
        ends = {self._head[edge] for edge in entering}
        starts = {self._tail[edge] for edge in leaving}
        edges = f"from edge {quoted(before)} to edge {quoted(after)}"
        if via is None:
            if not ends & starts:
                raise _TurnError("to", f"leads {edges}, which do not meet in that order")
            if len(ends & starts) > 1:
                raise _TurnError("via", f"leads {edges}, which meet at several nodes. Add via")
            (node,) = ends & starts
        elif (found := self._nodes.find(via)) is None:
            raise _TurnError("via", f"has via {quoted(via)}, which is not a node of the network")
        elif (node := found) not in ends:
            raise _TurnError("from", f"leads {edges}, but the first does not end at {quoted(via)}")
        elif node not in starts:
            raise _TurnError("to", f"leads {edges}, but the second does not leave {quoted(via)}")
        into = [edge for edge in entering if self._head[edge] == node]
        return list(product(into, [edge for edge in leaving if self._tail[edge] == node]))

    def _edges(self, field: str, edge_id: Id) -> list[int]:
        if str(edge_id) not in self._named:
            raise _TurnError(
                field,
                f"has {field} {quoted(edge_id)}, which is not the id of an edge. An edge without "
                "an id is known by its position, from 0",
            )
        return self._named[str(edge_id)]
