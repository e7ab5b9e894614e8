"""Lines with fields that seem to name their end nodes."""

import pytest

from roadfront import compute_multigraph
from tests.support.samples import collection, edges_of, read, warned

GRID = [((x, y), (x + 1, y)) for x in range(2) for y in range(3)]
GRID += [(start[::-1], end[::-1]) for start, end in GRID]


def layer(lines, fields=lambda start, end: {"from": str(start), "to": str(end)}):
    return collection(*(([[x / 100, y / 100] for x, y in line], fields(*line)) for line in lines))


def test_lines_that_would_not_connect_one_way_are_two_way():
    network = read(layer(GRID))
    assert network.edge_count == 24
    assert warned(network, "set directed to true")
    assert read(layer(GRID), directed=True).edge_count == 12


def test_lines_with_twins_are_directions():
    network = read(layer(GRID + [line[::-1] for line in GRID[1:]]))
    assert network.edge_count == 23
    assert not warned(network, "directed")


def test_one_way_streets_that_connect_stay_so_with_a_warning():
    ring = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]
    network = read(layer(list(zip(ring, ring[1:] + ring[:1], strict=True))))
    assert network.edge_count == 6
    assert warned(network, "set directed to false")


@pytest.mark.parametrize("kind", ["streets", "house numbers"])
def test_fields_that_the_geometry_belies_are_no_nodes(kind):
    def fields(start, end):
        if kind == "house numbers":
            return {
                "FROM": 10 * GRID.index((start, end)) + 1,
                "TO": 10 * GRID.index((start, end)) + 9,
            }
        axis = int(start[0] == end[0])
        return {"FROM": f"{'AS'[axis]}{start[axis]}", "TO": f"{'AS'[axis]}{end[axis]}"}

    network = read(layer(GRID, fields))
    assert (network.node_count, network.edge_count) == (9, 24)
    assert warned(network, "set columns to source:FROM,target:TO")
    assert read(layer(GRID, fields), columns="source:FROM,target:TO").node_count != 9


@pytest.mark.parametrize(
    ("names", "options"),
    [(("F_ZLEV", "T_ZLEV"), {}), ("pq", {"columns": "from_level:p,to_level:q"})],
)
def test_levels_part_roads_that_share_a_node(names, options):
    def fields(start, end):
        levels = [int(start[1] == end[1] and each == (0, 0)) for each in (start, end)]
        return {"u": str(start), "v": str(end), **dict(zip(names, levels, strict=True))}

    cross = [((0, 0), end) for end in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    network = read(layer(cross, fields), directed=False, **options)
    edges = compute_multigraph(network, [{"node": str(end)} for _, end in cross[:3]]).edges()
    assert {edge["target"] for edge in edges} == {"(1, 0)", "(-1, 0)"}
    assert len(edges_of(network)) == 8
    assert warned(network, "different levels at 1 node")
