"""A stop to be joined to the others, and where it lies on the network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from roadfront.network.ids import Id, Ids
from roadfront.network.model import Network
from roadfront.readers.times.windows import Window
from roadfront.terminals.loads import Amount, shown

SIDES = ("any", "either", "curb", "right_side", "left_side")


@dataclass(frozen=True, kw_only=True)
class Terminal:
    """A depot or customer, placed by `node` or by `lon` and `lat`.

    Times are in the unit of the network's ``time``. Where that unit is known, `earliest` and
    `latest` may be clock times such as ``"08:30"``, counted from midnight.

    Attributes:
        id: Defaults to `node`, or else to the terminal's position in the list.
        node: A node of the network.
        lon: WGS84 longitude; the terminal is snapped to the nearest point of a road.
        lat: WGS84 latitude.
        earliest: When service may start; 0 if not given.
        latest: The last moment of arrival; none if not given.
        service_time: How long the stop takes.
        windows: Several ``[earliest, latest]``, in place of those two fields. A vehicle that
            arrives between two of them waits for the next.
        demand: What is brought to it from the depot: a number, or several by name such as
            ``{"kg": 12, "crates": 1}``. It is 0 if not given.
        pickup: What is taken from it back to the depot, likewise.
        skills: Words, all of which a vehicle must have to serve it.
        priority: Where not all stops fit in a plan, higher ones are served first; 0 if not given.
        details: Text by name, such as an address, which comes back on a plan's sheet.
        side: ``any``, the default, lets a vehicle turn round on the spot. With ``either`` it drives
            on, and with ``curb`` it also has the terminal on its kerb side. ``right_side`` and
            ``left_side`` name a side of the vehicle instead.
        load_unit: That of a plain `demand` and `pickup`, such as ``t``.
        worth: In place of `priority`: a plan serves the stops whose worths have the greatest sum.
        setup_time: The part of `service_time` that a plan spares after a stop at the same place.
        date: The day from whose midnight times count. By default it is the first in any window.
        timezone: The IANA name of the local clock. All terminals share one, and one `date`.
    """

    id: Id | None = None
    node: Id | None = None
    lon: float | None = None
    lat: float | None = None
    earliest: float | str | None = None
    latest: float | str | None = None
    service_time: float | str | None = None
    windows: Sequence[Sequence[float | str | None]] | None = None
    demand: float | Mapping[str, float] | None = None
    pickup: float | Mapping[str, float] | None = None
    skills: Sequence[str] | None = None
    priority: float | None = None
    details: Mapping[str, str] | None = None
    side: str | None = None
    load_unit: str | None = field(default=None, compare=False)
    worth: float | None = None
    setup_time: float | str | None = None
    date: str | None = field(default=None, compare=False)
    timezone: str | None = field(default=None, compare=False)


def given_fields(terminal: Terminal) -> dict[str, Any]:
    """Return the fields that are set. An older service would refuse even an unset new field."""
    return {name: value for name, value in vars(terminal).items() if value is not None}


class Stop(NamedTuple):
    """A terminal that has been checked and placed: at a node, or part-way along a road.

    Attributes:
        id: The terminal's id, unique among the stops also as text.
        node: The network's node number, or None for a place along a road.
        along: For such a place, (edge, share of its length from the tail) for each edge that
            passes there: one on a one-way street, two on a two-way street.
        point: The (lon, lat) of the place, where the network has coordinates.
        snap_distance: Metres from the given point to the place, if it was given as a point.
        passed_over: Metres from the given point to a nearer road that is not connected, if any.
        demand: The terminal's, or None if not given.
        windows: Those that were given as a list, in order and apart from each other.
        earliest: In the unit of ``time``, or None if not given.
        latest: Likewise. With `windows`, the two are their span.
        service_time: Likewise.
        pickup: The terminal's, or None if not given.
        skills: The terminal's.
        priority: The terminal's, or None if not given.
        details: The terminal's, as (name, text).
        given_point: The (lon, lat) that it was given, if it was given as a point.
        unplaced: Why it has no place, if it has none. It is then in no multigraph.
        side: None where a vehicle may turn round. With ``either`` it drives on as it came.
            With any other of `SIDES`, `along` has only the direction that serves.
        far: With ``either``, the edges of `along` on which the terminal is across the road.
        at_end: The node that it was at, if its side has put it at the very end of a road there.
        past_closed: Metres from the given point to a much nearer road that was left out, if any.
        load_unit: The terminal's.
        worth: The terminal's.
        setup_time: The terminal's, in the unit of ``time``.
        calendar: On the first stop alone, the `date` and the `timezone` of all, if either is known.
    """

    id: Id
    node: int | None
    along: tuple[tuple[int, float], ...] = ()
    point: tuple[float, float] | None = None
    snap_distance: float | None = None
    passed_over: float | None = None
    demand: Amount | None = None
    windows: tuple[Window, ...] = ()
    earliest: float | None = None
    latest: float | None = None
    service_time: float | None = None
    pickup: Amount | None = None
    skills: tuple[str, ...] = ()
    priority: float | None = None
    details: tuple[tuple[str, str], ...] = ()
    given_point: tuple[float, float] | None = None
    unplaced: str | None = None
    side: str | None = None
    far: tuple[int, ...] = ()
    at_end: int | None = None
    past_closed: float | None = None
    load_unit: str | None = None
    worth: float | None = None
    setup_time: float | None = None
    calendar: tuple[str | None, ...] = ()

    @property
    def open_during(self) -> tuple[Window, ...]:
        """The stop's windows, however they were given. There is at least one."""
        return self.windows or ((self.earliest or 0, self.latest),)

    def junction(self, network: Network) -> int:
        """Return its node, or else one at the end of its road."""
        return int(network.head[self.along[0][0]]) if self.node is None else self.node

    def describe(self, node_ids: Ids) -> dict[str, Any]:
        """Return the stop as results show it, without the fields that it lacks."""
        lon, lat = self.point or (None, None)
        optional = {
            "lon": lon,
            "lat": lat,
            "snap_distance": self.snap_distance,
            "earliest": None if self.windows else self.earliest,
            "latest": None if self.windows else self.latest,
            "windows": [list(window) for window in self.windows] or None,
            "service_time": self.service_time,
            "demand": shown(self.demand),
            "pickup": shown(self.pickup),
            "skills": list(self.skills) or None,
            "priority": self.priority,
            "details": dict(self.details) or None,
            "side": self.side,
            "load_unit": self.load_unit,
            "worth": self.worth,
            "setup_time": self.setup_time,
        }
        node = self.at_end if self.node is None else self.node
        always = {"id": self.id, "node": None if node is None else node_ids[node]}
        return always | {name: value for name, value in optional.items() if value is not None}


def metres_text(metres: float) -> str:
    """Return a distance from a road as messages give it."""
    return f"{metres:,.{0 if metres >= 100 else 2}f} m"
