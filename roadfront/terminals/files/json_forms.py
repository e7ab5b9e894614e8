"""Terminals in JSON: as the API takes them, as GeoJSON, as pairs, or as a problem for VROOM."""

from typing import Any

from roadfront.readers.archives import File
from roadfront.readers.formats.geojson import declared_crs, features, is_geojson
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table, record_table
from roadfront.terminals.files import vroom

_LISTS = ("terminals", "stops", "locations", "points", "coordinates")


def json_table(file: File, data: Any, reading: Reading) -> tuple[Table, vroom.Problem | None]:
    """Return the terminals in parsed JSON as a table, and VROOM's problem if it is one."""
    if is_geojson(data):
        crs = declared_crs(data, reading)
        return record_table(file, features(file, data), "terminal", reading, crs=crs), None
    if isinstance(data, dict):
        name = next((name for name in _LISTS if _is_list_of_places(data.get(name))), "terminals")
        if name not in data and data.keys() & vroom.LISTS:
            problem = vroom.read_vroom(file, data, reading)
            return record_table(file, problem.terminals, "terminal", reading), problem
        data = data.get(name, [data])
    if isinstance(data, list) and all(isinstance(each, list) for each in data):
        data = [{"point": each} for each in data]
    return record_table(file, data, "terminal", reading), None


def _is_list_of_places(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(each, list | dict) for each in value)
