import pytest

from roadfront import read_network
from roadfront.service.settings import Settings
from roadfront.service.store.jobs import NewJob
from roadfront.service.store.networks import Encoded, NetworkRef
from roadfront.service.store.store import Store
from tests.support.http import TRIANGLE
from tests.support.service import PATIENCE


@pytest.fixture
def store(redis_server):
    """A store that no process serves, in which the workers `a`, `b` and `c` count as alive."""
    store = Store(Settings(redis_url=redis_server.url), PATIENCE)
    for worker in "abc":
        store.database.run("beat", worker, PATIENCE)
    yield store
    store.database.redis.flushall()
    store.database.redis.close()


@pytest.fixture
def new_job(store):
    """Makes a job of five work items on one small network."""
    network = Encoded.of(read_network(TRIANGLE))
    store.networks.add("public", network, kept=True)
    new = NewJob(
        network=NetworkRef("public", network.summary["id"]),
        kind="multigraph",
        work_items=5,
        spec={},
        warnings=[],
        ttl=PATIENCE,
        run_seconds=PATIENCE,
        idempotency_key=None,
    )

    def create():
        job, _ = store.jobs.create(new, 10)
        store.jobs.confirm(job.id)
        return job

    return create
