"""What `build` and `plan` share: from files to a multigraph, here or through a service."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import DownloadColumn, MofNCompleteColumn, Progress

from app.cli.network_cache import keeping_hierarchy, read_cached
from roadfront.client import Client, Job
from roadfront.errors import Fault, InputError, RoadfrontError
from roadfront.limits import Limits
from roadfront.multigraph.warnings import concerns_plans
from roadfront.network.model import Network
from roadfront.objectives import USUAL_OBJECTIVES, objectives_for
from roadfront.readers.prices import priced
from roadfront.terminals.files.read_terminals import TerminalFile, read_terminals
from roadfront.terminals.files.vroom import TRUCKS

if TYPE_CHECKING:
    from roadfront.multigraph.result import Multigraph


@dataclass(frozen=True, kw_only=True)
class Pipeline:
    """The files of a command, with the options of each step.

    For a plan, a terminal may lack a place, and pairs that only miss a window are no news.
    """

    network_files: list[Path]
    network_options: dict[str, Any]
    terminals_file: Path
    terminals_options: dict[str, Any]
    search_options: dict[str, Any]
    out: Path
    limits: Limits
    cache_bytes: int
    url: str | None
    api_key: str | None
    is_for_plan: bool = False

    def start(self, *other_inputs: Path) -> TerminalFile:
        """Check where the result goes before any work is done, and read the terminals."""
        _warn_once.cache_clear()
        out = self.out.resolve()
        if out.is_dir() or not out.parent.is_dir():
            raise InputError(f"Cannot write {self.out}: name a file in a folder that exists.")
        inputs = *self.network_files, self.terminals_file, *other_inputs
        if out in [file.resolve() for file in inputs]:
            raise InputError(f"{self.out} is one of the input files. Name another for the result.")
        file = read_terminals(
            self.terminals_file, **self.terminals_options, **self._skipping, limits=self.limits
        )
        kept = "Columns that are only copied to the sheet:"
        is_taken_up = self.is_for_plan and self.network_options.get("profile") in (None, "truck")
        warnings = (w for w in file.warnings if not (is_taken_up and w.startswith(TRUCKS)))
        warn(w.replace("Ignored columns:", kept) if self.is_for_plan else w for w in warnings)
        return file

    def read(self) -> Network:
        """Read the network in this process."""
        network = read_cached(
            self.network_files, self.network_options, self.limits, self.cache_bytes
        )
        warn(network.warnings)
        return network

    def upload(self, client: Client) -> dict[str, Any]:
        """Store the network in a service, and return its summary."""
        columns = *Progress.get_default_columns(), DownloadColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Uploading", total=None)

            def show(sent: int, size: int) -> None:
                name = "Uploading" if sent < size else "Reading"
                bar.update(task, completed=sent, total=size, description=name)

            network = client.upload(*self.network_files, progress=show, **self.network_options)
        warn(network["warnings"])
        return network

    def compute(self, network: Network, file: TerminalFile) -> "Multigraph":
        """Compute the multigraph in this process."""
        from roadfront.multigraph.computing.compute import compute_multigraph
        from roadfront.service.warm_up import compile_kernels

        compile_kernels()
        with_prices = priced(network, self.search_options.get("prices"))
        with (
            _searching(file) as bars,
            keeping_hierarchy(with_prices, self.objectives),
        ):
            multigraph = compute_multigraph(
                network,
                file.terminals,
                **self.search_options,
                **self._skipping,
                limits=self.limits,
                **bars,
            )
        self._warn_of_result(multigraph.warnings)
        return multigraph

    def compute_through(self, client: Client, network_id: str, file: TerminalFile) -> Job:
        """Compute the multigraph through a service."""
        with _searching(file) as bars:
            job = client.submit_multigraph(
                network_id, file.terminals, **self.search_options, **self._skipping
            )
            job = wait_or_cancel(client, job, **bars)
        self._warn_of_result(job["warnings"])
        return job

    @property
    def objectives(self) -> Sequence[str]:
        """Those of the multigraph."""
        options = self.search_options
        return objectives_for(options.get("objectives", USUAL_OBJECTIVES), "prices" in options)

    @property
    def _skipping(self) -> dict[str, Any]:
        return {"skip_unplaced": True} if self.is_for_plan else {}

    def _warn_of_result(self, warnings: Iterable[str]) -> None:
        warn(each for each in warnings if not self.is_for_plan or concerns_plans(each))


def wait_or_cancel(client: Client, job: Job, **bars: Any) -> Job:
    """Return a job once it has succeeded. Ctrl-C cancels it."""
    try:
        return client.wait(job, **bars)
    except KeyboardInterrupt:
        client.cancel(job)
        raise


def warn(warnings: Iterable[str]) -> None:
    """Print warnings apart from the result, and once although several multigraphs give them."""
    for warning in warnings:
        _warn_once(warning)


@cache
def _warn_once(warning: str) -> None:
    print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def naming_lines(lines: list[int], is_about: Callable[[Fault], bool]) -> Iterator[None]:
    """Give the faults that are about a file's records the `lines` of those records."""
    try:
        yield
    except RoadfrontError as error:
        for fault in error.errors:
            if fault.get("index", len(lines)) < len(lines) and is_about(fault):
                located = f"Line {lines[fault['index']]}: {fault['detail']}"
                error.detail = error.detail.replace(fault["detail"], located)
                fault["detail"] = located
        raise


@contextmanager
def _searching(file: TerminalFile) -> Iterator[dict[str, Any]]:
    """Yield the callbacks of the progress bars, and give a bad terminal's error its line."""
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with (
        naming_lines(file.lines, lambda _: True),
        Progress(*columns, console=Console(stderr=True)) as bar,
    ):
        contracting = bar.add_task("Contracting", total=None, visible=False)
        searching = bar.add_task("Searching", total=len(file.terminals))

        def show_nodes(done: int, total: int) -> None:
            bar.update(contracting, completed=done, total=total, visible=True)

        yield {
            "progress": lambda done, total: bar.update(searching, completed=done, total=total),
            "contraction_progress": show_nodes,
        }
        bar.update(contracting, completed=bar.tasks[contracting].total)
