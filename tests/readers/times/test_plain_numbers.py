import pytest

from roadfront import compute_multigraph, read_network


def doubts(unit, minutes, *windows):
    time = minutes * {"s": 60, "min": 1, "h": 1 / 60}[unit]
    edges = [{"source": 0, "target": 1, "distance": 1, "time": time}]
    network = read_network({"directed": False, "edges": edges}, units={"time": unit})
    terminals = [{"node": at, "windows": [window]} for at, window in enumerate(windows)]
    return [each for each in compute_multigraph(network, terminals).warnings if "look like" in each]


@pytest.mark.parametrize(
    ("unit", "windows", "time_format"),
    [
        ("s", ([7, 17], [8, 12]), "hours"),
        ("min", ([7, 17], [8.3, 12.15]), "hh.mm"),
        ("s", ([800, 1700], [830, 1700]), "hhmm"),
        ("min", ([800, 1700], [830, 1700]), "hhmm"),
        ("s", ([0.25, 0.75], [0, 0.5]), "days"),
        ("s", ([480, 1020], [510, 720]), "minutes"),
    ],
)
def test_windows_that_look_like_times_of_day_are_doubted(unit, windows, time_format):
    [warning] = doubts(unit, 5, *windows)
    assert warning.endswith(f"time_format set to {time_format}.")


@pytest.mark.parametrize(
    ("unit", "minutes", "windows"),
    [
        ("h", 5, ([7, 17], [8, 12])),
        ("min", 5, (["10:00", "20:00"], [600, 900])),
        ("s", 5, (["08:00", "17:00"], [28800, 28860])),
        ("s", 5, ([0, 1800], [0, 900])),
        ("min", 1, ([0, 20], [5, 15])),
    ],
)
def test_windows_that_fit_the_network_are_not(unit, minutes, windows):
    assert doubts(unit, minutes, *windows) == []
