"""The layers of Shapefiles, GeoPackages, FlatGeobuf and GeoParquet files, as tables."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Literal

import numpy as np
import shapely

from roadfront.errors import InputError
from roadfront.network.values import counted, listed, quoted
from roadfront.readers.archives import File
from roadfront.readers.edges.build import Tables
from roadfront.readers.edges.geometry.layout import NODE_ID
from roadfront.readers.edges.geometry.node_columns import ENDS
from roadfront.readers.formats.gdal import Features, Layer, gdal_layers
from roadfront.readers.formats.geojson import only_lines
from roadfront.readers.reading import Reading, option_error
from roadfront.readers.tables.header import PLANE_POINTS, POINTS, Header
from roadfront.readers.tables.table import Table, record_table

Shape = Literal["lines", "points"]

_TYPES = {"lines": re.compile("Line|Curve"), "points": re.compile("Point")}
_USUAL_NAMES = {
    "lines": re.compile(r"(?<![a-z])(edge|link|road|street|highway|^lines$)", re.IGNORECASE),
    "points": re.compile(r"(?<![a-z])(terminal|stop|customer|order)", re.IGNORECASE),
}
_NODES = re.compile(r"(?<![a-z])nodes?(?![a-z])", re.IGNORECASE)
_CUT_NAMES = {
    "travel_tim": "travel_time",
    "from_node_": "from_node_id",
    "free_flow_": "free_flow_time",
    "reverse_co": "reverse_cost",
    "allowed_us": "allowed_uses",
    "facility_t": "facility_type",
    "motor_vehi": "motor_vehicle",
    "service_ti": "service_time",
}
"""The usual fields whose names a Shapefile cuts to ten characters."""


def read_layer(files: list[File], reading: Reading, shape: Shape) -> Table:
    """Return the layer of lines or points in some files of the format ``gis``.

    Its column ``geometry`` holds GeoJSON geometries, as `geojson.features` gives them, in the
    table's `crs`. That is None if the file names no system. Plain Parquet has no such column.
    """
    with _layers(files, reading) as layers:
        return _table(_choose(layers, shape, reading), shape, reading)


def read_gis_roads(files: list[File], reading: Reading) -> Tables:
    """Return the tables of the layer of roads, and of the layer of nodes that it refers to."""
    with _layers(files, reading) as layers:
        layer = _choose(layers, "lines", reading)
        edges = _table(layer, "lines", reading)
        has_ends = Header(edges.columns, reading.columns).pair("source:target", ENDS)
        named = [each for each in layers if each is not layer and _NODES.search(each.name)]
        if has_ends and len(named) == 1:
            return Tables(edges, _nodes(named[0], edges.crs, reading))
        return Tables(edges)


@contextmanager
def _layers(files: list[File], reading: Reading) -> Iterator[list[Layer]]:
    with ExitStack() as stack:
        layers = []
        for file in files:
            if file.content.startswith(b"PAR1"):
                from roadfront.readers.formats.geoparquet import parquet_layer  # imports polars

                layers.append(parquet_layer(file))
            else:
                layers += stack.enter_context(gdal_layers(file, reading))
        yield layers


def _choose(layers: list[Layer], shape: Shape, reading: Reading) -> Layer:
    """Return the layer that `layer` names, else the only one of its shape or of a usual name."""
    names = listed([layer.name for layer in layers]) or "none"
    if reading.layer is not None:
        named = [each for each in layers if each.name == reading.layer]
        named = named or [each for each in layers if each.name.lower() == reading.layer.lower()]
        if len(named) != 1:
            finding = f"must name one layer, not {quoted(reading.layer)}; the layers are {names}"
            raise option_error("layer", finding)
        return named[0]
    fitting = [each for each in layers if _TYPES[shape].search(each.geometry_type or "")]
    fitting = fitting or [each for each in layers if each.geometry_type == "Unknown"]
    fitting = fitting or [each for each in layers if each.geometry_type is None]
    if not fitting:
        raise InputError(f"There is no layer of {shape}. The layers are {names}.")
    if len(fitting) == 1:
        return fitting[0]
    usual = [each for each in fitting if _USUAL_NAMES[shape].search(each.name)]
    names = listed([layer.name for layer in fitting])
    if len(usual) != 1:
        raise InputError(f"Several layers hold {shape}: {names}. Set layer to one of them.")
    reading.warn(f"Of the layers {names}, {quoted(usual[0].name)} was read. Set layer to choose.")
    return usual[0]


def _table(layer: Layer, shape: Shape, reading: Reading) -> Table:
    features = _read(layer, "max_edges" if shape == "lines" else "max_terminals", reading)
    records = _records(features, reading)
    if shape == "lines" and features.geometry is not None:
        records = only_lines(layer.file, records, reading)
    return record_table(layer.file, records, "feature", reading, crs=features.crs)


def _read(layer: Layer, limit: str, reading: Reading) -> Features:
    features = layer.read(lambda count: reading.limits.check(limit, count, "features"))
    chosen = {name.lower() for name in reading.columns.values()}
    if layer.file.sidecars is None:
        return features
    fields = {}
    for name, cells in features.fields.items():
        whole = name if name.lower() in chosen else _CUT_NAMES.get(name.lower(), name)
        fields[whole] = cells
    return features._replace(fields=fields)


def _nodes(layer: Layer, crs: str | None, reading: Reading) -> Table | None:
    """Return a layer of nodes, placed by its points: fields such as x and y may be out of date."""
    features = _read(layer, "max_nodes", reading)
    fields = features.fields
    if features.crs not in (None, crs) or not Header(fields, reading.columns).find(
        "node_id", NODE_ID
    ):
        reading.warn(
            f"The layer {quoted(layer.name)} was left out: nodes need an id, and the coordinate "
            "system of the edges."
        )
        return None
    if features.geometry is not None and not reading.columns.keys() & {"lon", "lat"}:
        while stale := Header(fields, {}).pair("lon:lat", f"{POINTS} {PLANE_POINTS}"):
            fields = {name: cells for name, cells in fields.items() if name not in stale}
        points = shapely.get_geometry(_parsed(features.geometry), 0)
        points[shapely.is_empty(points)] = None
        fields |= {"x": shapely.get_x(points).tolist(), "y": shapely.get_y(points).tolist()}
    records = _records(Features(fields, None, crs), reading)
    return record_table(layer.file, records, "node", reading, crs=crs)


def _records(features: Features, reading: Reading) -> list[dict[str, Any]]:
    """Return each feature as a record of the fields that it has values for."""
    fields = features.fields
    if features.geometry is not None:
        shapes = _parsed(features.geometry)
        given = np.array([each is not None for each in features.geometry], bool)
        if unread := int((shapely.is_missing(shapes) & given).sum()):
            reading.warn(f"The geometry of {counted(unread, 'feature')} cannot be read.")
        fields = fields | {"geometry": _as_geojson(shapes)}
    return [
        {name: cell for name, cell in zip(fields, row, strict=True) if cell is not None}
        for row in zip(*(map(_value, cells) for cells in fields.values()), strict=True)
    ]


def _value(cell: Any) -> Any:
    """Return None for NaN, which stands for an empty cell."""
    return None if cell != cell else cell


def _parsed(geometry: list[bytes | None]) -> Any:
    with np.errstate(all="ignore"):
        return shapely.from_wkb(np.array(geometry, object), on_invalid="ignore")


def _as_geojson(shapes: Any) -> list[dict[str, Any] | None]:
    """Return points and lines as GeoJSON, and of any other geometry only that it is one."""
    names = {0: "Point", 1: "LineString", 4: "MultiPoint", 5: "MultiLineString"}
    types = shapely.get_type_id(shapes)
    parts, owner = shapely.get_parts(
        np.where(np.isin(types, list(names)), shapes, None), return_index=True
    )
    points = shapely.get_coordinates(parts, include_z=bool(shapely.has_z(parts).all())).tolist()
    found: list[list[Any]] = [[] for _ in types]
    start = 0
    for row, count in zip(owner.tolist(), shapely.get_num_coordinates(parts).tolist(), strict=True):
        if count:
            found[row].append(points[start] if count == 1 else points[start : start + count])
        start += count
    return [
        {"type": names[kind], "coordinates": own if kind > 1 else own[0]}
        if own
        else (None if kind < 0 or kind in names else {"type": "GeometryCollection"})
        for kind, own in zip(types.tolist(), found, strict=True)
    ]
