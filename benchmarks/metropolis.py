"""Multigraphs at the size of a metropolis, from POST to `succeeded` with two workers.

`ny-101` and `ny-501` time those cases beside the baseline, as a first job and with the hierarchy
stored. `tolerance` and `extremes` time the smaller multigraphs of ny-501 beside the exact one.
`terminals` and `network` weigh each process during a very large job. Every result is checked on
its first rows.
"""

import argparse
import io
import statistics
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
from scipy.sparse import coo_array, csgraph

from benchmarks.data import baseline_seconds, read_case, shared
from benchmarks.jobs import forget, timed, with_hierarchy
from benchmarks.memory import peaks_of
from benchmarks.roadlike import roadlike
from tests.support.service import Service

TOLERANCE_PERCENT = 1
_BASELINE_SOURCES = 3
_CHECKED_ROWS = 10
"""As many as the cases have known totals for."""


def first_rows(service: Service, job: dict, terminals: list[dict]) -> pl.DataFrame:
    """Download the rows that get checked."""
    files = (
        service.get(job, source=terminal["id"], format="parquet").content
        for terminal in terminals[:_CHECKED_ROWS]
    )
    return pl.concat(pl.read_parquet(io.BytesIO(file)) for file in files)


def keeps_the_promise(kept: pl.DataFrame, exact: pl.DataFrame, percent: int) -> bool:
    """Return whether each exact edge has a kept one that is as fast, and hardly longer."""
    nearest = exact.sort("time").join_asof(
        kept.sort("time"), on="time", by=["source", "target"], check_sortedness=False
    )
    holds = 100 * nearest["distance_right"] <= (100 + percent) * nearest["distance"]
    return bool(holds.fill_null(False).all())


def are_the_ends(kept: pl.DataFrame, exact: pl.DataFrame) -> bool:
    """Return whether the kept edges are just the first and the last of each exact front."""
    key = pl.col("key")
    ends = exact.filter((key == 0) | (key == key.max().over("source", "target")))
    return kept.drop("key").equals(ends.drop("key"))


def _require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(fault)


def _report(what: str, measured: str) -> None:
    print(f"| {what} | {measured} |", flush=True)


def _random_terminals(nodes: np.ndarray, count: int) -> list[dict]:
    chosen = np.random.default_rng(1).choice(nodes, count, replace=False).tolist()
    return [{"id": f"t{number}", "node": node} for number, node in enumerate(chosen)]


class Metropolis:
    """The parts of the benchmark, which share a service and what it has stored."""

    def __init__(self, service: Service, given: argparse.Namespace) -> None:
        self._service, self._given = service, given
        self._network: str | None = None
        self._exact: dict[int, tuple[float, pl.DataFrame]] = {}

    @cached_property
    def _file(self) -> Path:
        return shared() / "data" / self._case(101)["network"]

    @cached_property
    def _baseline_per_source(self) -> float:
        case = self._case(101)
        seconds = baseline_seconds(case["network"], case["terminals"], _BASELINE_SOURCES)
        return seconds / len(case["terminals"])

    def _case(self, count: int) -> dict:
        return read_case(f"{self._given.roads}-{count}")

    def _prepared(self) -> str:
        """Return the id of the network, with its hierarchy stored."""
        self._network = self._network or self._service.upload(self._file)
        return with_hierarchy(self._service, self._network, self._case(101)["terminals"])

    def _median(self, network: str, runs: int, **body: object) -> tuple[float, pl.DataFrame]:
        """Return the median time of some runs of a job, and its first rows."""
        times = []
        for _ in range(runs):
            seconds, job = timed(self._service, network=network, **body)
            times.append(seconds)
            rows = first_rows(self._service, job, body["terminals"])
            forget(self._service, job)
        return statistics.median(times), rows

    def _run_exact(self, count: int, network: str, runs: int) -> tuple[float, pl.DataFrame]:
        case = self._case(count)
        seconds, rows = self._median(network, runs, terminals=case["terminals"])
        for terminal, totals in zip(
            case["terminals"][:_CHECKED_ROWS], case["totals"], strict=False
        ):
            row = rows.filter(source=terminal["id"])
            found = [len(row), row["distance"].sum(), row["time"].sum()]
            _require(found == totals, f"The row of {terminal['id']} has the wrong totals.")
        return seconds, rows

    def _stored_exact(self, count: int) -> tuple[float, pl.DataFrame]:
        if count not in self._exact:
            self._exact[count] = self._run_exact(count, self._prepared(), self._given.runs)
        return self._exact[count]

    def against_baseline(self, count: int) -> None:
        """Time a case as a network's first job, and then with the hierarchy stored."""
        name, baseline = (
            f"{Path(self._given.roads).name}-{count}",
            self._baseline_per_source * count,
        )
        _report(f"{name}, the baseline", f"{baseline:.0f} s")
        self._service.delete_everything()
        self._network = self._service.upload(self._file)
        first, _ = self._run_exact(count, self._network, 1)
        _report(f"{name}, as a first job", f"{first:.2f} s ({baseline / first:.0f}x)")
        stored, _ = self._stored_exact(count)
        _report(f"{name}, hierarchy stored", f"{stored:.2f} s ({baseline / stored:.0f}x)")

    def _smaller(
        self, label: str, is_right: Callable[[pl.DataFrame, pl.DataFrame], bool], **options: object
    ) -> None:
        whole, exact = self._stored_exact(501)
        body = {"terminals": self._case(501)["terminals"], **options}
        seconds, kept = self._median(self._prepared(), self._given.runs, **body)
        _require(is_right(kept, exact), f"The result {label} is wrong.")
        _, job = timed(self._service, network=self._prepared(), **body)
        sizes = np.array(self._service.get(job, "/summary").json()["sizes"])
        pair = {"source": body["terminals"][0]["id"], "target": body["terminals"][1]["id"]}
        again = [self._service.get(job, paths=True, **pair).elapsed for _ in range(6)][1:]
        forget(self._service, job)
        _report(
            f"{Path(self._given.roads).name}-501 {label}",
            f"{seconds:.2f} s, {whole / seconds:.1f} times as fast as exact ({whole:.2f} s); "
            f"{sizes[sizes > 0].mean():.1f} edges per pair; "
            f"one pair's paths, asked again, {statistics.median_low(again).total_seconds():.3f} s",
        )

    def tolerance(self) -> None:
        """Time the larger case at a tolerance, and check the promise."""
        self._smaller(
            f"at {TOLERANCE_PERCENT}%",
            lambda kept, exact: keeps_the_promise(kept, exact, TOLERANCE_PERCENT),
            tolerance=TOLERANCE_PERCENT / 100,
        )

    def extremes(self) -> None:
        """Time the larger case with the extremes alone, and compare them with the exact fronts."""
        self._smaller("with `keep=extremes`", are_the_ends, keep="extremes")

    def _weigh(self, label: str, network: Callable[[], str], **body: object) -> pl.DataFrame:
        """Report a job's time and each process's peak, and return the job's first rows."""
        with peaks_of(self._service) as peaks:
            seconds, rows = self._median(network(), 1, **body)
        per_pair = len(rows) / rows.n_unique(["source", "target"])
        memory = ", ".join(f"{kind} {peak:,.0f} MB" for kind, peak in peaks.items())
        _report(label, f"{seconds:.1f} s, about {per_pair:.0f} edges per pair; at most {memory}")
        return rows

    def terminals(self) -> None:
        """Weigh a job of very many terminals at a tolerance, with the hierarchy stored."""
        nodes = pl.read_csv(self._file)["source"].unique().sort().to_numpy()
        terminals = _random_terminals(nodes, self._given.terminals)
        label = f"{len(terminals):,} terminals on {len(nodes):,} nodes at {TOLERANCE_PERCENT}%"
        kept = self._weigh(
            label, self._prepared, terminals=terminals, tolerance=TOLERANCE_PERCENT / 100
        )
        sources = [terminal["id"] for terminal in terminals[:_CHECKED_ROWS]]
        _, exact = self._median(self._prepared(), 1, terminals=terminals, sources=sources)
        _require(keeps_the_promise(kept, exact, TOLERANCE_PERCENT), "The promise is broken.")

    def network(self) -> None:
        """Weigh the upload of a very large network and its first job, which is exact."""
        edges, nodes = roadlike(self._given.side)
        terminals = _random_terminals(nodes, self._given.side_terminals)
        rows = self._weigh(
            f"{len(terminals):,} terminals on {len(nodes):,} generated nodes, as a first job",
            lambda: self._service.upload(edges.write_csv().encode()),
            terminals=terminals,
        )
        row, size = rows.filter(source=terminals[0]["id"]), nodes[-1] + 1
        for name in ("distance", "time"):
            graph = coo_array((edges[name], (edges["source"], edges["target"])), (size, size))
            least = csgraph.dijkstra(graph, indices=terminals[0]["node"])
            known = {each["id"]: least[each["node"]] for each in terminals[1:]}
            found = dict(row.group_by("target").agg(pl.min(name)).iter_rows())
            reached = {target: cost for target, cost in known.items() if cost < np.inf}
            _require(found == reached, f"The first row's least {name}s differ from SciPy's.")


PARTS: dict[str, Callable[[Metropolis], None]] = {
    "ny-101": lambda run: run.against_baseline(101),
    "ny-501": lambda run: run.against_baseline(501),
    "tolerance": Metropolis.tolerance,
    "extremes": Metropolis.extremes,
    "terminals": Metropolis.terminals,
    "network": Metropolis.network,
}


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--runs", type=int, default=3, help="with the hierarchy; the median counts")
    parser.add_argument("--roads", default="large/ny", help="dc or ri in place of New York")
    parser.add_argument("--terminals", type=int, default=10_000, help="for the part `terminals`")
    parser.add_argument("--side", type=int, default=1430, help="of the lattice in `network`")
    parser.add_argument("--side-terminals", type=int, default=1000, help="on that lattice")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    names = given.parts or list(PARTS)
    print("| what | measured |\n| --- | --- |")
    # A part that weighs processes gets new ones, which hold nothing from the parts before it.
    alone = [[name] for name in names if name in ("terminals", "network")]
    for group in filter(None, [[name for name in names if [name] not in alone], *alone]):
        with Service(workers=2) as service:
            run = Metropolis(service, given)
            for name in group:
                PARTS[name](run)


if __name__ == "__main__":
    main()
