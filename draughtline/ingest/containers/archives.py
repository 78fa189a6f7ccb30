"""The bytes of a file, wherever it lies and however it is packed. Packing is told by content."""

import io
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from draughtline.errors import DraughtlineError, InputError
from draughtline.ingest.containers import limits, shapefiles, tar
from draughtline.ingest.containers.paperwork import is_paperwork

_COMPRESSIONS = {
    b"\x1f\x8b": "gzip",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",
    b"\xfd7zXZ\x00": "xz",
    **{b"BZh%d1AY" % level: "bz2" for level in range(1, 10)},
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    pa.ArrowException,
)
_WORKBOOK_ENTRIES = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


@dataclass(frozen=True)
class Member:
    """A file, or an entry of an archive."""

    file: str
    entries: tuple[str, ...] = ()
    """The way in, from the outermost archive."""

    def __str__(self) -> str:
        return f"{self.file} ({'/'.join(self.entries)})" if self.entries else self.file

    def with_suffix(self, suffix: str) -> list["Member"]:
        """Where the file of the same name with another suffix may be, whatever its case."""
        *outer, name = (self.file, *self.entries)
        paths = ((*outer, other) for other in shapefiles.with_suffix(name, suffix))
        return [Member(path[0], path[1:]) for path in paths]


@dataclass(frozen=True)
class Opened:
    """Unpacked bytes, and the packing that was taken off. Without any, the stream can seek."""

    stream: IO[bytes]
    packing: tuple[str, ...]


def members(file: str) -> list[Member]:
    """The file itself or, for an archive, its entries other than read-me files and the like."""
    found = list(_walk(Member(file)))
    if not found:
        raise InputError(file, "the archive holds no data file", "Remove it or download it again.")
    return found


@contextmanager
def open_member(member: Member, *, seekable: bool = False) -> Iterator[Opened]:
    """Open for reading. If it must be ``seekable``, packed content goes to a temporary file."""
    with ExitStack() as stack:
        outermost = stack.enter_context(_open_file(member.file))
        unpacker = _Unpacker(member, outermost, stack)
        stream = unpacker.decompress(outermost)
        for entry in member.entries:
            stream = unpacker.decompress(unpacker.enter(stream, entry))
        yield Opened(unpacker.seekable(stream) if seekable else stream, tuple(unpacker.packing))


def read_whole(member: Member) -> bytes:
    """All the unpacked bytes of a small table."""
    content = bytearray()
    with open_member(member) as opened:
        while chunk := opened.stream.read(16 * limits.MEGABYTE):
            content += chunk
            if len(content) > limits.TABLE_BYTES:
                cause = f"the table is over {limits.TABLE_BYTES // limits.MEGABYTE:,} MB"
                raise InputError(str(member), cause, "Split it, or drop columns that are not used.")
    return bytes(content)


@contextmanager
def damage_reported(member: Member, kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a broken file into an error that names the file."""
    try:
        yield
    except (DraughtlineError, ImportError):
        raise
    except Exception as error:
        cause = f"cannot be read as {kind}, so it may be truncated or damaged ({error})"
        raise InputError(str(member), cause, "Download or save it again, or remove it.") from error


def _open_file(file: str) -> IO[bytes]:
    try:
        if "://" not in file:
            return Path(file).open("rb")
        from draughtline.ingest.containers.remote_files import open_url

        return io.BufferedReader(_StreamAdapter(open_url(file)), limits.MEGABYTE)
    except Exception as error:  # each file system has errors of its own
        cause = f"cannot be opened ({getattr(error, 'strerror', None) or error!r})"
        raise InputError(file, cause, "Check the path and your permission to read it.") from error


def _walk(member: Member) -> Iterator[Member]:
    names = _entry_names(member)
    if names is None:
        yield member
        return
    if len(names) > limits.ARCHIVE_MEMBERS:
        cause = f"the archive has over {limits.ARCHIVE_MEMBERS:,} entries"
        raise InputError(str(member), cause, "Unpack it, or pack it as several.")
    if len(set(names)) < len(names):
        raise InputError(str(member), "two entries have one name", "Unpack the archive yourself.")
    exists = set(names).__contains__
    data = [name for name in names if _is_data(name) and not shapefiles.is_companion(name, exists)]
    tables = [name for name in data if not name.lower().endswith(".xml")]
    for name in sorted(tables or data):  # beside other data, XML is their description
        yield from _walk(Member(member.file, (*member.entries, name)))


def _entry_names(member: Member) -> list[str] | None:
    """None for a file that is no archive. A workbook is none, though it is zipped."""
    with open_member(member) as opened:
        start = _first_bytes(opened.stream)
        if tar.is_tar(start):
            with damage_reported(member, "a tar archive"):
                return tar.tar_names(opened.stream, limits.ARCHIVE_MEMBERS)
    if not start.startswith(_ZIP):
        return None
    with open_member(member, seekable=True) as opened:
        entries = _open_zip(member, opened.stream).infolist()
    names = [entry.filename for entry in entries if entry.file_size]
    if _WORKBOOK_ENTRIES.isdisjoint(names):
        return names
    unpacked = sum(entry.file_size for entry in entries)
    _check_expansion(member, unpacked, sum(entry.compress_size for entry in entries))
    return None


def _is_data(entry: str) -> bool:
    path = PurePosixPath(entry.lower())
    return not (
        path.name.startswith((".", "readme", "read_me", "license", "licence", "_success"))
        or "__macosx" in path.parts
        or is_paperwork(entry)
    )


def _first_bytes(stream: Any) -> bytes:
    return bytes(stream.peek(tar.SIGNATURE_BYTES)[: tar.SIGNATURE_BYTES])


def _decompressor(stream: IO[bytes], name: str) -> Any:
    """Arrow's release the GIL and, unlike some, refuse a stream that is cut short."""
    return lzma.LZMAFile(stream) if name == "xz" else pa.input_stream(stream, name)


def _open_zip(member: Member, stream: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(stream)
    except (*_DAMAGE, ValueError, NotImplementedError) as error:
        raise _damaged(member, error) from error


def _damaged(member: Member, error: Exception) -> InputError:
    cause = f"the archive is truncated or damaged ({error})"
    return InputError(str(member), cause, "Download or copy it again, or remove it.")


def _check_expansion(member: Member, unpacked: int, packed: int) -> None:
    if unpacked > max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION * packed):
        cause = f"the archive expands more than {limits.EXPANSION} times, which is the limit"
        raise InputError(str(member), cause, "If you trust it, unpack it yourself.")


class _Unpacker:
    """Takes the layers off one file, and keeps count of them."""

    def __init__(self, member: Member, outermost: IO[bytes], stack: ExitStack) -> None:
        self.member = member
        self.outermost = outermost
        self.stack = stack
        self.packing: list[str] = []

    def decompress(self, stream: IO[bytes]) -> IO[bytes]:
        start = _first_bytes(stream)
        for magic, name in _COMPRESSIONS.items():
            if start.startswith(magic):
                inner = _decompressor(stream, name)
                return self.decompress(self._guard(inner, name, 0))
        return stream

    def enter(self, stream: IO[bytes], entry: str) -> IO[bytes]:
        is_tar = tar.is_tar(_first_bytes(stream))
        archive = None if is_tar else _open_zip(self.member, self.seekable(stream))
        try:
            inner = archive.open(entry) if archive else tar.open_tar_entry(stream, entry)
        except (RuntimeError, KeyError, *_DAMAGE) as error:
            cause = f"cannot be taken out of the archive ({error})"
            raise InputError(str(self.member), cause, "Unpack the archive yourself.") from error
        origin = 0 if self.packing else self.outermost.tell()
        return self._guard(inner, "tar" if is_tar else "zip", origin)

    def seekable(self, stream: IO[bytes]) -> IO[bytes]:
        if stream is self.outermost:
            return stream
        copy = self.stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(stream, copy, limits.MEGABYTE)
        copy.seek(0)
        return copy

    def _guard(self, inner: Any, name: str, origin: int) -> IO[bytes]:
        self.packing.append(name)
        if len(self.packing) > limits.ARCHIVE_DEPTH:
            cause = f"archives are nested more than {limits.ARCHIVE_DEPTH} deep"
            raise InputError(str(self.member), cause, "Unpack the outer ones yourself.")
        guarded = _LimitedStream(inner, self.member, self.outermost, origin)
        return self.stack.enter_context(io.BufferedReader(guarded))


class _StreamAdapter(io.RawIOBase):
    """Any object that can ``read``, as a stream that can be buffered."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return bool(self.inner.seekable())

    def seek(self, offset: int, whence: int = 0) -> int:
        self.inner.seek(offset, whence)
        return int(self.inner.tell())

    def readinto(self, buffer: Any) -> int:
        if isinstance(self.inner, pa.CompressedInputStream):  # it needs no copy of its own
            return int(self.inner.readinto(buffer))
        chunk = self.inner.read(len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)

    def close(self) -> None:
        self.inner.close()
        super().close()


class _LimitedStream(_StreamAdapter):
    """A decompressor whose failures are the user's errors, and whose output is bounded."""

    def __init__(self, inner: Any, member: Member, outermost: IO[bytes], origin: int) -> None:
        super().__init__(inner)
        self.member = member
        self.outermost = outermost
        self.origin = origin
        self.unpacked = 0

    def seekable(self) -> bool:
        return False

    def readinto(self, buffer: Any) -> int:
        try:
            count = super().readinto(buffer)
        except _DAMAGE as error:
            raise _damaged(self.member, error) from error
        self.unpacked += count
        if count:
            _check_expansion(self.member, self.unpacked, self.outermost.tell() - self.origin)
        return count
