import pytest

from roadfront.terminals.model import Terminal
from tests.support.samples import warned
from tests.support.terminals import read, refusal, windows_of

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


def test_a_problem_for_vroom():
    here, there = [9.5, 47.1], [9.6, 47.2]
    job = {"id": 1, "location": there, "setup": 60, "service": 240, "delivery": [3, 1]}
    steps = {"pickup": {"id": 1, "location": here}, "delivery": {"id": 2, "location": there}}
    found = read(
        {
            "vehicles": [
                {"id": 1, "start": here, "end": here, "time_window": [0, 7200], "capacity": [9, 9]},
                {"id": 2, "start": here, "end": there, "time_window": [3600, 10800]},
            ],
            "jobs": [job | {"time_windows": [[0, 1800], [3600, 7200]]}],
            "shipments": [steps | {"amount": [2, 0]}],
        }
    )
    assert [(t.id, [t.lon, t.lat], t.service_time, t.demand) for t in found.terminals] == [
        ("depot 1", here, None, None),
        ("depot 2", there, None, None),
        ("job 1", there, "300 s", 3),
        ("pickup 1", here, None, None),
        (2, there, None, 2),
    ]
    assert windows_of(found.terminals)[:3] == [[(0, 3)], [(1, 3)], [(0, 0.5), (1, 2)]]
    assert warned(found, "do not keep 'capacity', nor which pickup goes with which delivery")


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"jobs": [{"id": 1, "location_index": 0}]}, "no location for the job 1"),
        ({"vehicles": [{"id": 1, "start_index": 0}]}, "only an index"),
        ({"jobs": 5}, "VROOM"),
        ({"shipments": [{"pickup": {"location": [9, 47]}}]}, "pickup and delivery"),
        ({"jobs": [{"location": [9, 47], "service": "long"}]}, "'long'"),
        ({"jobs": [{"location": [9, 47], "time_windows": [[1]]}]}, "not a window"),
    ],
)
def test_a_bad_problem_for_vroom(problem, words):
    assert words in refusal(problem).detail
