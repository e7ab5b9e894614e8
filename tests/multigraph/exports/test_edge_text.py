import json
import random
from dataclasses import replace

import numpy as np
import pytest

from roadfront.multigraph.exports import edge_text
from roadfront.multigraph.exports.files import export
from roadfront.multigraph.row import Row
from tests.support.multigraphs import multigraph_of
from tests.support.seeds import with_seeds

IDS = [7, "=1+1", 'a,"b"\nc', "Café", "a name of more than sixteen letters"]


def view_with(rng, decimals, digits):
    """A view whose rows hold random costs of up to so many digits."""
    terminals = [{"id": each, "node": "x"} for each in IDS]
    view = multigraph_of([("x", "y", 1, 1)], terminals).view

    def row(_):
        first = np.cumsum([0, *(rng.choice([0, 1, 12]) for _ in IDS)])
        costs = [rng.randrange(10 ** rng.randint(0, digits)) for _ in range(2 * first[-1])]
        return Row(first, np.array(costs, np.int64).reshape(-1, 2), np.zeros(len(IDS), bool))

    rows = [row(each) for each in IDS]
    return replace(view, spec=replace(view.spec, decimals=decimals), fetch=rows.__getitem__)


@pytest.mark.parametrize("file_format", ["json", "csv"])
@with_seeds(60)
def test_compiled_lines_have_the_bytes_that_polars_writes(monkeypatch, file_format, seeds):
    monkeypatch.setattr(edge_text, "_ROOM_BYTES", 500)
    monkeypatch.setattr(edge_text, "_FEW_TARGETS", 0)
    rng = random.Random(seeds.start)
    for _ in seeds:
        view = view_with(rng, (rng.randint(0, 6), rng.randint(0, 4)), rng.choice([3, 9, 14, 17]))
        compiled = b"".join(export(view, file_format, paths=False))
        with monkeypatch.context() as patch:
            patch.setattr(edge_text, "_is_plain", lambda *_: False)
            assert compiled == b"".join(export(view, file_format, paths=False))
        if file_format == "json":
            times = [each["time"] for each in json.loads(compiled)["edges"]]
            assert times == [
                x for _, row in view.rows() for x in view.values(row.costs, 1).tolist()
            ]
