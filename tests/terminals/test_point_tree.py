import numpy as np
import pytest

from roadfront.network.sphere import in_space
from roadfront.terminals.point_tree import PointTree, least_gaps, owners_within


@pytest.mark.parametrize("count", [1, 8, 9, 700])
@pytest.mark.parametrize(("centre", "spread"), [((9, 47), 0.01), ((180, 0), 1), ((0, 0), 90)])
def test_the_tree_agrees_with_looking_at_every_point(count, centre, spread):
    rng = np.random.default_rng(count)
    points, places = (centre + rng.uniform(-spread, spread, (n, 2)) for n in (count, 40))
    points[::5] = points[0]
    tree = PointTree.of(points, 100 + np.arange(count))
    gaps = np.linalg.norm(in_space(places)[:, None] - in_space(points), axis=2)
    reaches = gaps.min(axis=1) * rng.uniform(0.5, 3, len(places))
    expected = np.where(gaps.min(axis=1) <= reaches, gaps.min(axis=1), np.inf)
    np.testing.assert_allclose(least_gaps(tree, places, reaches), expected, atol=1e-6)
    for place, own, reach in zip(places, gaps, reaches, strict=True):
        found = sorted(owners_within(tree, *place, reach))
        assert found == (100 + np.flatnonzero(own <= reach)).tolist()
