"""Plans with drivers' breaks, and plans that are made again at 11:00.

    python -m benchmarks.working_day [lunch|rest|breakdown ...] [--days DAY ...] [--share 1]

VROOM's routes with the same lunch are timed by our rules. Every plan of ours is driven again along
its roads by a checker that shares no code with the planner.
"""

import argparse
import time

from benchmarks import bills, days
from roadfront import compute_multigraph, plan_routes
from tests.support.plan_check import check_plan

LUNCH = {"duration": 1800, "earliest": 41_400, "latest": 48_600}
REST = {"duration": 2700, "after_driving": 16_200}
NOW = 11 * 3600


def vans(size: int) -> dict:
    """Return the kind of vehicle of a city's day."""
    prices = {"cost_per_km": days.PER_KM, "cost_per_hour": days.PER_HOUR}
    return {"count": size // days.STOPS_PER_VAN, "capacity": days.CAPACITY} | prices


def timed_plan(*given: object, **options: object) -> tuple[dict, float]:
    """Return a plan with its roads, and the seconds that it took."""
    began = time.perf_counter()
    return plan_routes(*given, paths=True, **options), time.perf_counter() - began


def lunch(given: argparse.Namespace) -> None:
    """Print what a lunch adds to each city's day, beyond its own paid time."""
    print("| day | seconds | without | always | beyond its pay | if under way | VROOM |")
    for day in given.days:
        (network, stops), size = days.read_day(day), int(day.rpartition("-")[2])
        multigraph, kind = compute_multigraph(network, stops), vans(size)
        limit, plans = given.share * days.SECONDS[size], []
        for breaks in [], [LUNCH | {"always": True}], [LUNCH]:
            plan, seconds = timed_plan(
                multigraph, kinds := [kind | {"breaks": breaks}], time_limit=limit
            )
            check_plan(plan, network, stops, kinds)
            assert not plan["unassigned"]
            plans.append(plan)
        plain, always, due = (each["cost"] for each in plans)
        beyond = (always - len(plans[1]["routes"]) * days.PER_HOUR / 2) / plain - 1
        routes, _ = days.by_vroom(multigraph, kind["count"], True, LUNCH)
        theirs = plan_routes(multigraph, kinds, routes=routes, time_limit=0)
        print(
            f"| {day} | {seconds:.1f} | {plain:,.1f} | {always:,.1f} | {beyond:+.2%} | {due:,.1f} "
            f"| {theirs['cost']:,.0f} |",
            flush=True,
        )


def rest(given: argparse.Namespace) -> None:
    """Print the truck's regional days with 45 minutes after 4.5 hours."""
    print("| day | seconds | bill | breaks | unassigned |")
    network = bills.read_region()
    for day in bills.DAYS:
        prices, [kind] = bills.fleet(stops := bills.read_day(day), "truck")
        multigraph, kinds = (
            compute_multigraph(network, stops, prices=prices),
            [kind | {"breaks": [REST]}],
        )
        plan, seconds = timed_plan(multigraph, kinds, time_limit=8 * given.share)
        check_plan(plan, multigraph.view.network(), stops, kinds)
        count, left = sum(len(each["breaks"]) for each in plan["routes"]), len(plan["unassigned"])
        print(f"| {day} | {seconds:.1f} | {plan['cost']:,.0f} | {count} | {left} |", flush=True)


def breakdown(_: argparse.Namespace) -> None:
    """Let the busiest van of heidelberg-400 break down, and change one customer under `locked`."""
    network, stops = days.read_day("heidelberg-400")
    multigraph, kinds, last = compute_multigraph(network, stops), [vans(400)], stops[-1].id
    before = plan_routes(multigraph, kinds, time_limit=5, skip=[last])
    routes = [
        each | {"done": sum(leg["departure"] <= NOW for leg in each["legs"][1:])}
        for each in before["routes"]
    ]
    broken = max(routes, key=lambda each: (each["done"] > 0, len(each["stops"]) - each["done"]))
    broken["ended"] = True
    plan, seconds = timed_plan(multigraph, kinds, routes=routes, now=NOW, skip=[last], time_limit=5)
    for old, new in zip(routes, plan["routes"], strict=False):
        assert old["stops"][: old["done"] + 1] == new["stops"][: old["done"] + 1]
        assert old is broken or not old["done"] or set(old["stops"]) == set(new["stops"])
    on_time = [each for each in plan["routes"] if each["feasible"]]
    late = [leg["late"] for each in plan["routes"] for leg in each["legs"] if "late" in leg]
    check_plan(plan, network, stops, kinds, now=NOW, skip=[last], may_be_late=True)
    print(
        f"With {sum(each['done'] for each in routes)} stops done, a plan took {seconds:.1f} s. "
        f"{len(on_time)} of {len(plan['routes'])} routes are on time, the latest stop is "
        f"{max(late, default=0) / 60:.0f} min late, and {len(plan['unassigned'])} are unassigned."
    )
    locked = [each | {"locked": True} for each in before["routes"]]
    for change, skip in {"Adding": [], "Skipping": [last, stops[1].id]}.items():
        plan, seconds = timed_plan(multigraph, kinds, routes=locked, skip=skip, time_limit=5)
        check_plan(plan, network, stops, kinds, skip=skip)
        same = sum(a["stops"] == b["stops"] for a, b in zip(locked, plan["routes"], strict=False))
        print(f"{change} a customer changed {len(plan['routes']) - same} route in {seconds:.1f} s.")


def main() -> None:
    """Run the parts that are named, or all."""
    parts = {each.__name__: each for each in (lunch, rest, breakdown)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--days", nargs="*", default=days.DAYS)
    parser.add_argument("--share", type=float, default=1, help="Of the usual seconds.")
    given = parser.parse_args()
    for name in given.parts:
        parts[name](given)


if __name__ == "__main__":
    main()
