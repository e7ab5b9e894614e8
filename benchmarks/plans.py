"""Plans for six days of 100 customers, against the best known and the usual distances.

    python -m benchmarks.plans [DAY ...] [--seconds 10] [--seed 1]

Each plan is driven again along its roads, with none of Roadfront's sums.
"""

import argparse
import sys
import time
from statistics import fmean

from benchmarks.data import read_case, shared
from roadfront import compute_multigraph, plan_routes, read_network
from tests.support.plan_check import check_plan

DAYS = [f"{place}-{kind}" for place in ("dc", "ri") for kind in ("narrow", "short-day", "wide")]
MEAN_GAP, WORST_GAP = 0.005, 0.015


def main() -> None:
    """Print a row for each day, and fail if the plans are too long."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs="*", default=DAYS)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    arguments, gaps, savings = parser.parse_args(), [], []
    print("| day | seconds | routes | distance | over best known | under usual | saved by legs |")
    for day in arguments.days:
        case = read_case(f"plans/{day}")
        network = read_network(shared() / "data" / case["network"])
        multigraph = compute_multigraph(network, case["terminals"])
        vehicles = [{"count": len(case["terminals"]), "capacity": case["capacity"]}]
        began = time.perf_counter()
        plan = plan_routes(multigraph, vehicles, time_limit=arguments.seconds, seed=arguments.seed)
        seconds = time.perf_counter() - began
        again = plan_routes(multigraph, vehicles, routes=plan["routes"], time_limit=0, paths=True)
        check_plan(again, network, case["terminals"], vehicles)
        assert (again["distance"], again["unassigned"]) == (plan["distance"], [])
        gaps.append(plan["distance"] / case["best_known_distance"] - 1)
        savings.append(1 - plan["distance"] / case["usual_distance"])
        print(
            f"| {day} | {seconds:.1f} | {len(plan['routes'])} | {plan['distance']:,} "
            f"| {gaps[-1]:+.2%} | {savings[-1]:.1%} "
            f"| {plan['saving'] / plan['fastest_distance']:.1%} |",
            flush=True,
        )
    print(f"Over the best known: {fmean(gaps):+.2%} on average, and {max(gaps):+.2%} at worst.")
    print(f"Under the usual distance: {fmean(savings):.1%} on average.")
    sys.exit(fmean(gaps) > MEAN_GAP or max(gaps) > WORST_GAP)


if __name__ == "__main__":
    main()
