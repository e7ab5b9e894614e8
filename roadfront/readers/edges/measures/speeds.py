"""The speed on each edge of a table that states no time."""

import re

import numpy as np

from roadfront.arrays import Bools, Floats
from roadfront.network.units import KPH
from roadfront.network.values import counted, quoted
from roadfront.readers.edges.direction.edges_of_rows import DirectedEdges
from roadfront.readers.edges.direction.paired_columns import Pairs
from roadfront.readers.edges.row_tags import RowTags
from roadfront.readers.osm.quantities import speed_limit
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Match
from roadfront.readers.tables.table import Table

LIMITS = ("maxspeed:forward", "maxspeed:backward", "maxspeed")


def at_a_standstill(table: Table, speed: Match, pairs: Pairs, reading: Reading) -> Bools:
    """Return the rows that a speed of 0 closes. Where most have that, it means unknown."""
    is_still: Bools = table.columns[speed.name].numbers == 0
    if speed.name in pairs.backward or is_still.mean() > 0.5 or "default" in reading.speeds:
        return is_still & False
    if is_still.any():
        reading.warn(
            f"{quoted(speed.name)} is 0 on {counted(is_still.sum(), 'road')}, which were left out "
            "as closed. If that means unknown, set speeds, such as default:30."
        )
    return is_still


def edge_speeds(
    edges: DirectedEdges,
    speed: Match | None,
    tags: RowTags,
    defaults: Floats,
    units: dict[str, str],
    reading: Reading,
) -> Floats:
    """Return per edge its km/h: its speed, else its ``maxspeed``, else its default."""
    speeds = np.full(len(edges.row), np.nan)
    origins = []
    if speed is not None:
        stated = edges.numbers(speed.name)
        edges.fault(reading, np.isnan(stated) & ~edges.blank(speed.name), speed.name)
        unfit = (stated < 0) | (stated > 1e9)
        edges.fault(reading, unfit, speed.name, "cannot be a speed")
        unit = reading.units.get("speed") or speed.unit or units.get("speed")
        if unit is None:
            unit = "mph" if units.get("distance") in {"mi", "ft", "yd"} else "km/h"
            reading.warn(
                f"{quoted(speed.name)} names no unit and was taken to be in {unit}. "
                "Set units to speed:km/h, speed:mph or speed:m/s."
            )
        speeds = np.where(~unfit & (stated > 1e-6), stated, np.nan) * KPH[unit]
        origins.append(f"{quoted(speed.name)} in {unit}")
    if key := next(filter(tags.has, LIMITS[::-1]), None):
        limits = _limits(tags, reading)[edges.kind, edges.side]
        speeds = np.where(np.isnan(speeds), limits, speeds)
        origins.append(quoted(tags.columns.get(key, key)))
    missing = np.isnan(speeds)
    if missing.any():
        used = np.unique(defaults[missing])
        which = f"{used[0]:g} km/h" if len(used) == 1 else "the default speed of its class"
        origins.append(
            f"{which} for each of {counted(len(np.unique(edges.row[missing])), 'road')} with no "
            "usable speed (set speeds to change that, such as residential:25,default:40)"
        )
    reading.warn(f"time was derived from distance and {', or else '.join(origins)}.")
    speeds = np.where(missing, defaults, speeds)
    return speeds.clip(max=reading.profile.top_speed) if reading.profile.name == "truck" else speeds


def _limits(tags: RowTags, reading: Reading) -> Floats:
    """Return per kind of row the km/h allowed as drawn and against that, NaN where unknown."""
    in_mph = reading.units.get("speed") == "mph"

    def limit(word: str) -> float | None:
        is_bare = in_mph and re.fullmatch(r"[0-9]+([.,][0-9]+)?", word)
        return speed_limit(word[:200] + (" mph" if is_bare else ""))

    return np.array(
        [
            [limit(kind.get(key, "")) or limit(kind.get("maxspeed", "")) for key in LIMITS[:2]]
            for kind in tags.kinds
        ],
        np.float64,
    )
