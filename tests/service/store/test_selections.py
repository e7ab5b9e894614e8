import numba
import numpy as np
import pytest

from roadfront import compute_multigraph, example, read_network
from roadfront.multigraph.computing.row_search import SOURCES_TO_THIN, RowSearch
from roadfront.search.base.budget import Budget
from tests.support.http import noisy_grid
from tests.support.service import until

TERMINALS = [{"node": node} for node in range(SOURCES_TO_THIN)]


@pytest.fixture(scope="module")
def selection():
    network = read_network(example.network())
    spec = compute_multigraph(network, TERMINALS, algorithm="sweep").plan
    return RowSearch(network, spec, Budget()).selection


def test_one_live_worker_prepares_a_selection_for_one_hierarchy(store, new_job, selection):
    selections, job = store.selections, new_job().id
    selection = selection._replace(
        forward=selection.forward._replace(time=selection.forward.time << 30)
    )
    assert selections.claim(job, "first", "a")
    assert not selections.claim(job, "first", "b")
    assert selections.wait_for(job, "first", 0.001) is None
    store.upkeep.retire("a", died=True)
    assert selections.claim(job, "first", "b")

    selections.add(job, "first", selection)
    store.upkeep.retire("b", died=True)
    assert not selections.claim(job, "first", "c")
    found = selections.wait_for(job, "first", 60)
    np.testing.assert_equal(found, selection)
    assert numba.typeof(found) == numba.typeof(selection)  # or kernels would be compiled for it

    assert selections.wait_for(job, "second", 0.001) is None
    assert selections.claim(job, "second", "c")
    store.jobs.cancel(job)
    selections.add(job, "second", selection)
    assert not store.database.redis.keys("*selection*")


def test_workers_share_a_selection_which_goes_when_the_job_ends(service):
    grid = noisy_grid(12)
    network = service.upload(grid)
    with service.workers_paused():  # one work item is held back, so the job cannot end too soon
        job = service.submit(network=network, terminals=TERMINALS, algorithm="sweep")
        key = f"rf:job:{job['id']}"
        held_back = service.redis.rpop(f"{key}:pending")
    until(lambda: service.job(job)["progress"]["done"] == len(TERMINALS) - 1)
    assert service.redis.xlen(f"{key}:selection:ready") == 1
    service.redis.rpush(f"{key}:pending", held_back)
    edges = service.get(service.wait(job)).json()["edges"]
    assert edges == compute_multigraph(read_network(grid), TERMINALS).edges()
    assert not service.redis.keys("*selection*")
