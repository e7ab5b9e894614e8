"""A planned route as its driver meets it: one visit after another, by the clock."""

from typing import NamedTuple

from roadfront.errors import input_error
from roadfront.multigraph.view import Json
from roadfront.network.ids import Id
from roadfront.network.units import SECONDS
from roadfront.readers.times.calendar import unix_stamp
from roadfront.readers.times.clock import clock_text
from roadfront.routing.plans.outputs.context import Context, Place


class Visit(NamedTuple):
    """A vehicle at a stop. Times are in the multigraph's unit.

    Attributes:
        stop: Where it is.
        leg: The leg that led there, or None at the start of the route.
        arrival: Likewise None at the start.
        start: When service starts, after any wait; None at the depot and the end.
        departure: None at the end, unless the route is open.
    """

    stop: Place
    leg: Json | None
    arrival: float | None
    start: float | None
    departure: float | None


def place_of(context: Context, terminal: Id) -> Place:
    """Return a terminal that a plan names."""
    if str(terminal) not in context.places:
        detail = f"{terminal!r} in plan is not a terminal's id."
        raise input_error(detail, field="plan", terminal=terminal)
    return context.places[str(terminal)]


def visits_of(context: Context, route: Json) -> list[Visit]:
    """Return a route's visits, from its depot to its end."""
    legs = route["legs"]
    departures = [*(leg["departure"] for leg in legs), route["end"] if route["open"] else None]
    visits = [Visit(place_of(context, legs[0]["source"]), None, None, None, departures[0])]
    for leg, departure in zip(legs, departures[1:], strict=True):
        start = None if departure is None else round(leg["arrival"] + leg["wait"], 6)
        visits.append(
            Visit(place_of(context, leg["target"]), leg, leg["arrival"], start, departure)
        )
    return visits


def breaks_on(route: Json, leg: int) -> list[Json]:
    """Return the breaks on a leg, each with its `end` and the `share` of the leg driven by then."""
    found, own = [], route["legs"][leg]
    now, driven = own["departure"], 0
    for each in (each for each in route.get("breaks", ()) if each["leg"] == leg):
        driven, now = driven + each["start"] - now, round(each["start"] + each["duration"], 6)
        share = 1 if driven > own["time"] - 1e-6 else driven / own["time"]
        found.append(each | {"end": now, "share": share})
    return found


def break_note(context: Context, taken: Json, before: Place) -> str:
    """Return in words one of the `breaks_on` a leg."""
    where = f"on arriving at {before.name}"
    if taken["share"] < 1:
        where = f"{taken['share']:.0%} of the way to {before.name}"
    if not taken["share"]:
        where = f"before leaving for {before.name}"
    return f"Break of {context.measures['time'].hours(taken['duration'])}, {where}."


class Clock:
    """Tells a multigraph's times as clock times, where their unit is known."""

    def __init__(self, context: Context) -> None:
        self._seconds = SECONDS.get(context.units.get(context.measures["time"].name, ""))

    def seconds(self, moment: float) -> float | None:
        """Return the seconds from the first midnight, or None if the unit is unknown."""
        return None if self._seconds is None else round(moment * self._seconds, 3)

    def text(self, moment: float) -> str:
        """Return what a clock without seconds shows, with 26:00 for 02:00 on the next day."""
        seconds = self.seconds(moment)
        if stamp := unix_stamp(seconds):
            return f"{stamp[:10]} {stamp[11:16]} UTC"
        return f"{moment:.12g}" if seconds is None else clock_text(seconds // 60 * 60)

    def windows(self, stop: Place) -> str:
        """Return a stop's windows as text, which is empty if it is always open."""
        return "; ".join(
            f"from {self.text(opens)}"
            if closes is None
            else f"{self.text(opens)} to {self.text(closes)}"
            for opens, closes in stop.windows
            if opens or closes is not None
        )
