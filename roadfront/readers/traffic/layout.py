"""Telling a file of traffic from other tables, and which of its columns is which."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from roadfront.network.traffic import MINUTES
from roadfront.network.values import as_number
from roadfront.readers.archives import File
from roadfront.readers.detection import format_of
from roadfront.readers.edges.geometry.node_columns import ENDS
from roadfront.readers.tables.header import Header, plain
from roadfront.readers.text import opening
from roadfront.readers.traffic.options import minute_of

NO_SPEED = {"", "na", "n/a", "nan", "null", "none", "-", "#n/a"}
_ENDS = f"osmstartnodeid:osmendnodeid fromosmid:toosmid fromosmnode:toosmnode {ENDS}"
_OF_EDGES = re.compile(r"dist|length|len$|time|duration|cost|geom|wkt|km$|miles")
_CLOCK = re.compile(r"(?<![\d:])\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)
_HOUR = re.compile(r"(?:h|hour|speed|kph|kmh|mph)?(\d\d?)h?")
_SEPARATORS = ";\t|, "
_ROWS = 50
_FEWEST_SPEEDS = 6
"""A row with fewer numbers, and no header, is one of measured speeds or of nodes."""


class Layout(NamedTuple):
    """How to read the rows.

    Attributes:
        skipped: How many lines come before them.
        separator: Between cells.
        width: How many cells a row has.
        ends: The columns of the two nodes.
        speeds: The columns of speeds.
        starts: The first minute of each, if a header gives it.
        hour: The column that names each row's hour, if a row has one speed.
        unit: The unit that the header names, if any.
    """

    skipped: int
    separator: str
    width: int
    ends: Sequence[int]
    speeds: Sequence[int]
    starts: Sequence[int] = ()
    hour: int | None = None
    unit: str | None = None


def layout_of(file: File) -> Layout | None:
    """Return a file's layout, or None if it holds no traffic."""
    if file.sheets is not None:
        from roadfront.readers.tables.workbook import first_sheet  # polars is slow to import

        return _first_fitting(("", row) for row in enumerate(islice(first_sheet(file), _ROWS)))
    if format_of(file) != "table":
        return None
    lines = opening(file).splitlines()[:_ROWS]
    splits = (
        (mark, (at, next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])))
        for at, line in enumerate(lines)
        for mark in _SEPARATORS
        if mark in line and not line.startswith("#")
    )
    return _first_fitting(splits)


def _first_fitting(rows: Iterable[tuple[str, tuple[int, list[str]]]]) -> Layout | None:
    """Rows of numbers are speeds only if no line above them is wide enough to be their header."""
    widest: dict[str, int] = {}
    for separator, (at, row) in rows:
        cells = [cell.strip() for cell in row]
        if ends := Header(cells, {}).pair("source:target", _ENDS):
            return _by_header(at + 1, separator, cells, [cells.index(end) for end in ends])
        speeds = [cell.lower().replace(",", ".") for cell in cells[2:]]
        is_text = np.isnan([as_number(cell) for cell in speeds if cell not in NO_SPEED])
        if len(speeds) < _FEWEST_SPEEDS or not all(cells[:2]) or 2 * is_text.sum() > len(is_text):
            widest[separator] = max(widest.get(separator, 0), sum(map(bool, cells)))
        elif 2 * widest.get(separator, 0) > len(cells):
            return None
        elif len(is_text):
            width = len(cells) - (len(speeds) % 24 == 1 and not speeds[-1])
            return Layout(at, separator, width, (0, 1), range(2, width))
    return None


def _by_header(skipped: int, separator: str, titles: list[str], ends: list[int]) -> Layout | None:
    names = list(map(plain, titles))
    width = max(at for at, title in enumerate(titles) if title) + 1
    hour = next((at for at, name in enumerate(names) if name in ("hourofday", "hour")), None)
    speed = next((at for at, name in enumerate(names) if name.startswith("speed")), None)
    minutes = {at: minute_of(each[0]) for at, t in enumerate(titles) if (each := _CLOCK.search(t))}
    hours = {at: int(each[1]) * 60 for at, n in enumerate(names) if (each := _HOUR.fullmatch(n))}
    if not minutes and list(hours.values()) == list(range(0, MINUTES, 60)):
        minutes = dict(hours)
    starts = {at: minute for at, minute in minutes.items() if minute is not None}
    if any(_OF_EDGES.match(name) and "stamp" not in name for name in names):
        return None
    if starts:
        unit = _unit(" ".join(names))
        return Layout(skipped, separator, width, ends, [*starts], [*starts.values()], unit=unit)
    if hour is None or speed is None:
        return None
    return Layout(skipped, separator, width, ends, [speed], hour=hour, unit=_unit(names[speed]))


def _unit(text: str) -> str | None:
    if re.search("k[mp]+h", text):
        return "km/h"
    return "mph" if "mph" in text else None
