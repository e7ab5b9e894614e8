"""Telling a file's format from its content."""

import re
from collections.abc import Callable
from typing import Literal

from roadfront.readers.archives import File, is_shp
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table
from roadfront.readers.text import opening
from roadfront.readers.unread_formats import unread_format

Format = Literal["pbf", "osm", "graphml", "json", "dimacs", "tntp", "gis", "table", "other"]

_GIS = (b"SQLite format 3\0", b"fgb\3fgb", b"PAR1\x15")
_ROOT = re.compile(r"<(?:\w+:)?(osm|graphml)[\s>]")
_JSON = re.compile(r"(//.*\n\s*)*(\{|\[\s*([\[\]{\"]|$))")
_DIMACS = re.compile(r"^p[ \t]+(sp|aux[ \t]+sp[ \t]+co)[ \t]+\d", re.MULTILINE)
_TNTP = re.compile(r"(~.*\n\s*)*<(NUMBER OF|FIRST THRU) [A-Z ]+>", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def format_of(file: File) -> Format:
    """Return the format that a file starts like. Text of no other kind may be a table."""
    if file.sheets is not None:
        return "table"
    if file.content[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if file.content.startswith(_GIS) or is_shp(file):
        return "gis"
    start = opening(file)
    if _TNTP.match(start):
        return "tntp"
    if unread_format(file):
        return "other"
    if start.startswith("<"):
        root = _ROOT.search(start)
        return "other" if root is None else "osm" if root[1] == "osm" else "graphml"
    if _JSON.match(start):
        return "json"
    if _DIMACS.search(start.replace("\r", "\n")):
        return "dimacs"
    return "other" if len(_CONTROL.findall(start[:512])) > 8 else "table"


def read_table(
    file: File, reading: Reading, fits: Callable[[list[str]], bool], wanted: str, sheet: str = ""
) -> Table:
    """Return the table in a text file or a workbook whose header `fits`.

    `wanted` completes "has no header with". A sheet comes first if its title has one of the words
    of `sheet`. The readers are imported here, since polars is slow to import.
    """
    if file.sheets is not None:
        from roadfront.readers.tables.workbook import read_workbook

        return read_workbook(file, reading, fits, wanted, sheet.split())
    from roadfront.readers.tables.delimited import read_delimited

    return read_delimited(file, reading, fits, wanted)
