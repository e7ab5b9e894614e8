"""Work that kills its own process, so that no test has to catch a worker in the act.

Run as a program, this file is a worker that dies in every Pareto query and in one contraction,
and never ends a constrained query.
"""

import itertools
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from app.cli import commands
from roadfront.service.kinds import KINDS
from tests.support.http import STOPS, TRIANGLE
from tests.support.service import Service, is_gone, until
from worker import contracting

pytestmark = pytest.mark.slow

USUAL_NICENESS = os.nice(0)


@pytest.fixture(scope="module")
def doomed():
    with Service(workers=0, max_attempts=3) as service:
        command = [sys.executable, "-m", __name__, service.folder / "has died"]
        environment = service.environment | {"ROADFRONT_REDIS_URL": service.redis_url}
        with subprocess.Popen(command, cwd=Path(__file__).parents[2], env=environment) as worker:
            yield service
            worker.terminate()


def test_another_worker_takes_over_a_contraction(doomed):
    doomed.run(network=TRIANGLE, terminals=STOPS, algorithm="sweep")
    assert (doomed.folder / "has died").exists()


def test_work_that_kills_every_worker_fails_its_job(doomed):
    job = doomed.wait(doomed.submit("/v1/pareto-paths", network=TRIANGLE, source=1, target=2))
    assert (job["status"], "3 times" in job["error"]["detail"]) == ("failed", True)
    doomed.run_example()


def test_work_that_ignores_a_cancel_loses_its_process_and_no_other_job(doomed):
    body = {"network": TRIANGLE, "source": 1, "target": 2, "minimize": "distance"}
    jobs = [doomed.submit("/v1/constrained-paths", **body) for _ in range(2)]
    until(lambda: len(list(doomed.folder.glob("spins-*"))) >= 2)
    spinning = [psutil.Process(int(mark.name[6:])) for mark in doomed.folder.glob("spins-*")]
    for job in jobs:
        assert doomed.http.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
    until(lambda: all(map(is_gone, spinning)))
    doomed.run(network=TRIANGLE, terminals=STOPS)


def spin(folder, *_):
    """Hold the GIL for ever, so that not even the process's own watch can run."""
    if os.nice(0) > USUAL_NICENESS:  # the spare process has a timer of its own
        (folder / f"spins-{os.getpid()}").touch()
    sum(itertools.repeat(0))


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def be_a_doomed_worker(mark):
    build = contracting.build_hierarchy

    def die_once(*arguments):
        if not mark.exists():
            mark.touch()
            die()
        return build(*arguments)

    contracting.build_hierarchy = die_once
    KINDS["pareto_paths"] = KINDS["pareto_paths"]._replace(answer=die)
    KINDS["constrained_paths"] = KINDS["constrained_paths"]._replace(
        answer=partial(spin, mark.parent)
    )
    commands.cli(["worker", "--workers", "2"])


if __name__ == "__main__":
    be_a_doomed_worker(Path(sys.argv[1]))
