"""Reading ``SERVICE/v1/PROFILE/COORDINATES?OPTIONS``, or the same from the body of a POST."""

import json
import math
import re
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np

from app.osrm.errors import OsrmError
from roadfront.arrays import Floats
from roadfront.limits import past_limit
from roadfront.multigraph.exports import polyline
from roadfront.network.values import quoted
from roadfront.readers.times.clock import clock_seconds

T = TypeVar("T")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"\d{1,9}", re.ASCII)
_LARGEST = 1e100
# Clients leave the question marks in a polyline as they are.
_URL = re.compile(
    r"(?P<service>[^/?]+)/(?P<version>[^/?]+)/(?P<profile>[^/?]+)/"
    r"(?P<places>polyline(?P<six>6)?\((?P<line>[^)]*)\)|[^?]+?)"
    r"(\.(?P<format>[a-z]+))?(\?(?P<options>.*))?",
    re.DOTALL,
)
_LISTS = ("annotations", "exclude")
"""The options whose elements have commas between them."""
_APPROACHES = ("unrestricted", "curb", "opposite")
_FASTEST = ("driving", "car", "truck", "fastest")


class Profile(NamedTuple):
    """What is minimised: its `name` in replies, and the metres that a second is worth, if any."""

    name: str
    time_weight: Fraction | None

    def weight(self, metres: float, seconds: float) -> float:
        """Return that amount for a path."""
        if self.time_weight is None:
            return seconds
        return round(metres + float(self.time_weight) * seconds, 6)


class Options:
    """A request's options. Its service reads each that it knows, and then refuses the rest."""

    def __init__(self, given: dict[str, str], place_count: int) -> None:
        self._unread = given
        self._place_count = place_count

    def text(self, name: str, default: str = "") -> str:
        """Return an option as it was given. An empty one has its default."""
        return self._unread.pop(name, "") or default

    def choice(self, name: str, *values: str) -> str:
        """Return one of some values, of which the first is the default."""
        if (value := self.text(name, values[0])) not in values:
            raise malformed(name, value, " or ".join(values))
        return value

    def flag(self, name: str, *, default: bool = False) -> bool:
        """Return an option that is true or false."""
        values = ("true", "false") if default else ("false", "true")
        return self.choice(name, *values) == "true"

    def positive(self, name: str) -> float | None:
        """Return a number above 0, if it is given."""
        if not (value := self.text(name)):
            return None
        if not 1 / _LARGEST < (number := as_number(name, value)) < _LARGEST:
            raise OsrmError("InvalidOptions", f"{name} must be above 0, and finite.")
        return number

    def per_place(self, name: str, read: Callable[[str], T], default: T) -> list[T]:
        """Return an element for each coordinate. An empty one has the default."""
        if not (value := self.text(name)):
            return [default] * self._place_count
        if len(elements := value.split(";")) != self._place_count:
            counts = f"{len(elements):,} elements for {self._place_count:,} coordinates"
            raise OsrmError("InvalidOptions", f"{name} has {counts}. Give one for each.")
        return [read(each) if each else default for each in elements]

    def positions(self, name: str) -> list[int]:
        """Return a list of coordinates by their positions, by default all."""
        if (value := self.text(name, "all")) == "all":
            return list(range(self._place_count))
        positions = [as_whole(name, each) for each in value.split(";")]
        if max(positions) >= self._place_count:
            finding = f"{name} has {max(positions)}, but the coordinates are numbered from 0"
            raise OsrmError("InvalidOptions", f"{finding} to {self._place_count - 1}.")
        return positions

    def refuse_the_rest(self) -> None:
        """Refuse an option that nothing has read."""
        if self._unread:
            name = next(iter(self._unread))
            raise OsrmError("InvalidQuery", f"{quoted(name)} is not an option of this service.")


class Query(NamedTuple):
    """A request, with the options that all services share already read.

    Attributes:
        service: Its name.
        profile: The trade-off.
        points: Rows of (lon, lat).
        radiuses: Per point, the metres within which a road must be.
        bearings: Per point, the direction in which its road must run and the degrees to each side
            of that, if any.
        approaches: Per point, ``curb``, ``opposite`` or ``unrestricted``.
        skip_waypoints: Whether the reply leaves the snapped places out.
        has_hints: Whether those have a `hint`.
        depart_at: The clock time for which to follow the network's traffic, if any.
        options: The remaining options.
    """

    service: str
    profile: Profile
    points: Floats
    radiuses: list[float]
    bearings: list[tuple[int, int] | None]
    approaches: list[str]
    skip_waypoints: bool
    has_hints: bool
    depart_at: str | None
    options: Options


def read_post(path: str, body: Any, services: Collection[str], max_places: int) -> Query:
    """Read ``SERVICE/v1/PROFILE`` with a JSON object, whose keys are the options of a URL."""
    if path.strip("/").count("/") != 2:
        raise OsrmError(
            "InvalidUrl", "POST to /SERVICE/v1/PROFILE, or GET with coordinates in the URL."
        )
    if not isinstance(body, dict) or not body.get("coordinates"):
        raise OsrmError("InvalidQuery", "The body must be a JSON object with coordinates.")

    def as_text(value: Any, marks: str) -> str:
        if isinstance(value, list) and marks:
            return marks[0].join(as_text(each, marks[1:]) for each in value)
        return value if isinstance(value, str) else "" if value is None else json.dumps(value)

    given = {name: as_text(each, "," if name in _LISTS else ";,") for name, each in body.items()}
    if path.startswith("table") and given.get("annotations") in ("true", "false"):
        given["annotations"] = "duration,distance" if body["annotations"] else "duration"
    places, ending = given.pop("coordinates"), given.pop("format", "") or "json"
    return read_query(f"{path.strip('/')}/{places}.{ending}", services, max_places, given)


def read_query(
    text: str, services: Collection[str], max_places: int, given: dict[str, str] | None = None
) -> Query:
    """Read the part of a URL that follows the network's prefix, with its escapes undone."""
    if not (url := _URL.fullmatch(text)):
        raise OsrmError("InvalidUrl", "After `osrm_url` comes /SERVICE/v1/PROFILE/COORDINATES.")
    if url["service"] not in services:
        known = ", ".join(services)
        raise OsrmError(
            "InvalidService", f"There is no service {quoted(url['service'])}: use {known}."
        )
    if url["version"] != "v1":
        raise OsrmError("InvalidVersion", f"There is no version {quoted(url['version'])}: use v1.")
    if url["format"] not in (None, "json"):
        raise lacking(f"The format {quoted(url['format'])}", "Use json.")
    profile, points = _profile(url["profile"]), _points(url)
    check_count(len(points), "coordinates", max_places)
    options = Options(_in_url(url["options"] or "") | (given or {}), len(points))

    snapping = (
        options.per_place("radiuses", _radius, math.inf),
        options.per_place("bearings", _bearing, None),
        options.per_place("approaches", _approach, _APPROACHES[0]),
    )
    _refuse_other_snapping(options)
    flags = options.flag("skip_waypoints"), options.flag("generate_hints", default=True)
    return Query(url["service"], profile, points, *snapping, *flags, _depart_at(options), options)


def _in_url(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, _, value in (each.partition("=") for each in text.split("&")):
        if name and found.setdefault(name, value) != value:
            raise OsrmError("InvalidQuery", f"{quoted(name)} has two different values.")
    return found


def _depart_at(options: Options) -> str | None:
    if (text := options.text("depart_at")) and clock_seconds(text) is None:
        raise malformed("depart_at", text, "a time of day, such as 08:00")
    return text or None


def check_count(count: int, what: str, max_places: int) -> None:
    """Raise `LimitError` if a request lists too many places."""
    if count > max_places:
        raise past_limit("max_osrm_places", max_places, f"The request has {count:,} {what}")


def as_number(name: str, text: str) -> float:
    """Return the number that is part of the option `name`."""
    if not _NUMBER.fullmatch(text):
        raise malformed(name, text, "a number")
    return float(text)


def as_whole(name: str, text: str) -> int:
    """Return the whole number that is part of the option `name`."""
    if not _WHOLE.fullmatch(text):
        raise malformed(name, text, "a whole number from 0 up")
    return int(text)


def malformed(name: str, value: str, expected: str) -> OsrmError:
    """Return the error for a value that cannot be read."""
    return OsrmError("InvalidQuery", f"{name} has {quoted(value)}, where it takes {expected}.")


def lacking(what: str, advice: str) -> OsrmError:
    """Return the error for something of OSRM's that would change the answer."""
    return OsrmError("InvalidOptions", f"{what} is not supported. {advice}")


def _profile(name: str) -> Profile:
    if name in _FASTEST:
        return Profile("duration", None)
    if name == "shortest":
        return Profile("distance", Fraction(0))
    number = name.removeprefix("weighted-")
    if number != name and _NUMBER.fullmatch(number) and 0 <= float(number) < _LARGEST:
        return Profile(name, Fraction(str(float(number))))
    raise OsrmError(
        "InvalidValue",
        f"There is no profile {quoted(name)}. Use {', '.join(_FASTEST)}, shortest, or weighted-N "
        "for the least metres + N * seconds.",
    )


def _points(url: re.Match[str]) -> Floats:
    if url["line"] is not None:
        points = polyline.decode(url["line"], 6 if url["six"] else 5)
        if points is None:
            raise malformed("coordinates", url["line"], "an encoded polyline")
        rows = points.tolist()
    else:
        rows = list(map(_point, url["places"].split(";")))
    for at, (lon, lat) in enumerate(rows):
        if abs(lon) > 180 or abs(lat) > 90:
            detail = f"Coordinate {at} is not a longitude and a latitude in degrees."
            raise OsrmError("InvalidValue", detail)
    return np.array(rows)


def _point(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise malformed("coordinates", text, "longitude,latitude")
    lon, lat = text.split(",")
    return as_number("coordinates", lon), as_number("coordinates", lat)


def _radius(text: str) -> float:
    metres = math.inf if text == "unlimited" else as_number("radiuses", text)
    if metres < 0:
        raise OsrmError("InvalidOptions", "radiuses must be 0 metres or more.")
    return metres


def _bearing(text: str) -> tuple[int, int] | None:
    if text.count(",") != 1:
        raise malformed("bearings", text, "degrees, a comma and the degrees to each side")
    bearing, spread = (as_whole("bearings", each) for each in text.split(","))
    if bearing > 360 or spread > 180:
        raise OsrmError("InvalidOptions", "bearings go up to 360, and their ranges up to 180.")
    return None if spread == 180 else (bearing, spread)


def _approach(text: str) -> str:
    if text not in _APPROACHES:
        raise malformed("approaches", text, " or ".join(_APPROACHES))
    return text


def _refuse_other_snapping(options: Options) -> None:
    """Accept the options on which roads to use only where they ask for nothing."""
    options.text("hints")
    if options.text("exclude", "none") != "none":
        raise lacking("exclude", "Upload the network with the option `avoid` instead.")
    if options.choice("snapping", "default", "any") == "any":
        raise lacking("snapping=any", "Places snap to connected roads, as terminals do.")
