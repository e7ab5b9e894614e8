"""Ending work that nobody wants: first by its budget, and then with its process."""

import mmap
import signal
import time

from roadfront.service.store.store import Store

OUT_OF_TIME = -signal.SIGPROF
"""The exit code of a process that was stopped since its work ignored the halt. It is no death."""
_GRACE_SECONDS = 1.5
_ID_BYTES = 128


def is_unwanted(store: Store, job_id: str) -> bool:
    """Return whether to stop work on a job. A hierarchy is worth finishing after its success."""
    job = store.jobs.find(job_id)
    return job is None or job.status in ("failed", "cancelled")


class JobNote:
    """Tells a parent which job its child is at, even while no thread of the child can run."""

    def __init__(self) -> None:
        self._shared = mmap.mmap(-1, _ID_BYTES)
        self._unwanted = "", 0.0
        self.write("")

    def write(self, job_id: str) -> None:
        """In the child: name the present job, or none."""
        self._shared[:] = job_id.encode().ljust(_ID_BYTES)

    def is_ignoring_halt(self, store: Store) -> bool:
        """In the parent: return whether the child has long been at a job that is unwanted."""
        job_id = self._shared[:].decode().strip()
        if not job_id or job_id != self._unwanted[0]:
            is_new = bool(job_id) and is_unwanted(store, job_id)
            self._unwanted = job_id * is_new, time.monotonic()
        return time.monotonic() > self._unwanted[1] + _GRACE_SECONDS
