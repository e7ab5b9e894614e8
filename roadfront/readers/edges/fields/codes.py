"""The option ``codes``: what it says of each row."""

from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Bools
from roadfront.network.values import counted, listed, quoted
from roadfront.readers.edges.row_tags import NOTHING
from roadfront.readers.option_values import codes_text
from roadfront.readers.reading import Reading, option_error
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

DIRECTIONS = {"forward": (True, False), "backward": (False, True), "both": (True, True)}
_MOST_SHOWN = 12


class Coded(NamedTuple):
    """What the codes say.

    Attributes:
        meanings: Per coded column, the meaning of each `spelling`.
        flows: Per row, whether it runs forward, and backward; None if no code is a direction.
        closed: Per row.
        access_only: Per row.
    """

    meanings: dict[str, dict[str, str]]
    flows: Bools | None
    closed: Bools
    access_only: Bools


def spelling(cell: Any) -> str:
    """Return a value as codes are compared: whatever its case, and ``1.0`` as ``1``."""
    word = str(cell).strip().lower()
    if word in NOTHING and (cell is None or word != "none"):
        return ""
    whole = word.removesuffix(".0")
    return whole if whole.lstrip("-").isdigit() else word


def values_of(edges: Table, name: str, most: int) -> dict[str, str] | None:
    """Return a column's distinct values as written, by `spelling`; None if it has too many."""
    found: dict[str, str] = {}
    cells = edges.columns[name].cells
    for text in dict.fromkeys(None if cell is None else str(cell) for cell in cells):
        word = spelling(text)
        found.setdefault(word, word if word in ("", spelling(f"{word}.0")) else str(text).strip())
        if len(found) > most:
            return None
    return found


def read_codes(edges: Table, reading: Reading) -> Coded:
    """Apply the codes, and say what they close and which values they leave unexplained."""
    header, meanings, flows = Header(edges.columns, {}), {}, None
    marked = {meaning: np.zeros(edges.size, bool) for meaning in ("closed", "access_only")}
    for field, given in reading.codes.items():
        if (name := header.named(field)) is None:
            finding = f"names {quoted(field)}, but there are only {listed(list(edges.columns))}"
            raise option_error("codes", finding)
        own = meanings[name] = {spelling(value): each for value, each in given.items()}
        words = list(map(spelling, edges.columns[name].cells))
        said = np.array([own.get(word, "") for word in words])
        marked = {meaning: rows | (said == meaning) for meaning, rows in marked.items()}
        if count := int((said == "closed").sum()):
            reading.warn(f"Left out, as closed by {quoted(name)}: {counted(count, 'road')}.")
        if not DIRECTIONS.keys().isdisjoint(own.values()):
            its = np.column_stack([said != "backward", said != "forward"])
            flows = its if flows is None else flows & its
            if odd := sorted(set(words) - own.keys() - {""}):
                more = codes_text({name: dict.fromkeys(odd[:_MOST_SHOWN], "both")})
                reading.warn(
                    f"Roads whose {quoted(name)} is {listed(odd, _MOST_SHOWN)} were taken as "
                    f"two-way, since codes does not say. Add their meanings to it, as in {more}."
                )
    return Coded(meanings, flows, marked["closed"], marked["access_only"])
