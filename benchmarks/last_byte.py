"""From POST to the last byte of JSON with two workers, and in turn with an earlier release.

Each case is run as a network's first job and with the hierarchy stored, and is then downloaded.
The two releases must send the same edges.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from http.client import HTTPConnection

from isal import isal_zlib

from benchmarks.data import read_case, shared
from benchmarks.jobs import timed, with_hierarchy
from tests.support.releases import earlier_service
from tests.support.service import Service

CASES = ["dc-26", "dc-101", "dc-501", "ri-101", "ri-201-windows", "ri-501", "large/ny-501"]
_EDGES = b'"edges":['


def download(service: Service, job: dict, encoding: str) -> tuple[float, int]:
    """Return the seconds to the last byte of a job's result, and how many bytes came."""
    line, room = HTTPConnection("127.0.0.1", service.port), memoryview(bytearray(1 << 20))
    start, size = time.perf_counter(), 0
    line.request("GET", job["result"], headers={"Accept-Encoding": encoding})
    with line.getresponse() as reply:
        while count := reply.readinto(room):
            size += count
    return time.perf_counter() - start, size


def checksum(service: Service, job: dict) -> int:
    """Return the CRC-32 of the text of a result's edges."""
    with service.http.stream("GET", job["result"]) as reply:
        pieces, text = reply.iter_bytes(), b""
        while _EDGES not in text:
            text += next(pieces)
        found = isal_zlib.crc32(text.partition(_EDGES)[2])
        for piece in pieces:
            found = isal_zlib.crc32(piece, found)
    return found


def one_run(service: Service, case: dict, downloads: bool) -> tuple[dict[str, float], dict]:
    """Return the figures of one run, and its last job."""
    service.delete_everything()
    network, terminals = service.upload(shared() / "data" / case["network"]), case["terminals"]
    figures = {"first job, s": timed(service, network=network, terminals=terminals)[0]}
    with_hierarchy(service, network, terminals)
    figures["hierarchy stored, s"], job = timed(service, network=network, terminals=terminals)
    for name, encoding in (("JSON", "identity"), ("gzipped", "gzip")) if downloads else ():
        figures[f"{name}, s"], size = download(service, job, encoding)
        figures[f"{name}, MB"] = size / 1e6
    return figures, job


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--beside", metavar="COMMIT", help="a release to run in turn")
    parser.add_argument("--runs", type=int, default=3, help="the median counts")
    parser.add_argument("--no-downloads", action="store_true")
    parser.add_argument("--check", action="store_true", help="compare the releases' edges")
    given = parser.parse_args()
    with ExitStack() as stack:
        services = [stack.enter_context(Service())]
        if given.beside:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            services.append(stack.enter_context(earlier_service(given.beside, folder)))
        print(f"| case | what | now |{f' {given.beside} | ratio |' if given.beside else ''}")
        print("| --- " * (1 + 2 * len(services)) + "|")
        for name in given.cases:
            case, seen, jobs = read_case(name), defaultdict(lambda: defaultdict(list)), {}
            for service in services * given.runs:
                figures, jobs[service] = one_run(service, case, not given.no_downloads)
                for what, figure in figures.items():
                    seen[what][service].append(figure)
            if given.check and len({checksum(*each) for each in jobs.items()}) > 1:
                sys.exit(f"The releases' edges of {name} differ.")
            for what, runs in seen.items():
                cells = [statistics.median(each) for each in runs.values()]
                cells += [earlier / cells[0] for earlier in cells[1:]]
                print(f"| {name} | {what} |", *(f"{cell:,.3f} |" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
