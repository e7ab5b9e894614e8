import gc
import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.service import RedisServer, Service

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


SLOW_FIXTURES = {"shared", "browser", "small_disk", "running_with_keys"}
"""A test that uses one of these is `slow` without being marked so."""


def pytest_addoption(parser):
    parser.addoption("--shuffle", type=int, metavar="SEED", help="Run the tests in a random order.")


def pytest_configure(config):
    if config.getoption("shuffle") is not None:
        config.option.loadscopereorder = False  # or xdist would sort the files by their size


def pytest_itemcollected(item):
    if SLOW_FIXTURES.intersection(item.fixturenames):
        item.add_marker("slow")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Shuffle alike in every xdist process. A file's tests stay together, to share its services."""
    if (seed := config.getoption("shuffle")) is not None:
        rng, files = random.Random(seed), sorted({item.path for item in items})
        rng.shuffle(files)
        rng.shuffle(items)
        items.sort(key=lambda item: files.index(item.path))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would go through all that the libraries hold


@pytest.fixture(scope="session")
def shared():
    """The folder that holds the public `data/` and `cases/`."""
    folder = os.environ.get("ROADFRONT_DATA")
    if not folder:
        pytest.skip("ROADFRONT_DATA does not name the folder of public data")
    return Path(folder)


@pytest.fixture(scope="session")
def program():
    """Finds a program of the system's. Without it a test is skipped, or in CI fails."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return found

    return find


@pytest.fixture(scope="session")
def running_service():
    with Service() as service:
        yield service


@pytest.fixture
def service(running_service):
    """A service with two workers and default settings, empty at the start of each test."""
    yield running_service
    running_service.reset()


@pytest.fixture
def small_disk(tmp_path):
    """The folder of an empty file system of 32 MiB."""
    folder = tmp_path / "disk"
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, check=False).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(scope="module")
def redis_server(program):
    program("redis-server")
    server = RedisServer()
    yield server
    server.close()
