"""A point or a coordinate in one cell."""

import math
import re
import struct
from typing import Any, NamedTuple

from roadfront.network.values import as_number

_NUMBER = r"\d{1,3}(?:[.,]\d{1,20})?"
_MINUTE = "['\u2019\u2032\u00b4]"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<minus>-)?\+?(?P<d>{_NUMBER})"
    rf"(?:(?: ?(?:[°º˚d:]|deg) ?| )(?:(?P<m>{_NUMBER})"
    rf"(?:(?: ?(?:{_MINUTE}|[m:]) ?| )(?:(?P<s>{_NUMBER}) ?"
    rf"(?:[\"\u201d\u2033]|{_MINUTE}{{2}})?)?)?)?)? ?(?P<after>[NSEW])?",
    re.IGNORECASE,
)
_LETTERED_SECONDS = re.compile(r"(m ?[\d.,]+)s")
_WKT = re.compile(
    r"(?:SRID=(\d+);)?(?:MULTI)?POINT ?Z?M? ?\((?: ?\()? ?([^ (),]+) ([^ (),]+)(?: [^ (),]+){0,2}"
    r" ?\)(?: ?\))?",
    re.IGNORECASE,
)
_WKB = re.compile(r"01010000[02468ACE]0(?:[0-9A-F]{8}){4,9}", re.IGNORECASE)
_LONGEST = 200


class Angle(NamedTuple):
    """A coordinate, and ``lon`` or ``lat`` if a compass letter says which it is."""

    value: float
    axis: str | None = None


class Point(NamedTuple):
    """Two coordinates.

    Attributes:
        first: x or lon, if `is_ordered`.
        second: y or lat, likewise.
        is_ordered: Whether the form says which is which. Otherwise they are as written.
        crs: The system that the cell names, if any.
    """

    first: float
    second: float
    is_ordered: bool = True
    crs: str | None = None


def angle_in(cell: Any) -> Angle | None:
    """Return the degrees in a text such as ``47°08'24.5"N``, ``W 9 31.2`` or ``47.14° N``."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = _LETTERED_SECONDS.sub(r'\1"', " ".join(cell.replace("\u2212", "-").split()))
    match = _ANGLE.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        return None
    parts = [float(match[name].replace(",", ".")) for name in "dms" if match[name]]
    letter = (match["before"] or match["after"] or "").upper()
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        return None
    if match["minus"] and letter in ("N", "E"):
        return None
    degrees = round(sum(part / 60**place for place, part in enumerate(parts)), 10)
    axis = ("lat" if letter in "NS" else "lon") if letter else None
    return Angle(-degrees if match["minus"] or letter in ("S", "W") else degrees, axis)


def point_in(cell: Any) -> Point | None:
    """Return the point in a GeoJSON geometry, a list, an object, WKT, hex WKB or ``47.1, 9.5``."""
    match cell:
        case (
            {"type": "Point", "coordinates": [x, y, *_]}
            | {"type": "MultiPoint", "coordinates": [[x, y, *_]]}
            | {"lon": x, "lat": y}
            | {"lng": x, "lat": y}
            | {"longitude": x, "latitude": y}
            | {"x": x, "y": y}
        ):
            return _finite(as_number(x), as_number(y))
        case [x, y] | [x, y, _]:
            return _finite(as_number(x), as_number(y), is_ordered=False)
        case str() if len(cell) <= _LONGEST:
            return _written(" ".join(cell.split()))
    return None


def _finite(first: float, second: float, **more: Any) -> Point | None:
    return Point(first, second, **more) if math.isfinite(first + second) else None


def _written(text: str) -> Point | None:
    if match := _WKT.fullmatch(text):
        return _finite(
            as_number(match[2]), as_number(match[3]), crs=match[1] and f"EPSG:{match[1]}"
        )
    if _WKB.fullmatch(text):
        data = bytes.fromhex(text)
        if not data[4] & 0x20:  # the flag for an SRID
            return _finite(*struct.unpack_from("<2d", data, 5))
        code, x, y = struct.unpack_from("<I2d", data.ljust(25, b"\xff"), 5)
        return _finite(x, y, crs=f"EPSG:{code}")
    text = text.strip("()[] ").removeprefix("geo:")
    # The likeliest separators first, since a comma may also be a decimal mark.
    for separator in (" ?[;/|] ?", ", ", " ", " ?,", "(?<=[NS])"):
        cuts = re.finditer(separator, text)
        halves = [(_coordinate(text[: at.start()]), _coordinate(text[at.end() :])) for at in cuts]
        readings = [(one, other) for one, other in halves if one and other]
        readings = [each for each in readings if bool(each[0].axis) == bool(each[1].axis)]
        if len(readings) == 1 and not re.fullmatch(r"-?\d+,\d+", text):
            return _from_angles(*readings[0])
    return None


def _coordinate(text: str) -> Angle | None:
    number = as_number(text.replace(",", "."))
    return angle_in(text) if math.isnan(number) else Angle(number)


def _from_angles(one: Angle, other: Angle) -> Point | None:
    if one.axis is None:
        return Point(one.value, other.value, is_ordered=False)
    by_axis = {one.axis: one.value, other.axis: other.value}
    return Point(by_axis["lon"], by_axis["lat"]) if len(by_axis) == 2 else None
