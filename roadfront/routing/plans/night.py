"""Windows in the small hours, which in a night shift mean that night."""

from collections.abc import Collection, Sequence

from roadfront.network.units import SECONDS
from roadfront.readers.times.clock import DAY
from roadfront.readers.times.windows import Window, merged
from roadfront.routing.plans.vehicles import Vehicle
from roadfront.terminals.model import Stop

_OPEN_ENDED_NIGHT = 0.5
"""A shift with no end is taken to cover this share of a day, for that purpose alone."""


def in_the_night(
    stops: Sequence[Stop], served: Collection[int], vehicles: Sequence[Vehicle], unit: str | None
) -> dict[int, Stop]:
    """Return by position those stops to be `served` whose windows move to the next day.

    A window moves if the shifts pass midnight, it lies before them, and a day later it does not.
    """
    if unit not in SECONDS:
        return {}
    day = round(DAY / SECONDS[unit], 6)
    start = min(each.leaves.windows[0][0] for each in vehicles)
    ends = [each.returns.windows[-1][1] for each in vehicles]
    end = max(start + _OPEN_ENDED_NIGHT * day if each is None else each for each in ends)
    if not start < day < end < start + day:
        return {}

    def moved(stop: Stop, opens: float, closes: float | None) -> Window:
        if closes is None:
            return (opens + day if 0 < opens <= end - day else opens), None
        if closes >= start or (closes if None in ends else opens) + day > end:
            return opens, closes
        return (opens if stop.earliest is None else opens + day), closes + day

    found = {}
    for position in served:
        stop = stops[position]
        windows = merged(moved(stop, *each) for each in stop.open_during)
        if windows != stop.open_during:
            earliest, latest = windows[0][0], windows[-1][1]
            found[position] = stop._replace(windows=windows, earliest=earliest, latest=latest)
    return found
