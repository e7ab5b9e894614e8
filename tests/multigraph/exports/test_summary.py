import json

from roadfront.multigraph.exports.summary import summary_json
from tests.support.multigraphs import multigraph_of


def test_sizes_are_those_of_the_pairs_asked_for():
    edges = [(0, 1, 10, 30), (0, 1, 30, 10), (2, 0, 1, 1)]
    multigraph = multigraph_of(edges, [0, 1, 2], sources=[0, 2], targets=[0, 1])
    found, whole = json.loads(b"".join(summary_json(multigraph.view))), multigraph.node_link()
    assert (found["sources"], found["targets"]) == ([0, 2], [0, 1])
    assert found["sizes"] == [[0, 2], [1, 2]]
    assert (found["nodes"], found["graph"] | {"missing": []}) == (whole["nodes"], whole["graph"])
