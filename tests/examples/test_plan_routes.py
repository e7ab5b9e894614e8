import re
import subprocess
import sys
from pathlib import Path

import pytest

from roadfront import read_terminals

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.slow
def test_the_example_serves_each_stop_in_its_window_and_says_what_that_costs():
    files = [EXAMPLES / name for name in ("plan_routes.py", "village.osm", "customers.csv")]
    printed = subprocess.check_output([sys.executable, *files], text=True)
    chosen, fastest = map(float, re.findall(r"([\d.]+) km", printed))
    assert chosen <= fastest
    hours, cost = map(float, re.search(r"([\d.]+) hours.* of (.+)\.", printed).groups())
    assert cost == pytest.approx(0.3 * chosen + 27 * hours, abs=0.2)

    served = {name: clock for clock, name in re.findall(r"(\d\d:\d\d) (.+)", printed)}
    terminals = read_terminals(files[2]).terminals
    assert set(served) == {each.id for each in terminals}
    assert all(each.earliest <= served[each.id] <= each.latest for each in terminals)
