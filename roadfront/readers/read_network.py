"""Read a road network from files, uploads or a node-link object."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from roadfront.errors import InputError
from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.network.clipping import edges_reaching, with_only
from roadfront.network.components import with_warning_of_pieces
from roadfront.network.model import Network
from roadfront.readers.archives import File, Upload
from roadfront.readers.edges.build import Tables, build_network
from roadfront.readers.formats.geojson import is_geojson, read_geojson
from roadfront.readers.formats.node_link import parse_network_json, read_node_link
from roadfront.readers.network_files import choose_files, without_traffic
from roadfront.readers.option_values import empty_box, option_error
from roadfront.readers.prices import with_cost
from roadfront.readers.reading import Reading
from roadfront.readers.room import check_room_for_edges
from roadfront.readers.traffic.build import with_traffic

if TYPE_CHECKING:
    from roadfront.readers.osm.extract import Extract

__all__ = ["Upload", "read_network"]


def read_network(
    *sources: str | os.PathLike[str] | Upload | Mapping[str, Any],
    profile: str | None = None,
    vehicle: Mapping[str, float] | str | None = None,
    avoid: Iterable[str] | str | None = None,
    driving_side: str | None = None,
    prices: Mapping[str, float] | str | None = None,
    speeds: Mapping[str, float] | str | None = None,
    congestion: Mapping[str, float] | str | None = None,
    weekday: str | int | None = None,
    units: Mapping[str, str] | str | None = None,
    columns: Mapping[str, str] | str | None = None,
    codes: Mapping[str, Mapping[str, str]] | str | None = None,
    directed: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    crs: str | None = None,
    layer: str | None = None,
    bbox: Sequence[float] | str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Network:
    """Read a network from OSM, a GIS layer, GraphML, node-link JSON, DIMACS, TNTP, CSV or xlsx.

    GIS layers are Shapefile, GeoPackage, FlatGeobuf, GeoParquet and GeoJSON, in any coordinate
    system. One of Overture's segments is read as OSM is.

    The format is told from the content, and gzip, bzip2, xz and zip are unpacked. The network's
    `warnings` say what was derived, assumed or left out. A mapping or a list may also be given in
    its text form, such as ``height:3.5,weight:12`` or ``toll,ferry``.

    Args:
        *sources: The files of one network, as paths, a folder or uploads; or one parsed
            node-link, GeoJSON or Overpass object. An OSM file may come with files of measured
            speeds, whose rows are ``from OSM node,to OSM node,km/h``. Any network may come with
            files of traffic, whose header is like ``source,target,00:00,07:00``.
        profile: Who drives on OSM roads: ``car`` (the default), ``truck`` or ``free_flow``.
        vehicle: Any of ``height``, ``width`` and ``length`` in metres and ``weight`` in tonnes,
            in place of the profile's own.
        avoid: The OSM roads to leave out: any of ``toll``, ``ferry`` and ``motorway``.
        driving_side: The side that traffic keeps to, ``right`` (the default) or ``left``.
        prices: The price of one unit of some attributes: ``{"distance": 0.0004}``. Their sum
            becomes the attribute ``cost``.
        units: The unit of each attribute, and of ``speed``: ``{"distance": "ft"}``.
        columns: The column for each role or attribute: ``{"source": "from"}``. An empty name
            says that no column has the role.
        codes: What a field's values mean, which is ``forward``, ``backward``, ``both``, ``closed``
            or ``access_only``: ``{"TrafDir": {"W": "forward", "A": "backward"}}``.
        speeds: The km/h of each road class, for roads that state none: ``{"residential": 25}``.
            0 closes a class, and ``default`` is for the roads of a table that have none.
        congestion: How many times as long driving takes from some times of day on:
            ``07:00=1.35,09:00=1``. ``city`` is a built-in estimate.
        weekday: The day to take from a file of traffic that holds a week, such as ``tuesday``.
        directed: Whether each edge is one direction or a two-way road, whatever the file says.
        encoding: The code page of text without a byte-order mark, such as ``cp1251``.
        decimal: The decimal mark in tables, ``point`` or ``comma``, where they do not show it.
        crs: The coordinate system of a file that names none, such as ``EPSG:32632``.
        layer: The layer of roads, where a GeoPackage or an archive has several.
        bbox: ``west,south,east,north`` in degrees. Only the roads that reach into it are kept.
        limits: The bounds on unpacked size, JSON nesting, nodes and edges.

    Raises:
        InputError: Naming the cause and listing the bad values.
        LimitError: If the input is past one of the limits.
    """
    reading = Reading(
        limits,
        profile=profile,
        vehicle=vehicle,
        avoid=avoid,
        driving_side=driving_side,
        prices=prices,
        speeds=speeds,
        congestion=congestion,
        weekday=weekday,
        units=units,
        columns=columns,
        codes=codes,
        directed=directed,
        encoding=encoding,
        decimal=decimal,
        crs=crs,
        layer=layer,
        bbox=bbox,
    )
    paths = [source for source in sources if not isinstance(source, Mapping)]
    objects = [source for source in sources if isinstance(source, Mapping)]
    files = without_traffic(paths, reading, has_object=bool(objects))
    if objects:
        if files or len(objects) > 1:
            raise InputError(
                "A node-link object is a whole network. Give it alone, or with traffic."
            )
        return _from_json(File("", b""), objects[0], reading)

    # Each reader is imported when it is needed: osmium, polars and GDAL are slow to import.
    kind, files = choose_files(files, reading)
    if kind == "json":
        return _from_json(files[0], parse_network_json(files[0], reading), reading)
    if kind in {"pbf", "osm"}:
        from roadfront.readers.osm.extract import read_extract

        return _from_osm(files[0], lambda: read_extract(files[0], kind == "pbf", reading), reading)
    if kind == "graphml":
        from roadfront.readers.formats.graphml import read_graphml

        tables = read_graphml(files[0], reading)
    elif kind == "dimacs":
        from roadfront.readers.formats.dimacs import read_dimacs

        tables = read_dimacs(files, reading)
    elif kind == "gis":
        from roadfront.readers.formats.gis_layers import read_gis_roads

        tables = read_gis_roads(files, reading)
    elif kind == "tntp":
        from roadfront.readers.formats.tntp import read_tntp

        tables = read_tntp(files, reading)
    else:
        from roadfront.readers.formats.edge_tables import read_edge_tables

        tables = read_edge_tables(files, reading)
    return _build(tables, reading)


def _build(tables: Tables, reading: Reading) -> Network:
    if {"class"} < tables.edges.columns.keys() & {"class", "connectors", "connector_ids"}:
        from roadfront.readers.overture.segments import read_overture

        return _priced(with_traffic(read_overture(tables.edges, reading), reading), reading)
    network = _clipped(with_traffic(build_network(tables, reading), reading), reading)
    return with_cost(with_warning_of_pieces(network), reading.prices)


def _clipped(network: Network, reading: Reading) -> Network:
    if reading.bbox is not None:
        if network.coordinates is None:
            raise option_error("bbox", "needs a network with coordinates, and this has none")
        if not (is_kept := edges_reaching(network, reading.bbox)).any():
            raise empty_box()
        network = with_only(network, is_kept)
    check_room_for_edges(network.edge_count, 0)
    return network


def _from_json(file: File, data: Any, reading: Reading) -> Network:
    if isinstance(data, Mapping) and isinstance(data.get("elements"), list) and "edges" not in data:
        from roadfront.readers.osm.extract import overpass_extract

        return _from_osm(file, lambda: overpass_extract(file, data, reading), reading)
    if reading.speed_files:
        raise file.error("is not from Overpass, so it cannot come with measured speeds.")
    read = read_geojson if is_geojson(data) else read_node_link
    return _build(read(file, data, reading), reading)


def _from_osm(file: File, extract: Callable[[], "Extract"], reading: Reading) -> Network:
    from roadfront.readers.osm.build import read_osm

    speeds = None
    if reading.traffic_files:
        from roadfront.readers.traffic.rows import read_speeds

        speeds = read_speeds(reading.traffic_files, reading)
    network, matched = read_osm(file, extract, reading, speeds)
    return _priced(with_traffic(network, reading, matched), reading)


def _priced(network: Network, reading: Reading) -> Network:
    return with_cost(with_warning_of_pieces(network), reading.prices, may_lack=["toll_distance"])
