import random
from fractions import Fraction

import pytest

from roadfront import InputError
from tests.support.multigraphs import multigraph_of
from tests.support.seeds import with_seeds

SOLVERS = ["vroom", "pyvrp"]
NOON = 1_790_000_000
ROADS = [(0, 1, 5000, 372), (1, 0, 5000, 372)]


def matrix_of(solver, *windows, edges=ROADS):
    terminals = [{"node": node, "windows": each} for node, each in enumerate(windows)]
    matrix = multigraph_of(edges, terminals).matrix(format=solver)
    return matrix | matrix.get("matrices", {}).get("car", {})


def test_unix_times_keep_their_seconds_by_an_offset():
    matrix = matrix_of("vroom", [[NOON, NOON + 9000]], [[NOON + 450, NOON + 520]])
    assert (matrix["durations"][0][1], matrix["time_offset"]) == (372, NOON)
    assert matrix["time_windows"] == [[0, 9000], [450, 520]]


def test_the_offset_leaves_time_to_drive_from_a_depot_that_is_always_open():
    matrix = matrix_of("vroom", [[0, None]], [[NOON, NOON + 1]])
    opens = matrix["time_windows"][1][0]
    assert opens + matrix["time_offset"] == NOON
    assert opens >= matrix["durations"][0][1] == 372


@pytest.mark.parametrize("closes", [86_400, 9_999_999_999])
def test_there_is_no_offset_for_an_ordinary_day_or_a_closing_that_means_never(closes):
    matrix = matrix_of("vroom", [[28_800, closes]], [[30_000, 40_000]])
    assert (matrix["durations"][0][1], matrix["time_offset"]) == (372, 0)
    assert matrix["time_windows"][1] == [30_000, 40_000]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_window_between_two_steps_gets_finer_steps(solver):
    matrix = matrix_of(solver, [[0, 999]], [[400.2, 400.8]])
    assert (matrix["durations"][0][1], matrix["time_windows"][1]) == (3720, [4002, 4008])


def test_windows_before_time_zero_are_moved_and_not_cut_to_a_wrong_one():
    matrix = matrix_of("vroom", [[-900, 100]], [[-500, -400]])
    assert (matrix["time_offset"], matrix["time_windows"]) == (-900, [[0, 1000], [400, 500]])


def test_a_window_that_no_step_can_hold_is_refused():
    with pytest.raises(InputError, match="within a window of 1"):
        matrix_of("vroom", [[0, 10**6]], [[900_000.000_001] * 2])


@pytest.mark.parametrize("solver", SOLVERS)
@with_seeds(150)
def test_windows_lie_within_the_true_ones_and_no_time_is_shortened(solver, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        start, spread = rng.choice([0, NOON, 40 * NOON]), rng.choice([100, 10**5])
        opens = [(start + rng.randrange(4 * spread) / 4) * (rng.random() < 0.8) for _ in "ab"]
        opens[0] = 0 if rng.random() < 0.3 else min(opens)
        widths = [rng.choice([0, 0.25, 7.5, spread, 10**10]) for _ in opens]
        true = [(each, max(each, start) + width) for each, width in zip(opens, widths, strict=True)]
        time = rng.randrange(1, 4000) / 4
        edges = [(0, 1, 1, time), (1, 0, 1, time)]
        matrix = matrix_of(solver, *([list(each)] for each in true), edges=edges)
        step, offset = 1 / Fraction(str(matrix["scale"]["durations"])), matrix["time_offset"]
        for (early, late), (low, high) in zip(true, matrix["time_windows"], strict=True):
            assert early <= offset + low * step <= offset + high * step <= late, seed
            assert 0 <= high < matrix["unreachable"], seed
        cell = matrix["durations"][0][1]
        assert cell == matrix["unreachable"] or time <= cell * step < time + step, seed
