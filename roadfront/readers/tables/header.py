"""Which column plays which role."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from roadfront.network.units import known_unit
from roadfront.network.values import listed, quoted
from roadfront.readers.reading import option_error

_LONGEST_NAME = 100

POINTS = "lon:lat longitude:latitude lng:lat long:lat"
"""The usual names of coordinates that say they are degrees."""
PLANE_POINTS = "x:y xcoord:ycoord coordx:coordy pointx:pointy easting:northing posx:posy"
"""The usual names of coordinates that may be projected."""


class Match(NamedTuple):
    """A column, and the unit that its name gives, as ``length_km`` does."""

    name: str
    unit: str | None = None


def plain(name: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return "".join(words_of(name))


class Header:
    """A table's column names, looked up by role.

    The user's `mapping` from role to column comes first, and there an empty name means that no
    column has the role. Usual names are given as `plain` names between spaces, the best first.

    Attributes:
        used: The columns that have been given a role.
    """

    def __init__(self, names: Iterable[str], mapping: Mapping[str, str]) -> None:
        self._names = dict.fromkeys(names)
        self._mapping = mapping
        self._by_plain: dict[str, str] = {}
        for name in self._names:
            self._by_plain.setdefault(plain(name), name)
        self._claimed = {self.named(name) for name in mapping.values()}
        self.used: set[str] = set()

    def named(self, name: str) -> str | None:
        """Return the column of that name, whatever its case and punctuation."""
        if name in self._names:
            return name
        return self._by_plain.get(plain(name)) if plain(name) else None

    def check_mapping(self) -> None:
        """Raise `InputError` if the user's mapping names a column that is not there."""
        for role, name in self._mapping.items():
            if name and self.named(name) is None:
                finding = f"gives {quoted(name)} for {quoted(role)}, but there are only"
                raise option_error("columns", f"{finding} {listed(list(self._names))}")

    def find(self, role: str, usual: str) -> str | None:
        """Return the column that has a role."""
        found = self._first(role, usual)
        if found is not None:
            self.used.add(found)
        return found

    def pair(self, roles: str, usual: str) -> tuple[str, str] | None:
        """Return two columns that go together. Both arguments join a pair's names by a colon."""
        one_role, other_role = roles.split(":")
        for names in usual.split():
            one_name, other_name = names.split(":")
            one, other = self._first(one_role, one_name), self._first(other_role, other_name)
            if one is not None and other is not None:
                self.used |= {one, other}
                return one, other
        return None

    def measure(self, role: str, usual: str, quantity: str) -> Match | None:
        """Return the column that has a role, whose name may end in a unit of `quantity`.

        The role's own name is best, then a usual name with a unit, then one without.
        """
        name = self._first(role, plain(role))
        if name is None and role not in self._mapping:
            stems = {
                split[0]: column
                for column in reversed(self._names)
                if column not in self._claimed and (split := _split_unit(column, quantity))
            }
            name = next((stems[stem] for stem in usual.split() if stem in stems), None)
            name = name or self._first(role, usual)
        if name is None:
            return None
        self.used.add(name)
        split = _split_unit(name, quantity)
        return Match(name, split[1] if split else known_unit(quantity, name))

    def _first(self, role: str, usual: str) -> str | None:
        if role in self._mapping:
            return self.named(self._mapping[role])
        for name in usual.split():
            found = name if name in self._names else self._by_plain.get(name)
            if found is not None and found not in self._claimed:
                return found
        return None


@lru_cache(maxsize=1024)
def words_of(name: str) -> tuple[str, ...]:
    """Return the words of a name such as ``Speed (km/h)`` or ``maxSpeed``, in lower case."""
    normal = unicodedata.normalize("NFKC", name[:_LONGEST_NAME])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normal)
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def _split_unit(name: str, quantity: str) -> tuple[str, str] | None:
    """Return the plain stem and the unit of a name such as ``Speed (km/h)`` or ``time in s``."""
    words = words_of(name)
    for cut in range(max(1, len(words) - 2), len(words)):
        if unit := known_unit(quantity, "".join(words[cut:]).removeprefix("in")):
            return "".join(words[:cut]), unit
    return None
