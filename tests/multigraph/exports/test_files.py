import csv
import gc
import json
import signal
import threading
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import polars as pl
import pytest

from roadfront import InputError, compute_multigraph, example, read_network
from roadfront.multigraph.exports.files import export
from tests.support.multigraphs import multigraph_of
from tests.support.service import PATIENCE, until

ODD_IDS = ["=1+1", "007", 'a,"b"\nc', "<img src=x>", "Café", -5, "@home", " +1"]


@pytest.fixture(scope="module")
def town():
    return compute_multigraph(read_network(example.network()), example.terminals())


@pytest.fixture(scope="module")
def odd():
    edges = [("x", "y", 0.5, 2), ("y", "x", 1, 2)]
    return multigraph_of(edges, [{"id": id_, "node": "xy"[n % 2]} for n, id_ in enumerate(ODD_IDS)])


def saved(multigraph, folder, name, **options):
    multigraph.save(folder / name, **options)
    return folder / name


@pytest.mark.parametrize("paths", [False, True])
@pytest.mark.parametrize("name", ["town", "odd"])
def test_json_is_the_node_link_form(request, tmp_path, name, paths):
    multigraph = request.getfixturevalue(name)
    found = json.loads(saved(multigraph, tmp_path, "out.json", paths=paths).read_text())
    assert found == multigraph.node_link(paths=paths)
    graph = nx.node_link_graph(found)
    assert isinstance(graph, nx.MultiDiGraph)
    assert graph.number_of_edges() == len(found["edges"]) > 0


@pytest.mark.parametrize("paths", [False, True])
def test_csv_and_parquet_hold_the_edges(town, tmp_path, paths):
    edges = town.edges(paths=paths)
    assert pl.read_parquet(saved(town, tmp_path, "out.parquet", paths=paths)).to_dicts() == edges
    with saved(town, tmp_path, "out.csv", paths=paths).open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:5] == ["source", "target", "key", "distance", "time"]
    ends = ("source", "target")
    assert [{k: v if k in ends else json.loads(v) for k, v in row.items()} for row in rows] == edges


@pytest.mark.parametrize("paths", [False, True])
def test_csv_holds_no_formula(odd, tmp_path, paths):
    with saved(odd, tmp_path, "out.csv", paths=paths).open(newline="", encoding="utf-8") as file:
        sources = list(dict.fromkeys(row["source"] for row in csv.DictReader(file)))
    assert sources == ["'=1+1", "007", 'a,"b"\nc', "<img src=x>", "Café", "-5", "'@home", "' +1"]


@pytest.mark.parametrize("paths", [False, True])
def test_parquet_has_mixed_ids_as_text(odd, tmp_path, paths):
    table = pl.read_parquet(saved(odd, tmp_path, "out.parquet", paths=paths))
    assert table["source"].unique(maintain_order=True).to_list() == list(map(str, ODD_IDS))


def test_geojson_follows_the_roads(town, tmp_path):
    place = {node["id"]: [node["lon"], node["lat"]] for node in example.network()["nodes"]}
    features = json.loads(saved(town, tmp_path, "out.geojson", paths=True).read_text())["features"]
    assert [feature["properties"] for feature in features] == town.edges(paths=True)
    for feature in features:
        assert feature["geometry"]["coordinates"] == [
            place[n] for n in feature["properties"]["path"]
        ]


def test_a_multigraph_without_edges_is_a_whole_file(tmp_path):
    empty = multigraph_of([(0, 1, 1, 1), (2, 3, 1, 1)], [0, 2])
    assert json.loads(saved(empty, tmp_path, "out.json").read_text())["edges"] == []
    assert saved(empty, tmp_path, "out.csv").read_text() == "source,target,key,distance,time\n"
    assert pl.read_parquet(saved(empty, tmp_path, "out.parquet")).shape == (0, 5)


def test_a_refused_export_leaves_the_earlier_file(odd, tmp_path):
    (tmp_path / "out.geojson").write_text("earlier")
    with pytest.raises(InputError, match="lon and lat"):
        odd.save(tmp_path / "out.geojson")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("file_format", ["parquet", "gpkg"])
def test_an_abandoned_export_stops_and_leaves_no_file(town, tmp_path, monkeypatch, file_format):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    read, gone = [], threading.Event()

    def fetch(source):
        read.append(source)
        if len(read) == 2:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        assert len(read) == 1 or gone.wait(PATIENCE)
        return town.row(source)

    signal.signal(signal.SIGUSR1, signal.default_int_handler)  # polars has its own for SIGINT
    with pytest.raises(KeyboardInterrupt):
        list(export(replace(town.view, fetch=fetch), file_format, paths=True))
    gone.set()

    def has_stopped():
        gc.collect()  # the interrupt's traceback holds the generators
        return not any(each.name.startswith(("paths", "parquet")) for each in threading.enumerate())

    until(has_stopped)
    assert len(read) <= 3 < len(town.plan.sources)
    assert list(tmp_path.iterdir()) == []


def test_an_error_among_the_rows_of_parquet_comes_through(town):
    def fetch(_):
        raise InputError("The row is gone.")

    with pytest.raises(InputError, match="row is gone"):
        list(export(replace(town.view, fetch=fetch), "parquet", paths=False))


def test_parquet_holds_a_lone_path_of_no_edges(tmp_path):
    terminals = [{"id": "a", "node": "x"}, {"id": "b", "node": "x"}]
    lone = multigraph_of([("x", "y", 1, 1)], terminals, sources=["a"])
    table = pl.read_parquet(saved(lone, tmp_path, "out.parquet", paths=True))
    assert table.select("path", "path_edges").rows() == [(["x"], [])]


def test_odd_ids_of_nodes_come_back_from_the_paths_of_every_format(tmp_path):
    edges = [(*pair, 1, 1) for pair in pairwise(ODD_IDS)]
    ends = [{"id": "from", "node": ODD_IDS[0]}, {"id": "to", "node": ODD_IDS[-1]}]
    multigraph = multigraph_of(edges, ends)
    assert [edge["path"] for edge in multigraph.edges(paths=True)] == [ODD_IDS]
    files = {
        name: saved(multigraph, tmp_path, f"out.{name}", paths=True)
        for name in ("json", "csv", "parquet")
    }
    assert json.loads(files["json"].read_bytes())["edges"][0]["path"] == ODD_IDS
    with files["csv"].open(newline="", encoding="utf-8") as file:
        assert [json.loads(row["path"]) for row in csv.DictReader(file)] == [ODD_IDS]
    assert pl.read_parquet(files["parquet"])["path"].to_list() == [list(map(str, ODD_IDS))]


@pytest.mark.parametrize("name", ["out.json", "out.csv", "out.geojson"])
def test_the_size_of_batches_does_not_show(town, tmp_path, monkeypatch, name):
    whole = saved(town, tmp_path, name, paths=True).read_bytes()
    monkeypatch.setattr("roadfront.multigraph.computing.row_paths._EDGES_AT_ONCE", 300)
    assert saved(town, tmp_path, name, paths=True).read_bytes() == whole


def test_a_line_passes_over_unknown_and_repeated_points():
    places = {"a": (1.0, 2.0), "b": None, "c": (1.0, 2.0), "d": (1.5, 2.0), "e": None, "f": None}
    nodes = [{"id": n} | ({"lon": p[0], "lat": p[1]} if p else {}) for n, p in places.items()]
    edges = [{"source": s, "target": t, "distance": 1, "time": 1} for s, t in pairwise(places)]
    network = read_network({"directed": True, "nodes": nodes, "edges": edges})
    features = compute_multigraph(network, [{"node": n} for n in places]).geojson()["features"]
    lines = {
        each["properties"]["source"] + each["properties"]["target"]: each["geometry"]
        for each in features
    }
    assert lines["af"]["coordinates"] == lines["bd"]["coordinates"] == [[1, 2], [1.5, 2]]
    assert lines["ac"]["coordinates"] == [[1, 2], [1, 2]]
    assert lines["ef"] is None
