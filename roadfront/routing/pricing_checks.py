"""Checks on a pricing request. They need the multigraph's spec alone, and run no kernel."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.warnings import SIDES_IGNORED
from roadfront.network.weights import INFINITE, MAX_DECIMALS, MAX_TOTAL, scaled
from roadfront.query.checks import Checker, is_number
from roadfront.query.constraints import MAX_PATHS
from roadfront.query.departure import NO_TRAFFIC
from roadfront.search.elementary.algorithms import METHODS

MAX_SUM = MAX_TOTAL // 2
"""The most that the scaled prizes may add up to, and likewise each other part of a route."""

_ONE_DEPARTURE = (
    "Pricing cannot follow traffic, so each leg takes the time that it has at the multigraph's "
    "departure."
)


class Vehicle(NamedTuple):
    """The depot's position, each terminal's demand in millionths, and the capacity likewise."""

    depot: int
    demands: Int64s
    capacity: int


class Call(NamedTuple):
    """The arguments of one call, with a prize per terminal."""

    prizes: Floats
    max_paths: int
    algorithm: str
    time_limit: float | None
    below: float | None


class PricingChecker(Checker):
    """Collects the faults of a request that names terminals, and no nodes or attributes."""

    def __init__(self, spec: Spec) -> None:
        super().__init__()
        self.spec = spec

    def vehicle(self, depot: Any, demands: Any, capacity: Any) -> Vehicle:
        """Check what stays the same from call to call."""
        spec = self.spec
        for name in sorted({"load", "reduced_cost"}.intersection(spec.objectives)):
            self.fault("objectives", f"{name!r} is a total of every route. Rename that attribute.")
        position = spec.positions.get(str(depot), -1)
        if position < 0:
            self._blame("depot", depot, f"The depot {depot!r} is not a terminal's id.")
        elif position not in spec.sources or position not in spec.targets:
            detail = f"The depot {depot!r} must be among the multigraph's sources and its targets."
            self._blame("depot", depot, detail)
        if demands is None:
            demands = {stop.id: stop.demand for stop in spec.stops if stop.demand}
            named = {name: each for name, each in demands.items() if isinstance(each, tuple)}
            if len({load for each in named.values() for load, _ in each}) > 1:
                detail = "The terminals have several loads, but pricing counts one. Give demands."
                self.fault("demands", detail)
            demands |= {name: each[0][1] for name, each in named.items()}
        given = self._amounts(demands, "demands", MAX_DECIMALS, least=0)
        loads = np.zeros(len(spec.stops), np.int64)
        loads[list(given)] = [scaled(amount) for amount in given.values()]
        most = INFINITE
        if is_number(capacity) and capacity >= 0:
            most = min(scaled(min(capacity, INFINITE)), INFINITE)
        elif capacity is not None:
            self.fault("capacity", f"capacity is {capacity!r}; give a number, 0 or more.")
        return Vehicle(position, loads, most)

    def call(
        self, prizes: Any, max_paths: Any, algorithm: Any, time_limit: Any, below: Any
    ) -> Call:
        """Check the arguments of one call."""
        decimals = self.spec.decimals[1 - self.spec.time_column]
        given = self._amounts(prizes, "prizes", decimals, least=-np.inf)
        values = np.zeros(len(self.spec.stops))
        values[list(given)] = list(given.values())
        return Call(
            values,
            self.count(max_paths, "max_paths", MAX_PATHS),
            self.algorithm(algorithm, list(METHODS)),
            self.time_limit(time_limit),
            self._below(below),
        )

    def _below(self, below: Any) -> float | None:
        if is_number(below):
            return float(min(max(below, -INFINITE), INFINITE))
        if below is not None:
            self.fault("below", f"below is {below!r}; give a reduced cost, such as -0.0001.")
        return None

    def _amounts(self, given: Any, field: str, decimals: int, least: float) -> dict[int, float]:
        """Return numbers by their terminal's position, if they can be added with `decimals`."""
        if not isinstance(given, Mapping):
            self.fault(field, f"{field} is a {type(given).__name__}; give {{terminal id: number}}.")
            return {}
        amounts: dict[int, float] = {}
        for terminal, amount in given.items():
            position = self.spec.positions.get(str(terminal))
            if position is None:
                self._blame(field, terminal, f"{terminal!r} in {field} is not a terminal's id.")
            elif position in amounts:
                self._blame(field, terminal, f"{terminal!r} is in {field} twice; keep one.")
            elif not is_number(amount) or amount < least or abs(amount) == np.inf:
                wanted = "a finite number" if least < 0 else "a finite number, 0 or more"
                detail = f"{terminal!r} in {field} has {amount!r}; give {wanted}."
                self._blame(field, terminal, detail)
            else:
                amounts[position] = amount
        if (
            sum(float(min(abs(each), MAX_TOTAL)) for each in amounts.values()) * 10**decimals
            > MAX_SUM
        ):
            self.fault(field, f"The {field} are too large to be added exactly; use a larger unit.")
            return {}
        return amounts

    def _blame(self, field: str, terminal: Any, detail: str) -> None:
        named = terminal if isinstance(terminal, int | str) else str(terminal)
        self.faults.add(detail, field=field, terminal=named)


def pricing_warnings(spec: Spec) -> tuple[str, ...]:
    """Return what pricing cannot honour."""
    traffic = NO_TRAFFIC.format("Pricing") if spec.departure is None else _ONE_DEPARTURE
    return (SIDES_IGNORED.format("Pricing"),) * spec.has_sides + (traffic,) * spec.has_traffic
