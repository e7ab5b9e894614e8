"""Pareto paths between random pairs on Rhode Island, against one source of the baseline."""

import random
import statistics
import time

from benchmarks.data import baseline_seconds, shared
from roadfront.hierarchies import prepare
from roadfront.network.model import Network
from roadfront.query.pareto import ALGORITHMS, pareto_paths, warm_up
from roadfront.readers.read_network import read_network

ROADS = "roads/ri.csv.gz"
PAIRS = 100
SLOW_PAIRS = 20
"""How many of the pairs the papers' methods are timed on."""
ROUNDS = 5
"""The baseline's sources come in this many batches, each followed by all pairs under ``auto``, so
that a change in the machine's speed falls on both."""


def random_pairs(network: Network) -> list[tuple[int, int]]:
    """Return seeded pairs of distinct node ids, with no regard to whether they are joined."""
    rng = random.Random(0)
    ids = sorted(network.node_ids.values.tolist())
    return [tuple(rng.sample(ids, 2)) for _ in range(PAIRS)]


def measure(network: Network, pairs: list, algorithm: str) -> tuple[float, float, list]:
    """Return the mean seconds of a whole call, its mean labels, and each pair's front."""
    pareto_paths(network, *pairs[0], algorithm=algorithm)  # indexes the network
    labels, fronts = 0, []
    start = time.perf_counter()
    for pair in pairs:
        result = pareto_paths(network, *pair, algorithm=algorithm)
        labels += result.stats["labels"]
        fronts.append([path.totals for path in result.paths])
    return (time.perf_counter() - start) / len(pairs), labels / len(pairs), fronts


def main() -> None:
    """Print a row for each algorithm."""
    network, prepared = (read_network(shared() / "data" / ROADS) for _ in range(2))
    prepare(prepared)
    warm_up()
    pairs = random_pairs(network)
    runs = {name: [measure(network, pairs[:SLOW_PAIRS], name)] for name in ALGORITHMS[1:]}
    baseline = 0.0
    for first in range(ROUNDS):
        sources = [{"node": source} for source, _ in pairs[first::ROUNDS]]
        baseline += baseline_seconds(ROADS, sources) / PAIRS
        for name, roads in (("auto", network), ("auto, with the hierarchy", prepared)):
            runs.setdefault(name, []).append(measure(roads, pairs, "auto"))

    fronts = runs["auto"][0][2]
    print(
        f"Rhode Island, {PAIRS} random pairs, of which {sum(map(bool, fronts))} are joined, by "
        f"{sum(map(len, fronts)):,} paths in all. Times include building the paths.\n"
    )
    print("| method | pairs | ms per query | labels per query | times as fast as the baseline |")
    print("| --- | --- | --- | --- | --- |")
    print(f"| baseline, one source | {PAIRS} | {baseline * 1e3:.1f} | | 1 |")
    for name, rounds in runs.items():
        seconds, (_, labels, found) = statistics.mean(each[0] for each in rounds), rounds[0]
        assert found == fronts[: len(found)], f"{name} gives other fronts"
        ratio = baseline / seconds
        print(f"| {name} | {len(found)} | {seconds * 1e3:.2f} | {labels:,.0f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
