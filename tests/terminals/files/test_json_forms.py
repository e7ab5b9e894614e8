import pytest

from roadfront.terminals.model import Terminal
from tests.support.terminals import read, refusal

PAIRS = [[9.5, 47.1], [9.6, 47.2, 450]]


@pytest.mark.parametrize(
    "data", [PAIRS, {"locations": PAIRS}, {"type": "MultiPoint", "coordinates": PAIRS}]
)
def test_pairs_have_their_longitude_first(data):
    assert read(data).terminals == [Terminal(lon=9.5, lat=47.1), Terminal(lon=9.6, lat=47.2)]


def test_a_bad_pair_is_refused():
    assert refusal([[9.5, 47.1], [9.6]]).errors[0]["index"] == 1


def test_windows_and_demand_as_the_api_takes_them():
    terminal = {"node": 1, "windows": [[0, 100], [200, None]], "demand": 2.5}
    assert read([terminal]).terminals == [Terminal(**terminal)]
    assert "Keep one form" in refusal([terminal | {"latest": 5}]).detail
