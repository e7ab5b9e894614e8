"""The distance and time of each edge: as the table states them, or else derived."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Floats
from roadfront.network.units import METRES
from roadfront.network.values import counted, quoted
from roadfront.network.weights import MAX_TOTAL
from roadfront.readers.edges.access.by_tags import RowAccess
from roadfront.readers.edges.direction.edges_of_rows import DirectedEdges
from roadfront.readers.edges.direction.paired_columns import Pairs
from roadfront.readers.edges.geometry.layout import Layout
from roadfront.readers.edges.measures.durations import with_durations
from roadfront.readers.edges.measures.map_lengths import stretch_of_map
from roadfront.readers.edges.measures.speeds import LIMITS, edge_speeds
from roadfront.readers.edges.measures.units import (
    are_degrees,
    in_unit,
    settle_distance_unit,
    travel_times,
)
from roadfront.readers.edges.row_tags import RowTags
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, Match
from roadfront.readers.tables.table import Table

_CLOCKED = (
    time + form
    for time in ("time", "traveltime", "duration")
    for form in ("hhmmss", "hhmm", "mmss")
)
_USUAL = {
    "distance": "distance length dist len km kilometers miles meters metres",
    "time": "time traveltime duration freeflowtime drivetime cost minutes seconds traveltim "
    + " ".join(_CLOCKED),
    "speed": "speed freespeed freeflowspeed avgspeed kmh kph mph",
}
_KNOWN_UNITS = (
    ("OSMnx", "osmid", {"length": "m", "travel_time": "s", "travel_tim": "s"}),
    ("dodgr", "d_weighted", {"d": "m", "time": "s"}),
)
"""A program, a column that marks its tables, and the units of its other columns."""


def find_measures(
    edges: Table, pairs: Pairs, layout: Layout, is_osm: bool, reading: Reading
) -> tuple[Table, dict[str, Match]]:
    """Return the columns of distance, time and speed, and the table with durations as numbers."""
    header = Header(edges.columns, reading.columns)
    found = {}
    for quantity, usual in _USUAL.items():
        # Beside coordinates, a lone d may as well be a diameter.
        is_dodgr = not edges.is_graph and (layout.points is None or header.named("from_id"))
        names = f"{usual} d" if quantity == "distance" and is_dodgr else usual
        if (match := header.measure(quantity, names, quantity)) is None:
            continue
        name = match.name
        halves = [name, *([pairs.backward[name]] if name in pairs.backward else [])]
        filled = sum(edges.columns[half].filled for half in halves)
        is_chosen = quantity in reading.columns
        if not is_chosen and is_osm and layout.joined and filled < edges.size / 2:
            continue  # a tag of a few ways, such as a ferry's duration
        if quantity == "time":
            unit = reading.units.get("time") or match.unit
            halves += [pairs.forward[name]] if name in pairs.forward else []
            if (timed := with_durations(edges, halves, unit, reading)) is not edges:
                edges, match = timed, Match(name, unit or "s")
        if is_chosen or _is_of_use(edges, name, quantity, filled):
            found[quantity] = match
    return edges, found


def _is_of_use(edges: Table, name: str, quantity: str, filled: int) -> bool:
    """Return whether to believe a column that only has a usual name."""
    if name.lower() == quantity:
        return True
    is_own_field = edges.is_graph and not (edges.columns[name].numbers >= 0).all()
    return name.lower() != "cost" and not is_own_field and filled > 0


@dataclass(eq=False)
class Measurer:
    """Finds distance and time for the edges of a table.

    Attributes:
        edges: The edges.
        layout: Their roads.
        columns: The columns of distance, time and speed, where there are any.
        tags: The rows' tags.
        access: What those mean.
        units: The attributes' units, to which this adds.
        short_unit: The unit of short lengths in a GMNS config, if there is one.
        reading: The options, warnings and faults.
        read_as: The quantity that each column has been read as.
    """

    edges: DirectedEdges
    layout: Layout
    columns: dict[str, Match]
    tags: RowTags
    access: RowAccess
    units: dict[str, str]
    short_unit: str | None
    reading: Reading
    read_as: dict[str, str] = field(default_factory=dict)

    def measures(self, is_bare: bool) -> dict[str, NDArray[Any]]:
        """Return distance and time, where there is enough to go on.

        `is_bare` says that the edges have no field but their ends.
        """
        reading, layout, tags = self.reading, self.layout, self.tags
        has_speeds = bool("speed" in self.columns or reading.speeds)
        has_speeds |= any(key in tags.columns for key in ("highway", "other_tags", *LIMITS))
        # A graph that is neither drawn nor described as roads has the attributes that it lists.
        is_graph = self.edges.table.is_graph
        as_roads = has_speeds or is_bare or layout.stretches is not None or not is_graph
        distance, time = self._stated("distance", self._unmeasured()), self._stated("time")
        if distance is None:
            distance = self._measured() if as_roads else None
            has_speeds = True
        elif not reading.faults.count and (as_roads or "distance" in self.units):
            distance = self._settled(distance)

        if time is not None and any(reading.speeds.values()):
            reading.warn("speeds sets no time, since the edges have one of their own.")
        elif time is None and distance is not None and (has_speeds or layout.joined):
            time = self._derived_time(distance)
        found = {"distance": distance, "time": time}
        if distance is not None and (toll := self.access.toll[self.edges.kind]).any():
            found["toll_distance"] = distance * toll
            if "distance" in self.units:
                self.units["toll_distance"] = self.units["distance"]
        return {name: values for name, values in found.items() if values is not None}

    def _stated(self, quantity: str, excused: Bools | bool = False) -> NDArray[Any] | None:
        """Return a quantity from its column, recording bad values; None without one."""
        edges, reading = self.edges, self.reading
        if (match := self.columns.get(quantity)) is None:
            return None
        self.read_as[match.name] = quantity
        if match.name.lower() != quantity and quantity not in reading.columns:
            reading.warn(f"{quantity} was read from {quoted(match.name)}.")
        if match.unit and quantity not in reading.units:
            self.units[quantity] = match.unit
        for program, mark, units in _KNOWN_UNITS:
            if quantity not in self.units and mark in edges.table.columns and match.name in units:
                unit = self.units[quantity] = units[match.name]
                reading.warn(
                    f"The edges look like {program}'s, so {match.name} was taken to be in {unit}."
                )

        values = edges.amounts(match.name)
        usable = (values >= 0) & (values <= MAX_TOTAL)
        if usable.all():
            return values
        for bad, finding in (
            (np.isnan(values) & np.logical_not(excused), ""),
            (values < 0, f"is negative. A {quantity} is 0 or more"),
            (values > MAX_TOTAL, "is too large to be added exactly"),
        ):
            edges.fault(reading, bad, match.name, finding)
        return np.where(usable, values, 0)

    def _unmeasured(self) -> Bools:
        """Return the edges whose length is blank, and can be measured along their line."""
        match, lines = self.columns.get("distance"), self.layout.stretches
        if match is None or lines is None or self.layout.projected:
            return np.zeros(len(self.edges.road), bool)
        drawn: Bools = (lines.start != lines.end)[self.edges.road]
        return self.edges.blank(match.name) & drawn

    def _settled(self, distance: NDArray[Any]) -> NDArray[Any]:
        """Return the stated lengths, with their unit checked and their blanks measured."""
        edges, layout, units, reading = self.edges, self.layout, self.units, self.reading
        name, blank = self.columns["distance"].name, self._unmeasured()
        lengths = np.zeros(len(layout.row))
        lengths[edges.road] = distance
        in_degrees = "distance" not in units and are_degrees(lengths, layout)
        untrue = "in degrees" if in_degrees else stretch_of_map(lengths, layout)
        if untrue and (measured := self._measured()) is not None:
            reading.warn(f"{quoted(name)} is {untrue}, so it was not used as distance.")
            del self.read_as[name]
            return measured
        settle_distance_unit(lengths, layout, units, self.short_unit, reading)
        if not blank.any() or (metres := layout.metres()) is None:
            return distance
        if units.get("distance", "m" if blank.all() else None) not in METRES:
            edges.fault(reading, blank, name)
            return distance
        rows = counted(len(np.unique(edges.row[blank])), "road")
        reading.warn(f"distance was measured along the line for {rows} with no {quoted(name)}.")
        return np.where(blank, in_unit(metres[edges.road], "distance", units), distance)

    def _measured(self) -> Floats | None:
        """Return the edges' lengths by their coordinates; None unless all of them have some."""
        layout = self.layout
        metres = layout.metres()
        if layout.projected and layout.joined:
            raise self.edges.table.file.error(
                "has no lengths, and its coordinates are not WGS84 lon and lat. "
                "Set crs to their system, convert it to EPSG:4326, or add a distance field."
            )
        if metres is None or np.isnan(metres).any():
            return None
        distance = in_unit(metres[self.edges.road], "distance", self.units)
        how = "in a straight line between nodes" if layout.stretches is None else "along the lines"
        self.reading.warn(f"distance was measured {how}, in {self.units['distance']}.")
        return distance

    def _derived_time(self, distance: NDArray[Any]) -> Floats:
        edges, units, reading = self.edges, self.units, self.reading
        defaults = self.access.speed[edges.kind]
        kph = edge_speeds(edges, self.columns.get("speed"), self.tags, defaults, units, reading)
        time = travel_times(distance, kph, units, reading)
        crossing = self.access.duration[edges.kind] * (1 if edges.shares is None else edges.shares)
        if crossing.any() and "time" in units:
            return np.where(crossing > 0, in_unit(crossing, "time", units), time)
        return time
