"""Large results: `download`, `paths` and `workers`, or some of them."""

import statistics
import sys
import time

from benchmarks.data import read_case, shared
from benchmarks.jobs import forget, timed, with_hierarchy
from benchmarks.memory import MB, peaks_of
from roadfront.multigraph.exports.files import MEDIA_TYPES
from tests.support.service import Service


def _rhode_island(service: Service) -> dict:
    case = read_case("ri-501")
    network = service.upload(shared() / "data" / case["network"])
    with_hierarchy(service, network, case["terminals"])
    return {"network": network, "terminals": case["terminals"]}


def timed_download(
    service: Service, job: dict, encoding: str, **query: object
) -> tuple[float, int]:
    """Return the seconds that a result takes to download and unpack, and its bytes."""
    start, headers = time.perf_counter(), {"Accept-Encoding": encoding}
    with service.http.stream("GET", job["result"], headers=headers, params=query) as reply:
        size = sum(map(len, reply.raise_for_status().iter_bytes()))
    return time.perf_counter() - start, size


def washington(service: Service) -> dict:
    """Compute dc-101 on its network with coordinates and a hierarchy, and return the job."""
    case, folder = read_case("dc-101"), shared() / "data" / "roads"
    names = ("dc.csv.gz", "dc-nodes.csv.gz")
    files = [("files", (name, (folder / name).read_bytes())) for name in names]
    network = service.http.post("/v1/networks", files=files).raise_for_status().json()["id"]
    with_hierarchy(service, network, case["terminals"])
    job = service.run(network=network, terminals=case["terminals"])
    service.get(job, source="t0", paths=True)  # the API fetches the network and its hierarchy
    return job


def paths() -> None:
    """Download dc-101 with its paths in every format that can hold them, plain and gzipped."""
    with Service() as service:
        job, before = washington(service), service.api().memory_info().rss / MB
        for name in (each for each in MEDIA_TYPES if each != "npz"):
            query = {"format": name, "paths": name != "geojson"}  # whose lines are the paths
            with peaks_of(service) as peaks:
                plain, size = timed_download(service, job, "identity", **query)
                packed, _ = timed_download(service, job, "gzip", **query)
            print(
                f"| dc-101 with paths as {name} ({size / MB:.0f} MB) | {plain:.1f} s, or "
                f"{packed:.1f} s with gzip; the API grew {peaks['API'] - before:.0f} MB |"
            )


def download() -> None:
    """Download ri-501, weigh it in Redis, and fetch single pairs' paths."""
    with Service() as service:
        job = service.run(**_rhode_island(service))
        edges = sum(row[0] for row in read_case("ri-501")["totals"])
        keys = service.redis.keys(f"*{job['id']}*")
        stored = sum(service.redis.memory_usage(key, 0) or 0 for key in keys)
        print(f"| ri-501 in Redis | {stored / MB:.0f} MB, {stored / edges:.1f} bytes per edge |")
        before = service.api().memory_info().rss / MB
        with peaks_of(service) as peaks:
            for encoding in ("identity", "gzip"):
                timed_download(service, job, encoding)
        print(f"| the API's growth while it sends that as JSON | {peaks['API'] - before:.0f} MB |")
        times = []
        for pair in range(51):
            start = time.perf_counter()
            service.get(job, source=f"t{pair}", target=f"t{pair + 100}", paths=True)
            times.append(1000 * (time.perf_counter() - start))
        median, most = statistics.median(times[1:]), max(times[1:])
        print(
            f"| one pair's paths, 50 pairs, warm | median {median:.0f} ms, slowest {most:.0f} ms |"
        )


def workers() -> None:
    """Compare one worker with two on ri-501, and measure what that asks of Redis."""
    with Service(workers=1) as one, Service(workers=2) as two:
        bodies = {service: _rhode_island(service) for service in (one, two)}

        def run(service: Service) -> float:
            seconds, job = timed(service, **bodies[service])
            forget(service, job)
            return seconds

        run(one), run(two)
        before = two.redis.info("all")
        alone, times = zip(*((run(one), run(two)) for _ in range(15)), strict=True)
        after = two.redis.info("all")
    slow, fast = statistics.median(alone), statistics.median(times)
    what = f"ri-501, two workers against one, run alternately, median of {len(times)}"
    print(f"| {what} | {slow / fast:.2f} times as fast |")

    def spent(*names: str) -> float:
        return sum(after[name] - before[name] for name in names)

    tasks = after["cmdstat_blmove"]["calls"] - before["cmdstat_blmove"]["calls"]
    cpu = spent("used_cpu_sys", "used_cpu_user")
    print(
        f"| Redis per task of that job | {spent('total_net_input_bytes') / tasks / MB:.1f} MB in, "
        f"{spent('total_net_output_bytes') / tasks / 1e3:.0f} kB out, "
        f"{spent('total_commands_processed') / tasks:.0f} commands, "
        f"{1000 * cpu / tasks:.0f} ms of CPU; a task lasts {2000 * sum(times) / tasks:.0f} ms |"
    )


if __name__ == "__main__":
    sections = {section.__name__: section for section in (download, paths, workers)}
    print("| what | measured |\n| --- | --- |")
    for name in sys.argv[1:] or sections:
        sections[name]()
        sys.stdout.flush()
