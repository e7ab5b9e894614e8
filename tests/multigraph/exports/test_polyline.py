import numpy as np
import pytest
import shapely
from routingpy.utils import decode_polyline5, decode_polyline6

from roadfront.multigraph.exports.polyline import decode, encode, simplified


@pytest.mark.parametrize(("decimals", "reader"), [(5, decode_polyline5), (6, decode_polyline6)])
def test_another_library_reads_what_is_written(decimals, reader):
    rng = np.random.default_rng(1)
    points = rng.uniform(-1, 1, (300, 2)) * (180, 90) / 10.0 ** rng.integers(0, 8, (300, 1))
    points = np.concatenate([points.round(decimals), [[-180, -90], [180, 90], [180, 90]]])
    text = encode(points, decimals)
    np.testing.assert_allclose(reader(text), points, rtol=0, atol=1e-9)
    np.testing.assert_allclose(decode(text, decimals), points, rtol=0, atol=1e-9)


@pytest.mark.parametrize("text", ["", "?", "??_", "1,2", "é?", "_" * 9 + "??"])
def test_other_text_is_no_polyline(text):
    assert decode(text, 5) is None


@pytest.mark.parametrize("seed", range(5))
def test_each_part_of_a_line_is_simplified_as_another_library_does_it(seed):
    line = np.cumsum(np.random.default_rng(seed).normal(size=(300, 2)), axis=0)
    tolerance = np.ptp(line, axis=0).max() / 40
    first, second = (
        shapely.get_coordinates(
            shapely.LineString(part).simplify(tolerance, preserve_topology=False)
        )
        for part in (line[:101], line[100:])
    )
    found = simplified(line, np.array([0, 100, 299]), 40)
    assert found.tolist() == [*first.tolist(), *second[1:].tolist()]
    assert len(found) < 200
