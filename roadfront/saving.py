"""Writing a result to a file."""

import os
from collections.abc import Iterable
from pathlib import Path

from roadfront.errors import InputError

_WRITTEN = ("json", "csv", "parquet", "geojson", "gpkg", "npz")
_NOT_WRITTEN = (
    "shp dbf fgb gdb sqlite db kml kmz gpx gml dxf tab mif topojson geoparquet osm pbf graphml "
    "gexf xml html xlsx xls ods tsv feather arrow h5 omx npy pkl pickle yaml yml pdf png svg "
    "zip gz bz2 xz zst tar 7z"
)


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format of a multigraph that a file's name ends in, or else JSON.

    Raises:
        InputError: If it ends in a known format that is not written.
    """
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending in _NOT_WRITTEN.split():
        raise InputError(
            f"A multigraph cannot be saved as .{ending}. End the name in .json, .csv, .parquet, "
            ".npz or .geojson, or in .gpkg for a GIS."
        )
    return ending if ending in _WRITTEN else "json"


def write_whole(path: str | os.PathLike[str], pieces: Iterable[bytes]) -> None:
    """Write a file that appears whole or not at all, so an earlier one survives a failure."""
    final = Path(path)
    if final.exists() and not final.is_file():  # a pipe or a device cannot be replaced
        with final.open("wb") as file:
            file.writelines(pieces)
        return
    final = final.resolve()
    partial = final.with_name(f".{final.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)
