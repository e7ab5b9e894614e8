"""A request for a plan, checked against its multigraph's spec. This loads no kernel or solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from roadfront.errors import InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.values import quoted
from roadfront.query.checks import Checker, is_number
from roadfront.readers.times.calendar import dated
from roadfront.terminals.model import Stop
from roadfront.terminals.visit import MAX_AMOUNT, Visit, calendar_of

DEFAULT_TIME_LIMIT = 10
DEFAULT_SEED = 1
MAX_SEED = 2**32 - 1
MAX_KINDS = 1000
"""The longest list of `vehicles`."""
MAX_COUNT = 1_000_000
VEHICLE_FIELDS = ("depot", "count", "capacity", "earliest", "latest", "fixed_cost", "end")


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """One kind of vehicle.

    Attributes:
        depot: The position of the terminal that it leaves.
        end: The position of the terminal where its route ends.
        leaves: The depot, with only the parts of its windows that lie within the shift.
        returns: The end, likewise.
        count: How many there are.
        capacity: The most that one carries, or None for no bound.
        fixed_cost: What using one costs, in the unit of distance.
    """

    depot: int
    end: int
    leaves: Stop
    returns: Stop
    count: int
    capacity: float | None
    fixed_cost: float


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    """All that defines a plan, but for the multigraph itself.

    Attributes:
        vehicles: In the user's order.
        demands: By position, for each stop to serve: every terminal but the depots and ends.
        time_limit: In seconds, or None to go on until nothing improves.
        seed: Of the solver's random numbers.
    """

    vehicles: tuple[Vehicle, ...]
    demands: dict[int, float]
    time_limit: float | None
    seed: int


def check_plan(
    spec: Spec,
    *,
    vehicles: Sequence[Mapping[str, Any]],
    demands: Mapping[Any, float] | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
    units: Mapping[str, str] | None = None,
) -> PlanRequest:
    """Check the fields of `plan_routes`. Clock times need the network's `units`.

    Raises:
        InputError: With every fault.
    """
    check = _PlanChecker(spec, (units or {}).get("time"))
    if min(len(spec.sources), len(spec.targets)) < len(spec.stops):
        detail = "A plan needs every pair. Compute the multigraph without sources and targets."
        check.faults.add(detail)
    fleet = check.vehicles(vehicles)
    depots = {position for each in fleet for position in (each.depot, each.end)}
    loads, seconds = check.demands(demands, depots), check.time_limit(time_limit)
    if not (is_number(seed) and 0 <= seed <= MAX_SEED and seed == int(seed)):
        check.fault("seed", f"seed is {quoted(seed)}; give a whole number from 0 to {MAX_SEED:,}.")
    check.faults.refuse()
    return PlanRequest(vehicles=fleet, demands=loads, time_limit=seconds, seed=int(seed))


class _PlanChecker(Checker):
    def __init__(self, spec: Spec, time_unit: str | None) -> None:
        super().__init__()
        self._spec, self._time_unit = spec, time_unit

    def vehicles(self, given: Any) -> tuple[Vehicle, ...]:
        if (
            not isinstance(given, list | tuple)
            or not 1 <= len(given) <= MAX_KINDS
            or not all(isinstance(each, Mapping) for each in given)
        ):
            example = [{"depot": self._spec.ids[0], "count": 3}]
            wanted = f"a list of 1 to {MAX_KINDS:,} kinds of vehicle, such as {example}"
            self.fault("vehicles", f"vehicles must be {wanted}.")
            return ()
        return tuple(self._vehicle(index, each) for index, each in enumerate(given))

    def demands(self, given: Any, depots: set[int]) -> dict[int, float]:
        found = {at: stop.demand or 0 for at, stop in enumerate(self._spec.stops)}
        if given is not None and not isinstance(given, Mapping):
            self.fault("demands", "demands must give a number by id, such as {'bakery': 4}.")
            given = None
        for name, demand in (given or {}).items():
            try:
                position = self._spec.position(name, "demands")
            except InputError as error:
                self.faults.extend(error.errors)
                continue
            if demand is not None and not _is_amount(demand):
                detail = f"The demand of {name!r} is {quoted(demand)}; give {_AMOUNT}."
                self.faults.add(detail, field="demands", terminal=name)
            elif demand is not None:
                found[position] = demand
        return {at: demand for at, demand in found.items() if at not in depots}

    def _vehicle(self, index: int, fields: Mapping[str, Any]) -> Vehicle:
        spec, given = self._spec, {name: each for name, each in fields.items() if each is not None}

        def fault(field: str, finding: str) -> None:
            self.faults.add(f"vehicles[{index}] {finding}.", field=field, index=index)

        def bad(field: str, wanted: str) -> None:
            fault(field, f"has {field} {quoted(given.pop(field))}, which is not {wanted}")

        for name in [name for name in given if name not in VEHICLE_FIELDS]:
            fault(str(name), f"has no field {quoted(name)}; its fields are {list(VEHICLE_FIELDS)}")
        before, count = self.faults.count, given.get("count", 1)
        for name in "depot", "end":
            if name in given and str(given[name]) not in spec.positions:
                bad(name, "a terminal's id")
        for name in "earliest", "latest":
            if dated(given.get(name)):
                bad(name, "a time from the first day's midnight, such as 08:30 or 32:30")
        shift: dict[str, Any] = {n: given[n] for n in ("earliest", "latest") if n in given}
        times = Visit(shift, self._time_unit, calendar_of([shift]), fault).fields()
        if "latest" in shift and "time" not in spec.objectives:
            fault("latest", f"has latest, but 'time' is not among {list(spec.objectives)}")
        depot = spec.positions[str(given.get("depot", spec.ids[0]))]
        end = spec.positions[str(given.get("end", spec.ids[depot]))]
        leaves, returns = (
            _during(spec.stops[at], times["earliest"], times["latest"]) for at in (depot, end)
        )
        for stop in [stop for stop in (leaves, returns) if not stop.windows][:1]:
            if self.faults.count == before:
                fault(next(iter(shift)), f"has its whole shift while {stop.id!r} is closed")
        if not (is_number(count) and 1 <= count <= MAX_COUNT and count == int(count)):
            bad("count", f"a whole number from 1 to {MAX_COUNT:,}")
        for name in "capacity", "fixed_cost":
            if not _is_amount(given.get(name, 0)):
                bad(name, _AMOUNT)
        return Vehicle(
            depot=depot,
            end=end,
            leaves=leaves,
            returns=returns,
            count=int(given.get("count", 1)),
            capacity=given.get("capacity"),
            fixed_cost=given.get("fixed_cost", 0),
        )


_AMOUNT = f"a number from 0 to {MAX_AMOUNT:.0e}"


def _is_amount(value: Any) -> bool:
    return is_number(value) and bool(0 <= value <= MAX_AMOUNT)


def _during(stop: Stop, earliest: float | None, latest: float | None) -> Stop:
    """Return a terminal with what a shift leaves of its `windows`, which may be nothing."""
    windows = []
    for opens, closes in stop.open_during:
        start = opens if earliest is None else max(opens, earliest)
        end = min((each for each in (closes, latest) if each is not None), default=None)
        if end is None or start <= end:
            windows.append((start, end))
    return stop._replace(windows=tuple(windows))
