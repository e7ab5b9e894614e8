"""On which level each point of a line lies, so that a bridge is not joined to the road below."""

import re
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats
from roadfront.readers.edges.geometry.lines import Lines
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

HEADROOM = 2.5
"""The difference in Z from which one road passes over another."""

_END_LEVELS = (
    "fzlev:tzlev fzlevel:tzlevel fromzlev:tozlev fromzlevel:tozlevel zlevf:zlevt zfrom:zto "
    "fromz:toz felev:telev fromelev:toelev fromelevation:toelevation flevel:tlevel "
    "fromlevel:tolevel levelfrom:levelto startlevel:endlevel "
    "startgradeseparation:endgradeseparation startgrade:endgradese"
)
LEVEL_ROLES = ("layer", "bridge", "tunnel", "osm_id")
_LAYER = "layer zlevel zlev level"
_OSM_ID = "osmid osmwayid"
_YES = re.compile(
    r"\W*(yes|y|t|true|1(\.0)?|viaduct|aqueduct|movable|cantilever|trestle|covered)\b"
)
_HIGHEST_LEVEL = 9
"""A greater number is no level, but a height or the number of a drawing's layer."""
_LOWLAND = 30.0
"""In metres. Where most roads are higher, a line with Z of 0 throughout has no known height."""


class Levels(NamedTuple):
    """What the fields and the geometry say of each point.

    Attributes:
        level: 0 on the ground, more on a bridge and less in a tunnel.
        height: Its Z, NaN where unknown.
        may_land: Whether it ends a line that has one level throughout, so that it may be where a
            bridge or a tunnel meets the ground.
        from_osm: Whether its line is a way of OSM, where an end on a shared point is a junction
            and a gap is meant.
    """

    level: Floats
    height: Floats
    may_land: Bools
    from_osm: Bools


def read_levels(lines: Lines, table: Table, reading: Reading) -> Levels:
    """Return the levels of the points of a table's lines."""
    header = Header(table.columns, reading.columns)
    sizes, first, last = np.diff(lines.first), lines.first[:-1], lines.first[1:] - 1
    row = lines.row.repeat(sizes)
    level = _row_levels(table, header)[row]
    may_land = np.zeros(len(row), bool)
    may_land[first] = may_land[last] = True

    if at_ends := end_levels(table, reading):
        start, end = (each[row] for each in at_ends)
        level = np.where((start == 0) & (end == 0), level, (start + end) / 2)
        starts, ends = np.diff(row, prepend=-1) != 0, np.diff(row, append=-1) != 0
        level[starts], level[ends] = start[starts], end[ends]
        may_land &= ~(starts | ends)
    osm_id = header.find("osm_id", _OSM_ID)
    from_osm = ~table.columns[osm_id].blank[row] if osm_id else np.zeros(len(row), bool)
    return Levels(level, _heights(lines), may_land & (level != 0), from_osm)


def end_levels(table: Table, reading: Reading) -> list[Floats]:
    """Return each row's level at its start and at its end; nothing if no row leaves the ground."""
    names = Header(table.columns, reading.columns).pair("from_level:to_level", _END_LEVELS) or ()
    at_ends = [np.nan_to_num(table.columns[name].numbers.astype(float)) for name in names]
    fits = "from_level" in reading.columns or np.abs(at_ends).max(initial=0) <= _HIGHEST_LEVEL
    return at_ends if fits and np.any(at_ends) else []


def _row_levels(table: Table, header: Header) -> Floats:
    """Return each row's layer; where that is 0, 1 for a bridge and -1 for a tunnel."""
    packed = header.find("other_tags", "othertags")
    tags = table.words(packed) if packed else []

    def words(key: str, usual: str) -> list[str]:
        if name := header.find(key, usual):
            return table.words(name)
        pattern = re.compile(f'"{key}"=>"([^"]*)"')
        return [found[1] if (found := pattern.search(each)) else "" for each in tags]

    level = np.zeros(table.size)
    for key, step in (("tunnel", -1), ("bridge", 1)):
        if said := words(key, f"{key} is{key}"):
            agreeing = {word for word in set(said) if _YES.match(word)}
            level[[word in agreeing for word in said]] = step
    if said := words("layer", _LAYER):
        known = {word: float(word) for word in set(said) if re.fullmatch(r"[-+]?\d(\.0)?", word)}
        layer = np.array([known.get(word, 0) for word in said])
        # A "level" that puts no road on the ground is something else, such as a class of road.
        if (layer == 0).any() or header.find("layer", _LAYER) != header.named("level"):
            level = np.where(layer == 0, level, layer)
    return level


def _heights(lines: Lines) -> Floats:
    if lines.heights is None:
        return np.full(len(lines.points), np.nan)
    heights = np.where(np.abs(lines.heights) < 1e6, lines.heights, np.nan)
    is_given = np.nan_to_num(heights) != 0
    if is_given.any() and np.median(heights[is_given]) > _LOWLAND:
        is_drawn = np.logical_or.reduceat(is_given, lines.first[:-1])
        heights[~is_drawn.repeat(np.diff(lines.first))] = np.nan
    return heights
