"""GeoParquet and plain Parquet through polars, since pyogrio's wheels lack that driver."""

import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from roadfront.readers.archives import File
from roadfront.readers.coordinate_systems import WGS84
from roadfront.readers.formats.gdal import Features, Layer, layer_name

_COLLECTION = re.compile(
    rb"(?=\x01[\x04-\x0c\xec-\xf4\xd4-\xdc\xbc-\xc4][\x00\x03\x07\x0b]\x00[\x00\x20\x80\xa0]"
    rb".{4,8}\x01)|(?=\x00\x00\x00\x00[\x04-\x07]\x00\x00\x00[^\x00][\x00\x01])",
    re.DOTALL,
)
_WKB = re.compile(rb"\x01[^\x00].\x00.{5}|\x00.\x00.[^\x00].{4}", re.DOTALL)
_DEEPEST = 100
"""GEOS recurses into nested collections, so WKB that opens more than this many is not parsed."""


def parquet_layer(file: File) -> Layer:
    """Return the one layer of a Parquet file."""
    with _refusing_damage(file):
        geo = json.loads(pl.read_parquet_metadata(io.BytesIO(file.content)).get("geo", "{}"))
        name = geo.get("primary_column")
        about = geo["columns"][name] if name else {"crs": None}
        name = name or _wkb_column(file)
        geometry_type = " ".join(about.get("geometry_types") or ["Unknown"]) if name else None
        encoding = about.get("encoding", "WKB")
    if encoding != "WKB":
        raise file.error("has its geometry as GeoArrow. Save it with the usual encoding, WKB.")
    crs = about.get("crs", WGS84) if name else None

    def read(check_count: Callable[[int], None]) -> Features:
        with _refusing_damage(file):
            count = pl.scan_parquet(io.BytesIO(file.content)).select(pl.len()).collect().item()
        check_count(count)
        with _refusing_damage(file):
            frame = pl.read_parquet(io.BytesIO(file.content))
            geometry = list(map(_shallow, _plain(frame[name]).to_list())) if name else None
            fields = {
                column.name: _cells(_plain(column))
                for column in frame.iter_columns()
                if column.name not in (name, "bbox", "__index_level_0__")
            }
        return Features(fields, geometry, crs if isinstance(crs, str | None) else json.dumps(crs))

    return Layer(file, layer_name(file), geometry_type, read)


def _wkb_column(file: File) -> str | None:
    """Return the first column that holds WKB, in a file that does not say."""
    for column in map(_plain, pl.read_parquet(io.BytesIO(file.content), n_rows=100).iter_columns()):
        if column.dtype == pl.Binary and any(map(_WKB.match, column.drop_nulls())):
            return column.name
    return None


@contextmanager
def _refusing_damage(file: File) -> Iterator[None]:
    try:
        yield
    except (Exception, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0][:200]
        raise file.error(f"is damaged or cut short ({cause}). Save it again.") from error


def _plain(column: pl.Series) -> pl.Series:
    return column.ext.storage() if isinstance(column.dtype, pl.BaseExtension) else column


def _cells(column: pl.Series) -> list[Any]:
    """Return a field's values as JSON would have them."""
    if column.dtype.is_decimal():
        return column.cast(pl.Float64).to_list()
    is_nested = pl.Struct in (column.dtype, getattr(column.dtype, "inner", None))
    if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.String) or is_nested:
        return column.to_list()
    return [None if cell is None else str(cell) for cell in column.to_list()]


def _shallow(wkb: bytes | None) -> bytes | None:
    return b"" if wkb and len(_COLLECTION.findall(wkb)) > _DEEPEST else wkb
