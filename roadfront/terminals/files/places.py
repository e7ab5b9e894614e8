"""Where a table's terminals are: at nodes, or at points in any coordinate system."""

from typing import Any

import numpy as np

from roadfront.arrays import Bools, Floats
from roadfront.errors import Fault, Faults
from roadfront.network.sphere import off_the_globe
from roadfront.network.values import counted, quoted
from roadfront.readers.coordinate_systems import is_geographic, system_name, to_wgs84
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import PLANE_POINTS, POINTS, Header, plain
from roadfront.readers.tables.table import Table
from roadfront.terminals.files.points import angle_in, point_in

ROLES = ("lat_lon", "lon_lat")
"""What `columns` calls a column that holds both coordinates, by their order."""

_NODE = "node nodeid osmnode osmnodeid"
_PAIRS = f"{POINTS} stoplon:stoplat {PLANE_POINTS} displayx:displayy"
_LAT_LON = "latlon latlng latlong latitudelongitude"
_LON_LAT = "lonlat lnglat longlat longitudelatitude xy"
_ANY_ORDER = (
    "geometry wkt geom thegeom wktgeom wkbgeometry coordinates coords coordinate point gps "
    "gpscoordinates geolocation geopoint koordinaten location position shape"
)


def has_places(names: list[str], reading: Reading, *, in_one_cell: bool) -> bool:
    """Return whether columns of these names could place terminals."""
    header = Header(names, reading.columns)
    found = header.find("node", _NODE) or header.pair("lon:lat", _PAIRS)
    return bool(found or (in_one_cell and _one_cell(header)))


def read_ids(table: Table, name: str, reading: Reading) -> list[Any]:
    """Return a column of ids, with None where there is none."""
    ids, blank = table.ids(reading, name, required=False).tolist(), table.columns[name].blank
    return [None if empty else each for each, empty in zip(ids, blank, strict=True)]


def read_places(
    table: Table, header: Header, needed: Bools, reading: Reading, skip_unplaced: bool
) -> dict[str, list[Any]]:
    """Return `node`, `lon` and `lat` for the `needed` rows. A row's node wins over its point.

    With `skip_unplaced`, faults are only a warning where they leave rows without a place, as long
    as most rows have one. Otherwise the file as a whole is likely to have been misread.
    """
    before, reading.faults = reading.faults, Faults()
    values = _places(table, header, needed, reading)
    faults, reading.faults = reading.faults, before
    placed = np.array(
        [any(each is not None for each in row) for row in zip(*values.values(), strict=True)]
    )
    unplaced = set(np.flatnonzero(needed & ~placed).tolist())
    rows = {_row_of(table, fault) for fault in faults.listed}
    if skip_unplaced and rows and rows <= unplaced and 2 * len(unplaced) <= needed.sum():
        reading.warn(
            f"Without a place: {counted(len(unplaced), 'row')}. {faults.listed[0]['detail']}"
        )
    else:
        before.extend(faults.listed, faults.count)
    return values


def _row_of(table: Table, fault: Fault) -> int:
    return int(
        fault["index"] if table.lines is None else np.searchsorted(table.lines, fault["line"])
    )


def _places(table: Table, header: Header, needed: Bools, reading: Reading) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    node = header.find("node", _NODE)
    by_point = needed if node is None else needed & table.columns[node].blank
    found = _points(table, header, by_point, reading)
    if node is not None:
        values["node"] = read_ids(table, node, reading)
        if found is None:
            table.fault(reading, np.flatnonzero(by_point), node)
        elif (~table.columns[node].blank & ~np.isnan(found[:, 0])).any():
            reading.warn(
                f"Terminals with both a point and {quoted(node)} were placed by the node. "
                "To use the points, set columns to node: (with no name)."
            )
    if found is not None:
        has_point = by_point & np.isfinite(found).all(axis=1)
        values["lon"], values["lat"] = np.where(has_point, found.T.astype(object), None).tolist()  # type: ignore[call-overload]
    return values


def _one_cell(header: Header) -> tuple[str, bool | None] | None:
    """Return the column that holds whole points, and whether its name puts the latitude first."""
    if name := header.find("lat_lon", "") or header.find("lon_lat", ""):
        return name, name == header.find("lat_lon", "")
    for usual, lat_first in ((_LAT_LON, True), (_LON_LAT, False), (_ANY_ORDER, None)):
        if name := header.find("", usual):
            return name, lat_first
    return None


def _points(table: Table, header: Header, needed: Bools, reading: Reading) -> Floats | None:
    """Return each row's lon and lat, NaN where it has none; None if no column holds points.

    A layer's geometry comes before its fields, which may be out of date. In any other table, two
    columns of coordinates come before one.
    """
    chosen = [name for name in ("lon", "lat", *ROLES) if reading.columns.get(name)]
    geometry = table.columns.get("geometry") if table.lines is None and not chosen else None
    is_layer = geometry is not None and any(isinstance(cell, dict) for cell in geometry.cells)
    points = np.full((table.size, 2), np.nan)
    if geometry is not None:
        header.used.add("geometry")
    if geometry is not None and is_layer:
        points = _whole_points(table, "geometry", None, ~geometry.blank, reading)
        needed = needed & geometry.blank
    pair = None if set(chosen) & set(ROLES) else header.pair("lon:lat", _PAIRS)
    if pair and pair[0] != pair[1]:
        axes = zip(pair, ("lon", "lat"), strict=True)
        given = np.column_stack([_axis(table, *each, needed, reading) for each in axes])
        if not is_layer or needed.any():
            crs = table.crs if off_the_globe(given).any() else None
            given = _in_degrees(table, pair[0], given, reading.system(crs), reading)
        return np.where(np.isnan(points), given, points)
    if is_layer:
        table.fault(reading, np.flatnonzero(needed), "geometry")
        return points
    found = (pair[0], None) if pair else _one_cell(Header(table.columns, reading.columns))
    if found is None or not (needed.any() or any(map(point_in, table.columns[found[0]].cells))):
        return None
    header.used.add(found[0])
    return _whole_points(table, *found, needed, reading)


def _axis(table: Table, name: str, axis: str, needed: Bools, reading: Reading) -> Floats:
    """Return a column of one coordinate: numbers, or degrees with minutes and seconds."""
    column = table.columns[name]
    numbers: Floats = column.numbers.astype(np.float64)
    crossed = np.zeros(table.size, bool)
    for row in np.flatnonzero(np.isnan(numbers) & ~column.blank).tolist():
        cell = column.cell(row)
        if (angle := angle_in(cell)) and cell.strip("+-0123456789.,"):  # not a doubtful number
            numbers[row], crossed[row] = angle.value, angle.axis not in (None, axis)
    table.fault(reading, np.flatnonzero(needed & np.isnan(numbers)), name)
    finding = f"has a compass letter that no {axis} has. Are the columns swapped"
    table.fault(reading, np.flatnonzero(needed & crossed), name, f"{finding}, or misnamed")
    return numbers


def _whole_points(
    table: Table, name: str, lat_first: bool | None, needed: Bools, reading: Reading
) -> Floats:
    """Return the lon and lat of a column that has both in each cell."""
    cells = table.columns[name].cells
    found = list(map(point_in, cells))
    points = np.array([each[:2] if each else (np.nan, np.nan) for each in found], np.float64)
    finding = "is not a Point, nor two coordinates such as 47.14, 9.52"
    if table.lines is not None and not any(found):
        finding += ". If other columns hold them, set columns, such as lon:east,lat:north"
    table.fault(reading, np.flatnonzero(needed & np.isnan(points[:, 0])), name, finding)
    named = {each.crs for each in found if each and each.crs}
    if len(named) > 1:
        raise table.file.error("has points in several coordinate systems. Convert them to one.")
    loose = np.array([each is not None and not each.is_ordered for each in found])
    if lat_first is None and loose.any():
        # Maps and phones write lat, lon. A list in JSON, and a projected point, has x first.
        is_list = any(str(cell).startswith("[") for cell in cells)
        lat_first = not is_list and not off_the_globe(points[loose, ::-1]).any()
        if not off_the_globe(points[loose]).any() and (lat_first or plain(name) != "point"):
            order, other = ("lat, lon", "lon_lat") if lat_first else ("lon, lat", "lat_lon")
            reading.warn(
                f"{quoted(name)} was read as {order}. For the other order, set columns to "
                f"{other}:{name}."
            )
    if lat_first:
        points[loose] = points[loose, ::-1]
    return _in_degrees(table, name, points, reading.system(min(named, default=table.crs)), reading)


def _in_degrees(
    table: Table, name: str, points: Floats, crs: str | None, reading: Reading
) -> Floats:
    """Convert points. Those that are degrees already stay so, if only `crs` says otherwise.

    The command gives one `crs` to the roads and the terminals, though often just one is projected.
    """
    if crs is None:
        return points
    if crs == reading.crs and not is_geographic(crs) and not off_the_globe(points).any():
        return points
    degrees = to_wgs84(points, crs)
    finding = f"is at no place on the globe in {system_name(crs)}"
    table.fault(reading, np.flatnonzero(np.isinf(degrees).any(axis=1)), name, finding)
    return degrees
