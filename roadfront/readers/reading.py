"""One call of a reader: the user's options, and the warnings and faults found so far."""

import codecs
import re
from dataclasses import replace
from typing import Any

from roadfront.errors import Faults
from roadfront.limits import Limits
from roadfront.network.units import KPH, known_unit
from roadfront.network.values import listed, quoted
from roadfront.readers.archives import File
from roadfront.readers.coordinate_systems import is_known, system_name
from roadfront.readers.option_values import (
    box,
    choice,
    choices,
    codes,
    flag,
    numbers,
    option_error,
    texts,
)
from roadfront.readers.osm.profiles import AVOIDABLE, DIMENSIONS, DRIVING_SIDES, PROFILES, Profile
from roadfront.readers.prices import checked_prices
from roadfront.readers.times.plain_numbers import TIME_FORMATS
from roadfront.readers.times.zones import checked_zone
from roadfront.readers.traffic.options import congestion, is_city, weekday

__all__ = ["FASTEST", "Reading", "character_set", "checked_units", "option_error"]

FASTEST = 1000
"""In km/h. A greater speed is a mistake."""

_CHARACTER_SETS = re.compile(r"utf-(8|16|32)|ascii|cp|iso|mac-|koi8|gb|big5|euc|shift_jis|tis")
_DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}
_PROFILE_OPTIONS = ("profile", "vehicle", "avoid")
_LARGEST = {"height": 10, "width": 10, "length": 100, "weight": 500}
"""In metres and tonnes. Beyond these, a vehicle was given in another unit, such as kg or cm."""


class Reading:
    """The checked options, as `read_network` describes them, and what has been found.

    Attributes:
        profile: Who drives, with `vehicle`, `avoid`, `speeds` and `driving_side` applied.
        profile_options: The options that were given and that only an OSM file can use.
        speed_files: The files of measured speeds that came with an OSM file.
        traffic_files: Those of speeds by time of day.
        congestion: The factors by their first minutes. `is_city` if they are the built-in ones.
        warnings: What was derived, assumed or left out.
        faults: The bad values, gathered so that one error can list them all.
    """

    def __init__(self, limits: Limits, **options: Any) -> None:
        given = {name: value for name, value in options.items() if not _is_blank(value)}
        self.limits = limits
        self.units = checked_units(given.get("units"))
        self.columns = texts("columns", given.get("columns"), "source:from")
        self.codes = codes(given.get("codes"))
        self.speeds = _speeds(given.get("speeds"))
        self.directed = flag("directed", given.get("directed"))
        self.encoding = _encoding(given.get("encoding"))
        self.decimal = _decimal(given.get("decimal"))
        self.crs = _crs(given.get("crs"))
        self.layer = None if "layer" not in given else str(given["layer"])
        self.bbox = box(given.get("bbox"))
        time_format = given.get("time_format")
        self.time_format = (
            None if time_format is None else choice("time_format", time_format, TIME_FORMATS)
        )
        self.timezone = checked_zone(given.get("timezone"))
        self.prices = checked_prices(given.get("prices"))
        self.profile = _profile(given, self.speeds)
        self.profile_options = [name for name in _PROFILE_OPTIONS if name in given]
        self.congestion = congestion(given.get("congestion"))
        self.is_city = is_city(given.get("congestion"))
        self.weekday = weekday(given.get("weekday"))
        self.speed_files: list[File] = []
        self.traffic_files: list[File] = []
        self.warnings: list[str] = []
        self.faults = Faults()

    def warn(self, warning: str, *, is_first: bool = False) -> None:
        """Note something that the user should know, once. What voids a whole file `is_first`."""
        if warning not in self.warnings:
            self.warnings.insert(0 if is_first else len(self.warnings), warning)

    def system(self, declared: str | None) -> str | None:
        """Return the system of a file's coordinates: the one that it declares, else `crs`."""
        if declared is None or (self.crs is not None and not is_known(declared)):
            return self.crs
        if self.crs is not None and self.crs.lower() != declared.lower():
            self.warn(f"crs was not used, since the file names its own: {system_name(declared)}.")
        return declared


def character_set(name: Any) -> str | None:
    """Return Python's name for a character set; None for an unknown or any other kind of codec."""
    try:
        found = codecs.lookup(name).name
    except (LookupError, TypeError, ValueError):
        return None
    return found if _CHARACTER_SETS.match(found) else None


def checked_units(units: Any) -> dict[str, str]:
    """Return units by attribute, the known ones as their symbols."""
    named = texts("units", units, "distance:m,time:s")
    found = {name: known_unit(name, unit) or unit for name, unit in named.items() if unit}
    if found.get("speed", "km/h") not in KPH:
        raise option_error(
            "units", f"has speed in {quoted(found['speed'])}; use one of {list(KPH)}"
        )
    return found


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | dict) and not value)


def _encoding(given: Any) -> str | None:
    if given and not character_set(given):
        raise option_error("encoding", f"is {quoted(given)}; name one such as cp1251 or gbk")
    return character_set(given)


def _decimal(given: Any) -> str | None:
    if given and str(given) not in _DECIMAL_MARKS:
        raise option_error("decimal", f"must be point or comma, not {quoted(given)}")
    return _DECIMAL_MARKS.get(str(given))


def _crs(given: Any) -> str | None:
    if given is not None and not is_known(str(given)):
        finding = f"is {quoted(given)}, which is not known; give a code such as EPSG:32632"
        raise option_error("crs", finding)
    return None if given is None else str(given)


def _speeds(given: Any) -> dict[str, float]:
    speeds = numbers("speeds", given, "residential:30")
    for name, speed in speeds.items():
        if not (speed == 0 or 0.1 <= speed <= FASTEST):
            raise option_error(
                "speeds", f"must give {quoted(name)} 0.1 to {FASTEST:,} km/h, or 0 to close it"
            )
    return {name.lower(): speed for name, speed in speeds.items()}


def _profile(given: dict[str, Any], speeds: dict[str, float]) -> Profile:
    side = given.get("driving_side")
    return replace(
        PROFILES[choice("profile", given.get("profile", "car"), PROFILES)],
        **_vehicle(given.get("vehicle")),
        speeds=speeds,
        avoid=choices("avoid", given.get("avoid"), AVOIDABLE),
        driving_side=None if side is None else choice("driving_side", side, DRIVING_SIDES),
    )


def _vehicle(given: Any) -> dict[str, Any]:
    sizes = {}
    for name, size in numbers("vehicle", given, "height:3.5,weight:12").items():
        dimension = name.lower()
        if dimension not in DIMENSIONS:
            raise option_error("vehicle", f"has no {quoted(name)}; give {listed(list(DIMENSIONS))}")
        if not 0 < size <= _LARGEST[dimension]:
            unit = "tonnes" if dimension == "weight" else "metres"
            bounds = f"above 0 and at most {_LARGEST[dimension]}"
            raise option_error("vehicle", f"has {dimension} {size:g}; give it in {unit}, {bounds}")
        sizes[dimension] = size
    return sizes
