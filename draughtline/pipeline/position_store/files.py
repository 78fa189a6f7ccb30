"""Reading and writing the store's files, on a local disk or any fsspec file system.

Apart from the spill, a file's name ends with the checksum of its content. So it never changes, and
damage shows without any other record.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import fsspec
import xxhash

from draughtline.core.atomic_writes import replacing
from draughtline.core.hashing import digest
from draughtline.errors import DamagedStoreError

WEEK_PREFIX, SPILL_PREFIX, CATALOGUE_PREFIX, SHIPS_PREFIX = (
    "week=",
    "spill/",
    "catalogue/",
    "ships/",
)

_OURS = re.compile(
    rf"{WEEK_PREFIX}|{SPILL_PREFIX}|({CATALOGUE_PREFIX}|{SHIPS_PREFIX}).*[0-9a-f]{{16}}\.\w+$"
)
# A summary is named after its partition, whose own checksum comes last.
_CHECKSUM = re.compile(r"[-/]([0-9a-f]{16})(?:-[0-9a-f]{16}\.npz|\.(?:parquet|arrow|json))$")
_STAMP_KEYS = ("size", "mtime", "created", "ETag", "etag", "LastModified")


def checksum_of(content: bytes) -> str:
    return xxhash.xxh3_64_hexdigest(content)


def checksum_in(name: str) -> str | None:
    """None for the spill, and for the files of format version 1."""
    found = _CHECKSUM.search(name)
    return found[1] if found else None


def catalogues_among(names: Iterable[str]) -> list[str]:
    """Newest first."""
    whole = (name for name in names if name.startswith(CATALOGUE_PREFIX) and checksum_in(name))
    return sorted(whole, reverse=True)


@dataclass(frozen=True)
class Store:
    location: str

    @property
    def is_remote(self) -> bool:
        return "://" in self.location

    def open(self, name: str) -> IO[bytes]:
        if not self.is_remote:
            return Path(self.location, name).open("rb")
        system, root = self._system()
        return system.open(f"{root}/{name}", "rb", cache_type="none")

    def read(self, name: str) -> bytes:
        """The whole file, checked against the checksum in its name."""
        with self.open(name) as stream:
            content = stream.read()
        if checksum_in(name) not in (None, checksum_of(content)):
            raise DamagedStoreError(
                f"{self.location}/{name} is damaged",
                "Run again: it will be rebuilt, or the run will say what is needed for that.",
            )
        return content

    def write(self, name: str, content: bytes) -> None:
        """It is on the disk when this returns."""
        with self.create(name, sync=True) as stream:
            stream.write(content)

    def add(self, prefix: str, content: bytes, suffix: str) -> str:
        """Write a file whose name has its checksum between these two, and return that name."""
        name = f"{prefix}{checksum_of(content)}{suffix}"
        self.write(name, content)
        return name

    def drop_from_cache(self, name: str) -> None:
        """For a file that will not be read soon. Its memory is reused for the next one written."""
        if not self.is_remote and hasattr(os, "posix_fadvise"):
            with suppress(OSError), self.open(name) as stream:
                os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    @contextmanager
    def create(self, name: str, *, sync: bool) -> Iterator[IO[bytes]]:
        """The file appears whole or not at all, also when a task runs twice.

        With ``sync``, that holds through a power cut too.
        """
        system, root = self._system()
        if self.is_remote:
            system.makedirs(f"{root}/{name}".rpartition("/")[0], exist_ok=True)
            with system.open(f"{root}/{name}", "wb", autocommit=False) as stream:
                yield stream
            stream.commit()
            return
        with replacing(Path(root, name)) as partial, partial.open("wb") as stream:
            yield stream
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
        if sync:
            for folder in Path(name).parents:
                _sync_folder(Path(root, folder))

    def listing(self) -> dict[str, str]:
        """All files of ours, each with a digest of its size and times. Others are left alone."""
        system, root = self._system()
        system.invalidate_cache()
        return {
            name: digest([str(details.get(key)) for key in _STAMP_KEYS])
            for path, details in system.find(root, detail=True).items()
            if _OURS.match(name := path.removeprefix(f"{root}/"))
        }

    def names(self) -> set[str]:
        if self.is_remote:
            return set(self.listing())
        # Many times quicker than a listing, which looks at each file.
        folders = ((Path(folder), files) for folder, _, files in os.walk(self.location))
        prefixes = ((f"{f.relative_to(self.location).as_posix()}/", files) for f, files in folders)
        names = (prefix + file for prefix, files in prefixes for file in files)
        return set(filter(_OURS.match, names))

    def remove(self, names: Iterable[str]) -> None:
        system, root = self._system()
        paths = [f"{root}/{name}" for name in names]
        for path in paths:
            system.rm_file(path)
        for folder in {path.rpartition("/")[0] for path in paths if not self.is_remote}:
            with suppress(OSError):  # it is not empty
                Path(folder).rmdir()

    def _system(self) -> tuple[Any, str]:
        system, root = fsspec.url_to_fs(self.location)
        return system, root.rstrip("/")


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network file systems cannot, and need not
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
