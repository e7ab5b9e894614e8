"""Which of the given files make up the network."""

import re
from collections.abc import Sequence

from roadfront.errors import InputError
from roadfront.network.values import listed
from roadfront.readers.archives import File, Source, unpack
from roadfront.readers.detection import Format, format_of
from roadfront.readers.edges.geometry.node_columns import ENDS
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.text import opening
from roadfront.readers.traffic.layout import layout_of
from roadfront.readers.unread_formats import unread_format

_FORMATS = (
    "OSM (PBF or XML), GraphML, GeoJSON, Shapefile, GeoPackage, FlatGeobuf, GeoParquet, "
    "node-link or Overpass JSON, DIMACS, TNTP, CSV or xlsx"
)
_YIELDING: tuple[Format, ...] = ("tntp", "gis", "table", "other")
"""In an archive or folder, each of these is a stray beside an earlier one or any other format."""
_IN_SEVERAL_FILES = {"table", "dimacs", "tntp", "gis"}
_SYSTEM_FILE = re.compile(r"(^|/)crs\.(info|txt)$|\.prj$", re.IGNORECASE)
_NOTES = re.compile(r"(^|/)(readme|licen[cs]e)(\.\w+)?$", re.IGNORECASE)


def without_traffic(sources: Sequence[Source], reading: Reading, *, has_object: bool) -> list[File]:
    """Unpack some sources, and put the files of traffic in `reading`. A lone one is a network."""
    files = unpack(sources, reading.limits, lambda file: _is_pbf(file) or bool(layout_of(file)))
    is_lone, others = len(files) == 1 and not has_object, [f for f in files if not _is_pbf(f)]
    if is_lone and others and others[0].stream:
        reading.warn("This looks like a file of traffic. Give it together with its network.")
        return unpack(sources, reading.limits)
    reading.traffic_files = [
        file for file in others if file.stream or (file.sheets and not is_lone and layout_of(file))
    ]
    return [file for file in files if file not in reading.traffic_files]


def _is_pbf(file: File) -> bool:
    return format_of(file) == "pbf"


def choose_files(files: list[File], reading: Reading) -> tuple[Format, list[File]]:
    """Return the network's format and its files, without the strays of an archive or folder.

    Measured speeds beside an OSM file, and a file that names a coordinate system, are put in
    `reading`.
    """
    if not files:
        raise InputError(f"No file was given. A network is {_FORMATS}.")
    files = _without_system_files(files, reading)
    found: list[tuple[File, Format]] = [
        (file, "other" if file.bundled and _NOTES.search(file.name) else format_of(file))
        for file in files
    ]
    kind = _leading_format(found, reading)
    unread = [f for f, each in found if each == "other" and (kind == "other" or not f.bundled)]
    for file in unread:
        if finding := unread_format(file):
            raise file.error(finding)
    if unread:
        raise unread[0].error(f"is in no known format. A network is {_FORMATS}.")

    own = {kind, "table"} if kind == "tntp" else {kind}
    chosen = [file for file, each in found if each in own]
    strays = [(file, each) for file, each in found if each not in own]
    if kind in {"pbf", "osm"} or (kind == "json" and '"elements"' in opening(chosen[0])):
        reading.speed_files = [
            file for file, each in strays if each == "table" and _is_speeds(file)
        ]
        strays = [(file, each) for file, each in strays if file not in reading.speed_files]
    if (len(chosen) > 1 and kind not in _IN_SEVERAL_FILES) or any(
        not file.bundled or each not in _YIELDING for file, each in strays
    ):
        raise InputError(
            f"The files {listed([file.name for file in files])} are not one network. Only tables "
            "or GIS layers (edges and nodes), DIMACS, TNTP, and OSM with measured speeds come in "
            "several files; merge others first. A file of traffic needs a header such as "
            "source,target,00:00,07:00."
        )
    if strays:
        reading.warn(f"Left out, as no part of the network: {listed([f.name for f, _ in strays])}.")
    return kind, chosen


def _leading_format(found: list[tuple[File, Format]], reading: Reading) -> Format:
    """Return the most definite format. Tables of edges go before layers that came with them."""
    kinds = [kind for _, kind in found]
    kind = min(kinds, key=lambda each: _YIELDING.index(each) if each in _YIELDING else -1)
    tables = (file for file, each in found if each == "table")
    if kind == "gis" and reading.layer is None and any(_has_edges(f, reading) for f in tables):
        return "table"
    return kind


def _has_edges(table: File, reading: Reading) -> bool:
    names = re.split(r"[,;\t|]", opening(table).partition("\n")[0])
    return Header(names, reading.columns).pair("source:target", ENDS) is not None


def _without_system_files(files: list[File], reading: Reading) -> list[File]:
    """Take ``crs.info``, or a ``.prj`` that has no Shapefile, as `crs` unless that is given."""
    named = [file for file in files if _SYSTEM_FILE.search(file.name)]
    systems = {opening(file).strip() for file in named}
    if len(systems) != 1 or len(named) == len(files):
        return files
    reading.crs = reading.crs or systems.pop() or None
    return [file for file in files if not _SYSTEM_FILE.search(file.name)]


def _is_speeds(table: File) -> bool:
    from roadfront.readers.tables.speed_rows import holds_speeds

    return not table.bundled or holds_speeds(table)
