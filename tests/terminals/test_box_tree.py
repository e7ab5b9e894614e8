import numpy as np
import pytest

from roadfront.network.sphere import in_space, wrapped
from roadfront.terminals.box_tree import PointTree, least_gaps
from roadfront.terminals.projection import Geometry, feet_on
from roadfront.terminals.segment_tree import SegmentTree, nearest_feet, segments_near

pytestmark = [
    pytest.mark.parametrize("count", [1, 16, 17, 300]),
    pytest.mark.parametrize(
        ("centre", "spread"), [((9, 47), 0.01), ((180, 0), 1), ((20, 85), 4), ((0, 0), 89)]
    ),
]


def test_the_nearest_point_is_that_of_looking_at_every_one(count, centre, spread):
    rng = np.random.default_rng(count)
    points, places = (centre + rng.uniform(-spread, spread, (n, 2)) for n in (count, 40))
    points[::5] = points[0]
    points = points.astype(np.float32)
    gaps = np.linalg.norm(in_space(places)[:, None] - in_space(points.astype(float)), axis=2)
    reaches = gaps.min(axis=1) * rng.uniform(0.5, 3, len(places))
    expected = np.where(gaps.min(axis=1) <= reaches, gaps.min(axis=1), np.inf)
    found = least_gaps(PointTree.of(points), places, reaches)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_the_nearest_segments_are_those_of_looking_at_every_one(count, centre, spread):
    rng = np.random.default_rng(count)
    sizes = rng.integers(0, 12, count)
    nodes, bends, places = (
        wrapped(centre + rng.uniform(-spread, spread, (n, 2))) for n in (9, sizes.sum(), 20)
    )
    ends = rng.integers(0, 9, (2, count), np.int32)
    geometry = Geometry(*ends, nodes, np.append(0, sizes.cumsum()), bends)
    tree = SegmentTree.of(geometry, np.arange(count))
    every = np.array([(edge, step) for edge in range(count) for step in range(sizes[edge] + 1)])
    feet = nearest_feet(geometry, tree, places, np.full(len(places), np.inf))[2]
    for place, foot in zip(places.tolist(), feet, strict=True):
        metres = feet_on(geometry, every, *place)[:, 3]
        assert foot[3] == pytest.approx(metres.min(), abs=1e-5)
        near = segments_near(geometry, tree, *place, 2 * foot[3]).tolist()
        assert all(each in near for each in every[metres <= 2 * foot[3]].tolist())
