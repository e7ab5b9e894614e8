import os
import random
import subprocess
import sys

import numba
import numpy as np
import pytest
from llvmlite import binding

from roadfront.search.many_to_many.fronts import COST, Front, Pool
from roadfront.search.many_to_many.ranking import can_rank, new_room, unite_by_ranks


@numba.njit
def union(pool, room, front, other, top):
    if can_rank(pool, front, other):
        return True, unite_by_ranks(pool, room, front, other, top)
    return False, front


def efficient(labels):
    kept = []
    for label in sorted(labels):
        kept += [label] * (not kept or label[1] < kept[-1][1])
    return kept


def random_fronts(rng):
    """Return two fronts that cross, touch and tie, or of which the second is mostly behind."""
    most, behind = rng.choice([400, 5000, 2**30 - 60, 2**31]), rng.choice([0, 0, 0.01, 0.1])
    fronts = []
    for lag in (0, int(most * behind)):
        size = rng.randint(1, rng.choice([3, 20, 300]))
        outlays, times = (sorted(rng.sample(range(lag, most), size)) for _ in "ot")
        fronts.append(list(zip(outlays, times[::-1], strict=True)))
    if rng.random() < 0.3:
        fronts[1] = efficient(rng.sample(fronts[0], len(fronts[0]) // 2) + fronts[1][:1])
    return fronts


def test_the_union_is_the_efficient_labels_of_both():
    rng, room, outcomes = random.Random(0), new_room(), set()

    def labels_of(front):
        own = pool.costs[front.start : front.end].tolist()
        return [(outlay + front.outlay, time + front.time) for outlay, time in own]

    for _ in range(1500):
        pool, base, fronts = Pool(np.zeros(1300, COST), np.empty(0, np.int64)), 2**50, []
        own, other = random_fronts(rng)
        for start, labels in ((0, own), (300, other)):
            more = rng.randrange(50), rng.randrange(50)
            pool.costs[start : start + len(labels)] = [
                (a - more[0], b - more[1]) for a, b in labels
            ]
            fronts.append(Front(start, start + len(labels), base + more[0], more[1]))
        own, other = map(labels_of, fronts)
        is_ranked, found = union(pool, room, *fronts, 600)
        assert is_ranked or max(map(max, pool.costs[:600].tolist())) > 2**30 - 60
        if is_ranked:
            assert labels_of(found) == efficient(own + other)
            assert (found == fronts[0]) == (labels_of(found) == own)
        outcomes.add((is_ranked, found == fronts[0], len(own) + len(other) > 200))
    assert len(outcomes) == 6


@pytest.mark.slow
@pytest.mark.parametrize("level", ["generic", "x86-64-v3"])
def test_so_it_is_on_narrower_processors(level):
    if level != "generic" and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("this processor lacks AVX2")
    test = test_the_union_is_the_efficient_labels_of_both.__name__
    code = f"import runpy; runpy.run_path({__file__!r})[{test!r}]()"
    narrow = os.environ | {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}
    assert subprocess.run([sys.executable, "-c", code], env=narrow, check=False).returncode == 0
