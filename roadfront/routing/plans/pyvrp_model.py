"""A day in PyVRP's terms: bounded integers, and a client for each window of a stop.

Times and loads are exact where their common divisor allows. Otherwise they are rounded to the safe
side, so that what PyVRP finds feasible is so.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pyvrp

from roadfront.arrays import Int64s
from roadfront.network.weights import INFINITE
from roadfront.routing.plans.day import NO_EDGE, Day

_LONGEST_LEG = 250_000
"""Distances are scaled to this, whatever their unit."""
_MOST_PENALTY = 2**56
"""For being late by the whole horizon, or over by all demands. Sums of many still fit 63 bits."""
_MOST_CLIENTS, _LEAST_WINDOWS = 3000, 3
"""PyVRP's set-up grows with the square of its clients. Beyond this many, each stop offers only its
widest windows, but no fewer than these. The choice of legs still uses them all."""


class Model:
    """Makes PyVRP's problems for one day. All of them have the same clients, in the same order.

    Attributes:
        stops: Per client, the position of its stop.
        scale: What a distance is multiplied by.
        prize: For serving a stop. It outweighs any distance that this could add.
        penalties: For a unit of excess load and one of lateness, about what each is worth.
    """

    def __init__(self, day: Day) -> None:
        self._day, vehicles, size = day, day.request.vehicles, len(day.demands)
        self.scale = _LONGEST_LEG / max(1, int(day.fastest.distance.max()))
        fixed = [each.fixed_cost * 10**day.decimals * self.scale for each in vehicles]
        most = 2 * size * _LONGEST_LEG  # no plan is longer, so a greater cost says no more
        self._fixed = [round(each * most / max(most, *fixed)) for each in fixed]
        self.prize = most + 2 * max(self._fixed)
        room = _MOST_PENALTY // self.prize
        amounts = [*day.demands.values(), *day.capacities]
        self._load_step = _step(math.gcd(*amounts), sum(day.demands.values()), room)
        self._loads = {stop: -(-each // self._load_step) for stop, each in day.demands.items()}
        self._fit_times(room)
        kept = max(_LEAST_WINDOWS, _MOST_CLIENTS // size)
        self._windows = {stop: self._widest(stop, kept) for stop in day.demands}
        self.stops = [stop for stop, windows in self._windows.items() for _ in windows]
        leg, duration = (float(each[each != NO_EDGE].mean()) for each in day.fastest)
        demand = sum(day.demands.values()) / size
        self.penalties = (
            max(1, leg * self.scale) / max(1, demand / self._load_step),
            max(1, leg * self.scale) / max(1, duration / self._tick),
        )

    def problem(
        self, distances: Int64s, times: Int64s, required: Collection[int] | None
    ) -> pyvrp.ProblemData:
        """Return the problem of serving the `required` stops, or for None as many as can be."""
        missing = times == NO_EDGE
        too_long = self._ticks(self._end - self._origin) + 1
        depots, vehicles = self._fleet()
        clients, groups = self._clients(required)
        whole = np.rint(distances * self.scale).astype(np.int64)
        distance_matrix: Any = np.where(missing, _LONGEST_LEG, whole)
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(0, 0)] * len(times),
            clients=clients,
            depots=depots,
            vehicle_types=vehicles,
            distance_matrices=[distance_matrix],
            duration_matrices=[np.where(missing, too_long, self._ticks(times).clip(0, too_long))],
            groups=groups,
        )

    def _fit_times(self, room: int) -> None:
        """Find the horizon of routes that do not idle, and the tick to count it in."""
        day, kinds = self._day, range(len(self._day.request.vehicles))
        legs = day.shortest.time.max(axis=1).tolist()
        longest_route = min(sum(legs) + sum(day.service.tolist()), INFINITE // 2)
        starts = [int(day.windows[day.ends(kind)[0]][0, 0]) for kind in kinds]
        opens, closes = np.concatenate(day.windows).T.tolist()
        bounds = [each for each in opens + closes if min(starts) < each < INFINITE]
        self._origin = max(min(starts), min(bounds, default=min(starts)) - longest_route)
        last_return = max(int(day.windows[day.ends(kind)[1]][-1, 1]) for kind in kinds)
        end = min(last_return, max(self._origin, *opens) + longest_route)
        self._end = max(self._origin, end)
        moments = [each - self._origin for each in bounds if each <= self._end]
        times = day.fastest.time[day.fastest.time != NO_EDGE]
        divisor = math.gcd(int(np.gcd.reduce(times)), *day.service.tolist(), *moments)
        self._tick = _step(divisor, self._end - self._origin, room)

    def _ticks(self, duration: Any) -> Any:
        return -(-duration // self._tick)

    def _opening(self, moment: int) -> int:
        return int(self._ticks(min(max(moment, self._origin), self._end) - self._origin))

    def _closing(self, moment: int) -> int:
        return (min(max(moment, self._origin), self._end) - self._origin) // self._tick

    def _service(self, at: int) -> int:
        return int(self._ticks(min(int(self._day.service[at]), self._end - self._origin + 1)))

    def _widest(self, stop: int, count: int) -> list[tuple[int, int]]:
        """Return some of a stop's windows, as far as they lie within the horizon."""
        windows = [
            (self._opening(opens), self._closing(closes))
            for opens, closes in self._day.windows[stop].tolist()
            if opens <= self._end and closes >= self._origin
        ]
        return sorted(windows, key=lambda window: window[0] - window[1])[:count]

    def _clients(
        self, required: Collection[int] | None
    ) -> tuple[list[pyvrp.Client], list[pyvrp.ClientGroup]]:
        clients: list[pyvrp.Client] = []
        groups: list[pyvrp.ClientGroup] = []
        for stop, windows in self._windows.items():
            needed, is_group = stop in (required or ()), len(windows) > 1
            if is_group:
                members = range(len(clients), len(clients) + len(windows))
                groups.append(pyvrp.ClientGroup(list(members), required=needed))
            clients += [
                pyvrp.Client(
                    stop,
                    delivery=[self._loads[stop]],
                    # A window that lies between two ticks is met by the earlier, with a wait.
                    service_duration=self._service(stop) + (opens > closes),
                    tw_early=min(opens, closes),
                    tw_late=closes,
                    prize=self.prize if required is None else 0,
                    required=needed and not is_group,
                    group=len(groups) - 1 if is_group else None,
                )
                for opens, closes in windows
            ]
        return clients, groups

    def _fleet(self) -> tuple[list[pyvrp.Depot], list[pyvrp.VehicleType]]:
        day, vehicles = self._day, self._day.request.vehicles
        places = sorted({at for each in vehicles for at in (each.depot, each.end)})
        depots = [pyvrp.Depot(at, service_duration=self._service(at)) for at in places]
        everything = sum(self._loads.values())
        kinds = []
        for kind, (vehicle, capacity) in enumerate(zip(vehicles, day.capacities, strict=True)):
            leaves, returns = (day.windows[at].tolist() for at in day.ends(kind))
            closes = self._closing(returns[-1][1])
            is_ample = capacity == sum(day.demands.values())
            kinds.append(
                pyvrp.VehicleType(
                    min(vehicle.count, len(day.demands)),
                    capacity=[everything if is_ample else capacity // self._load_step],
                    start_depot=places.index(vehicle.depot),
                    end_depot=places.index(vehicle.end),
                    fixed_cost=self._fixed[kind],
                    tw_early=min(self._opening(leaves[0][0]), closes),
                    tw_late=closes,
                )
            )
        return depots, kinds


def _step(divisor: int, span: int, room: int) -> int:
    """Return a step that counts `span` in at most `room`: the amounts' common divisor if it can."""
    if divisor and span // divisor <= room:
        return divisor
    return int(10 ** len(str(span // room)))
