"""A large node-link network, inline or uploaded, is read by columns with the same outcome."""

import gzip
import io
import json
import tracemalloc
from unittest import mock

import pytest

from roadfront import InputError, Upload, example, read_network
from roadfront.limits import DEFAULT_LIMITS
from roadfront.readers import json_stream
from roadfront.readers.formats import node_link
from roadfront.readers.json_stream import JsonStream
from roadfront.service.store.networks import Encoded
from tests.support.http import STOPS, TRIANGLE, noisy_grid, refusal


def parsed(text, chunk_bytes):
    with mock.patch.object(json_stream, "CHUNK_BYTES", chunk_bytes):
        return node_link.parse_node_link(
            JsonStream(io.BytesIO(text), DEFAULT_LIMITS), DEFAULT_LIMITS
        )


def outcome(read):
    try:
        return Encoded.of(read()).summary
    except InputError as error:
        return error.detail, error.errors


def changed(change, every=1):
    edges = noisy_grid(5)["edges"]
    return {"edges": [e | change(at, e) if at % every == 0 else e for at, e in enumerate(edges)]}


NETWORKS = {
    "the example": example.network(),
    "links": {"links": TRIANGLE["edges"], "edges": [], "nodes": [], "directed": False},
    "both": {"links": TRIANGLE["edges"], "edges": TRIANGLE["edges"]},
    "text ids": changed(lambda _, e: {"source": f"n{e['source']}", "target": f"n{e['target']}"}),
    "mixed ids": changed(lambda at, _: {"id": [at, f"e{at}", at + 0.0, 2**60 + at][at // 20 % 4]}),
    "long ids": changed(lambda at, _: {"id": 2**63 - 40 + at}),
    "some decimals": changed(lambda *_: {"time": 2.5}, 7),
    "a rare field": changed(lambda *_: {"toll": 1}, 30),
    "flags": changed(lambda at, _: {"oneway": [0, 1, 1.0][at % 3]}) | {"directed": False},
    "faults": changed(lambda at, _: {"distance": [None, "far", True][at % 3]}, 20),
    "no object": {"edges": [*noisy_grid(5)["edges"], [1, 2]]},
    "turns": TRIANGLE | {"turns": [{"from": 0, "via": 2, "to": 2, "time": 7.5}]},
}


@pytest.mark.parametrize("chunk_bytes", [200, 10**6])
@pytest.mark.parametrize("network", NETWORKS.values(), ids=NETWORKS)
def test_the_network_or_its_error_is_the_same(network, chunk_bytes):
    text = json.dumps(network).encode()
    lean = outcome(lambda: read_network(parsed(text, chunk_bytes)))
    assert lean == outcome(lambda: read_network(network))


@pytest.mark.parametrize(
    "text",
    [
        *(json.dumps(network).encode() for network in NETWORKS.values()),
        json.dumps(TRIANGLE).encode("utf-16"),
        json.dumps(TRIANGLE | {"note": float("nan")}).encode(),
        json.dumps(TRIANGLE, indent=1).encode()[:-9],
        json.dumps(TRIANGLE).encode() + b"}",
    ],
    ids=[*NETWORKS, "utf-16", "NaN", "cut short", "too long"],
)
def test_a_file_read_in_pieces_gives_what_it_gives_whole(text, monkeypatch):
    whole = outcome(lambda: read_network(Upload("roads.json", text)))
    for module in (json_stream, node_link):
        monkeypatch.setattr(module, "CHUNK_BYTES", 100)
    assert outcome(lambda: read_network(Upload("roads.json", text))) == whole


def test_a_large_file_is_not_parsed_whole(monkeypatch):
    monkeypatch.delattr(node_link, "read_json")
    network = noisy_grid(70)
    upload = Upload("roads.json", json.dumps(network).encode())
    assert read_network(upload).edge_count == len(network["edges"])


def test_parsing_takes_less_memory_than_the_text():
    text = json.dumps(noisy_grid(50)).encode()
    tracemalloc.start()
    try:
        parsed(text, 2**13)
        assert tracemalloc.get_traced_memory()[1] < len(text)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode("utf-8-sig"), 1),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("depot", "dépôt").encode("cp1252"),
    ],
)
def test_a_large_body_is_read_however_it_was_saved(service, saved):
    network = noisy_grid(70)
    text = json.dumps({"terminals": [{"id": "depot", "node": 0}], "network": network})
    reply = service.http.post("/v1/multigraphs", content=saved(text))
    assert len(text) > json_stream.CHUNK_BYTES
    assert reply.json()["network"] == Encoded.of(read_network(network)).summary["id"]


def test_a_large_body_s_faults_are_named(service):
    def detail(text):
        return refusal(service.http.post("/v1/multigraphs", content=text), 422)["detail"]

    body = {"network": noisy_grid(70), "terminals": STOPS}
    assert "cut short" in detail(json.dumps(body)[:-100])
    assert "'terminal' is not known here" in detail(json.dumps(body | {"terminal": [1]}))
    assert "The body should be" in detail(json.dumps([body]))
