"""The table of terminals in a file of any format."""

from functools import partial
from pathlib import PurePosixPath

from roadfront.errors import InputError
from roadfront.network.values import listed
from roadfront.readers.archives import File
from roadfront.readers.detection import format_of, read_table
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table
from roadfront.readers.text import read_json
from roadfront.readers.unread_formats import unread_format
from roadfront.terminals.files.json_forms import json_table
from roadfront.terminals.files.places import has_places
from roadfront.terminals.files.things import SHEETS
from roadfront.terminals.files.vroom import Problem
from roadfront.terminals.files.waypoints import holds_waypoints, waypoint_table

_WANTED = (
    "lon and lat, nor with node. Rename the columns, or set columns, such as lon:east,lat:north. "
    "An address is not enough: each stop needs its coordinates."
)


def terminal_table(files: list[File], reading: Reading) -> tuple[Table, Problem | None]:
    """Return the terminals' rows, and VROOM's problem if the file is one.

    Several files may be the layers of an archive, or a GTFS feed.
    """
    problem = None
    layers = [file for file in files if format_of(file) == "gis"]
    files = [file for file in files if PurePosixPath(file.name).name == "stops.txt"] or files
    if layers:
        from roadfront.readers.formats.gis_layers import read_layer  # GDAL is slow to import

        table = read_layer(layers, reading, "points")
    elif len(marked := list(filter(holds_waypoints, files))) == 1:  # a KMZ has pictures too
        table = waypoint_table(marked[0], reading)
    elif len(files) != 1:
        raise InputError(f"Terminals come in one file, but this holds {len(files)}.")
    elif (kind := format_of(files[0])) == "table":
        return _spreadsheet(files[0], reading), None
    elif kind == "json":
        table, problem = json_table(files[0], read_json(files[0], reading), reading)
    else:
        finding = "is not a list of terminals. Save it as CSV, xlsx, GeoJSON, GeoPackage or JSON."
        raise files[0].error(
            (unread_format(files[0]) or finding).replace("roads.gpkg", "stops.gpkg")
        )
    names = list(table.columns)
    if table.size and not has_places(names, reading, in_one_cell=True):
        raise table.file.error(f"has no terminals with {_WANTED} It has {listed(names)}.")
    return table, problem


def _spreadsheet(file: File, reading: Reading) -> Table:
    """Prefer a header with nodes or two coordinates: a title above it may well say Location."""
    from roadfront.readers.tables.delimited import NoHeaderError  # polars is slow to import

    fits, sheet = partial(has_places, reading=reading), SHEETS["terminals"]
    try:
        return read_table(file, reading, partial(fits, in_one_cell=False), _WANTED, sheet)
    except NoHeaderError:
        return read_table(file, reading, partial(fits, in_one_cell=True), _WANTED, sheet)
