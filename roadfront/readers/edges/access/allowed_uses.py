"""Who may use each link of a planning network: GMNS's ``allowed_uses``, AequilibraE's ``modes``."""

import re
from collections.abc import Mapping

import numpy as np

from roadfront.arrays import Bools
from roadfront.network.values import counted, listed, quoted
from roadfront.readers.edges.row_tags import NOTHING
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

_ALL = {"all", "any", "vehicle", "vehicles", "motor_vehicle", "motorized"}
_CARS = {"auto", "autos", "automobile", "car", "cars", "motorcar", "sov", "drive", "da"}
_TRUCKS = {"truck", "trucks", "trk", "hgv", "freight", "lorry"}
_OTHERS = {
    *("walk", "foot", "ped", "pedestrian", "bike", "bicycle", "cycle", "bus", "transit", "taxi"),
    *("rail", "railway", "tram", "hov", "hov2", "hov3", "emergency", "parking", "shoulder", "none"),
}
_KNOWN = _ALL | _CARS | _TRUCKS | _OTHERS


def uses_in(text: str) -> set[str]:
    """Return the uses in a list such as ``walk, bike`` or ``auto;hov3+``."""
    return set(re.findall(r"\w+", text.lower()))


def allowed_rows(
    edges: Table, header: Header, groups: Mapping[str, set[str]], reading: Reading
) -> Bools | None:
    """Return which rows the vehicle may use, a blank one among them; None if no row names a use."""
    name = header.find("allowed_uses", "alloweduses alloweduse allowedus modes")
    if name is None or not edges.columns[name].filled:
        return None
    words = edges.words(name)
    uses = {word: _members(uses_in(word), groups) for word in set(words) - (NOTHING - {"none"})}
    named = set().union(*uses.values())
    letters = set("".join(named))
    if not named & _KNOWN and (car := {"c"} & letters or {"a"} & named):
        is_open = {word: bool(car & set(word)) for word in uses}  # a letter for each mode
    else:
        # A table that never speaks of trucks counts them among its cars.
        own = _ALL | (_TRUCKS if reading.profile.name == "truck" and named & _TRUCKS else _CARS)
        unknown = sorted(word for word, each in uses.items() if not each & _KNOWN)
        is_open = {word: bool(each & own) or not each & _KNOWN for word, each in uses.items()}
        if unknown:
            reading.warn(
                f"Roads whose {quoted(name)} is {listed(unknown, 5)} were left open. Write auto, "
                "truck, walk or bike there, or define those names in a use_group.csv."
            )
    allowed = np.array([is_open.get(word, True) for word in words])
    if not allowed.all():
        closing = sorted(word for word in uses if not is_open[word])
        reading.warn(
            f"Left out, as {quoted(name)} allows only {listed(closing, 5)}: "
            f"{counted((~allowed).sum(), 'road')}. To keep them, set columns to allowed_uses:."
        )
    return allowed


def _members(uses: set[str], groups: Mapping[str, set[str]]) -> set[str]:
    """Return some uses with the members of those that are groups, which may be groups in turn."""
    found, waiting = set(uses), list(uses)
    while waiting:
        more = groups.get(waiting.pop(), set()) - found
        found |= more
        waiting += more
    return found
