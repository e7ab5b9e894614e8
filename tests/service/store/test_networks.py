import io

import numpy as np
import pytest

from roadfront import read_network
from roadfront.hierarchies import build_hierarchy, known_hierarchy
from roadfront.search.base.budget import Budget
from roadfront.service.store import encoding
from roadfront.service.store.chunk_files import CHUNK_BYTES
from roadfront.service.store.networks import Encoded, NetworkRef, Networks
from roadfront.service.store.tickets import ticket_queue
from tests.support.http import TRIANGLE

PAIR = ("distance", "time")


def test_the_first_stored_hierarchy_stays_and_a_later_builder_drops_its_own(store, new_job):
    ref, processes = new_job().network, [Networks(store.database, None) for _ in range(2)]
    networks = [each.load(ref) for each in processes]
    built = [build_hierarchy(network, PAIR, Budget()) for network in networks]
    built[1] = built[1]._replace(core=built[0].core + 1)
    for process, network, own in zip(processes, networks, built, strict=True):
        process.add_hierarchy(ref, network, PAIR, own)
    assert known_hierarchy(networks[0], PAIR) is built[0]
    assert known_hierarchy(networks[1], PAIR).core == built[0].core
    assert not store.database.redis.keys("rf:staged:*")

    store.database.redis.hset(ref.hierarchy_key(PAIR), "version", 0)
    processes[1].add_hierarchy(ref, networks[1], PAIR, built[1])
    assert processes[0].attach_hierarchy(ref, networks[0], PAIR)
    assert known_hierarchy(networks[0], PAIR).core == built[1].core


@pytest.mark.parametrize("dies", [False, True])
def test_jobs_get_no_worker_while_they_wait_for_a_hierarchy(store, new_job, dies):
    first, second, unconcerned = new_job(), new_job(), new_job()
    networks, ref = store.networks, first.network

    def tickets():
        store.upkeep.replace_tickets()
        return {
            each[:32].decode()
            for each in store.database.redis.lrange(ticket_queue(store.database.redis).key, 0, -1)
        }

    key = ref.hierarchy_key(PAIR)
    assert networks.start_building(key, "a", first.id, 3)
    assert not networks.start_building(key, "b", second.id, 3)
    networks.report_building(key, 2, 3)
    for job in (first, second):
        assert store.jobs.find(job.id).contraction == (2, 3)
        assert not store.jobs.claim(job.id, "c", 1).items
    assert tickets() == {unconcerned.id}

    if dies:
        store.upkeep.retire("a", died=True)
    else:
        assert networks.stop_building(key, "a", first.id) == {first.id: 3, second.id: 3}
    assert tickets() == {first.id, second.id, unconcerned.id}
    assert not store.jobs.find(second.id).is_contracting
    assert store.jobs.claim(second.id, "c", 1).items


def test_a_request_s_hold_outlasts_the_last_job_of_an_inline_network(store, new_job):
    redis, job = store.database.redis, new_job()
    redis.delete("rf:networks:public")  # as if the job's network had come inline
    store.networks.add("public", Encoded.of(read_network(TRIANGLE)), kept=False)
    store.jobs.delete(job.id)
    assert store.networks.summary(job.network)["nodes"] == 3
    store.jobs.delete(new_job().id)  # the request's own job
    assert not redis.keys("rf:network*")


def test_a_large_network_is_deflated_into_chunks_that_plain_numpy_reads(store, monkeypatch):
    monkeypatch.setattr(encoding, "_LARGE_BYTES", 0)
    small, noise = Encoded.of(read_network(TRIANGLE)), np.random.default_rng(1).random(400_000)
    arrays = small.arrays | {"noise": noise, "zeros": np.zeros(10**6)}
    store.networks.add("public", Encoded(small.summary, arrays), kept=True)
    ref = NetworkRef("public", small.summary["id"])
    whole = store.database.read(ref.key, "data")
    assert 2 * CHUNK_BYTES < len(whole) < 4 * CHUNK_BYTES
    for file in (io.BytesIO(whole), store.database.open(ref.key, "data")):
        with np.load(file) as found:
            assert all(np.array_equal(found[name], array) for name, array in arrays.items())
    half_read = store.database.open(ref.key, "data")
    store.networks.delete(ref)
    with pytest.raises(EOFError):
        half_read.read()
