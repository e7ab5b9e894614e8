"""From any coordinate system to WGS84 lon and lat, through pyproj.

Points are always (x, y), that is easting or longitude first, as GIS files store them whatever
axis order their system's authority defines. pyproj is imported only for a system that needs it.
"""

import re
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from roadfront.arrays import Floats
from roadfront.errors import InputError
from roadfront.network.sphere import off_the_globe
from roadfront.network.values import quoted
from roadfront.readers.crs_definitions import harmless_definition

if TYPE_CHECKING:
    from pyproj import Transformer

WGS84 = "EPSG:4326"

_WGS84 = re.compile(
    r"(\D*|urn:ogc:def:crs:EPSG:[\d.]*:)4326|[\w:./]*CRS:?84|WGS[ _-]?(19)?84", re.IGNORECASE
)
_SMALLEST_NETWORK = 5
"""In metres or feet. Points that are closer, and near the origin, are degrees after all."""


class Conversion:
    """Converts the points of one network where it can, and leaves the others as they are.

    Attributes:
        crs: Their system, if any is named.
        succeeded: Whether the system is known, some points were converted, and none failed.
    """

    def __init__(self, crs: str | None) -> None:
        self.crs = crs
        self._outcomes: set[bool] = set()

    def __call__(self, points: Floats) -> Floats:
        """Return the points as WGS84 lon and lat, or else unchanged."""
        placed = points[~np.isnan(points[:, 0])]
        if self.crs is None or not len(placed) or not is_known(self.crs):
            return points
        mislabelled = not self.is_geographic and _look_like_degrees(placed)
        converted = to_wgs84(points, self.crs)
        fits = not (mislabelled or off_the_globe(converted).any())
        self._outcomes.add(fits)
        return converted if fits else points

    @property
    def succeeded(self) -> bool:  # noqa: D102
        return self._outcomes == {True}

    @property
    def is_geographic(self) -> bool:
        """Whether the system is known, and counts in angles."""
        return self.crs is not None and is_known(self.crs) and is_geographic(self.crs)


def _look_like_degrees(points: Floats) -> bool:
    return not off_the_globe(points).any() and np.ptp(points, axis=0).max() < _SMALLEST_NETWORK


def is_wgs84(crs: str) -> bool:
    """Return whether `crs` is a usual name of WGS84 lon and lat, which needs no converting."""
    return _WGS84.fullmatch(crs.strip()) is not None


def is_known(crs: str) -> bool:
    """Return whether `to_wgs84` can convert from a code, a name, WKT, PROJJSON or a PROJ string."""
    return is_wgs84(crs) or _transformer(crs) is not None


def is_geographic(crs: str) -> bool:
    """Return whether a known system counts in angles, on whichever datum."""
    if is_wgs84(crs):
        return True
    source = _known_transformer(crs).source_crs
    return source is not None and source.is_geographic


def metres_per_unit(crs: str) -> float | None:
    """Return the size of a known projection's unit; None for a system that counts in angles."""
    if is_geographic(crs):
        return None
    source = _known_transformer(crs).source_crs
    return None if source is None else source.axis_info[0].unit_conversion_factor


def system_name(crs: str) -> str:
    """Return what a message calls a system, in quotes: its name, if it is given in full."""
    name = re.match(r'\s*\w+\s*\[\s*"([^"]+)"|\s*\{.*?"name"\s*:\s*"([^"]+)"', crs, re.DOTALL)
    return quoted(name[1] or name[2] if name else crs)


def to_wgs84(points: Floats, crs: str) -> Floats:
    """Return rows of (x, y) as (lon, lat). NaN stays NaN, and a point with no place is infinite.

    Raises:
        InputError: If the system is not known.
    """
    return _converted(points, crs, "FORWARD")


def from_wgs84(points: Floats, crs: str) -> Floats:
    """Undo `to_wgs84`."""
    return _converted(points, crs, "INVERSE")


def _converted(points: Floats, crs: str, direction: str) -> Floats:
    if is_wgs84(crs) or not len(points):
        return points
    x, y = points.T.tolist()
    converted = np.column_stack(_known_transformer(crs).transform(x, y, direction=direction))
    converted[np.isnan(converted)] = np.inf
    converted[np.isnan(points).any(axis=1)] = np.nan
    return converted


def _known_transformer(crs: str) -> "Transformer":
    if (transformer := _transformer(crs)) is None:
        raise InputError(
            f"The coordinate system {system_name(crs)} is not one that can be converted to lon "
            "and lat without other files. Set crs to its code, such as EPSG:32632."
        )
    return transformer


@lru_cache(maxsize=16)
def _transformer(crs: str) -> "Transformer | None":
    import pyproj

    # PROJ would fetch datum grids if PROJ_NETWORK said so.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        with warnings.catch_warnings(action="ignore"):  # of the old notation with init
            system = pyproj.CRS(harmless_definition(crs)).to_2d()
        if not (system.is_geographic or system.is_projected):
            return None
        return pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError, RecursionError):
        return None
