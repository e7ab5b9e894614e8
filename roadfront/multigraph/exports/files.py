"""A multigraph as a file, produced piece by piece so that its size does not matter."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import polars as pl
from orjson import dumps

from roadfront.arrays import offsets
from roadfront.errors import InputError
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.multigraph.exports.arrays import npz
from roadfront.multigraph.exports.concatenation import Column, Texts, side_by_side
from roadfront.multigraph.exports.edge_text import Layout, edge_lines
from roadfront.multigraph.exports.geometry import PathLines
from roadfront.multigraph.exports.json_pieces import joined
from roadfront.multigraph.exports.parquet import parquet
from roadfront.multigraph.ports import SIDE_FIELDS, SIDE_NAMES
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import Edges, View
from roadfront.network.ids import Id, Ids

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "parquet": "application/vnd.apache.parquet",
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "npz": "application/x-npz",
}
_MAPS = {"geojson": "GeoJSON", "gpkg": "GeoPackage"}
_EDGES_PER_ROW_GROUP, _PATHS_PER_ROW_GROUP = 1 << 17, 4096
"""Parquet is written and read a row group at a time, and a path may have thousands of ids."""
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")


def export(view: View, file_format: str, *, paths: bool) -> Iterator[bytes]:
    """Return the pieces of a file. An `InputError` is raised at once, not among them.

    Closing the iterator stops it, and leaves no file.
    """
    writers: dict[str, Callable[[View, bool], Iterator[bytes]]] = {
        "json": _json,
        "csv": _csv,
        "parquet": _parquet,
        "geojson": _geojson,
        "gpkg": _geopackage,
        "npz": npz,
    }
    if file_format not in writers:
        raise InputError(f"There is no format {file_format!r}; choose from {list(writers)}.")
    check_map(view, file_format)
    return writers[file_format](view, paths)


def check_map(view: View, file_format: str) -> None:
    """Refuse the format of a map if the network cannot be drawn."""
    if file_format in _MAPS and view.network().coordinates is None:
        name = _MAPS[file_format]
        raise InputError(f"{name} needs a network whose nodes have lon and lat; this one has none.")


def _json(view: View, paths: bool) -> Iterator[bytes]:
    graph = {"objectives": view.spec.objectives, **view.info}
    yield b'{"directed":true,"multigraph":true,"graph":' + dumps(graph)[:-1] + b',"missing":['
    yield from joined(dumps(pairs)[1:-1] for pairs in view.missing())
    yield b']},\n"nodes":' + dumps(view.nodes()) + b',\n"edges":[\n'

    json_names = cache(partial(_json_names, view))

    def objects(edges: Edges) -> bytes:
        names = json_names()
        if not paths:
            return _lines(_json_fields(view, edges, names), "},\n")
        fields = _column(_json_fields(view, edges, names))
        return side_by_side([fields, *_json_paths(view, edges), b"},\n"], len(edges.key))

    def field(name: str) -> bytes:
        return b"," + dumps(name) + b":"

    ids, sides = list(map(dumps, view.spec.ids)), list(map(dumps, (None, *SIDE_NAMES)))
    layout = Layout(
        [b'{"source":' + each for each in ids],
        [field("target") + each + field("key") for each in ids],
        (field(view.spec.objectives[0]), field(view.spec.objectives[1])),
        _endings(view, list(map(field, SIDE_FIELDS)), sides, b"},\n"),
    )
    texts = map(objects, view.edges(roads=True)) if paths else _without_paths(view, layout, objects)
    last = b""
    for text in filter(None, texts):
        yield last
        last = text
    yield last[:-2]
    yield b"\n]}\n"


def _endings(
    view: View, before: Sequence[bytes], sides: Sequence[bytes], end: bytes
) -> list[bytes]:
    """Return what follows an edge's costs, for each code of its two sides."""
    texts = (before[0] + one + before[1] + other for one, other in product(sides, repeat=2))
    return [text * view.spec.has_sides + end for text in texts]


def _without_paths(
    view: View, layout: Layout, lines_of: Callable[[Edges], bytes]
) -> Iterator[bytes]:
    def slowly(source: int, row: Row) -> Iterator[bytes]:
        alone = replace(view, spec=replace(view.spec, sources=(source,)), fetch=lambda _: row)
        return map(lines_of, alone.edges(roads=False))

    return (
        map(lines_of, view.edges(roads=True))
        if view.attributes
        else edge_lines(view, layout, slowly)
    )


def _json_names(view: View) -> pl.Series:
    return pl.Series([dumps(each).decode() for each in view.spec.ids])


def _json_fields(view: View, edges: Edges, names: pl.Series) -> pl.DataFrame:
    """Return each edge without its path as a JSON object, which is left open."""
    table = _table(view, edges, names, ("null", *(f'"{name}"' for name in SIDE_NAMES)))
    parts: list[pl.Expr] = []
    for at, field in enumerate(table.columns):
        parts += [pl.lit(("," if at else "{") + dumps(field).decode() + ":"), pl.nth(at)]
    return table.select(pl.concat_str(parts))


def _json_paths(view: View, edges: Edges) -> Iterator[Column | bytes]:
    for field, (ids, paths) in view.path_fields(edges).items():
        yield from (b"," + dumps(field) + b":[", _id_column(ids, paths, dumps), b"]")


def _geojson(view: View, paths: bool) -> Iterator[bytes]:
    names, lines = _json_names(view), PathLines(view.network(), view.spec.stops)
    openings = Texts.of([b"null", b'{"type":"LineString","coordinates":['])
    closings = Texts.of([b"", b"]}"])

    def features(edges: Edges) -> bytes:
        assert edges.roads is not None
        points, along = lines.of(edges.source, edges.target, edges.roads)
        has_line = (np.diff(along.first) > 0).astype(np.int32)
        columns: list[Column | bytes] = [
            b'{"type":"Feature","properties":',
            _column(_json_fields(view, edges, names)),
            *(_json_paths(view, edges) if paths else ()),
            b'},"geometry":',
            Column.single(openings, has_line),
            Column(Texts.of(map(dumps, points.tolist())), *along),
            Column.single(closings, has_line),
            b"},\n",
        ]
        return side_by_side(columns, len(edges.key))[:-2]

    yield b'{"type":"FeatureCollection","features":[\n'
    yield from joined(map(features, view.edges(roads=True)))
    yield b"\n]}\n"


def _csv(view: View, paths: bool) -> Iterator[bytes]:
    header = ["source", "target", "key", *view.decimals]
    header += [*SIDE_FIELDS * view.spec.has_sides, *["path", "path_edges"] * paths]
    yield (",".join(map(csv_cell, header)) + "\r\n").encode()
    cells = list(map(csv_cell, view.spec.ids))
    names = cache(partial(pl.Series, cells))

    def lines(edges: Edges) -> bytes:
        table = _table(view, edges, names(), ("", *SIDE_NAMES))
        if not paths:
            return _lines(table, "\r\n")
        columns: list[Column | bytes] = [_column(table.select(pl.concat_str("*", separator=",")))]
        # A path is a JSON array in quotes. Its bracket keeps a spreadsheet from seeing a formula.
        for ids, steps in view.path_fields(edges).values():
            items = _id_column(ids, steps, lambda each: dumps(each).replace(b'"', b'""'))
            columns += [b',"[', items, b']"']
        return side_by_side([*columns, b"\r\n"], len(table))

    ends, commas = [f"{cell},".encode() for cell in cells], (b",", b",")
    sides = [name.encode() for name in ("", *SIDE_NAMES)]
    layout = Layout(ends, ends, commas, _endings(view, commas, sides, b"\r\n"))
    yield from map(lines, view.edges(roads=True)) if paths else _without_paths(view, layout, lines)


def csv_cell(value: Id | float) -> str:
    """Write a cell so that a spreadsheet takes no text for a formula."""
    is_formula = isinstance(value, str) and _FORMULA.match(value)
    text = io.StringIO()
    csv.writer(text).writerow([f"'{value}" if is_formula else value])
    return text.getvalue().removesuffix("\r\n")


def _geopackage(view: View, paths: bool) -> Iterator[bytes]:
    from roadfront.multigraph.exports.geopackage import geopackage  # GDAL is slow to import

    names = _id_series(Ids.of(view.spec.ids))

    def table(edges: Edges) -> pl.DataFrame:
        rows = _table(view, edges, names)
        for field, (ids, steps) in view.path_fields(edges).items() if paths else ():
            # JSON has no line break within it, so one can part the paths.
            text = side_by_side([b"[", _id_column(ids, steps, dumps), b"]\n"], len(rows))
            rows = rows.with_columns(pl.Series(field, text.decode().split("\n")[:-1], pl.String))
        return rows

    schema = _schema(view, names) | dict.fromkeys(["path", "path_edges"] * paths, pl.String)
    batches = ((edges, table(edges)) for edges in view.edges(roads=True))
    yield from geopackage(view, pl.DataFrame(schema=schema), batches)


def _schema(view: View, names: pl.Series) -> dict[str, Any]:
    """Return the types of the columns of `_table`."""
    schema: dict[str, Any] = {"source": names.dtype, "target": names.dtype, "key": pl.Int64}
    schema |= {name: pl.Float64 if each else pl.Int64 for name, each in view.decimals.items()}
    return schema | dict.fromkeys(SIDE_FIELDS * view.spec.has_sides, pl.String)


def _parquet(view: View, paths: bool) -> Iterator[bytes]:
    names = _id_series(Ids.of(view.spec.ids))
    schema = _schema(view, names)
    if paths:
        network = view.network()
        for field, ids in (("path", network.node_ids), ("path_edges", network.edge_ids)):
            schema[field] = pl.List(pl.String if ids.values.dtype == object else pl.Int64)

    def table(edges: Edges) -> pl.DataFrame:
        rows = _table(view, edges, names)
        for field, each in view.path_fields(edges).items() if paths else ():
            rows = rows.with_columns(_id_lists(*each).alias(field))
        return rows.cast(pl.Schema(schema))

    group_size = _PATHS_PER_ROW_GROUP if paths else _EDGES_PER_ROW_GROUP
    return parquet(schema, map(table, view.edges(roads=paths)), group_size)


def _id_series(ids: Ids) -> pl.Series:
    if ids.values.dtype == object:
        return pl.Series([str(each) for each in ids.values], dtype=pl.String)
    return pl.Series(ids.values)


def _id_lists(ids: Ids, paths: Paths) -> pl.Series:
    used, (first, steps) = paths.renumbered(len(ids))
    # Cutting one long series into lists is many times as fast as making each on its own.
    whole = pl.lit(_id_series(Ids(ids.values[used])).gather(steps).implode())
    starts, sizes = pl.Series(first[:-1]), pl.Series(np.diff(first))
    return pl.select(whole.list.slice(pl.lit(starts), pl.lit(sizes))).to_series()


def _id_column(ids: Ids, paths: Paths, text_of: Callable[[Id], bytes]) -> Column:
    used, renumbered = paths.renumbered(len(ids))
    return Column(Texts.of(map(text_of, ids.take(used))), *renumbered)


def _table(
    view: View, edges: Edges, names: pl.Series, sides: Sequence[str | None] = (None, *SIDE_NAMES)
) -> pl.DataFrame:
    """Return the edges without paths, with `names` for the terminals, and `sides` after none."""
    ends = {"source": names.gather(edges.source), "target": names.gather(edges.target)}
    table = pl.DataFrame({**ends, "key": edges.key, **view.measures(edges)})
    if edges.ways is None:
        return table
    codes = view.spec.side_codes(edges.source, edges.target, edges.ways)
    words = pl.Series(sides, dtype=pl.String)
    return table.with_columns(**{field: words.gather(each) for field, each in codes.items()})


def _column(table: pl.DataFrame) -> Column:
    """Return a table's one column of text."""
    series = table.to_series()
    letters = np.frombuffer(series.str.join().item().encode(), np.uint8)
    texts = Texts(offsets(series.str.len_bytes().to_numpy()), letters)
    return Column.single(texts, np.arange(len(series), dtype=np.int32))


def _lines(table: pl.DataFrame, ending: str) -> bytes:
    buffer = io.BytesIO()
    table.write_csv(buffer, include_header=False, quote_style="never", line_terminator=ending)
    return buffer.getvalue()
