"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import fastexcel
import numpy as np
import polars as pl

from roadfront.network.values import listed, quoted
from roadfront.readers.archives import File
from roadfront.readers.reading import Reading
from roadfront.readers.tables.delimited import HEADER_WITHIN, Fits, grid_table, no_header
from roadfront.readers.tables.table import Table
from roadfront.readers.tables.text_columns import Notation

_MAX_CELLS = 30_000_000
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)([0-9]*)""")
_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]{9})""")
_ERROR_CELL = re.compile(rb"""\bt=["']e["']""")
_UNCALCULATED = re.compile(rb'(<c r="\w+"(?: s="\d+")?)><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_TYPED = re.compile(rb"<(?:\w+:)?t(?: [^<>]*)?>\s*(-?[0-9]+\.[0-9]+)\s*<")
_TIME_OF_DAY = r"^(1899-12-3[01]|190[04]-01-0[1-9]) \d\d:\d\d:\d\d(\.\d+)?$"


def read_workbook(file: File, reading: Reading, fits: Fits, wanted: str, words: list[str]) -> Table:
    """Return the first table whose header `fits`, best on a sheet with one of some `words`."""
    seen = []
    sheets = _sheets(file)
    named = [title for title in sheets if any(word in title.casefold() for word in words)]
    for title, frame in ({title: sheets[title] for title in named} | sheets).items():
        for row, cells in enumerate(frame.head(HEADER_WITHIN).rows()):
            names = [(cell or "").strip() for cell in cells]
            if fits(names):
                if others := [
                    other for other in (named if title in named else sheets) if other != title
                ]:
                    reading.warn(f"The sheet {quoted(title)} was read, and not {listed(others)}.")
                body = pl.DataFrame([_clock_times(column) for column in frame.slice(row + 1)])
                lines = np.arange(len(body)) + row + 2
                notation = Notation(reading.decimal, typed=_typed(file))
                return grid_table(file, names, body, lines, notation)
            seen.append(names)
    raise no_header(file, seen, wanted)


def first_sheet(file: File) -> Iterator[list[str]]:
    """Yield the rows of a workbook's first sheet, as text."""
    for frame in islice(_sheets(file).values(), 1):
        yield from ([cell or "" for cell in row] for row in frame.iter_rows())


def _sheets(file: File) -> dict[str, pl.DataFrame]:
    """Return each sheet that has cells as text, the visible ones first."""
    content = _repacked(file)
    try:
        book = fastexcel.read_excel(content)
        options: dict[str, Any] = {"header_row": None, "skip_rows": 0, "dtypes": "string"}
        sheets = [book.load_sheet(name, **options) for name in book.sheet_names]
        sheets.sort(key=lambda sheet: sheet.visible != "visible")
        return {
            sheet.name: sheet.to_polars().select(pl.all().str.normalize("NFC"))
            for sheet in sheets
            if sheet.width
        }
    except BaseException as error:  # a panic in Rust is no Exception
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise file.error("is a damaged workbook. Save it again, as xlsx or CSV.") from error


def _repacked(file: File) -> bytes:
    """Return the workbook, checked and with its errors (``#N/A``) as text, not as empty cells.

    The reader sets aside memory for a sheet's whole rectangle and for as many strings as the
    workbook claims, and would end the process if there were too many.
    """
    assert file.sheets is not None
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in file.sheets.items():
            references = _REFERENCE.findall(part) if b"sheetData" in part else []
            height = max((int(row[:12] or 0) for _, row in references), default=0)
            width = max(map(_column_number, {column for column, _ in references}), default=0)
            if height * max(width, 1) > _MAX_CELLS or _COUNT.search(part):
                raise file.error(
                    f"has a sheet that spans over {_MAX_CELLS:,} cells. "
                    "Delete its unused rows and columns, or save it as CSV."
                )
            if name not in archive.NameToInfo:
                archive.writestr(name, _with_errors_as_text(part))
    return packed.getvalue()


def _with_errors_as_text(part: bytes) -> bytes:
    part = _UNCALCULATED.sub(rb'\1 t="str"><v>#UNCALCULATED FORMULA</v></c>', part)
    return _ERROR_CELL.sub(b't="str"', part)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8]))


def _typed(file: File) -> list[str]:
    """Return the numbers with a point that are text cells, which the reader does not tell apart."""
    assert file.sheets is not None
    return [text.decode() for part in file.sheets.values() for text in _TYPED.findall(part)]


def _clock_times(column: pl.Series) -> pl.Series:
    """Return a column with ``08:30:00`` for a time, which Excel holds as a day in 1899."""

    def clock(stamp: str) -> str:
        midnight = datetime.fromisoformat("1904-01-01" if stamp > "1904" else "1899-12-31")
        try:
            seconds = round((datetime.fromisoformat(stamp) - midnight) / timedelta(seconds=1))
        except ValueError:
            return stamp
        hours, seconds = divmod(seconds if seconds >= 0 else seconds + 86400, 3600)
        return f"{hours:02}:{seconds // 60:02}:{seconds % 60:02}"

    stamps = column.filter(column.str.contains(_TIME_OF_DAY)).unique()
    return column.replace({stamp: clock(stamp) for stamp in stamps}) if len(stamps) else column
