"""The wanted elements of an OSM XML file, which osmium first rewrites as PBF."""

import ctypes
from pathlib import Path

import osmium

from roadfront.readers.archives import File
from roadfront.readers.osm.elements import Elements, Wanted
from roadfront.readers.osm.osm_xml import in_utf8, overpass_remark, without_deleted
from roadfront.readers.osm.overpass import as_plain_xml
from roadfront.readers.osm.pbf import read_pbf
from roadfront.readers.reading import Reading
from roadfront.temporary import temporary_folder

_DAMAGE = (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError)
_FORMAT = "pbf,pbf_compression=none,add_metadata=version,history=true"
"""With history, it says which objects are deleted."""


def read_xml(file: File, wanted: Wanted, reading: Reading) -> Elements:
    """Return the wanted elements of a file, in which they may come in any order."""
    with temporary_folder() as folder:
        source, target = folder / "map.osm", folder / "map.pbf"
        try:
            content = as_plain_xml(in_utf8(file.content))
            with source.open("wb") as copy:
                copy.writelines(without_deleted(content))
            _rewrite(source, target)
        except _DAMAGE as error:
            advice = "Remove them" if "entities" in str(error) else "It is damaged or cut short"
            raise file.error(f"cannot be read as OSM ({str(error)[:200]}). {advice}.") from error
        elements = read_pbf(file._replace(stream=lambda: target.open("rb")), wanted, reading)
    return elements._replace(remark=overpass_remark(content))


def _rewrite(source: Path, target: Path) -> None:
    pool = osmium.io.ThreadPool(1)
    writer = osmium.SimpleWriter(osmium.io.File(target, _FORMAT), thread_pool=pool)
    try:
        with osmium.io.Reader(source) as reader:
            osmium.apply(reader, writer)
        writer.close()
    finally:
        _make_safe_to_drop(writer)


def _make_safe_to_drop(writer: osmium.SimpleWriter) -> None:
    """Close a writer, or else keep it for ever.

    One that has failed, as on a full disk, throws whenever it is closed. Pyosmium 4.3 closes it
    once more in its destructor, where that would abort the process.
    """
    try:
        writer.close()
    except _DAMAGE:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
