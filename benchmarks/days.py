"""Plans for a dispatcher's days on OpenStreetMap, against PyVRP and VROOM on one path per pair.

    python -m benchmarks.days [DAY ...] [--only priced|unpriced] [--share 1] [--seed 1] [--no-vroom]

With prices, both solvers get the `weighted` matrix, and without them the `fastest`. PyVRP gets the
prices and the same seconds. VROOM cannot price waiting and stops by itself, so its routes are timed
by Roadfront, each with its best start and legs. Every plan of ours is driven again along its roads.
"""

import argparse
import math
import sys
import time
import warnings
from statistics import fmean

import numpy as np
import pyvrp
import vroom
from pyvrp.stop import MaxRuntime

from benchmarks.data import shared
from roadfront import (
    Multigraph,
    Network,
    Terminal,
    compute_multigraph,
    plan_routes,
    read_network,
    read_terminals,
)
from roadfront.terminals.model import Stop
from tests.support.plan_check import check_plan

DAYS = [
    *("heidelberg-100", "liechtenstein-100", "sao-paulo-100"),
    *("heidelberg-400", "sao-paulo-400", "heidelberg-1000"),
]
SECONDS = {100: 10, 400: 30, 1000: 60}
CAPACITY, STOPS_PER_VAN = 120, 10
PER_KM, PER_HOUR = 0.30, 27
METRES_PER_SECOND = 25
"""What a second costs, in metres."""
TICKS = 10
"""The solvers count tenths of metres and of seconds."""
WORST_GAP = 0.01


def read_day(day: str) -> tuple[Network, list[Terminal]]:
    """Return a day's roads, and its depot and customers."""
    [extract] = (shared() / "data" / "osm").glob(f"{day.rpartition('-')[0]}*.pbf")
    stops = read_terminals(shared() / "cases" / "days" / f"{day}.csv")
    return read_network(extract), stops.terminals


def matrices(multigraph: Multigraph, is_priced: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return distances and times in ticks. A pair that the windows rule out takes over a day."""
    pick = {"pick": "weighted", "time_weight": METRES_PER_SECOND} if is_priced else {}
    matrix = multigraph.matrix(**pick)
    tables = (np.array(matrix[name], float) for name in ("distances", "durations"))
    distances, durations = (np.nan_to_num(each, nan=100_000) * TICKS for each in tables)
    return distances.round().astype(np.int64), durations.round().astype(np.int64)


def window(stop: Stop) -> tuple[int, int]:
    """Return a stop's one window in ticks."""
    return round(TICKS * stop.earliest), round(TICKS * stop.latest)


def by_pyvrp(
    multigraph: Multigraph, vans: int, is_priced: bool, seconds: float, seed: int
) -> float:
    """Return the cost, or else the kilometres, of plain PyVRP's plan."""
    (depot, *stops), (distances, durations) = (
        multigraph.view.spec.stops,
        matrices(multigraph, is_priced),
    )
    clients = [
        pyvrp.Client(at, [stop.demand], [0], round(TICKS * stop.service_time), *window(stop))
        for at, stop in enumerate(stops, 1)
    ]
    opens, closes = window(depot)
    kind = pyvrp.VehicleType(
        vans,
        [CAPACITY],
        tw_early=opens,
        tw_late=closes,
        unit_duration_cost=METRES_PER_SECOND * is_priced,
    )
    places = [pyvrp.Location(*stop.point) for stop in (depot, *stops)]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [kind], [distances], [durations])
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False)
    return result.cost() / TICKS / 1000 * (PER_KM if is_priced else 1)


def by_vroom(
    multigraph: Multigraph, vans: int, is_priced: bool, lunch: dict | None = None
) -> tuple[list[dict], float]:
    """Return VROOM's routes, on one core, and its seconds. It explores less at 1,000 stops."""
    (depot, *stops), (distances, durations) = (
        multigraph.view.spec.stops,
        matrices(multigraph, is_priced),
    )
    problem = vroom.Input()
    problem.set_durations_matrix("car", durations.astype(np.uint32))
    costs = (distances + METRES_PER_SECOND * is_priced * durations) // TICKS
    problem.set_costs_matrix("car", costs.astype(np.uint32))
    shift = vroom.TimeWindow(*window(depot))
    for van in range(vans):
        breaks = []
        if lunch:
            opens, closes, duration = (TICKS * lunch[n] for n in ("earliest", "latest", "duration"))
            breaks = [vroom.Break(van, [vroom.TimeWindow(opens, closes)], duration)]
        own = vroom.Vehicle(van, 0, 0, capacity=[CAPACITY], time_window=shift, breaks=breaks)
        problem.add_vehicle(own)
    for at, stop in enumerate(stops, 1):
        service, windows = round(TICKS * stop.service_time), [vroom.TimeWindow(*window(stop))]
        problem.add_job(
            vroom.Job(at, at, default_service=service, delivery=[stop.demand], time_windows=windows)
        )
    began = time.perf_counter()
    steps = problem.solve(exploration_level=5 if len(stops) < 1000 else 1, nb_threads=1).routes
    seconds, jobs = time.perf_counter() - began, steps[steps["type"] == "job"].groupby("vehicle_id")
    return [{"stops": [stops[at - 1].id for at in own["id"]]} for _, own in jobs], seconds


def compare(
    day: str, modes: list[bool], share: float, seed: int, with_vroom: bool
) -> dict[bool, float]:
    """Print a day's rows, and return by what share our plans cost more than PyVRP's."""
    (network, terminals), size = read_day(day), int(day.rpartition("-")[2])
    seconds = share * SECONDS[size]
    multigraph, vans, gaps = compute_multigraph(network, terminals), size // STOPS_PER_VAN, {}
    for is_priced in modes:
        prices = {"cost_per_km": PER_KM, "cost_per_hour": PER_HOUR} if is_priced else {}
        vehicles = [{"count": vans, "capacity": CAPACITY} | prices]

        def value(plan: dict) -> float:
            is_whole = not plan["unassigned"]
            return plan.get("cost", plan["distance"] / 1000) if is_whole else math.inf

        began = time.perf_counter()
        plan = plan_routes(multigraph, vehicles, time_limit=seconds, seed=seed, paths=True)
        spent = time.perf_counter() - began
        check_plan(plan, network, terminals, vehicles)
        theirs = by_pyvrp(multigraph, vans, is_priced, seconds, seed)
        gaps[is_priced], other = value(plan) / theirs - 1, ""
        if is_priced and with_vroom:
            routes, vroom_seconds = by_vroom(multigraph, vans, is_priced)
            timed = plan_routes(multigraph, vehicles, routes=routes, time_limit=0)
            other = f"{value(timed):,.1f} in {vroom_seconds:.0f} s"
        money = f"{1 - plan['cost'] / plan['fastest_cost']:.2%}" if is_priced else ""
        print(
            f"| {day} | {'cost' if is_priced else 'km'} | {spent:.1f} | {value(plan):,.1f} "
            f"| {theirs:,.1f} | {gaps[is_priced]:+.2%} | {other} | {plan['duty'] / 3600:.1f} "
            f"| {plan['saving'] / plan['fastest_distance']:.1%} "
            f"| {plan['time'] / plan['fastest_time'] - 1:.1%} | {money} |",
            flush=True,
        )
    return gaps


def main() -> None:
    """Print a row for each day and objective, and fail if PyVRP's plans are the better."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs="*", default=DAYS)
    parser.add_argument("--only", choices=["priced", "unpriced"])
    parser.add_argument("--share", type=float, default=1, help="Of the usual seconds.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--vroom", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    modes = [arguments.only == "priced"] if arguments.only else [True, False]
    print(
        "| day | objective | seconds with roads | ours | PyVRP | gap | VROOM | hours of duty "
        "| legs save in km | add in driving | save in money |"
    )
    gaps = {
        day: compare(day, modes, arguments.share, arguments.seed, arguments.vroom)
        for day in arguments.days
    }
    misses = []
    if True in modes:
        priced = [each[True] for each in gaps.values()]
        print(f"With prices: {fmean(priced):+.2%} on average, and {max(priced):+.2%} at worst.")
        misses += [fmean(priced) > 0, max(priced) > WORST_GAP]
    for size in SECONDS if False in modes else ():
        if own := [each[False] for day, each in gaps.items() if day.endswith(f"-{size}")]:
            print(f"Without prices, {size:,} stops: {fmean(own):+.2%} on average.")
            misses.append(fmean(own) > 0)
    sys.exit(any(misses))


if __name__ == "__main__":
    main()
