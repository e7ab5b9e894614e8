"""The formats in which a plan is saved. The client uses this, so it loads no kernel."""

import os
from pathlib import Path

from roadfront.errors import InputError

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "gpx": "application/gpx+xml",
}
_MAPS = {"geojson": "GeoJSON", "gpx": "GPX"}


def plan_format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's name ends in, or JSON if it has no ending."""
    ending = Path(path).suffix.lower().removeprefix(".") or "json"
    check_format(ending)
    return ending


def check_format(file_format: str, *, has_coordinates: bool = True) -> None:
    """Refuse a format that is not written, or a map of a network that cannot be drawn."""
    if file_format not in MEDIA_TYPES:
        raise InputError(
            f"A plan cannot be saved as {file_format!r}. Choose xlsx or csv for drivers, geojson "
            "or gpx for a map, or json."
        )
    if file_format in _MAPS and not has_coordinates:
        name = _MAPS[file_format]
        raise InputError(f"{name} needs a network whose nodes have lon and lat; this one has none.")
