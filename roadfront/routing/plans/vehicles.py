"""One kind of vehicle of a request, checked against the multigraph's spec."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from roadfront.errors import Faults
from roadfront.multigraph.spec import Spec
from roadfront.network.units import METRES, SECONDS, metres_in
from roadfront.network.values import as_id, quoted
from roadfront.query.checks import is_number
from roadfront.readers.times.calendar import Calendar
from roadfront.readers.times.clock import HOUR, seconds_in
from roadfront.readers.times.windows import overlap
from roadfront.routing.plans.breaks import Break, breaks_in
from roadfront.terminals.loads import (
    AN_AMOUNT,
    SOME_AMOUNTS,
    Amount,
    amount_in,
    quantity_in,
    skills_in,
)
from roadfront.terminals.model import Stop
from roadfront.terminals.visit import Visit

MAX_COUNT = 1_000_000
VEHICLE_FIELDS = (
    *("name", "depot", "end", "open", "count", "capacity", "reloads", "skills", "earliest"),
    *("latest", "max_duration", "max_distance", "max_stops", "fixed_cost", "cost_per_km"),
    *("cost_per_hour", "cost_per_driving_hour", "timezone", "breaks", "max_driving", "multigraph"),
)
UNMET = "unmet"
"""The field in which a reader says what of its file a plan cannot honour."""
GRAPH_FIELDS = ("toll_per_km", "profile", "vehicle", "closed")
"""Those of a vehicle from which the command computes its multigraph."""


class Standing(NamedTuple):
    """Where one vehicle stands whose given route is under way or locked. Stops are positions.

    Attributes:
        route: Its stops as they were given.
        done: Those that it has served, with the reloads among them.
        carried: Those whose goods it has on board, even if they are skipped.
        kept: Those that it must still serve, in their given order.
        starts: When service began at its depot and at each done stop, if the route says so.
    """

    route: tuple[int, ...]
    done: tuple[int, ...]
    carried: frozenset[int]
    kept: tuple[int, ...]
    is_under_way: bool
    is_locked: bool
    is_ended: bool
    starts: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """One kind of vehicle. Outlays and times are in the multigraph's units.

    Attributes:
        number: Its position in the request's `vehicles`.
        name: For people, if it has one.
        graph: Which of the plan's multigraphs it drives on.
        depot: The position of the terminal that it leaves.
        end: The position of the terminal where its route ends, or None if that is its last stop.
        leaves: The depot, with only the parts of its windows that lie within the shift.
        returns: The end, likewise. For an open route, this has the shift alone.
        count: How many there are.
        capacity: The most that one carries, or None for no bound.
        reloads: How often one may return to its depot to load again.
        skills: In lower case.
        max_duration: The most duty, or None for no bound.
        max_outlay: Likewise. Users call it ``max_distance``.
        max_stops: Likewise.
        max_driving: Likewise.
        breaks: Its rules for them.
        fixed_cost: What using one costs: money if there are prices, and else outlay.
        prices: Of a unit of outlay, of duty and of driving, or None if it has none.
        standing: If it is a single vehicle that has one. Its `reloads` and `max_stops` are then
            those that it has left.
    """

    number: int
    name: str | None
    graph: int
    depot: int
    end: int | None
    leaves: Stop
    returns: Stop
    count: int
    capacity: Amount | None
    reloads: int
    skills: frozenset[str]
    max_duration: float | None
    max_outlay: float | None
    max_stops: int | None
    max_driving: float | None
    breaks: tuple[Break, ...]
    fixed_cost: float
    prices: tuple[float, float, float] | None
    standing: Standing | None = None

    @property
    def done(self) -> tuple[int, ...]:
        """The stops that it has served."""
        return self.standing.done if self.standing else ()

    @property
    def is_under_way(self) -> bool:
        """Whether it has left its depot, and so has only the goods that it `carried` from there."""
        return self.standing is not None and self.standing.is_under_way


class VehicleChecker:
    """Checks one entry of `vehicles`. What it returns is sound if it adds no fault."""

    def __init__(
        self,
        spec: Spec,
        units: Mapping[str, str],
        index: int,
        fields: Mapping[str, Any],
        calendar: Calendar,
        faults: Faults,
    ) -> None:
        self._calendar = calendar
        self._spec, self._units, self._index, self._faults = spec, units, index, faults
        self._given = {name: each for name, each in fields.items() if each is not None}

    def vehicle(self, graph: int) -> Vehicle:
        """Return the kind of vehicle, given the number of its multigraph."""
        if unmet := self._given.pop(UNMET, None):
            self._faults.add(
                f"A plan cannot honour this file. {unmet}", field=UNMET, index=self._index
            )
        for name in [name for name in self._given if name not in VEHICLE_FIELDS]:
            finding = f"has {quoted(name)}, which a plan cannot honour"
            remedy = f"Its fields are {list(VEHICLE_FIELDS)}"
            if name in GRAPH_FIELDS:
                remedy = "Compute a multigraph for that kind, and give it as the field multigraph"
            self._fault(str(name), f"{finding}. {remedy}")
        route, name = self._route(), self._read("name", as_id, "text")
        return Vehicle(
            **route,
            number=self._index,
            graph=graph,
            name=None if name is None else str(name),
            count=self._whole("count", 1) or 1,
            capacity=self._read("capacity", amount_in, SOME_AMOUNTS),
            fixed_cost=self._read("fixed_cost", quantity_in, AN_AMOUNT) or 0,
            reloads=self._whole("reloads", 0) or 0,
            skills=frozenset(map(str.casefold, self._read("skills", skills_in, "words") or ())),
            max_duration=self._limit("max_duration", "time", "8 h"),
            max_outlay=self._limit("max_distance", "distance", "200 km"),
            max_stops=self._whole("max_stops", 0),
            max_driving=self._limit("max_driving", "time", "9 h"),
            breaks=self._breaks(),
            prices=self._prices(),
        )

    def _route(self) -> dict[str, Any]:
        """Return where it starts and ends, and when it may."""
        spec, given, before = self._spec, self._given, self._faults.count
        depot = self._terminal("depot")
        if depot is None and spec.unplaced and spec.unplaced[0][0] == 0:
            finding = "starts at the first terminal, since it names no depot"
            self._fault("depot", f"{finding}. {spec.unplaced[0][1].unplaced}".rstrip("."))
        end, is_open = self._terminal("end"), self._read("open", _flag_in, "true or false")
        if is_open and end is not None:
            self._fault("open", "is open and also has an end. Give one of them")
        shift: dict[str, Any] = {
            n: given[n] for n in ("earliest", "latest", "timezone") if n in given
        }
        times = Visit(shift, self._units.get("time"), self._calendar, self._fault).fields()
        if "latest" in shift:
            self._size_of_unit("latest", "time", must_be_known=False)
        depot = depot or 0
        end = None if is_open else depot if end is None else end
        ends = spec.stops[depot], Stop("", None) if end is None else spec.stops[end]
        leaves, returns = (_during(each, times["earliest"], times["latest"]) for each in ends)
        closed = [stop for stop in (leaves, returns) if not stop.windows]
        if closed and self._faults.count == before:
            self._fault(next(iter(shift)), f"has its whole shift while {closed[0].id!r} is closed")
        return {"depot": depot, "end": end, "leaves": leaves, "returns": returns}

    def _breaks(self) -> tuple[Break, ...]:
        def time(field: str, value: Any) -> float | None:
            if field.endswith(("earliest", "latest")):
                value = self._calendar.window(value, None)[0]
            self._given[field] = value
            example = "11:30" if field.endswith(("earliest", "latest")) else "30 min"
            return self._limit(field, "time", example)

        return breaks_in(self._given.get("breaks", ()), time, partial(self._fault, "breaks"))

    def _terminal(self, field: str) -> int | None:
        if field not in self._given:
            return None
        name = self._spec.spelt_like(self._given[field])
        reasons = [stop.unplaced for _, stop in self._spec.unplaced if str(stop.id) == name]
        if reasons:
            self._fault(field, f"has a {field} without a place. {reasons[0]}".rstrip("."))
        elif name not in self._spec.positions:
            self._bad(field, "a terminal's id")
        return self._spec.positions.get(name, 0)

    def _prices(self) -> tuple[float, float, float] | None:
        names = "cost_per_km", "cost_per_hour", "cost_per_driving_hour"
        per_km, *hourly = (self._read(name, quantity_in, AN_AMOUNT) for name in names)
        is_money = self._spec.outlay == "cost"
        if {per_km, *hourly} == {None} and not is_money:
            return None
        duty, driving = (
            each * self._size_of_unit(name, "time") / HOUR if each else 0
            for name, each in zip(names[1:], hourly, strict=True)
        )
        outlay = per_km * self._size_of_unit(names[0], "distance") / 1000 if per_km else is_money
        return outlay, duty, driving

    def _limit(self, field: str, quantity: str, example: str) -> float | None:
        """Return a number in the network's unit, which may be written with another."""

        def read(value: Any) -> float | None:
            in_text = seconds_in if quantity == "time" else metres_in
            if isinstance(value, str) and (amount := in_text(value)) is not None:
                value = round(amount / self._size_of_unit(field, quantity), 6)
            elif quantity == "time":
                self._size_of_unit(field, quantity, must_be_known=False)
            return quantity_in(value)

        found: float | None = self._read(field, read, f"{AN_AMOUNT}, nor such as {example}")
        return found

    def _size_of_unit(self, field: str, quantity: str, *, must_be_known: bool = True) -> float:
        """Return the metres or seconds in the unit of an objective, which are 1 if it has none."""
        spec, sizes = self._spec, SECONDS if quantity == "time" else METRES
        role = spec.time_column if quantity == "time" else 1 - spec.time_column
        unit = self._units.get(quantity)
        if spec.objectives[role] != quantity:
            wanted = f"{quantity!r} is not the {quantity} among {list(spec.objectives)}"
            if field == "cost_per_km" and spec.outlay == "cost":
                wanted += ". Put that price among the multigraph's prices"
            self._fault(field, f"has {field}, but {wanted}")
        elif must_be_known and unit is not None and unit not in sizes:
            finding = f"the network's {quantity} is in {quoted(unit)}"
            self._fault(field, f"has {field}, but {finding}, which is not among {list(sizes)}")
        return sizes.get(unit or "", 1)

    def _whole(self, field: str, least: int) -> int | None:
        def read(value: Any) -> int | None:
            is_fit = is_number(value) and least <= value <= MAX_COUNT and value == int(value)
            return int(value) if is_fit else None

        found: int | None = self._read(field, read, f"a whole number from {least} to {MAX_COUNT:,}")
        return found

    def _read(self, field: str, read: Any, wanted: str) -> Any:
        """Return a field as `read` gives it, or None if it is bad or not given."""
        if field not in self._given:
            return None
        if (value := read(self._given[field])) is None:
            self._bad(field, wanted)
        return value

    def _bad(self, field: str, wanted: str) -> None:
        self._fault(field, f"has {field} {quoted(self._given.pop(field))}, which is not {wanted}")

    def _fault(self, field: str, finding: str) -> None:
        detail, name = f"vehicles[{self._index}] {finding}.", field.partition("[")[0]
        self._faults.add(detail, field=name, index=self._index)


def _flag_in(value: Any) -> bool | None:
    return value if isinstance(value, bool) else None


def _during(stop: Stop, earliest: float | None, latest: float | None) -> Stop:
    """Return a terminal with what a shift leaves of its `windows`, which may be nothing."""
    parts = (overlap((earliest or 0, latest), each) for each in stop.open_during)
    return stop._replace(windows=tuple(filter(None, parts)))
