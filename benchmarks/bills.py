"""Days around Lyon with tolls: our bill against PyVRP's on one path per pair.

    python -m benchmarks.bills [DAY ...] [--seconds 8] [--seed 1]

PyVRP gets the same seconds, and one path per pair: the fastest, the fastest with tolls avoided, or
the best by the vehicle's own prices. On the fastest it is not told of the tolls, as on OSRM's
table, but pays them all the same.
Every plan of ours is driven again along its roads.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.data import shared
from benchmarks.days import TICKS, window
from benchmarks.regions import extract
from roadfront import (
    Multigraph,
    Network,
    Terminal,
    compute_multigraph,
    plan_routes,
    read_network,
    read_terminals,
)
from tests.support.plan_check import check_plan

DAYS = ("narrow", "wide", "near")
VEHICLES = {"van": (0.30, 0.13, 27), "truck": (0.50, 0.38, 35)}
"""Per kilometre, per tolled kilometre and per hour."""
CAPACITY, STEPS = 20, 10**6
"""PyVRP counts money in millionths."""
_NEVER = 10**6


def read_region() -> Network:
    """Return the roads at their class speeds, without the costs of turns."""
    return read_network(extract("rhone-alpes"), profile="free_flow")


def read_day(day: str) -> list[Terminal]:
    """Return a day's depot and stores."""
    return read_terminals(shared() / "cases" / "regions" / f"day-{day}.csv").terminals


def fleet(stops: list[Terminal], vehicle: str) -> tuple[dict, list[dict]]:
    """Return the prices of a vehicle's multigraph, and its kind."""
    per_km, per_toll, per_hour = VEHICLES[vehicle]
    prices = {"distance": per_km / 1000, "toll_distance": per_toll / 1000}
    return prices, [{"count": len(stops) // 2, "capacity": CAPACITY, "cost_per_hour": per_hour}]


def tables(edges: dict[str, np.ndarray], weights: np.ndarray) -> dict[str, np.ndarray]:
    """Return each attribute of each pair's edge of least weight."""
    size, spans = len(edges["ids"]), pairwise(edges["offsets"])
    picks = np.array([a + weights[a:b].argmin() if a < b else -1 for a, b in spans])
    names = edges.keys() - {"ids", "offsets"}
    own = {name: np.append(edges[name], _NEVER)[picks].reshape(size, size) for name in names}
    for table in own.values():
        np.fill_diagonal(table, 0)
    return own


def by_pyvrp(
    multigraph: Multigraph,
    costs: tuple[np.ndarray, ...],
    per_hour: float,
    given: argparse.Namespace,
) -> float:
    """Return the true bill of PyVRP's plan, or infinity if it finds none.

    The `costs` are each pair's time, the money that PyVRP knows of, and the money that it does not.
    """
    (depot, *stops), (times, known, unknown) = multigraph.view.spec.stops, costs
    clients = [
        pyvrp.Client(at, [stop.demand], [0], round(TICKS * stop.service_time), *window(stop))
        for at, stop in enumerate(stops, 1)
    ]
    (opens, closes), per_tick = window(depot), round(STEPS * per_hour / 3600 / TICKS)
    kind = pyvrp.VehicleType(
        len(stops) // 2, [CAPACITY], tw_early=opens, tw_late=closes, unit_duration_cost=per_tick
    )
    matrices = STEPS * known, TICKS * times
    places = [pyvrp.Location(*stop.point) for stop in (depot, *stops)]
    data = pyvrp.ProblemData(
        places,
        clients,
        [pyvrp.Depot(0)],
        [kind],
        *([each.round().astype(np.int64)] for each in matrices),
    )
    penalties = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=100 * STEPS))
    with warnings.catch_warnings(action="ignore"):
        best = pyvrp.solve(
            data, MaxRuntime(given.seconds), given.seed, False, params=penalties
        ).best
    bill = per_hour * best.duration() / TICKS / 3600
    for route in best.routes():
        visits = [0 if each.is_depot() else each.idx + 1 for each in route]
        bill += sum(known[leg] + unknown[leg] for leg in pairwise(visits))
    return bill if best.is_feasible() else np.inf


def rows(network: Network, day: str, given: argparse.Namespace) -> Iterator[str]:
    """Yield a day's row for each vehicle."""
    stops = read_day(day)
    free = compute_multigraph(network, stops, objectives=["toll_distance", "time"], keep="extremes")
    ends = free.arrays(attributes=["distance"])
    fastest, avoiding = (tables(ends, ends[name]) for name in ("time", "toll_distance"))
    for vehicle, (*_, per_hour) in VEHICLES.items():
        prices, kinds = fleet(stops, vehicle)
        multigraph, began = compute_multigraph(network, stops, prices=prices), time.perf_counter()
        plan = plan_routes(multigraph, kinds, time_limit=given.seconds, seed=given.seed, paths=True)
        seconds = time.perf_counter() - began
        check_plan(plan, multigraph.view.network(), stops, kinds)
        assert not plan["unassigned"]
        edges = multigraph.arrays()
        weighted = tables(edges, edges["cost"] + per_hour / 3600 * edges["time"])
        usual, other = ([own[n] * prices[n] for n in prices] for own in (fastest, avoiding))
        choices = [
            (fastest["time"], *usual),
            (avoiding["time"], sum(other), 0 * other[0]),
            (weighted["time"], weighted["cost"], 0 * other[0]),
        ]
        theirs = [by_pyvrp(multigraph, each, per_hour, given) for each in choices]
        gaps = " | ".join(f"{plan['cost'] / each - 1:+.1%}" for each in theirs)
        bill = f"{plan['cost']:,.0f} | {plan['costs']['toll_distance']:,.0f}"
        yield f"| {vehicle}, {day} | {seconds:.1f} | {bill} | {gaps} |"


def main() -> None:
    """Print a row for each day and vehicle."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs="*", default=DAYS)
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("--seed", type=int, default=1)
    given, network = parser.parse_args(), read_region()
    print(
        "| day | seconds | our bill | its tolls | fastest paths | tolls avoided | best weighted |"
    )
    for day in given.days:
        for row in rows(network, day, given):
            print(row, flush=True)


if __name__ == "__main__":
    main()
