"""A long property test's seeds. The first fifth are quick, and the rest are `slow`."""

import pytest


def _parts(seeds):
    quick = max(1, len(seeds) // 5)
    return seeds[:quick], seeds[quick:]


def with_seeds(*bounds):
    """Run a test on each of the two parts of ``range(*bounds)``, as its argument `seeds`."""
    quick, rest = _parts(range(*bounds))
    parts = [pytest.param(quick, id="first"), pytest.param(rest, id="rest", marks=pytest.mark.slow)]
    return pytest.mark.parametrize("seeds", parts)


def with_each_seed(count):
    """Run a test on each of so many seeds, as its argument `seed`."""
    quick, rest = _parts(range(count))
    slow = [pytest.param(seed, marks=pytest.mark.slow) for seed in rest]
    return pytest.mark.parametrize("seed", [*quick, *slow])
