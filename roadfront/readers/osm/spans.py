"""Rows on OSM's ways. A row names any two nodes along one way, as those of a `path` are."""

import numpy as np
import polars as pl

from roadfront.arrays import Bools, Int64s, ranges
from roadfront.readers.osm.extract import Extract


def covered_segments(rows: pl.DataFrame, extract: Extract) -> tuple[Int64s, Int64s, Bools]:
    """Return the (from, to) of the segments that rows cover, each one's row, and the rows in use.

    Two nodes that are neighbours on some way name that segment alone. A shorter row overrules a
    longer one.
    """
    way = np.repeat(np.arange(len(extract.sizes)), extract.sizes)
    is_open = np.array([(road.forward > 0, road.backward > 0) for road in extract.roads], bool)
    forward, backward = is_open.reshape(-1, 2)[extract.way_kind[way]].T
    places = pl.DataFrame({"node": extract.nodes, "way": way}).with_row_index("at")
    ends = pl.col("source", "target").cast(pl.Int64, strict=False)
    spans = (
        rows.select(ends)
        .with_row_index("row")
        .join(
            places.with_columns(forward=forward, backward=backward),
            left_on="source",
            right_on="node",
        )
        .join(places, left_on=["target", "way"], right_on=["node", "way"])
        .with_columns(step=pl.col("at_right").cast(pl.Int64) - pl.col("at"))
        .with_columns(size=pl.col("step").abs())
        .filter(
            (pl.col("step") > 0) & pl.col("forward") | (pl.col("step") < 0) & pl.col("backward")
        )
        .filter(pl.col("size") == pl.col("size").min().over("row", "way"))
        .filter((pl.col("size") == 1) | (pl.col("size").min().over("row") > 1))
        .sort(-pl.col("size"), "row", "at")
    )
    at, step, sizes, row = (
        spans[n].to_numpy().astype(np.int64) for n in ("at", "step", "size", "row")
    )
    lower, is_back = ranges(np.minimum(at, at + step), sizes), (step < 0).repeat(sizes)
    tail, head = extract.nodes[lower + is_back], extract.nodes[lower + ~is_back]
    segments = pl.DataFrame({"tail": tail, "head": head, "row": row.repeat(sizes)})
    segments = segments.unique(["tail", "head"], keep="last", maintain_order=True)
    is_used = np.isin(np.arange(len(rows)), row)
    return segments.select("tail", "head").to_numpy(), segments["row"].to_numpy(), is_used
