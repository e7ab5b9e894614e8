"""The units of distance and time in a table of edges."""

import numpy as np

from roadfront.arrays import Floats
from roadfront.network.units import METRES, SECONDS
from roadfront.network.values import quoted
from roadfront.readers.coordinate_systems import metres_per_unit
from roadfront.readers.edges.geometry.layout import Layout
from roadfront.readers.reading import Reading, option_error

_USUAL_DETOUR = (0.9, 1.5)
"""How a road's stated length compares with its drawn length, for most roads."""
_METRES_PER_DEGREE = (15_000, 125_000)
"""From a degree of longitude at 80° north to one of latitude, with some slack."""


def in_unit(values: Floats, quantity: str, units: dict[str, str]) -> Floats:
    """Return metres or seconds in the unit that `units` declares, to about two decimals of them.

    Without a declared unit they stay as they are, and `units` is told so.
    """
    sizes, base = (METRES, "m") if quantity == "distance" else (SECONDS, "s")
    unit = units.setdefault(quantity, base)
    if unit not in sizes:
        finding = f"has {quantity} in {quoted(unit)}; to derive it, use one of {list(sizes)}"
        raise option_error("units", finding)
    return (values / sizes[unit]).round(2 if sizes[unit] <= 1 else 6)


def settle_distance_unit(
    lengths: Floats, layout: Layout, units: dict[str, str], short_unit: str | None, reading: Reading
) -> None:
    """Compare the roads' stated lengths with their coordinates, and find or doubt the unit.

    Args:
        lengths: Per road, as stated.
        layout: The roads.
        units: The units so far, which may gain or change that of distance.
        short_unit: The unit of short lengths in a GMNS config, if there is one.
        reading: The options and warnings.
    """
    unit = units.get("distance")
    metres = layout.metres()
    drawn = layout.spans() if metres is None else metres
    both = (drawn > 1e-9) & (lengths > 0)
    if not both.any():
        return
    ratio = float(np.median(lengths[both] / drawn[both]))
    least, most = _USUAL_DETOUR
    fitting = [name for name in ("m", "km", "mi", "ft") if least <= ratio * METRES[name] <= most]
    map_unit = 1 if metres is None else metres_per_unit(layout.crs)
    are_as_drawn = map_unit is not None and map_unit <= 1 and least <= ratio * map_unit <= most
    # No projection counts in miles or kilometres.
    if are_as_drawn and unit in {"mi", "km"} and "distance" not in reading.units:
        units["distance"] = (short_unit or unit) if metres is None or not fitting else fitting[0]
        reading.warn(
            f"The lengths are said to be in {unit}, but match the projected coordinates, "
            f"which count in feet or metres. They were taken to be in {units['distance']}; "
            "if that is wrong, set units, such as distance:m."
        )
        return
    if metres is None:
        return
    if unit is None and fitting:
        units["distance"] = fitting[0]
        reading.warn(
            f"distance was taken to be in {fitting[0]}, which matches the coordinates. "
            f"Set units to distance:{fitting[0]} to confirm that, or to another unit."
        )
    elif unit in METRES and not 0.5 <= ratio * METRES[unit] <= 3:
        reading.warn(
            f"distance is said to be in {unit}, but is {ratio * METRES[unit]:.3g} times what the "
            "coordinates give. "
            + (
                f"Set units to distance:{fitting[0]} if that is meant."
                if fitting
                else "Check both."
            )
        )


def are_degrees(lengths: Floats, layout: Layout) -> bool:
    """Return whether the roads' stated lengths are in degrees, as a GIS measures on lon and lat."""
    metres = layout.metres()
    if metres is None or not (both := (metres > 0) & (lengths > 0)).any():
        return False
    least, most = _METRES_PER_DEGREE
    return bool(least <= np.median(metres[both] / lengths[both]) <= most)


def travel_times(distance: Floats, kph: Floats, units: dict[str, str], reading: Reading) -> Floats:
    """Return the time that each distance takes, in a unit of its own if the distance has none."""
    unit = units.get("distance")
    if unit in METRES:
        return in_unit(distance * METRES[unit] * 3.6 / kph, "time", units)
    if "time" in units:
        raise option_error("units", "needs the unit of distance to derive time, such as distance:m")
    reading.warn(
        "The unit of distance is unknown, so time has no unit either: it is in seconds only if "
        "distance is in metres. Set units, such as distance:m or distance:ft."
    )
    return (distance * 3.6 / kph).round(6)
