"""Files into memory, unpacked within the limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from roadfront.errors import InputError, RoadfrontError
from roadfront.limits import Limits
from roadfront.readers.room import check_room_for_file

OPENING_BYTES = 2**16
"""How much of a file tells its format."""
_CHUNK = 2**22
_MAX_NESTING = 3
_MAX_MEMBERS = 1000
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_SHAPEFILE = b"\0\0\x27\x0a"
"""How a ``.shp`` starts, and its ``.shx`` too."""
_SIDECARS = ("shx", "dbf", "prj", "cpg")
_UNUSED_SIDECARS = ("sbn", "sbx", "qix", "qpj", "qmd", "qml", "fix", "shp.xml")
_ZIP = (b"PK\3\4", b"PK\5\6")
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
"""What a damaged stream raises. `unpack` says best what is wrong with it."""
_ODD_ARCHIVE = (ValueError, RuntimeError, OverflowError, MemoryError)
_USUAL_RATIO = 50
"""A file that unpacks to more than this many times its size is measured before it is held."""


class Upload(NamedTuple):
    """A file held in memory. Its `name` serves in messages and may be empty."""

    name: str
    content: bytes


class Spooled(NamedTuple):
    """Like an `Upload`, but in an open file, which may be too large to hold."""

    name: str
    file: IO[bytes]

    def open(self) -> IO[bytes]:
        """Return a stream from its start, whose closing leaves the file open."""
        if isinstance(self.file, io.BytesIO):
            return io.BytesIO(self.file.getvalue())
        self.file.flush()
        stream = os.fdopen(os.dup(self.file.fileno()), "rb")
        stream.seek(0)
        return stream

    def held(self) -> Upload:
        """Return all of it in memory, if that has room."""
        with self.open() as stream:
            check_room_for_file(stream.seek(0, io.SEEK_END))
            stream.seek(0)
            return Upload(self.name, stream.read())


Source = str | os.PathLike[str] | Upload | Spooled


class File(NamedTuple):
    """An unpacked file.

    Attributes:
        name: What messages call it; may be empty.
        content: Its bytes.
        bundled: Whether it came in an archive or folder, which may hold unrelated files.
        sheets: The unpacked parts of an xlsx workbook, by name; None for any other file.
        sidecars: The files that go with a Shapefile's ``.shp``, by ending; None for any other.
        stream: Opens a file that is too large to hold, of which `content` is only the start.
    """

    name: str
    content: bytes
    bundled: bool = False
    sheets: dict[str, bytes] | None = None
    sidecars: dict[str, bytes] | None = None
    stream: Callable[[], IO[bytes]] | None = None

    def open(self) -> IO[bytes]:
        """Return its `stream`, or else one of its content."""
        return self.stream() if self.stream else io.BytesIO(self.content)

    def error(self, finding: str, line: int | None = None) -> InputError:
        """Return the error that says `finding` of this file, or of one line of it."""
        subject = f"Line {line} of {self.name or 'the file'}" if line else self.name or "The file"
        detail = f"{subject} {finding}"
        fault = {"file": self.name, "line": line, "detail": detail}
        return InputError(detail, [{key: value for key, value in fault.items() if value}])


def unpack(
    sources: Iterable[Source],
    limits: Limits,
    is_streamed: Callable[[File], bool] | None = None,
) -> list[File]:
    """Return the files in some paths, folders and uploads. Nothing is written to disk.

    The files of a Shapefile become one. `is_streamed` tells from a file's start that it is to be
    left where it is.
    """
    unpacker = _Unpacker(limits, is_streamed)
    loaded = (given for source in sources for given in _load(source, unpacker))
    return _with_sidecars([file for given in loaded for file in unpacker.open(given)])


def unpacking(file: IO[bytes]) -> IO[bytes]:
    """Return a stream of a file's content from its start, unpacked if it is compressed."""
    file.seek(0)
    start = file.read(16)
    file.seek(0)
    opener = next((each for magic, each in _COMPRESSIONS.items() if re.match(magic, start)), None)
    return opener(file) if opener else file


def _load(source: Source, unpacker: "_Unpacker") -> Iterator[File]:
    if isinstance(source, Upload):
        yield File(source.name, bytes(source.content))
        return
    if isinstance(source, Spooled):
        yield unpacker.load(File(source.name, b""), source.open)
        return
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or an Upload, not a {type(source).__name__}.")
    path = Path(source)

    def loaded(own: Path, *, bundled: bool) -> File:
        file = File(own.name, b"", bundled)
        if not own.is_file():  # a pipe can be read only once
            return file._replace(content=own.read_bytes())
        return unpacker.load(file, lambda: own.open("rb"))

    try:
        if not path.is_dir():
            yield loaded(path, bundled=False)
            yield from (File(each.name, each.read_bytes()) for each in sidecar_paths(path))
            return
        for member in sorted(path.iterdir()):
            if member.is_file() and not member.name.startswith("."):
                yield loaded(member, bundled=True)
    except RoadfrontError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{str(path)[:300]} cannot be read: {cause}.") from error


def is_shp(file: File) -> bool:
    """Return whether a file is the main one of a Shapefile."""
    return file.content.startswith(_SHAPEFILE) and not file.name.lower().endswith(".shx")


def sidecar_paths(path: Path) -> Iterator[Path]:
    """Yield the other files of a Shapefile, if `path` is its ``.shp``."""
    for ending in _SIDECARS if path.suffix.lower() == ".shp" else ():
        spellings = [path.with_suffix(f".{each}") for each in (ending, ending.upper())]
        if found := next(filter(Path.is_file, spellings), None):
            yield found


def _with_sidecars(files: list[File]) -> list[File]:
    """Put into each ``.shp`` the files that share its name."""
    contents = {file.name.lower(): file.content for file in files}
    taken: set[str] = set()
    joined = []
    for file in files:
        if is_shp(file):
            stem = file.name.lower().rpartition(".")[0]
            names = {f"{stem}.{each}": each for each in _SIDECARS + _UNUSED_SIDECARS}
            taken |= names.keys()
            sidecars = {each: contents[name] for name, each in names.items() if name in contents}
            joined.append(file._replace(sidecars=sidecars))
        else:
            joined.append(file)
    return [file for file in joined if file.sidecars is not None or file.name.lower() not in taken]


class _Unpacker:
    """Opens compressed files and archives, counting all that comes out against one limit."""

    def __init__(self, limits: Limits, is_streamed: Callable[[File], bool] | None) -> None:
        self._limits, self._is_streamed = limits, is_streamed
        self._total = 0

    def load(self, file: File, opener: Callable[[], IO[bytes]]) -> File:
        """Return a file with its content, unless it is streamed."""
        if streamed := self.streamed(file, opener):
            return streamed
        with opener() as stream:
            self._check(stream.seek(0, io.SEEK_END))
            stream.seek(0)
            return file._replace(content=stream.read())

    def streamed(self, file: File, opener: Callable[[], IO[bytes]]) -> File | None:
        """Return a file with its start and its `stream`, if it is of the kind that has one."""
        if self._is_streamed is None:
            return None
        try:
            with opener() as packed:
                file = file._replace(content=unpacking(packed).read(OPENING_BYTES), stream=opener)
        except (*DAMAGE, *_ODD_ARCHIVE):
            return None
        return file if self._is_streamed(file) else None

    def open(self, file: File, depth: int = 0) -> list[File]:
        """Return the plain files within a file."""
        streamed = file if file.stream else self.streamed(file, partial(io.BytesIO, file.content))
        if streamed:
            return [streamed]
        try:
            inner = self._inside(file)
        except (*DAMAGE, *_ODD_ARCHIVE) as error:
            if isinstance(error, RoadfrontError):
                raise
            raise file.error(
                f"cannot be unpacked: it is cut short, damaged or encrypted ({error}). "
                "Pack or download it again."
            ) from error
        if inner is None:
            if not depth:
                self._count(len(file.content))
            return [file]
        if depth == _MAX_NESTING:
            raise file.error("is packed too many times over. Unpack it first.")
        parts = {member.name: member.content for member in inner}
        if "xl/workbook.xml" in parts:
            return [file._replace(sheets=parts)]
        return [plain for member in inner for plain in self.open(member, depth + 1)]

    def _inside(self, file: File) -> list[File] | None:
        packed = io.BytesIO(file.content)
        if (stream := unpacking(packed)) is not packed:
            return [file._replace(content=self._decompressed(stream, packed))]
        if not file.content.startswith(_ZIP):
            return None
        with zipfile.ZipFile(packed) as archive:
            if len(archive.infolist()) > _MAX_MEMBERS:
                raise file.error(f"holds over {_MAX_MEMBERS:,} files. Pack only those needed.")
            members = [
                member
                for member in sorted(archive.infolist(), key=lambda member: member.filename)
                if not re.search(r"^__MACOSX/|(^|/)(\.[^/]*)?$", member.filename)
                or member.filename.endswith(".rels")
            ]
            self._count(sum(member.file_size for member in members))  # none gives more than that
            files = [File(each.filename, b"", bundled=True) for each in members]
            return [
                self.streamed(own, partial(_open_member, file.content, each))
                or own._replace(content=_member(archive, each))
                for own, each in zip(files, members, strict=True)
            ]

    def _decompressed(self, stream: IO[bytes], packed: io.BytesIO) -> bytes:
        content, is_measured = io.BytesIO(), False
        while chunk := stream.read(_CHUNK):
            content.write(chunk)
            self._check(content.tell())
            if not is_measured and content.tell() > max(2 * _CHUNK, _USUAL_RATIO * packed.tell()):
                self._measure(unpacking(io.BytesIO(packed.getvalue())))
                is_measured = True
        self._count(content.tell())
        return content.getvalue()

    def _measure(self, stream: IO[bytes]) -> None:
        """Refuse a stream that is too long, without holding it."""
        size = 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            self._check(size)

    def _count(self, size: int) -> None:
        self._check(size)
        self._total += size

    def _check(self, more: int) -> None:
        self._limits.check("max_unpacked_bytes", self._total + more, "bytes or more once unpacked")
        check_room_for_file(self._total + more)


def _open_member(archive: bytes, member: zipfile.ZipInfo) -> IO[bytes]:
    return zipfile.ZipFile(io.BytesIO(archive)).open(member)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Read in chunks, since one read would inflate all that a member holds, whatever it states."""
    content = io.BytesIO()
    with archive.open(member) as stream:
        shutil.copyfileobj(stream, content, _CHUNK)
    return content.getvalue()
