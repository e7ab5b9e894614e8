import pytest

from roadfront import LimitError
from roadfront.multigraph.computing import race as race_module
from roadfront.multigraph.computing.race import Race
from roadfront.search.base.budget import Budget


@pytest.fixture
def searches(monkeypatch):
    """Runs rows on a clock of the test's own, given what a row takes under each search."""
    now, calls = [0.0], []
    monkeypatch.setattr(race_module, "time", type("Clock", (), {"monotonic": lambda: now[0]}))

    def run(race, rows, **seconds):
        def search(name, _budget):
            calls.append(name)
            if seconds[name] is None:
                raise LimitError("Too many labels.")
            now[0] += seconds[name]
            return name

        calls.clear()
        return [race.run(search, Budget()) for _ in range(rows)], calls

    return run


def test_the_quicker_search_takes_over_and_challenges_become_rare(searches):
    rows, calls = searches(Race("slow", "quick"), 200, slow=3, quick=1)
    assert rows == ["slow", *["quick"] * 199]
    assert calls.count("slow") < 10


def test_a_short_job_holds_no_challenge(searches):
    assert searches(Race("one", "other"), 10, one=0.001, other=0)[1] == ["one"] * 10


def test_a_search_that_reaches_a_limit_gives_way(searches):
    assert searches(Race("one", "other"), 3, one=None, other=1)[0] == ["other"] * 3
    with pytest.raises(LimitError):
        searches(Race("one", "other"), 1, one=None, other=None)
