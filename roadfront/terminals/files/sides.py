"""The column that says from which side a stop is served."""

from typing import Any

import numpy as np

from roadfront.network.values import quoted
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header, plain
from roadfront.readers.tables.table import Table
from roadfront.terminals.model import SIDES

_WORDS = {plain(side): side for side in SIDES} | {"kerb": "curb", "unrestricted": "any"}
_CURB_APPROACH = {
    **dict(zip("0123", ("any", "right_side", "left_side", "either"), strict=True)),
    "eithersideofvehicle": "any",
    "rightsideofvehicle": "right_side",
    "leftsideofvehicle": "left_side",
    "nouturn": "either",
}
"""The codes of ArcGIS, whose "either side" lets a vehicle turn round."""


def read_sides(table: Table, header: Header, reading: Reading) -> dict[str, list[Any]]:
    """Return `side`. Unless it is asked for, a column without any such word is something else."""
    name = Header(table.columns, reading.columns).find(
        "side", "side curbapproach curbapproa approach"
    )
    if name is None:
        return {}
    known = _WORDS | _CURB_APPROACH if plain(name).startswith("curbapp") else _WORDS
    words = [plain(word.removesuffix(".0")) for word in table.words(name)]
    sides = [known.get(word) for word in words]
    bad = np.flatnonzero([bool(word) and word not in known for word in words])
    if len(bad) and not any(sides) and "side" not in reading.columns:
        reading.warn(f"{quoted(name)} was not read, since a side is one of {list(SIDES)}.")
        return {}
    header.used.add(name)
    table.fault(reading, bad, name, f"is not one of {list(SIDES)}")
    return {"side": sides}
