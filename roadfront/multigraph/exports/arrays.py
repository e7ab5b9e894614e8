"""A multigraph as NumPy arrays, in memory or as an ``.npz`` file."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib.format import dtype_to_descr, write_array, write_array_header_1_0
from numpy.typing import NDArray

from roadfront.errors import input_error
from roadfront.multigraph.ports import SIDE_FIELDS
from roadfront.multigraph.view import View
from roadfront.network.ids import Ids
from roadfront.temporary import temporary_folder

Arrays = dict[str, NDArray[Any]]
_PIECE_BYTES = 1 << 20


def arrays(view: View) -> Arrays:
    """Return what `Multigraph.arrays` does."""
    parts = {name: [np.empty(0, dtype)] for name, dtype in _types(view).items()}
    for name, part in _parts(view):
        parts[name].append(part)
    return {"ids": _ids(view)} | {name: np.concatenate(each) for name, each in parts.items()}


def npz(view: View, paths: bool) -> Iterator[bytes]:
    """Return the pieces of the file of those arrays."""
    if paths:
        raise input_error("The format npz has no paths. Ask for them as parquet.", field="paths")
    return _pieces(view, _types(view))


def _pieces(view: View, types: dict[str, np.dtype[Any]]) -> Iterator[bytes]:
    """Each array is gathered on disk, since all come at once but are written one after another."""
    with temporary_folder() as folder, ExitStack() as stack:
        files = {
            n: stack.enter_context((folder / str(at)).open("w+b")) for at, n in enumerate(types)
        }
        for name, part in _parts(view):
            files[name].write(np.ascontiguousarray(part, types[name]).data)
        whole = stack.enter_context((folder / "whole").open("w+b"))
        with ZipFile(whole, "w") as archive:
            with archive.open("ids.npy", "w") as member:
                write_array(member, _ids(view), allow_pickle=False)
            for name, file in files.items():
                shape = (file.tell() // types[name].itemsize,)
                header = {
                    "descr": dtype_to_descr(types[name]),
                    "fortran_order": False,
                    "shape": shape,
                }
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    write_array_header_1_0(member, header)
                    file.seek(0)
                    shutil.copyfileobj(file, member, _PIECE_BYTES)
                file.truncate(0)
        whole.seek(0)
        yield from iter(partial(whole.read, _PIECE_BYTES), b"")


def _ids(view: View) -> NDArray[Any]:
    ids = Ids.of(view.spec.ids).values
    return ids.astype(str) if ids.dtype == object else ids


def _types(view: View) -> dict[str, np.dtype[Any]]:
    if taken := view.decimals.keys() & {"ids", "offsets"}:
        raise input_error(f"{taken.pop()!r} names another of the arrays. Rename that attribute.")
    measures = {name: "f8" if decimals else "i8" for name, decimals in view.decimals.items()}
    types = {"offsets": "i8"} | measures | dict.fromkeys(SIDE_FIELDS * view.spec.has_sides, "i1")
    return {name: np.dtype(each) for name, each in types.items()}


def _parts(view: View) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield by name a further part of some array."""
    spec, sources, total = view.spec, set(view.spec.sources), 0
    yield "offsets", np.zeros(1, np.int64)
    for stop in range(count := len(spec.stops)):
        ends = view.row(stop).first[1:] if stop in sources else np.zeros(count, np.int64)
        yield "offsets", total + ends
        total += int(ends[-1])
    for edges in view.edges(roads=False):
        yield from view.measures(edges).items()
        if edges.ways is not None:
            codes = spec.side_codes(edges.source, edges.target, edges.ways)
            yield from ((name, each.astype(np.int8)) for name, each in codes.items())
