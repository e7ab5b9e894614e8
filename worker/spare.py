"""The spare process, which keeps short jobs from waiting for long ones.

A worker process cannot set a search aside, and nobody knows beforehand how long one will take. So
the spare process gives *trials* to the jobs that no worker process has come to. A short job ends
within its trial. A longer one is handed back and gets a longer trial after the new jobs have had
theirs, and has then proved long. Trials are measured in processor time, so that a busy machine does
not make a job seem long.
"""

import signal
import time
from contextlib import suppress

from redis.exceptions import RedisError

from roadfront.deadlines import Deadline, watching
from roadfront.service.store.jobs import Trial
from roadfront.service.store.store import Store
from worker.tasks import SliceBudget, TimeSlices

SPARE_SUFFIX = "-spare"
"""The end of a spare process's name, by which state.lua knows it."""

_WAITED_SECONDS = 0.2
"""An idle worker process would have taken a job by now."""
_FIRST_TRIAL_SECONDS, _LATER_TRIAL_SECONDS = 1.2, 2.4
_LEAST_SECONDS = 0.4
"""After this long a trial gives way to a new job, so this is about the longest that one waits."""
_LONG_SECONDS = 3
"""A job whose trials have taken this long gets no more."""
_HALT_SECONDS = 0.5
"""How long halted work may go on. Loading a network, for one, cannot be halted."""
_POLL_SECONDS = 0.1


def run_trials(store: Store, slices: TimeSlices, name: str) -> None:
    """Give a trial to each job that waits for a worker process."""
    while True:
        if trial := _next_trial(store):
            _run_trial(store, slices, name, trial)
        else:
            time.sleep(_POLL_SECONDS)


def _next_trial(store: Store) -> Trial | None:
    return store.jobs.next_trial(_WAITED_SECONDS, _FIRST_TRIAL_SECONDS, _LONG_SECONDS)


def _is_new(trial: Trial) -> bool:
    return trial.spent < _FIRST_TRIAL_SECONDS


def _gives_way(trial: Trial, other: Trial | None) -> bool:
    if other is None or not _is_new(other):
        return False
    return other.created > trial.created or not _is_new(trial)


def _run_trial(store: Store, slices: TimeSlices, name: str, trial: Trial) -> None:
    seconds = _FIRST_TRIAL_SECONDS if _is_new(trial) else _LATER_TRIAL_SECONDS
    budget, deadline = SliceBudget(store.settings.limits), Deadline(seconds, time.process_time)

    def another_comes_first() -> bool:
        with suppress(RedisError):
            return deadline.spent > _LEAST_SECONDS and _gives_way(trial, _next_trial(store))
        return False

    def abandon() -> None:
        budget.abandon()
        signal.setitimer(signal.ITIMER_PROF, _HALT_SECONDS)

    store.jobs.begin_trial(trial.job_id, seconds)
    # The system's timer also stops work that holds the GIL, and so keeps the watch from running.
    signal.setitimer(signal.ITIMER_PROF, seconds + _HALT_SECONDS)
    with watching(deadline, abandon, another_comes_first):
        slices.run(trial.job_id, budget)
    signal.setitimer(signal.ITIMER_PROF, 0)
    if store.jobs.end_trial(trial.job_id, name, deadline.left):
        store.tickets.ensure(trial.job_id)
