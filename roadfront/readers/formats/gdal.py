"""Shapefile, GeoPackage and FlatGeobuf through GDAL, which sees only a `harmless_copy`."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from roadfront.errors import InputError, LimitError
from roadfront.readers.archives import File
from roadfront.readers.formats.gdal_copies import DAMAGED, harmless_copy
from roadfront.readers.reading import Reading, character_set
from roadfront.temporary import temporary_folder

_DRIVERS = ("ESRI Shapefile", "GPKG", "FlatGeobuf")


class Features(NamedTuple):
    """A layer's values by field, its geometry as WKB if it has any, and its coordinate system."""

    fields: dict[str, list[Any]]
    geometry: list[bytes | None] | None
    crs: str | None


class Layer(NamedTuple):
    """A layer that has not been read yet.

    Attributes:
        file: The file that holds it.
        name: Its own name in a GeoPackage; else that of the file, without folder and ending.
        geometry_type: Such as ``LineString``; ``Unknown`` if mixed; None for a plain table.
        read: Returns the features, having passed their count to a function that may refuse it.
    """

    file: File
    name: str
    geometry_type: str | None
    read: Callable[[Callable[[int], None]], Features]


def layer_name(file: File) -> str:
    """Return the name of the layer of a file that can hold only one."""
    return PurePosixPath(file.name).stem


@contextmanager
def gdal_layers(file: File, reading: Reading) -> Iterator[list[Layer]]:
    """Yield a file's layers, which can be read until the block ends."""
    import pyogrio  # slow to import

    parts, systems = harmless_copy(file)
    with temporary_folder() as folder:
        paths = [Path(folder, f"layer.{ending}") for ending in parts]
        for path, content in zip(paths, parts.values(), strict=True):
            path.write_bytes(content)
        with _refusing_damage(file, paths[0]):
            found = pyogrio.list_layers(paths[0]).tolist()
        yield [
            Layer(
                file,
                name if "gpkg" in parts else layer_name(file),
                geometry_type,
                partial(
                    _read,
                    file,
                    paths[0],
                    index,
                    systems.get(name.lower(), systems.get("")),
                    reading,
                ),
            )
            for index, (name, geometry_type) in enumerate(found)
        ]


@contextmanager
def _refusing_damage(file: File, path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, LimitError):
        raise
    except Exception as error:  # pyogrio passes on what GDAL, numpy and codecs raise
        cause = str(error).replace(str(path), file.name).split(";")[0][:200].rstrip(".")
        raise file.error(DAMAGED.format(cause)) from error


def _read(
    file: File,
    path: Path,
    index: int,
    crs: str | None,
    reading: Reading,
    check_count: Callable[[int], None],
) -> Features:
    import pyogrio

    # Latin-1 keeps a Shapefile's bytes as they are, so that one bad name cannot spoil the rest.
    options = {} if file.sidecars is None else {"encoding": "ISO-8859-1"}
    with _refusing_damage(file, path):
        info = pyogrio.read_info(path, layer=index, force_feature_count=True, **options)
        if info["driver"] not in _DRIVERS:
            raise file.error(DAMAGED.format(f"it passes for {info['driver']}"))
        check_count(info["features"])
        about, ids, geometry, values = pyogrio.raw.read(
            path, layer=index, return_fids=True, datetime_as_string=True, **options
        )
    if len(ids) < info["features"]:
        raise file.error(DAMAGED.format(f"it has {len(ids):,} of {info['features']:,} features"))
    fields = {
        str(name): _cells(column, str(kind))
        for name, column, kind in zip(about["fields"], values, about["dtypes"], strict=True)
    }
    if info["fid_column"] not in ("", "fid"):  # a GeoPackage's key, which may be the user's id
        fields = {info["fid_column"]: ids.tolist()} | fields
    if file.sidecars is not None:
        fields = _decoded(fields, file.sidecars, reading)
    return Features(fields, None if geometry is None else geometry.tolist(), crs)


def _cells(column: Any, declared: str) -> list[Any]:
    """Return a field's values as JSON would have them. With gaps, any number arrives as a float."""
    cells: list[Any] = column.tolist()
    if column.dtype.kind == "f" and declared.startswith(("int", "bool")):
        kind = bool if declared == "bool" else int
        return [kind(cell) if cell == cell else None for cell in cells]
    if column.dtype == object:
        return [cell if cell is None or isinstance(cell, str) else _text(cell) for cell in cells]
    return cells


def _text(cell: Any) -> str:
    return str(cell.tolist() if hasattr(cell, "tolist") else cell)


def _decoded(
    fields: dict[str, list[Any]], sidecars: dict[str, bytes], reading: Reading
) -> dict[str, list[Any]]:
    """Decode a Shapefile's text by `encoding`, else its ``.cpg``, else UTF-8 or Windows-1252."""
    page = sidecars.get("cpg", b"").decode("utf-8-sig", "replace").strip().removeprefix("ANSI ")
    page = re.sub(r"^8859-?", "iso8859-", page)
    encoding = reading.encoding or character_set(page) or character_set(f"cp{page}")

    def decoded(cell: Any) -> Any:
        if not isinstance(cell, str) or cell.isascii():
            return cell
        content = cell.encode("latin-1", "replace")
        try:
            return content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            return content.decode(encoding or "cp1252", "replace")

    return {decoded(name): list(map(decoded, cells)) for name, cells in fields.items()}
