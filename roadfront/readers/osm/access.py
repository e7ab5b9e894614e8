"""Whether OSM's tags let a vehicle pass: access, limits of size and weight, and conditions."""

import operator
import re
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

from roadfront.readers.osm.profiles import Profile
from roadfront.readers.osm.quantities import metres, tonnes

Tags = Mapping[str, str]


class Access(IntEnum):
    """How far a road or a node is open. Of two rules, the lower holds."""

    CLOSED = 0
    ACCESS_ONLY = 1
    OPEN = 2


class Verdict(NamedTuple):
    """An `Access`, and whether it would be wider but for a ban that holds only at times."""

    access: Access
    timed: bool = False


LIMIT_KEYS = {
    "maxheight": "height",
    "maxwidth": "width",
    "maxlength": "length",
    "maxweight": "weight",
    "maxweightrating": "weight",
    "maxgcweight": "weight",
}
"""The dimension of the vehicle that each key limits."""

_VALUES = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "public"), Access.OPEN),
    **dict.fromkeys(("unknown", "discouraged"), Access.OPEN),
    **dict.fromkeys(("destination", "delivery", "customers", "customer"), Access.ACCESS_ONLY),
    **dict.fromkeys(("private", "residents", "permit", "local"), Access.ACCESS_ONLY),
}
ACCESS_VALUES = frozenset(
    (*_VALUES, "no", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi")
)
"""The values of an access tag that are in common use. Those that open nothing close a road."""
_INVITING = {"yes", "permissive", "designated", "official", "destination", "delivery", "customers"}
_CLAUSE = re.compile(r"([^@;]+)@\s*((?:\([^()]*\)|[^;])*)")
_COMPARISON = re.compile(r"(?:max)?(height|width|length|weight)(?:rating)? *([<>]=?) *(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PURPOSE = re.compile(r"destination|delivery|customers")


def read_access(
    tags: Tags, profile: Profile, direction: str = "", untagged: Access = Access.OPEN
) -> Verdict:
    """Return the access in a `direction`: ``:forward``, ``:backward``, or none for a node."""
    always, at_times = untagged, Access.OPEN
    for key in _keys((*profile.modes, "access"), direction):
        stated = _access(tags[key]) if tags.get(key) else None
        for value, timed in clauses(tags.get(f"{key}:conditional", ""), profile):
            if timed:
                at_times = min(at_times, _access(value))
            else:
                stated = _access(value)
        if stated is not None:
            always = stated
            if always == Access.CLOSED and _spares_visitors(tags, key):
                always = Access.ACCESS_ONLY
            break
    if tags.get("motorcar") and profile.modes[0] not in tags:
        always = min(always, _access(tags["motorcar"]))  # the sign that bans cars bans trucks too
    for limit, timed in _exceeded_limits(tags, profile, direction):
        if timed:
            at_times = min(at_times, limit)
        else:
            always = min(always, limit)
    return Verdict(min(always, at_times), at_times < always)


def is_invited(tags: Tags, profile: Profile) -> bool:
    """Return whether tags expressly open a way to the vehicle, if only for access."""
    value = next((tags[key] for key in profile.modes if tags.get(key)), None)
    if value is None and tags.get("access") not in ("yes", "permissive", "designated"):
        value = tags.get("access")  # those three may well be meant for walkers alone
    return not _INVITING.isdisjoint(part.strip() for part in (value or "").split(";"))


def clauses(conditional: str, profile: Profile) -> Iterator[tuple[str, bool]]:
    """Yield each value of a ``:conditional`` tag that can bind the vehicle, and if only at times.

    A condition on the vehicle, such as ``weight>7.5``, is decided. Any other may hold.
    """
    for value, condition in _CLAUSE.findall(conditional[:255].lower()):
        terms = [term.strip("() ") for term in condition.split(" and ")]
        decided = [_holds(term, profile) for term in terms]
        if False not in decided:
            yield value.strip(), None in decided


def _holds(term: str, profile: Profile) -> bool | None:
    match = _COMPARISON.fullmatch(term)
    bound = _amount(match[1], match[3]) if match else None
    if match is None or bound is None:
        return None
    return bool(_OPERATORS[match[2]](getattr(profile, match[1]), bound))


def _exceeded_limits(tags: Tags, profile: Profile, direction: str) -> Iterator[Verdict]:
    """Yield what is left of the access by each limit that the vehicle exceeds."""
    for stem, dimension in LIMIT_KEYS.items():
        size = getattr(profile, dimension)
        if size > (_amount(dimension, tags.get(f"{stem}:physical", "")) or size):
            yield Verdict(Access.CLOSED)
        for key in _keys((f"{stem}:{profile.modes[0]}", stem), direction):
            limits = [(tags.get(key, ""), False)]
            limits += clauses(tags.get(f"{key}:conditional", ""), profile)
            for limit, timed in limits:
                if size > (_amount(dimension, limit) or size):
                    spared = _spares_visitors(tags, key)
                    yield Verdict(Access.ACCESS_ONLY if spared else Access.CLOSED, timed)
            if key in tags:
                break


def _spares_visitors(tags: Tags, key: str) -> bool:
    """Return whether a ban has an exception such as ``none @ destination``."""
    return any(
        value.strip() in {"none", "yes"} and _PURPOSE.match(condition.strip("( "))
        for value, condition in _CLAUSE.findall(tags.get(f"{key}:conditional", "")[:255])
    )


def _keys(stems: tuple[str, ...], direction: str) -> list[str]:
    """Return keys from the most specific to the least."""
    return [stem + suffix for stem in stems for suffix in dict.fromkeys((direction, ""))]


def _access(value: str) -> Access:
    return max(_VALUES.get(part.strip(), Access.CLOSED) for part in value.lower().split(";"))


def _amount(dimension: str, text: str) -> float | None:
    if not text:
        return None
    return tonnes(text) if dimension == "weight" else metres(text)
