"""A day as PyVRP's problem.

A stop is a client for each of its windows and ports. An open route ends at a place that every stop
is next to. Skills and the most stops are further loads, for which some vehicles have no or little
room. So are goods from the depot, for which a vehicle that is under way has none until it reloads.
Such a vehicle starts at its last stop.

PyVRP knows of no breaks, so `Scales` takes the usual ones out of the day. Where driving is limited
or has a price, the outlays that it is told follow the times, so that they can stand for those.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp import Activity, ActivityType

from roadfront.arrays import Int64s
from roadfront.network.weights import INFINITE, scaled
from roadfront.routing.plans.day import Day
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.matrices import NO_EDGE, Costs, Matrices
from roadfront.routing.plans.pyvrp_bounds import LEGS_PER_STOP, SHARE
from roadfront.routing.plans.pyvrp_scales import Scales
from roadfront.routing.plans.pyvrp_skills import SkillLoads
from roadfront.routing.plans.rules import on_board
from roadfront.routing.plans.tasks import Load, Task
from roadfront.routing.plans.vehicles import Vehicle
from roadfront.search.routes.legs import ARRIVAL, WAIT, WAY

_MOST_CLIENTS, _LEAST_WINDOWS = 3000, 3
"""PyVRP's set-up grows with the square of its clients. Beyond this many, each stop offers only its
widest windows, but no fewer than these. The choice of legs still uses them all."""


class _Visit(NamedTuple):
    """A stop in one of its windows, in ticks, and at one of its ports."""

    stop: int
    opens: int
    closes: int
    service: int
    port: int


class Problem(NamedTuple):
    """PyVRP's `data`, and the `kinds` of vehicle that its types stand for."""

    data: pyvrp.ProblemData
    kinds: list[int]


class Model:
    """Makes PyVRP's problems for one day's tasks. All of them have the same activities.

    Attributes:
        scales: How they count.
        stop_strides: What each stop adds to a route's outlay. A load starts afresh at a reload
            and falls at a shipment's delivery, so there `max_stops` is a limit on outlay, if that
            is free. Half a stop's strides are more than a route within that limit really drives.
        sees_all_rules: Whether PyVRP judges skills, goods and the most stops as the plan does.
        worth: Per load, then for a tick and for a stride, about what one too many is worth.
    """

    def __init__(self, day: Day, matrices: Matrices, tasks: Sequence[Task]) -> None:
        self._day, self._tasks, self._vehicles = day, tasks, day.request.vehicles
        self._skills = SkillLoads(
            [each.skills for each in self._vehicles], [t.skills for t in tasks]
        )
        loads = len(day.request.goods.names) + self._skills.count + 2
        self.scales = scales = Scales(day, matrices, tasks, loads)
        ends = {at for each in self._vehicles for at in (each.depot, each.end)}
        self._resumed = {self._vehicles[kind].done[-1] for kind in day.past}
        self._ports, ends = day.spec.ports, ends | self._resumed
        self._depots = sorted(len(self._ports.stops) if at is None else at for at in ends)
        self._fastest, served = matrices.fastest, (task.stops for task in tasks)
        setups = {at: day.spec.stops[at].setup_time for stops in served for at in stops}
        self._setups = {at: scaled(each) // scales.tick for at, each in setups.items() if each}
        kept = max(_LEAST_WINDOWS, _MOST_CLIENTS // len(tasks))
        single = [task for task in tasks if not task.is_shipment]
        self._clients = [(task, self._choices(task.stops[0], kept)) for task in single]
        self._shipments = [(task, self._ends(task)) for task in tasks if task.is_shipment]
        self._stops = {
            ActivityType.DEPOT: self._depots,
            ActivityType.CLIENT: [each.stop for _, visits in self._clients for each in visits],
            ActivityType.PICKUP: [task.stops[0] for task, _ in self._shipments],
            ActivityType.DELIVERY: [task.stops[1] for task, _ in self._shipments],
        }
        self._size = sum(len(task.stops) for task in tasks)
        most_stops = [each for each in map(self._most_stops, self._vehicles) if each is not None]
        is_loose = bool(self._shipments) or any(each.reloads for each in self._vehicles)
        self._counts_stops, self.stop_strides = bool(most_stops), 0
        standings = [each.standing for each in self._vehicles if each.standing]
        self._counts_loading = any(each.is_under_way for each in standings)
        self._carried = {stop for each in standings if not each.is_ended for stop in each.carried}
        self.sees_all_rules = self._skills.is_exact and not is_loose and not self._counts_loading
        if most_stops and is_loose:
            is_alike = len({per_stride for per_stride, _ in scales.prices}) == 1
            if is_alike and (day.terms.limits[:, [0, 2]] == INFINITE).all():
                self.stop_strides = 2 * LEGS_PER_STOP * (max(most_stops) + 1) * scales.longest
        self._loads = {
            task: (self._load(task.unloaded, task), self._load(task.loaded)) for task in tasks
        }
        self.worth = self._worth(matrices.fastest)

    def problem(self, costs: Costs, fleet: Mapping[int, int], *, must_serve_all: bool) -> Problem:
        """Return the problem of serving all tasks or as many as can be.

        It is on some matrices, and its `fleet` has so many vehicles of some kinds.
        """
        scales, missing = self.scales, costs.time == NO_EDGE
        outlays = np.where(missing, scales.longest, scales.strides(costs.outlay))
        durations = scales.ticks(np.where(missing, INFINITE, costs.time))
        pace, is_limited = 0.0, self._day.terms.limits.min(axis=0) < INFINITE
        share = 1 if is_limited[2] else scales.by_time
        if share and not (is_limited[0] and costs is self._fastest):
            pace = outlays[~missing].sum(dtype=float) / max(1, durations[~missing].sum(dtype=float))
            blend = np.ceil(share * pace * durations + (1 - share) * outlays)
            outlays, pace = blend.clip(max=scales.longest).astype(np.int64), pace * (share == 1)
        for stop, setup in self._setups.items():
            is_apart = [
                self._day.places[at] != self._day.places[stop] for at in self._ports.terminal
            ]
            for port in self._ports.at([stop]):
                durations[:, is_apart, port] += setup
        for depot in set(self._depots) - {len(self._ports.stops)}:  # which has any side
            sides = list(self._ports.at([depot]))
            for table in (*outlays, *durations):
                table[depot], table[:, depot] = (
                    table[sides].min(axis=0),
                    table[:, sides].min(axis=1),
                )
        served = self._ports.at([stop for task in self._tasks for stop in task.stops])
        outlays[:, :, served] += self.stop_strides
        for table in outlays:
            np.fill_diagonal(table, 0)
        clients, groups = self._make_clients(must_serve_all)
        depots = [self._make_depot(at) for at in self._depots]
        data = pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0)] * (len(self._ports.stops) + 1),
            clients=clients,
            depots=depots,
            vehicle_types=[self._make_kind(*each, depots, pace) for each in fleet.items()],
            distance_matrices=list(map(_with_open_end, outlays)),
            duration_matrices=list(map(_with_open_end, durations)),
            groups=groups,
            shipments=[self._make_shipment(*each, must_serve_all) for each in self._shipments],
        )
        return Problem(data, list(fleet))

    def tour(self, problem: Problem, route: pyvrp.Route) -> Tour:
        """Return the stops of one of PyVRP's routes."""
        stops = [self._stops[each.type][each.idx] for each in route]
        return Tour(problem.kinds[route.vehicle_type()], tuple(stops[1:-1]))

    def solution(self, problem: Problem, tours: Sequence[Tour]) -> pyvrp.Solution:
        """Return tours as a solution, with each stop in the window and on the side it takes."""
        options: dict[int, list[Activity]] = {}
        for kind, stops in self._stops.items():
            for number, stop in enumerate(stops):
                options.setdefault(stop, []).append(Activity(kind, number))
        windows = [each for _, visits in self._clients for each in visits]
        course = self._day.course(tours)
        legs = (choice := self._day.choose(course)).legs
        if choice.is_undriven.any():
            is_late = choice.is_undriven.repeat(np.diff(course.first))
            legs[is_late] = self._day.quickest(course).legs[is_late]

        def activity(stop: int, leg: int) -> Activity:
            if len(options[stop]) == 1:
                return options[stop][0]
            tick = self.scales.closing(int(legs[leg, ARRIVAL] + legs[leg, WAIT]))
            port = self._ports.by_side[stop, legs[leg, WAY] & 1]

            def misfit(option: Activity) -> tuple[bool, int]:
                visit = windows[option.idx]
                return visit.port != port, max(visit.opens - tick, tick - visit.closes)

            return min(options[stop], key=misfit)

        data, types = problem.data, {kind: at for at, kind in enumerate(problem.kinds)}
        routes = [
            pyvrp.Route(
                data,
                [
                    activity(stop, at)
                    for at, stop in enumerate(stops, first + self._day.done_count(kind))
                ],
                types[kind],
            )
            for (kind, stops), first in zip(tours, course.first.tolist(), strict=False)
        ]
        return pyvrp.Solution(data, routes)

    def prize_of(self, tour: Tour) -> int:
        """Return what serving a tour's stops is worth."""
        tasks = set(filter(None, map(self._day.request.task_at.get, tour.stops)))
        return sum(map(self._prize, tasks))

    def _prize(self, task: Task) -> int:
        per_stop = self.scales.prize * self.scales.weights[task.priority, task.worth]
        return int(len(task.stops) * (per_stop + self.stop_strides * self.scales.prices[0][0]))

    def _most_stops(self, vehicle: Vehicle) -> int | None:
        """Return a vehicle's `max_stops`, if there are more stops than that."""
        most = vehicle.max_stops
        return most if most is not None and most < self._size else None

    def _choices(self, stop: int, windows: int) -> list[_Visit]:
        pairs = product(self._visits(stop)[:windows], self._ports.at([stop]))
        return [visit._replace(port=port) for visit, port in pairs]

    def _visits(self, stop: int) -> list[_Visit]:
        """Return a stop's windows within the horizon, the widest first."""
        scales, found = self.scales, []
        for start, end in self._day.windows[stop].tolist():
            if start <= scales.end and end >= scales.origin:
                opens, closes = scales.opening(start), scales.closing(end)
                # A window that lies between two ticks is met by the earlier, with a wait.
                service = self._service(stop) + (opens > closes)
                setup = self._setups.get(stop, 0)  # which is part of the legs from elsewhere
                opens, closes = min(opens, closes) + setup, closes + setup
                found.append(_Visit(stop, opens, closes, service - setup, stop))
        found.sort(key=lambda each: each.opens - each.closes)
        return found or [_Visit(stop, 0, 0, self._service(stop), stop)]

    def _ends(self, task: Task) -> tuple[_Visit, ...]:
        """Return the windows of a shipment's two stops that leave the most time between them."""
        return max(
            product(*map(self._visits, task.stops)),
            key=lambda pair: min(
                pair[1].closes - pair[0].opens - pair[0].service,
                *(each.closes - each.opens for each in pair),
            ),
        )

    def _service(self, at: int) -> int:
        return int(self.scales.ticks(int(self._day.timetable.service[at])))

    def _load(self, goods: Load, task: Task | None = None) -> list[int]:
        """Return some goods in steps, then what a `task` takes of the further loads."""
        steps = [-(-each // step) for each, step in zip(goods, self.scales.load_steps, strict=True)]
        lacks = self._skills.of_task(task.skills) if task else [0] * self._skills.count
        stops, is_brought = task.stops if task else (), task and any(goods)
        loading = [int(bool(is_brought) and len(stops) == 1 and stops[0] not in self._carried)]
        return steps + lacks + [len(stops)] * self._counts_stops + loading * self._counts_loading

    def _worth(self, costs: Costs) -> list[float]:
        scales, exists = self.scales, costs.time != NO_EDGE
        strides, ticks = (
            max(1, float(table[exists].mean()) / step)
            for table, step in zip(costs, (scales.stride, scales.tick), strict=True)
        )
        leg = max(strides * per_stride + ticks * per_tick for per_stride, per_tick in scales.prices)
        goods = np.array(list(self._loads.values()), np.float64).max(axis=1).mean(axis=0).tolist()
        return [leg / max(1, each) for each in (*goods, ticks, self.stop_strides or strides)]

    def _make_clients(self, required: bool) -> tuple[list[pyvrp.Client], list[pyvrp.ClientGroup]]:
        clients: list[pyvrp.Client] = []
        groups: list[pyvrp.ClientGroup] = []
        for task, visits in self._clients:
            if is_group := len(visits) > 1:
                members = range(len(clients), len(clients) + len(visits))
                groups.append(pyvrp.ClientGroup(list(members), required=required))
            clients += [
                pyvrp.Client(
                    visit.port,
                    delivery=self._loads[task][0],
                    pickup=self._loads[task][1],
                    service_duration=visit.service,
                    tw_early=visit.opens,
                    tw_late=visit.closes,
                    prize=0 if required else self._prize(task),
                    required=required and not is_group,
                    group=len(groups) - 1 if is_group else None,
                )
                for visit in visits
            ]
        return clients, groups

    def _make_shipment(self, task: Task, ends: Sequence[_Visit], required: bool) -> pyvrp.Shipment:
        pickup, delivery = ends
        return pyvrp.Shipment(
            pickup.stop,
            delivery.stop,
            pickup_tw_early=min(pickup.opens, delivery.closes),
            pickup_tw_late=pickup.closes,
            pickup_service_duration=pickup.service,
            delivery_tw_early=delivery.opens,
            delivery_tw_late=delivery.closes,
            delivery_service_duration=delivery.service,
            amount=self._loads[task][0],
            prize=0 if required else self._prize(task),
            required=required,
        )

    def _make_depot(self, at: int) -> pyvrp.Depot:
        if at == len(self._ports.stops) or at in self._resumed:
            return pyvrp.Depot(at)
        closes = self.scales.closing(int(self._day.windows[at][-1, 1]))
        return pyvrp.Depot(at, tw_late=closes, service_duration=self._service(at))

    def _make_kind(
        self, kind: int, count: int, depots: Sequence[pyvrp.Depot], pace: float
    ) -> pyvrp.VehicleType:
        """Return a kind of vehicle. If outlays follow the times, `pace` is the strides per tick."""
        day, scales, vehicle = self._day, self.scales, self._vehicles[kind]
        leaves, returns = (day.windows[at].tolist() for at in day.ends(kind))
        home = start = self._depots.index(vehicle.depot)
        limits, closes = day.terms.limits[kind], scales.closing(returns[-1][1])
        if past := day.past.get(kind):
            start, leaves = self._depots.index(vehicle.done[-1]), [[past.resumes, past.resumes]]
            limits = np.where(limits < INFINITE, limits - past.totals, limits).clip(0)
        last_start = min(scales.closing(leaves[-1][1]), closes, depots[start].tw_late)
        most_outlay, most_duty, most_driving = limits.tolist()
        resting = sum(scaled(each.duration) for each in vehicle.breaks)
        most_duty = max(most_duty - resting, most_duty // 2)
        most_stops = self._most_stops(vehicle)
        if self.stop_strides and most_stops is not None:
            most_outlay = self.stop_strides * most_stops + self.stop_strides // 2
        elif most_outlay < INFINITE:
            most_outlay //= scales.stride
        if pace and most_driving < INFINITE:
            most_outlay = min(most_outlay, int(pace * (most_driving // scales.tick)))
        capacity, held = self._room(kind)
        return pyvrp.VehicleType(
            count,
            capacity=capacity,
            initial_load=held,
            start_depot=start,
            end_depot=len(depots) - 1 if vehicle.end is None else self._depots.index(vehicle.end),
            fixed_cost=scales.fixed[kind],
            tw_early=min(scales.opening(leaves[0][0]), last_start),
            tw_late=closes,
            start_late=last_start,
            shift_duration=most_duty // scales.tick,
            max_distance=most_outlay,
            unit_distance_cost=scales.prices[kind][0],
            unit_duration_cost=scales.prices[kind][1],
            profile=vehicle.graph,
            reload_depots=[home] * bool(vehicle.reloads),
            max_reloads=min(vehicle.reloads, len(self._tasks)),
        )

    def _room(self, kind: int) -> tuple[list[int], list[int]]:
        """Return a kind's capacity, and what takes up some of that on its first trip."""
        request, vehicle = self._day.request, self._vehicles[kind]
        goods = zip(request.capacity(kind), self.scales.load_steps, strict=True)
        capacity = [min(SHARE, room // step) for room, step in goods]
        capacity += [0 if is_barred else SHARE for is_barred in self._skills.bars(vehicle.skills)]
        most_stops = self._most_stops(vehicle)
        capacity += [SHARE if most_stops is None else most_stops] * self._counts_stops
        capacity += [self._size] * self._counts_loading
        if not vehicle.standing or not vehicle.is_under_way:
            return capacity, [0] * len(capacity)
        own = (request.task_at.get(stop) for stop in vehicle.standing.carried)
        held = np.array(on_board(request, Tour(kind, ()))[-1], object)
        held -= sum(np.array(task.unloaded, object) for task in own if task)
        return capacity, [*map(min, self._load(tuple(held))[:-1], capacity), self._size]


def _with_open_end(matrix: Int64s) -> Any:
    return np.pad(matrix, (0, 1))
