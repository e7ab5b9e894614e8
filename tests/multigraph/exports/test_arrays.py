"""The sums of further attributes in every format, and the multigraph as arrays."""

import json
import random
from dataclasses import replace

import numpy as np
import polars as pl
import pyogrio
import pytest

from roadfront import InputError, compute_multigraph
from roadfront.limits import DEFAULT_LIMITS
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.spec import make_spec
from roadfront.multigraph.view import View
from roadfront.search.base.budget import Budget
from tests.support.driving import Driver, random_stops
from tests.support.networks import random_map
from tests.support.samples import osm, read
from tests.support.seeds import with_seeds

ROADS = osm(
    [
        ([11, 12, 13], {"toll": "yes", "maxspeed": "90"}),
        ([11, 13], {"maxspeed": "5"}),
        ([13, 14], {}),
    ]
)
STOPS = [{"id": "a", "node": 11}, {"id": 2, "lon": 9.0035, "lat": 0.001}, {"id": "c", "node": 13}]


@with_seeds(40)
def test_sums_agree_with_driving_the_paths(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        network = random_map(rng, "abc", negative="c")
        stops = random_stops(rng, network)
        spec = make_spec(network, stops, objectives="ab", algorithm="mda")
        search = RowSearch(network, spec, Budget())
        rows = [search.row(each.id, Budget()) for each in stops]
        view = View(spec, rows.__getitem__, lambda own=network: own, {}, DEFAULT_LIMITS)
        for edge in replace(view, attributes=("c",)).records(paths=True):
            ends = stops[edge["source"]], stops[edge["target"]]
            assert (edge["c"],) == Driver(network).costs(edge["path_edges"], "c", *ends), seed


@pytest.mark.parametrize("side", ["any", "either"])
def test_every_format_has_the_sums(side, tmp_path):
    found = compute_multigraph(
        read(ROADS), STOPS, prices={"distance": 1, "toll_distance": 1}, side=side
    )
    names = ["toll_distance", "time", "distance"]
    edges = found.edges(attributes=names)
    assert all(
        each["cost"] == pytest.approx(each["distance"] + each["toll_distance"]) for each in edges
    )
    assert len({each["toll_distance"] for each in edges}) == 2
    readers = {
        "json": lambda path: pl.DataFrame(json.loads(path.read_text())["edges"], strict=False),
        "csv": pl.read_csv,
        "parquet": pl.read_parquet,
        "npz": lambda path: dict(np.load(path)),
        "geojson": lambda path: pl.DataFrame(
            [f["properties"] for f in json.loads(path.read_text())["features"]], strict=False
        ),
        "gpkg": lambda path: dict(
            zip((got := pyogrio.raw.read(path, layer="edges"))[0]["fields"], got[3], strict=True)
        ),
    }
    for ending, reader in readers.items():
        found.save(path := tmp_path / f"edges.{ending}", attributes=names)
        table = reader(path)
        for name in ("cost", *names):
            assert list(table[name]) == [each[name] for each in edges], ending
    np.testing.assert_equal(readers["npz"](tmp_path / "edges.npz"), found.arrays(attributes=names))


def test_offsets_go_by_pair_in_row_order(tmp_path):
    found = compute_multigraph(read(ROADS), STOPS, sources=["a", "c"])
    arrays = found.arrays()
    assert list(arrays) == ["ids", "offsets", "distance", "time"]
    assert arrays["ids"].tolist() == ["a", "2", "c"]
    times = np.split(arrays["time"], arrays["offsets"][1:-1])
    pairs = [(one["id"], other["id"]) for one in STOPS for other in STOPS]
    for pair, own in zip(pairs, times, strict=True):
        assert own.tolist() == [
            e["time"] for e in found.edges() if (e["source"], e["target"]) == pair
        ]
    with pytest.raises(InputError, match="npz has no paths"):
        found.save(tmp_path / "edges.npz", paths=True)
    with pytest.raises(InputError, match="no attribute 'toll' for attributes"):
        found.edges(attributes=["toll"])
