"""A multigraph as a GeoPackage, with the layers ``edges`` and ``terminals``."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyogrio
import shapely
from orjson import dumps

from roadfront.multigraph.exports.geometry import PathLines
from roadfront.multigraph.view import Edges, View
from roadfront.temporary import temporary_folder

_VERSION = "1.2"
"""Older releases of QGIS warn of a later one."""


def geopackage(
    view: View, empty: pl.DataFrame, batches: Iterable[tuple[Edges, pl.DataFrame]]
) -> Iterator[bytes]:
    """Yield the file's pieces, given a table with the edges' fields and no row, and the rows."""
    lines = PathLines(view.network(), view.spec.stops)
    # A database is written in no fixed order, so it is put together on disk first.
    with temporary_folder() as folder:
        path = Path(folder, "multigraph.gpkg")
        _write(path, "edges", "LineString", empty, np.empty(0, object))
        for edges, table in batches:
            assert edges.roads is not None
            points, along = lines.of(edges.source, edges.target, edges.roads)
            shapes = np.full(len(table), None, object)
            if len(along.steps):
                owners = np.repeat(np.arange(len(table)), np.diff(along.first))
                shapely.linestrings(points[along.steps], indices=owners, out=shapes)
            _write(path, "edges", "LineString", table, shapes, append=True)
        places = [stop.point and shapely.Point(stop.point) for stop in view.spec.stops]
        _write(path, "terminals", "Point", _terminals(view), np.array(places, object))
        with path.open("rb") as file:
            yield from iter(partial(file.read, 1 << 20), b"")


def _terminals(view: View) -> pl.DataFrame:
    """Return what JSON says of the terminals. A field of lists or of mixed ids becomes text."""
    nodes, columns = view.nodes(), []
    for name in dict.fromkeys(name for node in nodes for name in node):
        cells: list[Any] = [node.get(name) for node in nodes]
        if not all(cell is None or isinstance(cell, int | float) for cell in cells):
            cells = [
                each if isinstance(each, str | None) else dumps(each).decode() for each in cells
            ]
        column = pl.Series(name, cells, strict=False)
        columns.append(column.cast(pl.Float64) if column.dtype == pl.Null else column)
    return pl.DataFrame(columns)


def _write(
    path: Path, layer: str, kind: str, table: pl.DataFrame, shapes: Any, *, append: bool = False
) -> None:
    taken = {name.lower() for name in table.columns}
    own = {"FID": "fid", "GEOMETRY_NAME": "geom"}
    pyogrio.raw.write(
        path,
        shapely.to_wkb(shapes),
        [(each if each.dtype == pl.String else each.fill_null(0)).to_numpy() for each in table],
        table.columns,
        field_mask=[each.is_null().to_numpy() for each in table],
        layer=layer,
        driver="GPKG",
        geometry_type=kind,
        crs="EPSG:4326",
        append=append,
        dataset_options={"VERSION": _VERSION},
        layer_options={option: name + "_" * (name in taken) for option, name in own.items()},
    )
