import json

import pyogrio
import pytest
import shapely

from roadfront import InputError, compute_multigraph, example, read_network
from tests.support.multigraphs import multigraph_of


@pytest.fixture(scope="module")
def town():
    return compute_multigraph(read_network(example.network()), example.terminals())


def features(path, layer):
    about, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
    assert about["crs"] == "EPSG:4326"
    rows = zip(*(column.tolist() for column in columns), strict=True)
    points = [shapely.get_coordinates(each).tolist() for each in shapely.from_wkb(shapes)]
    return [dict(zip(about["fields"], row, strict=True)) for row in rows], points


@pytest.mark.parametrize("paths", [False, True])
def test_the_layers_hold_the_edges_and_the_terminals(town, tmp_path, paths):
    town.save(path := tmp_path / "out.gpkg", paths=paths)
    edges, lines = features(path, "edges")
    edges = [{k: json.loads(v) if "path" in k else v for k, v in e.items()} for e in edges]
    assert edges == town.edges(paths=paths)
    assert lines == [each["geometry"]["coordinates"] for each in town.geojson()["features"]]
    terminals, points = features(path, "terminals")
    assert [each["id"] for each in terminals] == [each["id"] for each in town.node_link()["nodes"]]
    assert lines[0][0] == points[0][0]


def test_no_edges_and_mixed_ids(tmp_path):
    network = read_network(
        {
            "directed": True,
            "nodes": [{"id": n, "lon": 9, "lat": n / 100} for n in (1, 2, 3)],
            "edges": [{"source": 3, "target": n, "distance": 1, "time": 1} for n in (1, 2)],
        }
    )
    stops = [{"id": "007", "node": 1, "latest": 60}, {"id": 5, "node": 2}]
    compute_multigraph(network, stops).save(path := tmp_path / "out.gpkg")
    assert features(path, "edges") == ([], [])
    assert [each["id"] for each in features(path, "terminals")[0]] == ["007", "5"]


def test_it_needs_coordinates(tmp_path):
    with pytest.raises(InputError, match="GeoPackage needs"):
        multigraph_of([(1, 2, 1, 1)], [{"node": 1}, {"node": 2}]).save(tmp_path / "out.gpkg")


@pytest.mark.parametrize("name", ["out.shp", "out.XLSX", "out.json.gz"])
def test_a_format_that_is_not_written_is_refused(town, tmp_path, name):
    with pytest.raises(InputError, match="cannot be saved as"):
        town.save(tmp_path / name)
    assert not list(tmp_path.iterdir())
    town.save(tmp_path / name, format="json")
    assert json.loads((tmp_path / name).read_text())["edges"]
