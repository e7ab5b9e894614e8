"""A request for a plan, checked against its multigraph's spec. This loads no kernel or solver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from roadfront.errors import InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.values import counted, listed, quoted
from roadfront.query.checks import Checker, is_number
from roadfront.routing.plans.graphs import (
    MAX_GRAPHS,
    differences,
    graph_id,
    has_every_pair,
    joint_spec,
)
from roadfront.routing.plans.night import Nights, in_the_night
from roadfront.routing.plans.tasks import Goods, Task, TaskChecker
from roadfront.routing.plans.vehicles import Vehicle, VehicleChecker

if TYPE_CHECKING:
    from roadfront.multigraph.view import View

DEFAULT_TIME_LIMIT = 10
DEFAULT_SEED = 1
MAX_SEED = 2**32 - 1
MAX_KINDS = 1000
"""The longest list of `vehicles`."""

_ROUTE = "{'vehicle': 0, 'stops': ['bakery', 'school']}"
_DEPOT_WORDS = ("depot", "dépôt", "warehouse", "hub", "lager")


class Tour(NamedTuple):
    """The kind of a vehicle, and the positions of its stops in order. Its depot is a reload."""

    kind: int
    stops: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    """All that defines a plan, with its multigraphs.

    Attributes:
        main: The multigraph that it was asked of.
        graphs: Those that its vehicles drive on.
        spec: Their `joint_spec`, whose positions all others count in.
        vehicles: In the user's order.
        goods: What is to be served: every terminal but the depots and ends.
        nights: The windows that were moved into a night shift.
        tours: The routes to start from.
        time_limit: In seconds; 0 to time the `tours` alone; None to go on until nothing improves.
        seed: Of the solver's random numbers.
        warnings: What was assumed.
    """

    main: View
    graphs: tuple[View, ...]
    spec: Spec
    vehicles: tuple[Vehicle, ...]
    goods: Goods
    nights: Nights
    tours: tuple[Tour, ...]
    time_limit: float | None
    seed: int
    warnings: tuple[str, ...]

    @cached_property
    def task_at(self) -> dict[int, Task]:
        """The task of each stop, by position."""
        return {stop: task for task in self.goods.tasks for stop in task.stops}

    @cached_property
    def others(self) -> dict[str, View]:
        """The `graphs` beside the `main` one, by their ids."""
        return {graph_id(each): each for each in self.graphs if each is not self.main}

    @cached_property
    def has_further_attributes(self) -> bool:
        """Whether any network has more attributes than the objectives."""
        return any(len(each.network().attributes) > 2 for each in self.graphs)

    @property
    def is_priced(self) -> bool:
        """Whether costs are money, rather than outlay."""
        return any(each.prices for each in self.vehicles)


def check_plan(
    view: View,
    find_graph: Callable[[Any], View],
    *,
    vehicles: Sequence[Mapping[str, Any]],
    demands: Mapping[Any, Any] | None = None,
    shipments: Sequence[Mapping[str, Any]] | None = None,
    routes: Sequence[Mapping[str, Any]] | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
) -> PlanRequest:
    """Check the fields of `plan_routes`. `find_graph` takes a vehicle's `multigraph`.

    Raises:
        InputError: With every fault.
    """
    check, units = Checker(), view.info["units"]
    if not has_every_pair(view.spec):
        detail = "A plan needs every pair. Compute the multigraph without sources and targets."
        check.faults.add(detail)
    kinds = _kinds(view.spec, vehicles, check)
    graphs, numbers = _graphs(view, find_graph, kinds, check)
    spec = joint_spec([view, *(each for each in graphs if each is not view)])
    fleet = tuple(
        VehicleChecker(spec, units, index, fields, check.faults).vehicle(numbers[index])
        for index, fields in enumerate(kinds)
    )
    depots = {at for each in fleet for at in (each.depot, each.end) if at is not None}
    tasks = TaskChecker(spec, depots, check.faults)
    goods = tasks.goods(demands, shipments, [each.capacity for each in fleet])
    tours = _RouteChecker(spec, fleet, goods, tasks, check).tours(routes)
    only_timed = routes is not None and is_number(time_limit) and time_limit == 0
    seconds = 0 if only_timed else check.time_limit(time_limit)
    if not (is_number(seed) and 0 <= seed <= MAX_SEED and seed == int(seed)):
        check.fault("seed", f"seed is {quoted(seed)}; give a whole number from 0 to {MAX_SEED:,}.")
    check.faults.refuse()
    served = [stop for task in goods.tasks for stop in task.stops]
    nights = in_the_night(spec.stops, served, fleet, units.get("time"))
    return PlanRequest(
        main=view,
        graphs=graphs,
        spec=spec,
        vehicles=fleet,
        goods=goods,
        nights=nights,
        tours=tours,
        time_limit=seconds,
        seed=int(seed),
        warnings=tuple(_assumptions(spec, vehicles, fleet, goods, nights.for_all)),
    )


def _kinds(spec: Spec, given: Any, check: Checker) -> Sequence[Mapping[str, Any]]:
    if (
        not isinstance(given, list | tuple)
        or not 1 <= len(given) <= MAX_KINDS
        or not all(isinstance(each, Mapping) for each in given)
    ):
        example = [{"depot": spec.ids[0], "count": 3}]
        wanted = f"a list of 1 to {MAX_KINDS:,} kinds of vehicle, such as {example}"
        check.fault("vehicles", f"vehicles must be {wanted}.")
        return ()
    return given


def _graphs(
    main: View, find: Callable[[Any], View], kinds: Sequence[Mapping[str, Any]], check: Checker
) -> tuple[tuple[View, ...], list[int]]:
    """Return the multigraphs that are driven on, and which of them each kind has."""
    graphs: list[View] = []
    numbers = []
    for index, fields in enumerate(kinds):
        try:
            view = main if fields.get("multigraph") is None else find(fields["multigraph"])
            is_new = view is not main and all(view is not each for each in graphs)
            findings = [f"that {each}." for each in islice(differences(main, view), 5 * is_new)]
        except InputError as error:
            findings = [f"that cannot serve. {error.detail}"]
        for finding in findings:
            detail = f"vehicles[{index}] has a multigraph {finding}"
            check.faults.add(detail, field="multigraph", index=index)
        view = main if findings else view
        graphs += [view] * all(view is not each for each in graphs)
        numbers.append(next(at for at, each in enumerate(graphs) if each is view))
    if len(graphs) > MAX_GRAPHS:
        finding = f"The vehicles drive on {len(graphs):,} multigraphs"
        check.fault("vehicles", f"{finding}, but a plan has {MAX_GRAPHS} at most.")
    return tuple(graphs), numbers


def _assumptions(
    spec: Spec,
    given: Sequence[Mapping[str, Any]],
    fleet: Sequence[Vehicle],
    goods: Goods,
    moved: Collection[int],
) -> list[str]:
    warnings, first = [], spec.stops[0]
    names = " ".join([str(first.id), *(text for _, text in first.details)]).casefold()
    is_customer = first.demand or first.pickup or not any(word in names for word in _DEPOT_WORDS)
    if is_customer and any(each.get("depot") is None for each in given):
        warnings.append(
            f"No depot is named, so the first terminal, {quoted(first.id)}, is taken as the depot "
            "and is not served. If it is a customer, add a terminal for the depot and name it."
        )
    if moved:
        ids = listed([spec.ids[position] for position in moved], 5)
        warnings.append(
            f"The shift passes midnight, so the early windows of {counted(len(moved), 'stop')} "
            f"were taken as that night's: {ids}."
        )
    opening = (each.leaves.windows[0][0] for each in fleet)
    if spec.has_traffic and not any(opening) and not any(stop.earliest for stop in spec.stops):
        warnings.append(
            "No vehicle or terminal has an earliest time, so routes may start at 00:00 and meet "
            "the traffic of the night. Give the vehicles a shift."
        )
    free = [index for index, each in enumerate(fleet) if not each.prices]
    if 0 < len(free) < len(fleet):
        warnings.append(
            f"vehicles[{free[0]}] has no prices although others have, so it costs only its "
            "fixed_cost, as money."
        )
    if spec.outlay != "distance" and any(each.max_outlay is not None for each in fleet):
        warnings.append(
            f"On this multigraph max_distance bounds a route's {spec.outlay}, not its length, "
            "since that is its objective."
        )
    if "cost" in spec.objectives and spec.outlay != "cost":
        warnings.append(
            "The plan neither minimises nor adds cost, since that plays the part of time."
        )
    has_capacity = any(each.capacity is not None for each in fleet)
    if has_capacity and not any(any(task.unloaded + task.loaded) for task in goods.tasks):
        warnings.append(
            "No terminal has a demand, so the capacity changes nothing. Add a column `demand`."
        )
    return warnings


class _RouteChecker:
    """Checks a request's `routes`, which may be those of a plan."""

    def __init__(
        self, spec: Spec, fleet: Sequence[Vehicle], goods: Goods, tasks: TaskChecker, check: Checker
    ) -> None:
        self._spec, self._fleet, self._tasks, self._check = spec, fleet, tasks, check
        self._left = {stop for task in goods.tasks for stop in task.stops}
        self._stops, self._stranded = frozenset(self._left), set(goods.stranded)

    def tours(self, given: Any) -> tuple[Tour, ...]:
        if given is None or not self._fleet:
            return ()
        if not isinstance(given, list | tuple):
            self._check.fault("routes", f"routes must be a list of such as {_ROUTE}.")
            return ()
        tours = tuple(filter(None, (self._tour(at, each) for at, each in enumerate(given))))
        for kind, used in Counter(tour.kind for tour in tours).items():
            if used > (count := self._fleet[kind].count):
                finding = f"{used:,} routes have the vehicle {kind}, whose count is {count:,}"
                self._check.fault("routes", f"{finding}. Raise that, or join routes.")
        return tours

    def _tour(self, index: int, fields: Any) -> Tour | None:
        """Return a route without its depot and end, or None if it is bad or serves nothing."""

        def fault(finding: str) -> None:
            self._check.faults.add(f"routes[{index}] {finding}.", field="routes", index=index)

        if not isinstance(fields, Mapping) or not isinstance(fields.get("stops"), list | tuple):
            fault(f"is {quoted(fields)}; give such as {_ROUTE}")
            return None
        if (unknown := fields.keys() - {"vehicle", "stops"}) and "legs" not in fields:
            fault(f"has {listed(sorted(map(str, unknown)))}; its fields are vehicle and stops")
        kind = 0 if fields.get("vehicle") is None else fields["vehicle"]
        if not is_number(kind) or kind not in range(len(self._fleet)):
            fault(f"has vehicle {quoted(kind)}; give a position from 0 to {len(self._fleet) - 1}")
            return None
        vehicle = self._fleet[int(kind)]
        found = (self._tasks.position(name, "routes") for name in fields["stops"])
        stops = [at for at in found if at is not None and at not in self._stranded]
        first = 1 if stops[:1] == [vehicle.depot] else 0
        stops = stops[first:-1] if stops[-1:] == [vehicle.end] else stops[first:]
        for at in stops:
            name = quoted(self._spec.ids[at])
            if at in self._stops and at not in self._left:
                fault(f"serves {name} a second time. Keep it in one place")
            elif at not in self._stops and at != vehicle.depot:
                fault(f"has {name} among its stops, which is a depot or an end but not its depot")
            self._left.discard(at)
        return Tour(int(kind), tuple(stops)) if self._stops.intersection(stops) else None
