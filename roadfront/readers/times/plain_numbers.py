"""Times of day that are written as plain numbers: how to read them, and how to recognise them.

A plain number counts in the network's unit of time unless `time_format` says otherwise. What it
looks like changes nothing, and serves only to tell the user.
"""

import math
from collections.abc import Sequence

import numpy as np

from roadfront.network.model import Network
from roadfront.network.sphere import metres_between
from roadfront.network.units import SECONDS
from roadfront.readers.times.clock import DAY, HOUR
from roadfront.readers.times.windows import Window

MEANINGS = {
    "hours": "hours of the day (8.5 for 08:30)",
    "hh.mm": "hours and minutes (8.30 for 08:30)",
    "hhmm": "clock times without a colon (0830 for 08:30)",
    "days": "fractions of a day, as a spreadsheet keeps times (0.354 for 08:30)",
    "minutes": "minutes after midnight (510 for 08:30)",
    "seconds": "seconds after midnight (30600 for 08:30)",
}
TIME_FORMATS = (*MEANINGS, "plain")
SERIAL_DATES = (36_526, 73_051)
"""The numbers by which a spreadsheet knows the days from 2000 to 2100."""

_SECONDS_EACH = {"hours": HOUR, "days": DAY, "minutes": 60, "seconds": 1}
_TOWN_SPEED = 8
"""Metres a second as the crow flies, to tell roughly how long a trip takes."""


def seconds_as(time_format: str, number: float) -> int | None:
    """Return the whole seconds that a number stands for; None if it is no time in that format."""
    if not 0 <= number < 1e11:
        return None
    if time_format in _SECONDS_EACH:
        return round(number * _SECONDS_EACH[time_format])
    digits = round(number * 100, 4) if time_format == "hh.mm" else number
    hours, minutes = divmod(digits, 100)
    return int(hours * HOUR + minutes * 60) if minutes < 60 and not minutes % 1 else None


def likely_format(opens: Sequence[float], closes: Sequence[float]) -> str | None:
    """Return the format in which these numbers would be the hours of a working day, if any."""
    values = [each for each in (*opens, *closes) if each]
    if not values or not any(closes) or min(values) < 0:
        return None
    least, most = min(values), max(values)
    is_serial = SERIAL_DATES[0] <= least and most <= min(SERIAL_DATES[1], least + 60)
    if (least < 1 and most < 2) or (is_serial and any(each % 60 for each in values)):
        return "days"
    if 6 <= most <= 30:
        has_minutes = all(seconds_as("hh.mm", each) for each in values)
        return "hh.mm" if has_minutes and any(each * 4 % 1 for each in values) else "hours"
    first = min(filter(None, opens), default=least)
    if any(each % 5 and each % 100 != 59 for each in values):
        return None
    if first >= 400 and 900 <= most <= 2400 and all(seconds_as("hhmm", v) for v in values):
        return "hhmm"
    return "minutes" if first >= 300 and 720 <= most <= 1440 else None


def doubt_windows(
    network: Network,
    windows: Sequence[Window],
    points: Sequence[tuple[float, float] | None],
) -> tuple[str, ...]:
    """Return a warning if windows make more sense as times of day than in the network's unit.

    `points` are where the stops lie, as far as that is known.
    """
    unit = network.units.get("time")
    opens = [start for start, _ in windows]
    closes = [end for _, end in windows if end is not None]
    likely = likely_format(opens, closes)
    if likely is None or unit not in SECONDS or unit == "h":
        return ()
    if unit == "min" and likely in ("minutes", "hhmm") and max(closes) <= DAY / 60:
        return ()
    narrowest = min(end - start for start, end in windows if end is not None)
    if narrowest >= _round_trip(network, points) and not (likely == "hhmm" and any(opens)):
        return ()
    warning = (
        f"The time windows count in the network's unit, so the last closes at {max(closes):g} "
        f"{unit}, but they look like {MEANINGS[likely]}. If so, write them as clock times such as "
        f"08:30, or read the terminals file with time_format set to {likely}."
    )
    return (warning,)


def _round_trip(network: Network, points: Sequence[tuple[float, float] | None]) -> float:
    """Return roughly the time there and back: between the stops, or else across the network."""
    if all(points):
        seconds = float(metres_between(np.array(points[0]), np.array(points)).max()) / _TOWN_SPEED
        return 2 * seconds / SECONDS[network.units["time"]]
    time = network.weights["time"]
    return float(2 * time.total / 10**time.decimals / math.sqrt(max(len(network.tail), 1)))
