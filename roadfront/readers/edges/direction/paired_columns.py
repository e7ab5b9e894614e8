"""Pairs of columns that hold one value for each direction, such as ``time_ab`` and ``time_ba``."""

import re
from dataclasses import replace
from typing import NamedTuple

from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, plain
from roadfront.readers.tables.table import Table

_OPPOSITE = {"ab": "ba", "ft": "tf", "fw": "bw", "fwd": "bwd"}
_PREFIXED = re.compile(r"(ab|ft|fwd|fw)[ _.-]?(\w.*)", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.*?[^ _.-])[ _.-]?(ab|ft|fwd|fw)", re.IGNORECASE)


class Pairs(NamedTuple):
    """The columns of a table that come in pairs.

    Attributes:
        backward: For a column, the one that holds its values from target to source.
        forward: For a column that was made of a pair, the name of the first half in the file.
        cost: pgRouting's cost, or what stands for it; None in any other table.
    """

    backward: dict[str, str]
    forward: dict[str, str]
    cost: str | None = None


def with_pairs(edges: Table, reading: Reading) -> tuple[Table, Pairs]:
    """Return the table with a column ``time`` for ``AB_time`` and ``BA_time``, and so on."""
    if edges.is_graph:
        return edges, Pairs({}, {})
    edges = _with_halves_renamed(edges, reading)
    header = Header(edges.columns, reading.columns)
    pairs = _as_in_pgrouting(edges, header, reading)
    chosen = {header.named(name) for name in reading.columns.values()}
    columns = dict(edges.columns)
    for name, column in edges.columns.items():
        stem, twin = _split(name, header)
        if twin is None or not (column.filled or edges.columns[twin].filled):
            continue
        stem = header.named(stem) or stem
        if name in chosen:
            pairs.backward[name] = twin
        elif stem not in chosen and stem not in pairs.backward:
            columns[stem], pairs.backward[stem], pairs.forward[stem] = column, twin, name
    return replace(edges, columns=columns), pairs


def _with_halves_renamed(edges: Table, reading: Reading) -> Table:
    """Rename the fields that `columns` gives as the halves of a pair, which then need no role."""
    header, names = Header(edges.columns, {}), dict[str, str]()
    known = Header([*reading.columns, *edges.columns], {})
    halves = [(name, _split(name, known)[1]) for name in (*reading.columns, *edges.columns)]
    for role in {
        each for pair in halves if pair[1] for each in pair if each
    } & reading.columns.keys():
        if name := header.named(reading.columns[role]):
            names[name] = role
    reading.columns = {r: name for r, name in reading.columns.items() if r not in names.values()}
    kept = {name: each for name, each in edges.columns.items() if name not in names.values()}
    renamed = {role: edges.columns[name] for name, role in names.items()}
    return replace(edges, columns={n: c for n, c in kept.items() if n not in names} | renamed)


def _split(name: str, header: Header) -> tuple[str, str | None]:
    """Return a name without its mark of direction, and the other direction's column if any."""
    for pattern, form in ((_PREFIXED, "{mark} {stem}"), (_SUFFIXED, "{stem} {mark}")):
        if match := pattern.fullmatch(name[:100]):
            mark, stem = match.groups() if pattern is _PREFIXED else match.groups()[::-1]
            if twin := header.named(form.format(mark=_OPPOSITE[mark.lower()], stem=stem)):
                return stem, twin
    return name, None


def _as_in_pgrouting(edges: Table, header: Header, reading: Reading) -> Pairs:
    backward = {name: twin for name in edges.columns if (twin := header.named(f"reverse {name}"))}
    cost = header.named(reading.columns.get("cost", "cost"))
    # A Shapefile clips reverse_cost to reverse_co, and then reverse_cost_s to reverse__1.
    if cost and (twin := header.find("reverse_cost", "reversecost rcost reverseco")):
        backward[cost] = twin
        if (seconds := header.named("cost_s")) and (twin := header.named("reverse__1")):
            backward[seconds] = twin
    backward = {
        name: twin for name, twin in backward.items() if name != twin and plain(twin) != "reversed"
    }
    return Pairs(backward, {}, cost if cost in backward else next(iter(backward), None))
