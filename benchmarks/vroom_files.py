"""Seeded random problems in VROOM's JSON, solved by pyvroom and by Roadfront on the same roads.

    python -m benchmarks.vroom_files [--problems 20] [--jobs 30]

pyvroom is given each of our routes as a vehicle's steps, which it refuses if they are infeasible.
That leaves the breaks out, since pyvroom would place them anew, by a greedy rule that can fail.
"""

import argparse
import json
import random
import tempfile
from pathlib import Path

import vroom

from roadfront import Upload, compute_multigraph, example, plan_routes, read_network, read_terminals


def random_problem(rng: random.Random, size: int) -> tuple[dict, list[list[float]]]:
    """Return a problem on the example town, and its places."""
    places = [[each["lon"], each["lat"]] for each in rng.sample(example.network()["nodes"], size)]

    def step(number: int) -> dict:
        at, opens = rng.randrange(len(places)), rng.randrange(0, 6000)
        times = {"setup": rng.choice([0, 0, 120]), "service": rng.choice([0, 60, 300])}
        window = {"time_windows": [[opens, opens + 3000]]} if rng.random() < 0.5 else {}
        return {"id": number, "location": places[at], "location_index": at, **times, **window}

    jobs = [
        step(at)
        | {
            rng.choice(["delivery", "pickup"]): [rng.randint(0, 4)],
            "priority": rng.choice([0, 0, 2, 5]),
        }
        | ({"skills": [1]} if rng.random() < 0.2 else {})
        for at in range(size)
    ]
    shipments = [
        {"pickup": step(100 + at), "delivery": step(200 + at), "amount": [2]}
        for at in range(rng.choice([0, 2]))
    ]
    vehicles = []
    for at in range(rng.randint(2, 4)):
        own = {
            "id": at,
            "start": places[0],
            "start_index": 0,
            "capacity": [rng.choice([size // 3, size])],
        }
        own |= {"time_window": [0, 12_000], "skills": [1] * (at % 2)}
        own |= rng.choice(
            [{}, {"end": places[0], "end_index": 0}, {"end": places[1], "end_index": 1}]
        )
        lunch = {"id": 1, "time_windows": [[3000, 5000]], "service": 600}
        more = (
            {"costs": {"fixed": 300}},
            {"max_tasks": size // 2},
            {"max_travel_time": 2500},
            {"breaks": [lunch]},
        )
        vehicles.append(own | rng.choice([{}, *more]))
    return {"vehicles": vehicles, "jobs": jobs, "shipments": shipments}, places


def solved(problem: dict) -> dict:
    """Return VROOM's solution."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.json")).write_text(json.dumps(problem))
        solution = vroom.Input.from_json(path).solve(exploration_level=5, nb_threads=1)
        solution.to_json(path)
        return json.loads(path.read_text())


def gap(seed: int, jobs: int, iterations: int = 3000) -> float:
    """Return by what share our plan costs more than VROOM's. Serving more counts first."""
    (problem, places), network = (
        random_problem(random.Random(seed), jobs),
        read_network(example.network()),
    )
    file = read_terminals(Upload("problem.json", json.dumps(problem).encode()))
    multigraph = compute_multigraph(network, file.terminals)
    plan = plan_routes(multigraph, file.vehicles, shipments=file.shipments, iterations=iterations)
    points = [{"lon": lon, "lat": lat} for lon, lat in places]
    times = compute_multigraph(network, points).matrix()["durations"]
    problem["matrices"] = {"car": {"durations": [[round(each) for each in row] for row in times]}}
    theirs = solved(problem)["summary"]
    by_id = {each["id"]: each for each in problem["jobs"]}
    priority = 0
    for route in plan["routes"]:
        ids = [each for each in route["stops"] if isinstance(each, int)]
        steps = [{"type": ("job", "pickup", "delivery")[each // 100], "id": each} for each in ids]
        own = {
            "vehicles": [problem["vehicles"][route["vehicle"]] | {"steps": steps}],
            "jobs": [by_id[each] for each in ids if each < 100],
            "shipments": [each for each in problem["shipments"] if each["pickup"]["id"] in ids],
        }
        own["vehicles"][0].pop("breaks", None)
        checked = solved(problem | own)["summary"]
        assert not checked["unassigned"]
        assert checked["cost"] <= route["cost"] + 1e-6
        priority += checked["priority"]
    ranks = (-priority, len(plan["unassigned"])), (-theirs["priority"], theirs["unassigned"])
    return (
        plan["cost"] / theirs["cost"] - 1
        if ranks[0] == ranks[1]
        else 1
        if ranks[0] > ranks[1]
        else -1
    )


def main() -> None:
    """Print each problem's gap, where -100% means that we serve more and 100% that VROOM does."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=30)
    given = parser.parse_args()
    for seed in range(given.problems):
        print(f"{seed}: {gap(seed, given.jobs):+.2%}", flush=True)


if __name__ == "__main__":
    main()
