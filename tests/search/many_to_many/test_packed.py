import os
import random
import subprocess
import sys

import numba
import numpy as np
import pytest
from llvmlite import binding

from roadfront.search.many_to_many.fronts import COST, Front, Pool
from roadfront.search.many_to_many.packed import corner, new_keys, unite_packed


@numba.njit
def union(pool, keys, front, other, top):
    distance, time, can_pack = corner(pool, front, other)
    return can_pack, unite_packed(pool, keys, front, other, (distance, time), top)


def efficient(labels):
    kept = []
    for label in sorted(labels):
        kept += [label] * (not kept or label[1] < kept[-1][1])
    return kept


def test_the_union_is_the_efficient_labels_of_both():
    rng, keys, outcomes = random.Random(0), new_keys(), set()

    def labels_of(front):
        own = pool.costs[front.start : front.end].tolist()
        return [(distance + front.outlay, time + front.time) for distance, time in own]

    for _ in range(1500):
        most, base = rng.choice([70, 1000, 2**30 - 60, 2**31]), rng.choice([0, 2**50])
        pool, fronts = Pool(np.zeros(400, COST), np.empty(0, np.int64)), []
        for start in (0, 100):
            size = rng.randint(1, rng.choice([3, 60]))
            distances, times = (sorted(rng.sample(range(most), size)) for _ in "dt")
            pool.costs[start : start + size] = list(zip(distances, times[::-1], strict=True))
            fronts.append(Front(start, start + size, base + rng.randrange(50), rng.randrange(50)))
        own, other = map(labels_of, fronts)
        can_pack, found = union(pool, keys, *fronts, 200)
        assert can_pack or most == 2**31
        if can_pack:
            assert labels_of(found) == efficient(own + other)
            assert (found == fronts[0]) == (labels_of(found) == own)
        outcomes.add((can_pack, can_pack and found == fronts[0]))
    assert len(outcomes) == 3


@pytest.mark.slow
@pytest.mark.parametrize("level", ["generic", "x86-64-v3"])
def test_so_it_is_on_narrower_processors(level):
    if level != "generic" and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("this processor lacks AVX2")
    test = test_the_union_is_the_efficient_labels_of_both.__name__
    code = f"import runpy; runpy.run_path({__file__!r})[{test!r}]()"
    narrow = os.environ | {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}
    assert subprocess.run([sys.executable, "-c", code], env=narrow, check=False).returncode == 0
