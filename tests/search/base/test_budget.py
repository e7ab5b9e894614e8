import threading

import pytest

from roadfront.search.base.budget import Budget
from tests.support.service import until


@pytest.mark.parametrize("cause", ["time", "condition", "parent"])
def test_a_part_of_a_budget_halts_alone(cause):
    parent, condition = Budget(), threading.Event()
    with parent.part(0 if cause == "time" else None, condition.is_set) as own:
        {"time": lambda: None, "condition": condition.set, "parent": parent.halt}[cause]()
        assert until(lambda: own.halted)
    assert parent.halted == (cause == "parent")
