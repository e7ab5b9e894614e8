"""A planned route as its driver meets it: one visit after another, by the clock."""

from typing import NamedTuple

from roadfront.multigraph.view import Json, View
from roadfront.network.units import SECONDS
from roadfront.readers.times.clock import clock_text
from roadfront.terminals.model import Stop


class Visit(NamedTuple):
    """A vehicle at a stop. Times are in the multigraph's unit.

    Attributes:
        stop: Where it is.
        leg: The leg that led there, or None at the start of the route.
        arrival: Likewise None at the start.
        start: When service starts, after any wait; None at both ends of the route.
        departure: None at the end of the route.
    """

    stop: Stop
    leg: Json | None
    arrival: float | None
    start: float | None
    departure: float | None


def visits_of(view: View, route: Json) -> list[Visit]:
    """Return a route's visits, from its depot to its end."""
    spec, legs = view.spec, route["legs"]

    def stop(leg: Json, end: str) -> Stop:
        return spec.stops[spec.position(leg[end], "plan")]

    visits = [Visit(stop(legs[0], "source"), None, None, None, legs[0]["departure"])]
    for leg, onward in zip(legs, [*legs[1:], None], strict=True):
        start = round(leg["arrival"] + leg["wait"], 6) if onward else None
        departure = onward["departure"] if onward else None
        visits.append(Visit(stop(leg, "target"), leg, leg["arrival"], start, departure))
    return visits


class Clock:
    """Tells a multigraph's times as clock times, where their unit is known."""

    def __init__(self, view: View) -> None:
        unit = view.info["units"].get(view.spec.objectives[view.spec.time_column], "")
        self._seconds = SECONDS.get(unit)

    def seconds(self, moment: float) -> float | None:
        """Return the seconds from the first midnight, or None if the unit is unknown."""
        return None if self._seconds is None else round(moment * self._seconds, 3)

    def text(self, moment: float) -> str:
        """Return what a clock without seconds shows, with 26:00 for 02:00 on the next day."""
        seconds = self.seconds(moment)
        return f"{moment:.12g}" if seconds is None else clock_text(seconds // 60 * 60)

    def windows(self, stop: Stop) -> str:
        """Return a stop's windows as text, which is empty if it is always open."""
        return "; ".join(
            f"from {self.text(opens)}"
            if closes is None
            else f"{self.text(opens)} to {self.text(closes)}"
            for opens, closes in stop.open_during
            if opens or closes is not None
        )
