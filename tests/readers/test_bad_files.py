"""Limits, and damaged files: each gives a result or one of Roadfront's errors."""

import bz2
import gzip
import io
import json
import lzma
import random
import re
import zipfile
from contextlib import suppress

import pytest

from roadfront.errors import LimitError, RoadfrontError
from roadfront.limits import Limits
from roadfront.terminals.files.read_terminals import read_terminals
from roadfront.terminals.placing import place_terminals
from tests.support import samples
from tests.support.samples import collection, osm, packed, pbf, read, refusal, upload, workbook

OSM = osm(
    [([21, 22, 23], {"maxspeed": "30 mph"}), ([22, 32, 33, 23], {"oneway": "yes"}), ([12, 22], {})],
    [(3, 22, 2, {"restriction": "only_straight_on"})],
    {32: {"barrier": "bollard"}},
)
NODE_LINK = json.dumps(
    {
        "directed": False,
        "graph": {"units": {"time": "s"}},
        "nodes": [{"id": 1, "lon": 9.5, "lat": 47.1}, {"id": "b", "lon": 9.51, "lat": 47.1}],
        "edges": [{"id": 4, "source": 1, "target": "b", "distance": 800.5, "time": 60, "toll": -1}],
    }
)
GEOJSON = json.dumps(
    collection(
        ([[9.5, 47.1], [9.501, 47.1], [9.502, 47.1]], {"id": 1, "speed": 30, "oneway": "no"}),
        ([[9.501, 47.1], [9.501, 47.101]], {"id": 2, "speed": 50, "highway": "service"}),
    )
)
PGROUTING = (
    "source;target;km;kmh;cost;reverse_cost;wkt\n"
    "1;2;0,8;50;1;-1;LINESTRING(9.5 47.1, 9.505 47.1, 9.51 47.1)\n"
    "2;1;0,9;30;2;2;010200000002000000000000000000F03F000000000000F03F00000000000000400000000000000040\n"
)
POINTS = json.dumps(collection(([9.5, 47.1], {"id": 1, "latest": "8:30"}), kind="Point"))
SHEET = workbook([["id", "node", "source", "target", "latest"], ["a", 1, 1, 2, 30.5]])
ODD_VALUES = (
    *(b"", b"0", b"-1", b"NaN", b"1e999", b"1e308", b"1e-320", b"9" * 19, b"9" * 400, b"2" * 18),
    *(b"null", b"true", b"[]", b"{}", b'""', b'"x"', b"[[1]]", b'"', b"\n", b"\0", b"\xff", b"180"),
)


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def mutated(content, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        start = chance.randrange(len(content) + 1)
        end = start + chance.randrange(30)
        tokens = list(re.finditer(rb'[\w.]+|"\w*"|\[[^][]*\]|\{[^{}]*\}', content))
        kind = chance.randrange(8) if tokens else 0
        if kind < 2:
            end, new = start + 1, bytes([chance.randrange(256)])
        elif kind < 4:
            new = content[start:end] * chance.choice([0, 2])
            end = chance.choice([end, end, end, len(content)])
        else:
            start, end = chance.choice(tokens).span()
            new = chance.choice(ODD_VALUES) if kind < 7 else chance.choice(tokens)[0]
        content = content[:start] + new + content[end:]
    return content


def mutated_inside(content, chance):
    parts = parts_of(content)
    name = chance.choice([name for name in parts if re.search("sheet|book|trings|styles", name)])
    return packed(parts | {name: mutated(parts[name], chance)})


def use_as_network(*contents):
    network = read(*contents)
    assert network.edge_count == len(network.edge_ids) > 0
    assert max(network.tail.max(), network.head.max()) < network.node_count
    assert all(len(weights.values) == network.edge_count for weights in network.weights.values())
    place_terminals(network, [{"lon": 9.5, "lat": 47.1}], max_snap_distance=1e8)


def use_as_terminals(content):
    terminals = read_terminals(upload(content)).terminals
    assert len(place_terminals(read(NODE_LINK), terminals)) == len(terminals)


def cases(folder):
    """Return by name a sound file, how to damage it and how to use it."""
    networks = {
        "csv": samples.EDGES.encode(),
        "pgrouting": PGROUTING.encode(),
        "utf-16": samples.EDGES.encode("utf-16"),
        "node-link": NODE_LINK.encode(),
        "geojson": GEOJSON.encode(),
        "graphml": samples.GRAPHML.encode(),
        "dimacs": samples.DIMACS.encode(),
        "osm": OSM.encode(),
        "pbf": pbf(OSM, folder),
        "plain pbf": pbf(OSM, folder, "none"),
        "gzip": gzip.compress(samples.EDGES.encode(), mtime=0),
        "bzip2": bz2.compress(OSM.encode()),
        "xz": lzma.compress(NODE_LINK.encode()),
        "zip": packed({"e.csv": samples.EDGES, "n.csv": samples.NODES}),
    }
    return {name: (content, mutated, use_as_network) for name, content in networks.items()} | {
        "nodes": (samples.NODES.encode(), mutated, lambda it: use_as_network(samples.EDGES, it)),
        "co": (
            samples.DIMACS_POINTS.encode(),
            mutated,
            lambda it: use_as_network(samples.DIMACS, it),
        ),
        "xlsx": (SHEET, mutated_inside, use_as_network),
        "terminals": (samples.TERMINALS.encode(), mutated, use_as_terminals),
        "points": (POINTS.encode(), mutated, use_as_terminals),
        "xlsx terminals": (SHEET, mutated_inside, use_as_terminals),
    }


@pytest.mark.slow
def test_mutated_files_give_a_result_or_a_refusal(tmp_path, subtests):
    for name, (content, damage, use) in cases(tmp_path).items():
        with subtests.test(name):
            for seed in range(30):
                with suppress(RoadfrontError):
                    use(damage(content, random.Random(seed)))


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    known = cases(tmp_path)
    for name in (
        "node-link",
        "geojson",
        "graphml",
        "osm",
        "pbf",
        "gzip",
        "bzip2",
        "xz",
        "zip",
        "xlsx",
    ):
        content = known[name][0]
        for size in (len(content) // 2, len(content) - 5):
            assert "cut short" in refusal(content[:size]).detail, name
    assert "has no time" in refusal("source,target,distance,time\n1,2,3,4\n2,1,3").detail


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", "1e30", "9" * 30])
def test_numbers_must_be_finite_and_summable(number):
    assert refusal(NODE_LINK.replace("800.5", number)).errors
    assert refusal(f"source,target,time\n1,2,{number}\n").errors[0]["line"] == 2


@pytest.mark.parametrize("text", [OSM, samples.GRAPHML], ids=["osm", "graphml"])
def test_xml_entities_are_refused(text, tmp_path):
    (tmp_path / "other.txt").write_text("primary")
    declaration, body = text.split("\n", 1)
    for entity in ('"primary"', f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"'):
        doctype = f"<!DOCTYPE root [<!ENTITY e {entity}>]>"
        assert "entities" in refusal(declaration + doctype + body.replace("primary", "&e;")).detail


def test_neither_a_name_nor_content_is_taken_for_a_path(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_bytes(samples.EDGES.encode())
    assert "no header" in refusal(str(path)).detail
    assert "no header" in refusal(path.as_uri()).detail
    assert read(packed({str(tmp_path / "new.csv"): samples.EDGES})).edge_count == 3
    assert list(tmp_path.iterdir()) == [path]


def test_the_blocks_of_a_pbf_count_as_unpacked(tmp_path):
    content = pbf(osm([(range(1, 5000), {})]), tmp_path)
    with pytest.raises(LimitError, match=r"Limits\(max_unpacked_bytes"):
        read(content, limits=Limits(max_unpacked_bytes=2 * len(content)))


def test_json_nesting_is_limited_but_brackets_in_text_are_not_nesting():
    with pytest.raises(LimitError, match=r"100,001 levels.*Limits\(max_json_depth"):
        read('{"edges":' + "[" * 100_000)
    name = json.dumps('\\"' + "[" * 100 + "\\")
    assert read(NODE_LINK.replace('"toll": -1', f'"name": {name}, "x": {name}')).edge_count == 2


@pytest.mark.parametrize("name", ["max_nodes", "max_edges"])
@pytest.mark.parametrize(
    "text",
    [samples.EDGES, NODE_LINK, GEOJSON, samples.GRAPHML, samples.DIMACS, OSM],
    ids=["csv", "node-link", "geojson", "graphml", "dimacs", "osm"],
)
def test_nodes_and_edges_are_limited(text, name):
    with pytest.raises(LimitError, match=rf"has \d .* limit of 1\..*Limits\({name}="):
        read(text, limits=Limits(**{name: 1}))


def test_a_small_file_cannot_claim_a_vast_grid():
    parts = parts_of(SHEET)
    sheet = "xl/worksheets/sheet1.xml"
    vast = parts[sheet].replace(b'r="E2"', b'r="XFD1048576"')
    assert "spans over" in refusal(packed(parts | {sheet: vast})).detail
    assert "too many" in refusal("source,target" + "," * 1500 + "\n" * 100_000).detail


@pytest.mark.parametrize("content", [b"\x89PNG" + bytes(range(32)) * 4, b"<html></html>"])
def test_an_unknown_format_is_told_the_known_ones(content):
    assert "OSM (PBF or XML), GraphML" in refusal(content).detail
