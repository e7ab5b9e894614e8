"""After the warm-up, no task and no request compiles a kernel, and hardly any loads one.

Each check runs this file in a new process, since other tests have loaded kernels into this one.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

from app.http.keys import Caller
from app.schemas.plans import PlanRequest
from app.schemas.requests import JobRequest, MultigraphRequest, ParetoRequest
from app.submitting import Submission, submit
from roadfront import example, read_network
from roadfront.multigraph.computing.job_graph import SOURCES_TO_THIN
from roadfront.multigraph.exports import concatenation
from roadfront.multigraph.exports.files import MEDIA_TYPES, export
from roadfront.service import warm_up
from roadfront.service.kinds import KINDS
from roadfront.service.settings import Settings
from roadfront.service.store.networks import Encoded
from roadfront.service.store.store import Store
from tests.support.http import noisy_grid
from tests.support.samples import upload
from tests.support.service import PATIENCE, clean_environment
from tests.support.traffic import example_speeds
from worker.tasks import TimeSlices

pytestmark = pytest.mark.slow

SEARCHES = [
    {"algorithm": algorithm, "objectives": objectives, **smaller}
    for algorithm in ("mda", "auto", "sweep", "mda", "auto")
    for objectives in (["distance", "time"], ["time", "distance"])
    for smaller in ({}, {"tolerance": 0.05}, {"keep": "extremes"})
]


def kernels():
    return {
        f"{kernel.py_func.__module__}.{kernel.__name__}": kernel
        for name, module in list(sys.modules.items())
        for kernel in vars(module).values()
        if name.startswith("roadfront.") and isinstance(kernel, Dispatcher)
    }


def signatures():
    return {name: len(kernel.signatures) for name, kernel in kernels().items()}


def run_tasks(store):
    submission = Submission(Caller(store, "public", ""))

    def run(body, multigraph=None):
        job = submit(submission, body, multigraph)
        while (job := store.jobs.find(job.id)).active:
            TimeSlices(store, "worker").run(job.id)
        assert job.status == "succeeded", job.error
        return job

    stops = [*example.terminals(), {"id": "kiosk", "lon": 4.002, "lat": 55.004}]
    for options in SEARCHES:
        multigraph = run(MultigraphRequest(network="example", terminals=stops, **options))
    assert PlanRequest.kind in KINDS  # its example is found only once its module is imported
    for name, kind in KINDS.items():
        run(JobRequest.example_of(name), multigraph if kind.on_multigraph else None)
    many = [{"node": 6 * n, "latest": 900} for n in range(SOURCES_TO_THIN)]
    for options in SEARCHES[12:15]:
        run(MultigraphRequest(network=noisy_grid(20), terminals=many, **options))
    for files in ([], [upload(example_speeds())]):
        town = Encoded.of(read_network(example.network(), *files, congestion="city"))
        store.networks.add("public", town, kept=True)
        timed = {"network": town.summary["id"], "departure": "08:00"}
        run(ParetoRequest(source=89, target=49, **timed))
        for options in SEARCHES[12:15]:
            multigraph = run(MultigraphRequest(terminals=stops, **timed, **options))
        run(JobRequest.example_of("plan"), multigraph)


def answer_requests(store):
    for job in store.jobs.newest("public", None, 0, 1000):
        if job.kind == "multigraph":
            multigraph = store.multigraph(job)
            ids, has_map = multigraph.plan.ids, multigraph.view.network().coordinates is not None
            multigraph.matrix()
            multigraph.routes([ids[:3]])
            for view in (multigraph.view.between(ids[0], to) for to in (None, ids[1])):
                for name in MEDIA_TYPES.keys() - (() if has_map else {"geojson", "gpkg"}):
                    assert b"".join(export(view, name, paths=name != "npz"))
    submit(Submission(Caller(store, "public", "")), JobRequest.example_of("multigraph"))


def test_the_warm_up_leaves_nothing_to_compile(store):
    for role in ("worker", "api"):
        done = subprocess.run(
            [sys.executable, "-m", "tests.service.test_warm_up", role, store.settings.redis_url],
            cwd=Path(__file__).parents[2],
            env=clean_environment(),
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        before, after, compiled = json.loads(done.stdout)
        assert sum(before.values())
        loaded = {name for name, count in after.items() if count > before.get(name, 0)}
        # Paths are written with polars, which the parent of the request processes must not run.
        allowed = (concatenation.__name__,) if role == "api" else ()
        assert [name for name in loaded if not name.startswith(allowed)] == []
        assert compiled == []


if __name__ == "__main__":
    load, work = {
        "worker": (warm_up.load_all_kernels, run_tasks),
        "api": (warm_up.load_multigraph_kernels, answer_requests),
    }[sys.argv[1]]
    load()
    before = signatures()
    work(Store(Settings(redis_url=sys.argv[2]), PATIENCE))
    compiled = [name for name, kernel in kernels().items() if kernel.stats.cache_misses]
    print(json.dumps([before, signatures(), compiled]))
