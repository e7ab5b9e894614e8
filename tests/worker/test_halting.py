from worker import halting
from worker.halting import JobNote


def test_only_a_process_that_stays_at_an_unwanted_job_is_ignoring_its_halt(monkeypatch):
    def verdicts():
        return [note.is_ignoring_halt(None) for _ in range(2)]

    now, note = iter(range(1000)), JobNote()
    monkeypatch.setattr(halting, "time", type("Clock", (), {"monotonic": lambda: next(now)}))
    monkeypatch.setattr(halting, "is_unwanted", lambda _, job_id: job_id != "running")
    assert verdicts() == [False, False]  # it has had no job yet
    for job_id, expected in (("running", False), ("cancelled", True), ("", False)):
        note.write(job_id)
        assert verdicts() == [False, expected]
