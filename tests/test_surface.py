"""A program written against a release keeps working in every later one.

Each file in surfaces/ lists what one release offered. Never change one; add another per release.
"""

from pathlib import Path

import pytest

import roadfront
from roadfront.service.settings import Settings
from tests.support.surface import REQUIRED, facts

RELEASES = sorted(Path(__file__).with_name("surfaces").glob("*.txt"))


def is_loosened(fact, now):
    """Return whether a fact has gone only since more is allowed: a bound, or another type."""
    subject, _, kind = fact.partition(" type = ")
    wider = [fact.replace("exclusiveMinimum", "minimum"), f"{subject} anyOf[{kind[1:-1]}]"]
    return fact.endswith(REQUIRED) or not now.isdisjoint(wider)


def spelt_out(some):
    """Return, by each fact that refers to a schema, that schema's facts as those of the field."""
    found = {}
    for fact in some:
        field, _, name = fact.partition(" $ref = '#/components/schemas/")
        if name:
            schema = f"http components schemas {name[:-1]} "
            found[fact] = {
                f"{field} {n.removeprefix(schema)}" for n in some if n.startswith(schema)
            }
    return found


def breaks(release):
    """Return what has gone or changed since a release, and what its callers must now also give."""
    released, now = set(release.read_text().splitlines()), facts(Settings)
    meant, said = spelt_out(released), now.union(*spelt_out(now).values())
    wanted = set().union(*(meant.get(fact, {fact}) for fact in released - now))
    gone = [fact for fact in wanted - said if not is_loosened(fact, said)]

    def owner(fact):
        return fact.removesuffix(REQUIRED).rpartition(" ")[0]

    demanded = [
        fact for fact in now - released if fact.endswith(REQUIRED) and owner(fact) in released
    ]
    return sorted(gone + demanded)


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_all_that_was_released_is_still_there(release):
    assert breaks(release) == []


@pytest.mark.parametrize(
    ("replacement", "is_a_break"),
    [
        (lambda network, *, objectives=("distance", "time"), more=None: None, False),
        (lambda network, *, objectives=("distance", "time"), more: None, True),
        (lambda network, *, objectives=("time", "distance"): None, True),
        (lambda roads, *, objectives=("distance", "time"): None, True),
        (lambda network: None, True),
    ],
    ids=["new option", "new demand", "other default", "other name", "option gone"],
)
@pytest.mark.slow
def test_a_change_is_a_break_and_an_addition_is_not(monkeypatch, replacement, is_a_break):
    monkeypatch.setitem(vars(roadfront), "prepare", replacement)
    assert bool(breaks(RELEASES[0].with_stem("63d4fa9"))) == is_a_break
