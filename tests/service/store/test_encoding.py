"""What a release has stored opens in every later one.

Each file in fixtures/ holds all the keys that a release wrote (hash values in base64), and the
replies it gave. Never change one; add another for a new format.
"""

import base64
import io
import json
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from roadfront.multigraph.row import Row
from roadfront.service.store.encoding import (
    decode_network,
    decode_spec,
    encode_network,
    encode_spec,
)
from roadfront.service.store.row_encoding import decode_row, encode_row
from tests.support.http import refusal
from tests.support.multigraphs import multigraph_of
from tests.support.networks import random_map, stored_again

FIXTURES = sorted(Path(__file__).with_name("fixtures").glob("format-*.json"))


def restore(redis, file):
    fixture = json.loads(file.read_text())
    for key, content in fixture["keys"].items():
        if "hash" in content:
            redis.hset(key, mapping={f: base64.b64decode(v) for f, v in content["hash"].items()})
        elif "zset" in content:
            redis.zadd(key, content["zset"])
        else:
            redis.sadd(key, *content["set"])
    return fixture["replies"]


def assert_has(found, expected):
    """A later release may add fields, and change nothing."""
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_has(found[name], value)
    elif isinstance(expected, list):
        for each, value in zip(found, expected, strict=True):
            assert_has(each, value)
    else:
        assert found == expected


@pytest.mark.parametrize("file", FIXTURES, ids=lambda file: file.stem)
def test_stored_data_gives_the_replies_it_gave(service, file):
    for path, expected in restore(service.redis, file).items():
        assert_has(service.http.get(path).json(), expected)
    for network in service.http.get("/v1/networks").json()["networks"]:
        nodes = (21, 32) if network["coordinates"] else ("x", "é")
        job = service.run(network=network["id"], terminals=[{"node": node} for node in nodes])
        assert service.get(job).json()["edges"]
    service.delete_everything()
    service.assert_no_leftovers()


def test_a_later_format_is_refused_rather_than_misread(service):
    job = service.run_example()
    service.redis.hset(f"rf:job:{job['id']}", "format", 99)
    assert "Upgrade" in refusal(service.http.get(job["result"]), 409)["detail"]


def test_a_spec_keeps_windows_and_demands():
    spec = multigraph_of(
        [(0, 1, 1, 1)], [0, {"node": 1, "windows": [[0, 1], [3, None]], "demand": 2}]
    ).view.spec
    assert decode_spec(json.loads(json.dumps(encode_spec(spec)))) == spec


def test_a_row_keeps_costs_of_every_size():
    costs = np.array([[0, 2**60], [127, 128], [2**60, 0], [5, 5]])
    row = Row(np.array([0, 3, 3, 4]), costs, np.array([False, True, False]))
    np.testing.assert_equal(decode_row(encode_row(row)), row)
    for number in (2**bits - less for bits in range(1, 61) for less in (0, 1)):
        row = Row(np.array([0, 0, 1, 1]), np.array([[number, 1]]), np.zeros(3, np.bool_))
        np.testing.assert_equal(decode_row(data := encode_row(row)), row)
        assert len(data) == 5 + (number.bit_length() + 6) // 7


@pytest.mark.parametrize("file", FIXTURES, ids=lambda file: file.stem)
def test_a_stored_network_keeps_its_id(file):
    keys = json.loads(file.read_text())["keys"]
    stored = {key: each for key, each in keys.items() if re.fullmatch(r"rf:network:\w+:\w+", key)}
    assert stored
    for key, content in stored.items():
        network = decode_network(io.BytesIO(base64.b64decode(content["hash"]["data"])))
        assert encode_network(network)[0] == key.rpartition(":")[2]


def test_a_network_keeps_its_turns_and_rules():
    for seed in range(20):
        network = random_map(random.Random(seed), ["a", "b"])
        network = replace(network, no_stopping=network.tail == network.tail[0])
        found = stored_again(network)
        assert found.no_stopping.tolist() == network.no_stopping.tolist()
        np.testing.assert_equal(found.arcs, network.arcs)
        np.testing.assert_equal(found.arc_costs("b").values, network.arc_costs("b").values)
