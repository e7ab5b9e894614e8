"""A file of what is closed."""

from pathlib import Path
from typing import Any

from roadfront.errors import InputError
from roadfront.limits import DEFAULT_LIMITS
from roadfront.readers.archives import unpack
from roadfront.readers.reading import Reading
from roadfront.readers.text import read_json


def read_closed(path: Path) -> list[Any]:
    """Return the items of ``closed`` in a file of GeoJSON, or of a list of them."""
    reading = Reading(DEFAULT_LIMITS)
    files = list(unpack([path], reading.limits))
    if len(files) != 1:
        raise InputError(
            f"{path} holds {len(files):,} files. Give what is closed as one of GeoJSON."
        )
    found = read_json(files[0], reading, strict=True)
    found = found.get("closed", found) if isinstance(found, dict) else found
    return found if isinstance(found, list) else [found]
