"""The copy of a file that GDAL gets, which has nothing in it that could lead elsewhere.

Some of GDAL's formats name other files or URLs, and it picks a driver by a file's name and start.
So a copy starts as one of three formats does, and a GeoPackage's has plain tables alone. No copy
has a coordinate system, which GDAL would hand to PROJ unchecked. Those are read here instead.
"""

import re
import sqlite3
import struct
from contextlib import closing
from typing import NamedTuple

from roadfront.readers.archives import File
from roadfront.readers.coordinate_systems import is_known

DAMAGED = "is damaged or cut short ({}). Save or download it again."
_PLAIN_SCHEMA = re.compile(r"CREATE (TABLE|(UNIQUE )?INDEX) ")
_UNDEFINED = re.compile(r'undefined|\w+\["Undefined', re.IGNORECASE)
_NO_SYSTEMS = """
    DROP TABLE gpkg_spatial_ref_sys;
    CREATE TABLE gpkg_spatial_ref_sys (
        srs_name, srs_id, organization, organization_coordsys_id, definition, description
    )
"""
_HEADER_START, _CRS_FIELD = 12, 10
"""Where a FlatGeobuf's header begins, and which of its fields is the coordinate system."""


class Copy(NamedTuple):
    """A file as GDAL may see it.

    Attributes:
        parts: Its content by ending. The first is the one to open.
        systems: Each layer's coordinate system, by its name in lower case; by "" for all layers.
    """

    parts: dict[str, bytes]
    systems: dict[str, str | None]


def harmless_copy(file: File) -> Copy:
    """Return the copy of a Shapefile, a FlatGeobuf or a GeoPackage."""
    if file.sidecars is not None:
        return _shapefile(file, file.sidecars)
    return _flatgeobuf(file) if file.content.startswith(b"fgb") else _geopackage(file)


def _system(*definitions: object) -> str | None:
    """Return the first of a system's definitions that can be used, or else the last."""
    texts = [each.strip() for each in definitions if isinstance(each, str)]
    given = [text for text in texts if text and not _UNDEFINED.match(text)]
    return next(filter(is_known, given), given[-1] if given else None)


def _code(authority: object, number: object) -> str | None:
    return (
        None if str(number) in ("0", "-1", "") or authority == "NONE" else f"{authority}:{number}"
    )


def _shapefile(file: File, sidecars: dict[str, bytes]) -> Copy:
    """Return the parts that GDAL needs, if they are whole: it would skip what is missing."""
    if missing := [f".{ending}" for ending in ("shx", "dbf") if ending not in sidecars]:
        raise file.error(
            f"is a Shapefile without its {' and '.join(missing)}. Give the .shp, .shx, .dbf and "
            ".prj together, or as one zip."
        )
    shp, shx, dbf = file.content, sidecars["shx"], sidecars["dbf"]
    for ending, content in (("shp", shp), ("shx", shx)):
        if len(content) < max(100, 2 * int.from_bytes(content[24:28])):
            raise file.error(DAMAGED.format(f"the .{ending} is shorter than it says"))
    rows, start, width = struct.unpack("<IHH", dbf[4:12].ljust(8, b"\xff"))
    if len(dbf) < start + rows * width or rows != (len(shx) - 100) // 8:
        raise file.error(DAMAGED.format("the .dbf does not have a row for each shape"))
    system = _system(sidecars.get("prj", b"").decode("utf-8-sig", "replace"))
    return Copy({"shp": shp, "shx": shx, "dbf": dbf}, {"": system})


def _flatgeobuf(file: File) -> Copy:
    content, system = bytearray(file.content), None
    content[7:8] = b"\0"  # the patch version: now drivers that look for text at the start find none
    try:
        entry, crs = _field(content, _follow(content, _HEADER_START), _CRS_FIELD)
        if crs:
            places = [_field(content, _follow(content, crs), number)[1] for number in range(6)]
            authority, wkt, word = (_text(content, places[number]) for number in (0, 4, 5))
            number = _number(content, "<i", places[1]) if places[1] else word
            system = _system(_code(authority or "EPSG", number), wkt)
            content[entry : entry + 2] = b"\0\0"
        if _field(content, _follow(content, _HEADER_START), _CRS_FIELD)[1]:
            raise ValueError("the parts of the header overlap")
    except (struct.error, ValueError) as error:
        raise file.error(DAMAGED.format("its header cannot be read")) from error
    return Copy({"fgb": bytes(content)}, {"": system})


def _field(content: bytearray, table: int, number: int) -> tuple[int, int]:
    """Return where a FlatBuffers table lists a field, and where its value is (0 for none)."""
    listing = table - _number(content, "<i", table)
    entry = listing + 4 + 2 * number
    offset = (
        _number(content, "<H", entry) if entry < listing + _number(content, "<H", listing) else 0
    )
    return entry, table + offset if offset else 0


def _follow(content: bytearray, at: int) -> int:
    return at + _number(content, "<I", at)


def _text(content: bytearray, at: int) -> str:
    if not at:
        return ""
    start = _follow(content, at) + 4
    return content[start : start + _number(content, "<I", start - 4)].decode("utf-8", "replace")


def _number(content: bytearray, form: str, at: int) -> int:
    if at < _HEADER_START:
        raise ValueError(at)
    return int(struct.unpack_from(form, content, at)[0])


def _geopackage(file: File) -> Copy:
    """Leave out its views, triggers and virtual tables too, which can all run SQL."""
    # Bytes 18 and 19 say whether there is a write-ahead log, which a copy in memory cannot have.
    content = file.content[:18] + b"\1\1" + file.content[20:]
    try:
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
            database.deserialize(content)
            database.text_factory = lambda text: text.decode("utf-8", "replace")
            database.executescript("PRAGMA trusted_schema = OFF; PRAGMA writable_schema = ON")
            schema = database.execute("SELECT rowid, sql FROM sqlite_master").fetchall()
            for row, sql in schema:
                if sql is not None and not _PLAIN_SCHEMA.match(str(sql)):
                    database.execute("DELETE FROM sqlite_master WHERE rowid = ?", [row])
            database.deserialize(database.serialize())  # forgets the schema as it was
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if not {"gpkg_contents", "gpkg_spatial_ref_sys"} <= tables:
                raise file.error(
                    "is an SQLite database, but no GeoPackage. Convert it, for example with "
                    "`ogr2ogr roads.gpkg FILE`."
                )
            systems = _layers_systems(database) if "gpkg_geometry_columns" in tables else {}
            database.executescript(f"PRAGMA writable_schema = OFF; {_NO_SYSTEMS}")
            content = database.serialize()
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise file.error(DAMAGED.format(str(error)[:200])) from error
    # This is the mark by which GDAL picks the driver.
    return Copy({"gpkg": content[:68] + b"GPKG" + content[72:]}, systems)


def _layers_systems(database: sqlite3.Connection) -> dict[str, str | None]:
    rows = database.execute(
        "SELECT table_name, system.* FROM gpkg_geometry_columns "
        "JOIN gpkg_spatial_ref_sys AS system USING (srs_id)"
    )
    names, systems = [column[0].lower() for column in rows.description], {}
    for row in rows:
        cell = dict(zip(names, row, strict=True)).get
        code = _code(str(cell("organization")).upper(), cell("organization_coordsys_id"))
        wkt = _system(cell("definition_12_063"), cell("definition"))
        systems[str(row[0]).lower()] = code if code and is_known(code) else wkt
    return systems
