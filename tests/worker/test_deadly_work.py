"""Work that kills its own process, so that no test has to catch a worker in the act.

Run as a program, this file is a worker that dies in every Pareto query and in one contraction.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from app.cli import commands
from roadfront.service.kinds import KINDS
from tests.support.http import STOPS, TRIANGLE
from tests.support.service import Service
from worker import contracting

pytestmark = pytest.mark.slow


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
    commands.cli(["worker", "--workers", "2"])


if __name__ == "__main__":
    be_a_doomed_worker(Path(sys.argv[1]))
