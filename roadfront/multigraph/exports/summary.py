"""A multigraph without its edges."""

from collections.abc import Iterator

import numpy as np

from roadfront.multigraph.exports.json_pieces import pieces
from roadfront.multigraph.view import View


def summary_json(view: View) -> Iterator[bytes]:
    """Return as JSON the terminals and how many edges each pair has, a row at a time."""
    spec = view.spec
    return pieces(
        {
            "graph": {"objectives": spec.objectives, **view.info},
            "nodes": view.nodes(),
            "sources": [spec.ids[source] for source in spec.sources],
            "targets": [spec.ids[target] for target in spec.targets],
            "sizes": (np.diff(view.fetch(each).first)[spec.target_array] for each in spec.sources),
        }
    )
