"""Reading only a part of a map, and refusing early one that cannot fit."""

import random

import numpy as np
import pytest
import shapely

from benchmarks.osm_padding import pad
from roadfront import LimitError, example, limits, read_network
from roadfront.network.boxes import Box
from roadfront.network.clipping import with_only
from roadfront.network.drawing import road_lines
from roadfront.network.sphere import wrapped
from roadfront.service.store.encoding import encode_network
from roadfront.terminals.model import Stop
from tests.support.driving import Driver
from tests.support.networks import random_map
from tests.support.samples import edges_of, osm, pbf, read, refusal
from tests.support.seeds import with_seeds

ONE_WAY = {"oneway": "yes"}
STREETS = osm([([11, 12, 13], ONE_WAY), ([13, 14], ONE_WAY), ([2, 92], ONE_WAY), ([77, 78], {})])
BOX = "9.0015,0.0005,9.0025,0.0015"


def test_a_segment_meets_a_box_as_shapely_says():
    rng = np.random.default_rng(1)
    here, there = rng.uniform(-3, 3, (2, 500, 2))
    lines = shapely.linestrings(np.stack([here, there], axis=1))
    expected = shapely.intersects(lines, shapely.box(-1, 0, 1, 0.5))
    assert (Box(-1, 0, 1, 0.5).meets(here, there) == expected).all()
    moved = wrapped(np.array([here, there]) + np.array([180, 9]))
    assert (Box(179, 9, -179, 9.5).meets(*moved) == expected).all()


def test_osm_keeps_the_ways_that_reach_into_the_box_or_cross_it(tmp_path):
    for content in (STREETS, pbf(STREETS, tmp_path)):
        assert edges_of(read(content, bbox=BOX)) == [(11, 13), (2, 92)]


def test_buildings_with_sparse_ids_change_nothing(tmp_path):
    plain, padded = tmp_path / "plain.pbf", tmp_path / "padded.pbf"
    streets = STREETS.replace('<node id="2"', '<node id="3" lon="9.003" lat="0"/><node id="2"')
    plain.write_bytes(pbf(streets, tmp_path))
    pad(plain, padded, 40_000)
    for bbox in (None, [9.0015, 0.0005, 9.0025, 0.0015]):
        found, expected = (
            encode_network(read_network(each, bbox=bbox))[0] for each in (padded, plain)
        )
        assert found == expected


def test_any_other_format_keeps_the_edges_that_reach_into_it():
    town = read_network(example.network())
    box = Box(*np.quantile(town.coordinates, [0.3, 0.6], axis=0).ravel())
    lines = [shapely.LineString(town.line(edge)) for edge in range(town.edge_count)]
    inside = shapely.intersects(lines, shapely.box(*box))
    clip = read_network(example.network(), bbox=box)
    assert edges_of(clip, "time") == [
        e for e, on in zip(edges_of(town, "time"), inside, strict=True) if on
    ]
    assert 0 < len(road_lines(town, box).sizes) == len(road_lines(clip).sizes) < town.edge_count / 3


@with_seeds(20)
def test_a_clip_keeps_its_bans_and_turn_costs(seeds):
    for seed in seeds:
        network = random_map(random.Random(seed), "ab")
        is_kept = np.arange(network.edge_count) != seed % network.edge_count
        part, kept = with_only(network, is_kept), np.flatnonzero(is_kept)
        for sequence in part.banned_sequences:
            assert tuple(kept[list(sequence)]) in network.banned_sequences
        for one, other in np.argwhere(part.head[:, None] == part.tail).tolist():
            costs = [
                Driver(each).costs(
                    edges, "ab", Stop(0, each.tail[edges[0]]), Stop(1, each.head[edges[1]])
                )
                for each, edges in ((part, [one, other]), (network, kept[[one, other]].tolist()))
            ]
            assert costs[0] == costs[1]
            is_banned = kept[[one, other]].tolist() in network.banned_turns.tolist()
            assert ([one, other] in part.banned_turns.tolist()) == is_banned


@pytest.mark.parametrize(
    ("content", "bbox", "words"),
    [
        (STREETS, "1,2,3", "west,south,east,north"),
        (STREETS, "9,5,10,4", "west,south,east,north"),
        (STREETS, "0,9,1,10", "holds no road"),
        ("source,target,distance\na,b,1\n", BOX, "coordinates"),
    ],
)
def test_a_bad_box_is_refused(content, bbox, words):
    assert words in refusal(content, bbox=bbox).detail


def test_what_cannot_fit_is_refused_with_its_size_and_a_box_makes_it_fit(monkeypatch, tmp_path):
    roads = [([node, node + 1], {}) for node in range(1, 99)]
    content = pbf(osm(roads), tmp_path)
    monkeypatch.setattr("roadfront.readers.osm.pbf._MARGIN", 0.001)
    monkeypatch.setattr(limits, "_LITTLE_MEMORY", 0)
    monkeypatch.setattr(limits, "usable_memory", lambda: 20_000)
    with pytest.raises(LimitError, match=r"98 roads.* GB of memory.*bbox"):
        read(content)
    assert read(content, bbox=BOX).edge_count < 20
