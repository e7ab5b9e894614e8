"""A request for a plan, checked against its multigraph's spec. This loads no kernel or solver."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from roadfront.errors import InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.values import counted, listed, quoted
from roadfront.query.checks import Checker, is_number
from roadfront.routing.plans.dates import moment_of, plan_calendar, with_shipments_windows
from roadfront.routing.plans.given import RouteChecker, Tour
from roadfront.routing.plans.graphs import (
    MAX_GRAPHS,
    differences,
    graph_id,
    has_every_pair,
    joint_spec,
)
from roadfront.routing.plans.night import Nights, in_the_night, that_night, with_night_breaks
from roadfront.routing.plans.tasks import Goods, Load, Task, TaskChecker
from roadfront.routing.plans.vehicles import Vehicle, VehicleChecker
from roadfront.terminals.loads import with_phrases

if TYPE_CHECKING:
    from roadfront.multigraph.view import View

DEFAULT_TIME_LIMIT = 10
DEFAULT_SEED = 1
MAX_SEED = 2**32 - 1
MAX_ITERATIONS = 10**9
MAX_KINDS = 1000
"""The longest list of `vehicles`."""

_DEPOT_WORDS = ("depot", "dépôt", "warehouse", "hub", "lager")


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    """All that defines a plan, with its multigraphs.

    Attributes:
        main: The multigraph that it was asked of.
        graphs: Those that its vehicles drive on.
        spec: Their `joint_spec`, whose positions all others count in.
        vehicles: As in `Given`.
        goods: Those of every terminal but the depots and ends.
        tasks: As in `Given`. They are what is to be served.
        skipped: Likewise.
        lost: Likewise.
        nights: The windows that were moved into a night shift.
        tours: As in `Given`. They are the routes to start from.
        now: The moment before which nothing more happens, if there is one.
        date: The day from whose midnight times count, if that is known.
        timezone: Likewise, their clock.
        time_limit: In seconds; 0 to time the `tours` alone; None to go on until nothing improves.
        iterations: If given, they end the search in place of the time limit.
        seed: Of the solver's random numbers.
        warnings: What was assumed.
    """

    main: View
    graphs: tuple[View, ...]
    spec: Spec
    vehicles: tuple[Vehicle, ...]
    goods: Goods
    tasks: tuple[Task, ...]
    skipped: frozenset[str]
    lost: tuple[int, ...]
    nights: Nights
    tours: tuple[Tour | None, ...]
    now: float | None
    date: str | None
    timezone: str | None
    time_limit: float | None
    iterations: int | None
    seed: int
    warnings: tuple[str, ...]

    @cached_property
    def task_at(self) -> dict[int, Task]:
        """The task of each stop that is to be served, by position."""
        return {stop: task for task in self.tasks for stop in task.stops}

    def capacity(self, kind: int) -> Load:
        """Return the most of each load that a kind of vehicle carries."""
        return self.goods.capacities[self.vehicles[kind].number]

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
    skip: Collection[Any] | None = None,
    now: float | str | None = None,
    iterations: int | None = None,
    timezone: str | None = None,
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
    calendar, unit = plan_calendar(spec, kinds, shipments, now, timezone, check), units.get("time")
    fleet = tuple(
        VehicleChecker(spec, units, index, fields, calendar, check.faults).vehicle(numbers[index])
        for index, fields in enumerate(kinds)
    )
    skills = {word.casefold() for each in spec.stops for word in each.skills}
    skills = skills.union(*(each.skills for each in fleet))
    phrases = sorted(each for each in skills if " " in each)
    fleet = tuple(replace(v, skills=with_phrases(v.skills, phrases, False)) for v in fleet)
    depots = {at for each in fleet for at in (each.depot, each.end) if at is not None}
    tasks = TaskChecker(spec, depots, phrases, check.faults)
    goods = tasks.goods(demands, shipments, [each.capacity for each in fleet])
    given = RouteChecker(spec, fleet, goods, tasks, check).given(routes, skip)
    moment = None if now is None else moment_of(now, unit, calendar, check)
    spec = with_shipments_windows(spec, tasks.shipments, unit, calendar, check)
    only_timed = routes is not None and is_number(time_limit) and time_limit == 0
    seconds = 0 if only_timed else check.time_limit(time_limit)
    counts = {"seed": (seed, MAX_SEED), "iterations": (iterations or 0, MAX_ITERATIONS)}
    for name, (value, most) in counts.items():
        if not (is_number(value) and 0 <= value <= most and value == int(value)):
            check.fault(name, f"{name} is {quoted(value)}; give a whole number from 0 to {most:,}.")
    check.faults.refuse()
    served = [stop for task in goods.tasks for stop in task.stops]
    nights = in_the_night(spec.stops, served, given.vehicles, unit)
    return PlanRequest(
        main=view,
        graphs=graphs,
        spec=spec,
        vehicles=tuple(with_night_breaks(each, unit) for each in given.vehicles),
        goods=goods,
        tasks=given.tasks,
        skipped=given.skipped,
        lost=given.lost,
        nights=nights,
        tours=given.tours,
        now=None if moment is None else that_night(moment, fleet, unit),
        date=calendar.first_day,
        timezone=calendar.timezone,
        time_limit=seconds,
        iterations=None if iterations is None or only_timed else int(iterations),
        seed=int(seed),
        warnings=(
            *_assumptions(spec, vehicles, fleet, goods, nights.for_all),
            *tasks.warnings,
            *given.warnings,
        ),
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
