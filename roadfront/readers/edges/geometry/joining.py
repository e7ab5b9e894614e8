"""Where lines that name no nodes meet: at points that they share, and where an end nearly does.

Each point has a *vertex*, a number that it shares with the points that it is joined to. Shared
points on one level get theirs first. Then each end of a line is joined to the roads within its
reach, which get a new point where they have none.
"""

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s
from roadfront.network.connectivity import component_of_node
from roadfront.network.sphere import off_the_globe, wrapped
from roadfront.network.values import counted
from roadfront.readers.edges.geometry.contacts import (
    REACH,
    Contacts,
    ContactSearch,
    Joined,
    metre_steps,
)
from roadfront.readers.edges.geometry.levels import HEADROOM, Levels, read_levels
from roadfront.readers.edges.geometry.lines import Lines, is_line_end
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table

_DECIMALS = 7
"""Points that agree to this many decimals are the same; in degrees, that is about 1 cm."""
_SAME = 0.01
"""Metres within which an end meets a line at one of its points, rather than at a new one."""


def join_lines(lines: Lines, table: Table, reading: Reading) -> Joined:
    """Join a table's lines, and warn of all that was more or less than joining shared points.

    Points that fit the globe are taken for lon and lat. On a plane, that joins hardly any.
    """
    in_degrees = not off_the_globe(lines.points).any()
    line = np.repeat(np.arange(len(lines.row)), np.diff(lines.first))
    places = lines.points.round(_DECIMALS) + 0.0
    if in_degrees:
        places[places[:, 0] == -180, 0] = 180
    place = np.unique(places[:, 0] + 1j * places[:, 1], return_inverse=True)[1]
    levels = read_levels(lines, table, reading)

    moves = (np.diff(place, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0)
    # The last of a repeated point stands for it at a line's end, where it has the end's level.
    last = np.flatnonzero(np.append(moves[1:], True))
    kept = np.where(np.diff(line, append=-1)[last] != 0, last, np.flatnonzero(moves))
    levels = Levels._make(each[kept] for each in levels)
    shared = Joined(line[kept], place[kept], lines.points[moves])

    joined, levels = _part_levels(shared, levels, reading)
    contacts = ContactSearch(joined, levels, in_degrees).contacts()
    if not len(contacts.end):
        return joined
    result = _with_contacts(joined, contacts, in_degrees)
    within = f"within {REACH:g} m of" if in_degrees else "on"
    reading.warn(
        f"Lines were joined in {counted(_places_of(result, joined, contacts), 'place')} where one "
        f"ends {within} another without sharing a point."
    )
    return result


def _places_of(result: Joined, before: Joined, contacts: Contacts) -> int:
    """Return at how many vertices of the `result` the contacts were made."""
    line = before.line[contacts.end]
    is_first = contacts.end == np.searchsorted(before.line, line)
    first, past = np.searchsorted(result.line, [line, line + 1])
    return len(np.unique(result.vertex[np.where(is_first, first, past - 1)]))


def _inward(line: Int64s, ends: Int64s) -> Int64s:
    """Return the neighbour of each end on its line; for a line of one point, that point."""
    before, after = np.maximum(ends - 1, 0), np.minimum(ends + 1, len(line) - 1)
    has_after = (line[after] == line[ends]) & (after != ends)
    return np.where(has_after, after, np.where(line[before] == line[ends], before, ends))


def _merged(count: int, one: Int64s, other: Int64s) -> Int64s:
    """Return for each of `count` things a number that it shares with all it is linked to."""
    tail, head = one.astype(np.int32), other.astype(np.int32)
    return component_of_node(count, tail, head, "weak").astype(np.int64)


def _part_levels(shared: Joined, levels: Levels, reading: Reading) -> tuple[Joined, Levels]:
    """Give points that share a place on different levels different vertices.

    The levels come back with `may_land` only at the ends where a bridge or a tunnel stops.
    """
    if not levels.level.any() and not (np.nan_to_num(levels.height) != 0).any():
        return shared, levels
    at = np.flatnonzero(np.bincount(shared.vertex)[shared.vertex] > 1)
    place, level, height = shared.vertex[at], levels.level[at], levels.height[at]
    is_end = is_line_end(shared.line)[at]
    lowest = np.full(len(shared.vertex), np.inf)
    np.fmin.at(lowest, place, height)
    lowest = np.nan_to_num(lowest[place], posinf=0)
    height = np.where(np.isnan(height), lowest, height)

    goes_on, crossing = _passing(shared, at, level)
    lands = levels.may_land[at] & ~(goes_on & crossing)
    lands = np.where(levels.from_osm[at], np.isin(place, place[is_end]), lands)
    # A point that lands is listed twice: on its own level, and on the ground.
    point, place = np.append(at, at[lands]), np.append(place, place[lands])
    level, height = np.append(level, np.zeros(lands.sum())), np.append(height, lowest[lands])
    order = np.lexsort((height, level, place))
    point, place, level, height = point[order], place[order], level[order], height[order]
    meet = (np.diff(place) == 0) & (np.diff(level) == 0) & (np.diff(height) < HEADROOM)
    vertex = _merged(len(shared.vertex), point[:-1][meet], point[1:][meet])

    if parted := len(np.unique(place[1:][(np.diff(place) == 0) & (np.diff(vertex[point]) != 0)])):
        reading.warn(
            f"In {counted(parted, 'place')}, lines that share a point were not joined, since their "
            "Z or fields such as layer, bridge and tunnel put them on different levels."
        )
    may_land = levels.may_land.copy()
    may_land[at[goes_on]] = False
    return shared._replace(vertex=vertex), levels._replace(may_land=may_land)


def _passing(shared: Joined, at: Int64s, level: Floats) -> tuple[Bools, Bools]:
    """Return for some points whether a road on their level passes through, and whether two do.

    It passes if a line does, or if lines end there from sides more than a right angle apart.
    """
    line, place, points = shared
    keys, first, group = np.unique(place[at] + 1j * level, return_index=True, return_inverse=True)
    steps = points[_inward(line, at)] - points[at]
    directions = np.exp(1j * np.arctan2(steps[:, 1], steps[:, 0]))
    is_opposed = (directions * directions[first][group].conj()).real < 0
    passes = np.bincount(group, is_opposed | ~is_line_end(line)[at], len(keys)) > 0
    passing = np.bincount(place[at[first]], passes, len(place))
    return passes[group], passing[place[at]] > 1


def _with_contacts(joined: Joined, contacts: Contacts, in_degrees: bool) -> Joined:
    """Give the lines a point at each contact, and move the ends there."""
    line, vertex, points = joined
    end, segment, share = contacts
    start, stop = points[segment], points[segment + 1]
    lengths = np.hypot(*metre_steps(start, stop, start, in_degrees).T)
    is_new = np.minimum(share, 1 - share) * lengths > _SAME
    keys = (segment + 1j * np.round(share * lengths / _SAME))[is_new]
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    new = np.flatnonzero(is_new)[first]
    tidy = wrapped if in_degrees else np.asarray
    feet = tidy(start[new] + share[new, None] * tidy(stop[new] - start[new]))

    met = vertex[segment + (share > 0.5)]
    met[is_new] = len(vertex) + number
    group = _merged(len(vertex) + len(new), vertex[end], met)
    after = segment[new] + 1
    line, points = np.insert(line, after, line[after]), np.insert(points, after, feet, axis=0)
    before = np.insert(vertex, after, len(vertex) + np.arange(len(new)))

    # Of the points that come together, one that did not seek the others stays where it is.
    at = np.flatnonzero(np.bincount(group)[group[before]] > 1)
    at = at[np.argsort(np.isin(before[at], vertex[end]), kind="stable")]
    _, first, number = np.unique(group[before[at]], return_index=True, return_inverse=True)
    points[at] = points[at[first]][number]
    vertex = group[before]
    moves = (np.diff(vertex, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0)
    return Joined(line[moves], vertex[moves], points[moves])
