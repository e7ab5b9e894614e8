"""What the side of the street costs: in the time of a multigraph, and in the plans of some days.

    python -m benchmarks.sides [DAY ...] [--share 1]

Each plan has prices, and is driven again along its roads to count where it turns round.
"""

import argparse
import sys
import time
from statistics import fmean, median

from benchmarks.days import CAPACITY, DAYS, PER_HOUR, PER_KM, SECONDS, STOPS_PER_VAN, read_day
from roadfront import compute_multigraph, plan_routes, prepare
from roadfront.terminals.placing import place_terminals
from tests.support.plan_check import Roads, check_plan, manners

SIDES = ("any", "either", "curb")
MOST_TIMES_AS_LONG = {"either": 4.2, "curb": 1.05}


def time_multigraphs() -> bool:
    """Print how long 1,000 stops take under each side, and return whether that is in bounds."""
    (network, terminals), times = read_day("heidelberg-1000"), {side: [] for side in SIDES}
    prepare(network)
    for _ in range(6):
        for side, own in times.items():
            began = time.perf_counter()
            compute_multigraph(network, terminals, side=side)
            own.append(time.perf_counter() - began)
    seconds = {side: median(own[1:]) for side, own in times.items()}
    print(
        ", ".join(
            f"{side}: {each:.2f} s ({each / seconds['any']:.2f})" for side, each in seconds.items()
        )
    )
    return all(seconds[side] <= most * seconds["any"] for side, most in MOST_TIMES_AS_LONG.items())


def compare(day: str, share: float) -> float:
    """Print a day's row, and return what planning with `either` saves over driving on later."""
    (network, terminals), size = read_day(day), int(day.rpartition("-")[2])
    prices = {"cost_per_km": PER_KM, "cost_per_hour": PER_HOUR}
    vehicles = [{"count": size // STOPS_PER_VAN, "capacity": CAPACITY} | prices]
    multigraphs = {side: compute_multigraph(network, terminals, side=side) for side in SIDES}
    plans = {}
    for side, multigraph in multigraphs.items():
        plans[side] = plan_routes(
            multigraph, vehicles, time_limit=share * SECONDS[size], paths=True
        )
        check_plan(plans[side], network, terminals, vehicles, side=side)
    free, stops = plans["any"], {stop.id: stop for stop in place_terminals(network, terminals)}
    roads = Roads(network)
    turns, far = map(
        sum, zip(*(manners(route, stops, roads) for route in free["routes"]), strict=True)
    )
    legal = plan_routes(multigraphs["either"], vehicles, routes=free["routes"], time_limit=0)
    late = sum("late" in leg for route in legal["routes"] for leg in route["legs"])
    repaired = legal
    if not legal["feasible"]:  # the least search only moves the stops that do not fit
        repaired = plan_routes(
            multigraphs["either"], vehicles, routes=free["routes"], time_limit=1e-9
        )

    def more(plan: dict) -> str:
        left = f", {len(plan['unassigned'])} unassigned" if plan["unassigned"] else ""
        cost, distance = (plan[name] / free[name] - 1 for name in ("cost", "distance"))
        return f"{cost:+.1%} ({distance:+.1%}){left}"

    print(
        f"| {day} | {free['cost']:,.1f} | {turns} | {far} | {more(legal)}, {late} late "
        f"| {more(repaired)} | {more(plans['either'])} | {more(plans['curb'])} |",
        flush=True,
    )
    return 1 - plans["either"]["cost"] / repaired["cost"]


def main() -> None:
    """Fail if a side takes too long, or if planning for it gains nothing."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs="*", default=DAYS)
    parser.add_argument("--share", type=float, default=1, help="Of the usual seconds.")
    arguments = parser.parse_args()
    is_quick = time_multigraphs()
    print(
        "| day | any | turns round | far side | that order, driving on | repaired | either | curb |"
    )
    savings = [compare(day, arguments.share) for day in arguments.days]
    print(f"Planning with either saves {fmean(savings):.1%}, and {min(savings):.1%} at least.")
    sys.exit(not is_quick or fmean(savings) <= 0)


if __name__ == "__main__":
    main()
