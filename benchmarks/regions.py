"""A region and a country through the service: time and memory from the upload to each result.

    python -m benchmarks.regions [france] [closures] [prepared] [region] [osrm] [padded] [command]

The first three read France, and stop the service if it passes --most-memory. `osrm` needs
--osrm-python, as benchmarks/osrm.py does. With --earlier, a checkout of another release, `region`
and `command` run that too. Memory is the sum of the processes' proportional set sizes.
"""

import argparse
import csv
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from statistics import median
from unittest.mock import patch

import psutil
from shapely.geometry import Point, mapping

from benchmarks.data import shared
from benchmarks.jobs import forget, timed
from benchmarks.osm_padding import pad
from benchmarks.osrm import BOTH, median_milliseconds, osrm_server
from roadfront import Client
from tests.support.osrm import as_text
from tests.support.service import ROADFRONT, Service

LYON = "4.55,45.55,5.15,45.95"
ZONE = mapping(Point(4.84, 45.76).buffer(0.025, 2500))
VAN = {"distance": 0.0003, "toll_distance": 0.00013}
PARTS = ("france", "closures", "prepared", "region", "osrm", "padded", "command")


def extract(name: str) -> Path:
    """Return the file of a region."""
    return shared() / "data" / "regions" / f"{name}.osm.pbf"


def stops_file(name: str) -> Path:
    """Return the file of some stops."""
    return shared() / "cases" / "regions" / f"{name}.csv"


def stops(name: str) -> list[dict]:
    """Return some stops as terminals."""
    with stops_file(name).open() as file:
        return [
            {"lon": float(row["lon"]), "lat": float(row["lat"])} for row in csv.DictReader(file)
        ]


class Bench:
    """A service whose steps are timed, and whose memory is watched unless that would slow them."""

    def __init__(self, service: Service, most_bytes: float) -> None:
        self.service, self._most = service, most_bytes

    @contextmanager
    def step(self, name: str, every: float = 0.25) -> Iterator[None]:
        """Print a step's seconds, and the peaks of the service, its largest process and Redis."""
        peaks, is_over = [0, 0, 0], threading.Event()

        def watch() -> None:
            while not is_over.wait(every):
                peaks[:] = map(max, peaks, now := self._memory())
                if now[0] + now[2] > self._most:
                    for process in self.service.family():
                        process.kill()
                    os._exit(1)

        (watcher := threading.Thread(target=watch)).start()
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds = time.perf_counter() - began
            is_over.set()
            watcher.join()
        sizes = " | ".join(f"{each / 1e9:.2f}" for each in map(max, peaks, self._memory()))
        print(f"| {name} | {self.seconds:.2f} | {sizes} |", flush=True)

    def upload(self, path: Path, **options: str) -> str:
        """Upload a file, and return the network's id."""
        with (
            self.step(f"upload {path.name} {' '.join(options)}"),
            Client(self.service.url) as client,
        ):
            return client.upload(path, **options)["id"]

    def job(
        self, network: str, name: str, note: str = "", count: int = 1000, **options: object
    ) -> float:
        """Return the seconds of a multigraph."""
        with self.step(f"{name} {note}", every=5):
            job = timed(self.service, network=network, terminals=stops(name)[:count], **options)[1]
        forget(self.service, job)
        return self.seconds

    def prepare(self, network: str) -> None:
        """Build a network's hierarchy."""
        with self.step("prepare", every=1):
            timed(self.service, endpoint=f"/v1/networks/{network}/prepare")

    def restart(self) -> None:
        """Stop the service and start it again, with nothing left of earlier jobs."""
        self.service.stop()
        for path in self.service.data_dir.glob("indexes/*/job-*"):
            path.unlink()
        self.service.start()
        self.service.wait_until_ready()

    def _memory(self) -> tuple[int, int, int]:
        own, redis = [], []
        for process in [psutil.Process(self.service.process.pid), *self.service.family()]:
            with suppress(psutil.Error):
                (redis if "valkey" in process.name() else own).append(
                    process.memory_full_info().pss
                )
        return sum(own), max(own), sum(redis)


@contextmanager
def bench(given: argparse.Namespace, checkout: Path | None = None) -> Iterator[Bench]:
    """Yield a new service with two workers: of this release, or of a `checkout`."""
    print(f"\n| {checkout or 'step'} | seconds | service, GB | its largest process | Redis |")
    with patch.dict(os.environ, {"PYTHONPATH": str(checkout)} if checkout else {}):
        service = Service(workers=2)
    with service:
        yield Bench(service, given.most_memory * 1e9)


def france(given: argparse.Namespace) -> None:
    """Time a city's first jobs on a clip of it and on the country, and again after a restart."""
    seconds = []
    for options in ({"bbox": LYON}, {}):
        with bench(given) as own:
            network = own.upload(extract("france"), **options)
            seconds.append([own.job(network, name) for name in ("lyon-10", "lyon-100")])
            own.restart()
            seconds[-1] += [own.job(network, name, "restarted") for name in ("lyon-10", "lyon-100")]
            size = sum(path.stat().st_size for path in own.service.data_dir.glob("indexes/*/*"))
            print(f"Its indexes take {size / 1e9:.2f} GB of disk.")
    shares = (f"{country / (2 * clip + 0.3):.2f}" for clip, country in zip(*seconds, strict=True))
    print("France over twice the clip plus 0.3 s:", *shares)


def closures(given: argparse.Namespace) -> None:
    """Time a city's job on the country: as it is, with a zone and ten closures, with prices."""
    with bench(given) as own:
        network = own.upload(extract("france"))
        first = timed(own.service, network=network, terminals=stops("lyon-10"))[1]
        paths = own.service.get(first, paths=True).json()["edges"]
        ways = sorted({way for each in paths for way in each["path_edges"]})
        closed = [ZONE, *({"edge": way} for way in ways[:: len(ways) // 10][:10])]
        jobs = {"open": {}, "closed": {"closed": closed}, "priced": {"prices": VAN}}
        seconds: dict[str, list[float]] = {note: [] for note in jobs}
        for count in range(100, 93, -1):  # other stops each time, so that no area is known
            for note, options in jobs.items():
                seconds[note].append(own.job(network, "lyon-100", note, count, **options))
    print(f"Closed over open: {median(seconds['closed']) / median(seconds['open']):.2f}")


def prepared(given: argparse.Namespace) -> None:
    """Prepare the country, and run jobs across it."""
    with bench(given) as own:
        own.prepare(network := own.upload(extract("france")))
        own.job(network, "lyon-100")
        own.job(network, "france-1000", "at 1%", tolerance=0.01)
        own.job(network, "france-1000", "its first 100", count=100)
        _tables_and_routes([f"{own.service.url}/osrm/{network}"], "france-1000")


def region(given: argparse.Namespace) -> None:
    """Time jobs on the region, before and after `prepare`."""
    for checkout in (None, given.earlier) if given.earlier else (None,):
        with bench(given, checkout) as own:
            network = own.upload(extract("rhone-alpes"))
            own.job(network, "lyon-10")
            if not checkout:  # there this would prepare it
                own.job(network, "lyon-100")
            own.prepare(network)
            for name in ("lyon-100", "around-lyon-100"):
                own.job(network, name, "prepared")
            for _ in range(3):
                own.job(network, "rhone-alpes-1000", "at 1%", tolerance=0.01)


def osrm(given: argparse.Namespace) -> None:
    """Build the region for both servers, and ask them in turn."""
    began = time.perf_counter()
    with osrm_server(given.osrm_python, extract("rhone-alpes")) as theirs:
        if theirs:
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
            print(f"OSRM built it in {time.perf_counter() - began:.0f} s and {peak:.2f} GB.")
        with bench(given) as own:
            own.prepare(network := own.upload(extract("rhone-alpes")))
            urls = [f"{own.service.url}/osrm/{network}", *filter(None, [theirs])]
            _tables_and_routes(urls, "rhone-alpes-1000")


def _tables_and_routes(urls: list[str], name: str) -> None:
    places = [[each["lon"], each["lat"]] for each in stops(name)]
    requests = {
        "a route": [f"route/v1/driving/{as_text(pair)}" for pair in pairwise(places[:201])],
        "a table of 100": [f"table/v1/driving/{as_text(places[:100])}?{BOTH}"] * 9,
        "a table of 1,000": [f"table/v1/driving/{as_text(places)}?{BOTH}"] * 3,
    }
    print("\n| request | ms | OSRM's |")
    for label, paths in requests.items():
        print(
            f"| {label} |", " | ".join(f"{each:.1f}" for each in median_milliseconds(urls, paths))
        )


def padded(given: argparse.Namespace) -> None:
    """Upload the region among buildings with sparse ids, as in a real extract."""
    with tempfile.TemporaryDirectory() as folder, bench(given) as own:
        pad(extract("rhone-alpes"), path := Path(folder, "padded.osm.pbf"), given.buildings)
        print(f"The padded file has {path.stat().st_size / 1e9:.2f} GB.")
        assert own.upload(path) == own.upload(extract("rhone-alpes"))
        own.upload(path, bbox=LYON)


def command(given: argparse.Namespace) -> None:
    """Time `roadfront build` on the region twice, which the first time has an empty cache."""
    for checkout in (None, given.earlier) if given.earlier else (None,):
        with tempfile.TemporaryDirectory() as folder:
            link = Path(folder, f"{Path(folder).name}.osm.pbf")  # a new name is read anew
            link.symlink_to(extract("rhone-alpes"))
            own = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
            arguments = link, "--terminals", stops_file("lyon-100"), "--out", f"{folder}/out.json"
            for run in ("first", "second"):
                began = time.perf_counter()
                subprocess.run(
                    [ROADFRONT, "build", *arguments], env=own, check=True, capture_output=True
                )
                print(f"{checkout or 'This release'}, {run}: {time.perf_counter() - began:.1f} s")


def main() -> None:
    """Run the parts that are named, or else all."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--osrm-python", default=sys.executable)
    parser.add_argument("--earlier", type=Path)
    parser.add_argument("--most-memory", type=float, default=14, help="in GB")
    parser.add_argument("--buildings", type=int, default=30_000_000)
    given = parser.parse_args()
    for part in given.parts:
        globals()[part](given)


if __name__ == "__main__":
    main()
