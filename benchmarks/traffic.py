"""Fronts and plans under traffic, on D.C. with hourly speeds.

    python -m benchmarks.traffic [--only fronts|plans] [--seconds 30] [--seed 1]

Jobs are timed from POST to `succeeded` with two workers. Each plan is driven again along its own
roads under the traffic, with none of Roadfront's sums.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.data import read_case, shared
from benchmarks.jobs import forget, timed, with_hierarchy
from roadfront import Network, compute_multigraph, plan_routes, read_network
from roadfront.network.weights import Weights
from roadfront.terminals.placing import place_terminals
from tests.support.plan_check import Roads, check_plan
from tests.support.service import Service
from tests.support.traffic import arrival_between

DAYS = ("dc-morning", "dc-evening", "dc-slots")
DEPARTURE = 7 * 3600 + 50 * 60
"""Most paths from then on pass the full hour."""
PRICES = {"cost_per_km": 0.30, "cost_per_hour": 27}
LEAST_SPEED_UP, MOST_UNDER_ONE_CURVE, MEAN_GAP = 3, 1.3, 0.01
_RUNS = 7


def files() -> list[Path]:
    """Return the roads and their speeds."""
    return [shared() / "data" / "traffic" / f"dc-{name}.csv.gz" for name in ("roads", "speeds")]


@cache
def city() -> Network:
    """Return D.C. with its traffic."""
    return read_network(*files())


def reference(terminals: list[dict], departure: int, sources: int) -> tuple[dict, float]:
    """Return the fronts of the C++ search by their terminals' ids, and its seconds."""
    network, fronts = city(), defaultdict(list)
    speeds = network.traffic.speeds.T[network.traffic.curve] / 1e6
    arcs = np.column_stack([network.tail, network.head, network.weights["distance"].values, speeds])
    lines = [[network.node_count, network.edge_count, len(terminals), sources, departure]]
    lines += [*arcs.tolist(), *([network.node(each["node"], "node")] for each in terminals)]
    text = "\n".join(" ".join(f"{each:.10g}" for each in line) for line in lines)
    with tempfile.TemporaryDirectory() as folder:
        source, program = shared() / "tools" / "timed_fronts.cpp", Path(folder, "timed_fronts")
        subprocess.run(["g++", "-O3", "-march=native", "-o", program, source], check=True)
        done = subprocess.run([program], input=text, text=True, capture_output=True, check=True)
    for one, other, metres, seconds in map(str.split, done.stdout.splitlines()):
        pair = terminals[int(one)]["id"], terminals[int(other)]["id"]
        fronts[pair].append((int(metres), float(seconds)))
    return fronts, float(done.stderr)


def has_same_fronts(edges: list[dict], expected: dict) -> bool:
    """Return whether some edges are those of the `reference`, which prints milliseconds."""
    found = defaultdict(list)
    for edge in edges:
        found[edge["source"], edge["target"]].append((edge["distance"], edge["time"]))
    return found.keys() == expected.keys() and all(
        len(found[pair]) == len(front) and np.allclose(found[pair], front, rtol=0, atol=6e-4)
        for pair, front in expected.items()
    )


def time_fronts() -> bool:
    """Print the times of some jobs, and return whether they are in bounds."""
    terminals, is_quick = read_case("dc-101")["terminals"], True
    with Service(workers=2) as service:

        def seconds(**body: object) -> float:
            spent, job = timed(service, **body)
            forget(service, job)
            return spent

        parts = [("file", (each.name, each.read_bytes())) for each in files()]
        network = service.http.post("/v1/networks", files=parts).json()["id"]
        body = {"network": network, "terminals": terminals, "departure": DEPARTURE}
        edges, ours, theirs = service.get(service.run(**body)).json()["edges"], [], []
        for _ in range(_RUNS):
            expected, baseline = reference(terminals, DEPARTURE, len(terminals))
            theirs.append(baseline)
            ours.append(seconds(**body))
        if not has_same_fronts(edges, expected):
            sys.exit("The fronts differ from the reference's.")
        ours, theirs = median(ours), median(theirs)
        print(f"{len(edges):,} edges: {ours:.2f} s; in C++ {theirs:.2f} s, {theirs / ours:.1f}x.")
        for name in ("dc-101", "dc-501", "ri-201-windows", "ri-501"):
            case = read_case(name)
            network = service.upload(shared() / "data" / case["network"], congestion="city")
            body = {"network": network, "terminals": case["terminals"]}
            with_hierarchy(service, **body)
            departure = "earliest" if "windows" in name else DEPARTURE
            runs = [(seconds(**body), seconds(**body, departure=departure)) for _ in range(_RUNS)]
            static, curve = map(median, zip(*runs, strict=True))
            print(f"{name}: one curve {curve:.2f} s; static {static:.2f} s, {curve / static:.2f}.")
            is_quick &= curve <= MOST_UNDER_ONE_CURVE * static
    return is_quick and theirs >= LEAST_SPEED_UP * ours


def worst_hour(terminals: list[dict]) -> Network:
    """Return the network on which each road takes the time of its slowest hour of the shift."""
    network, depot = city(), terminals[0]
    speeds = network.traffic.speeds[depot["earliest"] // 3600 : -(-depot["latest"] // 3600)]
    seconds = network.weights["distance"].values * 3.6e6 / speeds.min(axis=0)[network.traffic.curve]
    weights = network.weights | {"time": Weights.of("time", np.ceil(seconds * 100) / 100)}
    return replace(network, weights=weights, traffic=None)


def drive(plan: dict, made_on: Network, terminals: list[dict]) -> tuple[list[float], float, float]:
    """Return under the traffic each lateness, the worst error of an arrival, and the cost."""
    stops = {stop.id: stop for stop in place_terminals(city(), terminals)}
    roads, late, error, duty = Roads(made_on), [], 0.0, 0.0
    for route in plan["routes"]:
        clock = route["start"]
        for leg in route["legs"]:
            ends = source, target = stops[leg["source"]], stops[leg["target"]]
            leaves = max(clock, source.earliest) + (source.service_time or 0)
            clock = arrival_between(city(), roads.drive(leg, *ends), *ends, leaves)
            late += [clock - target.latest] * (clock > target.latest)
            error = max(error, abs(clock - leg["arrival"]))
        duty += clock - route["start"]
    return (
        late,
        error,
        PRICES["cost_per_km"] * plan["distance"] / 1000 + PRICES["cost_per_hour"] * duty / 3600,
    )


def compare(day: str, prices: dict, seconds: float, seed: int) -> float:
    """Print a day's row, and return by how much its distance exceeds the best known."""
    case, cells = read_case(f"traffic/{day}"), []
    terminals = case["terminals"]
    vehicles = [{"count": len(terminals), "capacity": case["capacity"]} | prices]
    for network in (replace(city(), traffic=None), worst_hour(terminals), city()):
        multigraph = compute_multigraph(network, terminals)
        plan = plan_routes(multigraph, vehicles, time_limit=seconds, seed=seed, paths=True)
        check_plan(plan, network, terminals, vehicles)
        late, error, cost = drive(plan, network, terminals)
        figure = f"{cost:.2f}" if prices else f"{plan['distance']:,} m"
        left = f", {len(plan['unassigned'])} unassigned" if plan["unassigned"] else ""
        cells.append(
            f"{figure}{left}, {len(late)} late by {max(late, default=0):.0f} s, off {error:.3f} s"
        )
    if late or error > 1 or plan["unassigned"]:
        sys.exit(f"The plan of {day} does not hold: {cells[-1]}")
    gap = plan["distance"] / case["best_known_distance"] - 1
    print(f"| {day} | {'yes' if prices else 'no'} | {' | '.join(cells)} | {gap:+.2%} |", flush=True)
    return gap


def main() -> None:
    """Fail if fronts are slow, or plans late or long."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=["fronts", "plans"])
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    holds = arguments.only == "plans" or time_fronts()
    if arguments.only != "fronts":
        print("| day | prices | ignoring traffic | worst hour | by the clock | over best known |")
        gaps = [compare(day, {}, arguments.seconds, arguments.seed) for day in DAYS]
        for day in DAYS:
            compare(day, PRICES, arguments.seconds, arguments.seed)
        print(f"Without prices, plans are {fmean(gaps):+.2%} over the best known on average.")
        holds &= fmean(gaps) <= MEAN_GAP
    sys.exit(not holds)


if __name__ == "__main__":
    main()
