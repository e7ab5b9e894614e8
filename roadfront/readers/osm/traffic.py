"""Rows of traffic on OSM's ways. A row names any two nodes along one way."""

import numpy as np
import polars as pl

from roadfront.arrays import ranges
from roadfront.readers.osm.extract import Extract
from roadfront.readers.osm.measured_speeds import MeasuredSpeeds
from roadfront.readers.reading import Reading
from roadfront.readers.traffic.build import warn_of_unmatched
from roadfront.readers.traffic.rows import Speeds


def curves_of_segments(speeds: Speeds, extract: Extract, reading: Reading) -> MeasuredSpeeds:
    """Return the segments that the rows cover, each with its curve in place of a speed.

    Two nodes that are neighbours on some way name that segment alone. A shorter row overrules a
    longer one.
    """
    way = np.repeat(np.arange(len(extract.sizes)), extract.sizes)
    is_open = np.array([(road.forward > 0, road.backward > 0) for road in extract.roads], bool)
    forward, backward = is_open.reshape(-1, 2)[extract.way_kind[way]].T
    places = pl.DataFrame({"node": extract.nodes, "way": way}).with_row_index("at")
    ends = pl.col("source", "target").cast(pl.Int64, strict=False)
    spans = (
        speeds.rows.with_columns(ends)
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
    is_used = np.isin(np.arange(len(speeds.rows)), spans["row"])
    warn_of_unmatched(speeds, is_used, "two OSM nodes along one way", reading)
    at, step, sizes = (spans[name].to_numpy().astype(np.int64) for name in ("at", "step", "size"))
    lower, is_back = ranges(np.minimum(at, at + step), sizes), (step < 0).repeat(sizes)
    segments = pl.DataFrame(
        {
            "tail": extract.nodes[lower + is_back],
            "head": extract.nodes[lower + ~is_back],
            "curve": spans["curve"].to_numpy().repeat(sizes),
        }
    ).unique(["tail", "head"], keep="last", maintain_order=True)
    curves = segments["curve"].to_numpy().astype(np.float64)
    return MeasuredSpeeds(segments.select("tail", "head").to_numpy(), curves)
