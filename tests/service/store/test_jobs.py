from roadfront.multigraph.warnings import Tally

ROW = Tally(pairs=4, no_path=1, time_window=2)


def hand_in(store, job, worker, items, *, counted=True):
    tallies = dict.fromkeys(items, ROW) if counted else None
    store.jobs.hand_in(job.id, worker, dict.fromkeys(items, b"row"), "mda", 0, tallies)
    return store.jobs.find(job.id)


def test_a_row_that_is_stored_twice_counts_once(store, new_job):
    job = new_job()
    assert hand_in(store, job, "a", [0, 1, 2]).tally is None
    assert hand_in(store, job, "b", [1, 2, 3, 4]).tally == Tally(20, 5, 10)


def test_a_job_with_rows_of_an_earlier_release_has_no_counts(store, new_job):
    job = new_job()
    hand_in(store, job, "a", [0], counted=False)
    ended = hand_in(store, job, "b", [1, 2, 3, 4])
    assert (ended.status, ended.tally) == ("succeeded", None)


def test_the_selection_that_an_earlier_release_s_worker_stores_goes_with_its_job(store, new_job):
    job, redis = new_job().id, store.database.redis
    redis.hset(f"rf:job:{job}:selection", "builder", "a")
    redis.xadd(f"rf:job:{job}:selection:ready", {"hierarchy": "first"})
    store.jobs.cancel(job)
    assert not redis.keys("*selection*")


def test_a_batch_that_is_kept_stays_leased_beside_the_next(store, new_job):
    jobs, job = store.jobs, new_job().id
    [done] = jobs.claim(job, "a", 1).items
    [kept] = jobs.hand_in(job, "a", {}, "sweep", 1, kept=[done]).items
    lease = jobs.hand_in(job, "a", {done: b"row"}, "sweep", 1, kept=[kept])
    assert (lease.pending, len({done, kept, *lease.items})) == (2, 3)
    store.upkeep.retire("a", died=True)
    assert jobs.claim(job, "b", 0).pending == 4
