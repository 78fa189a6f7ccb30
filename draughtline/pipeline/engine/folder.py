"""What lies where in a project folder, and the lock on changing it."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from filelock import FileLock, Timeout

from draughtline.core.atomic_writes import write_whole
from draughtline.credentials import redacted
from draughtline.errors import WarehouseError
from draughtline.pipeline.graph import SOURCES
from draughtline.warehouse.versions import FORMAT_VERSION, refuse_newer

_FIRST_VERSION_WITHOUT_CREDENTIALS = 2
_REMOTE_LIBRARIES = ("aiobotocore", "aiohttp", "botocore", "ftplib")


@dataclass(frozen=True)
class Folder:
    root: Path

    @property
    def settings(self) -> Path:
        return self.root / "draughtline.toml"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def planted(self) -> Path:
        """The true values behind simulated inputs. Only a demo project has this file."""
        return self.root / "planted.csv"

    @property
    def work(self) -> Path:
        """All that can be rebuilt from the inputs, and the previous warehouse."""
        return self.root / ".draughtline"

    @property
    def staging(self) -> Path:
        """The folder in which the next warehouse is made."""
        return self.work / "staging"

    @property
    def previous(self) -> Path:
        return self.work / "previous.duckdb"

    @property
    def is_writable(self) -> bool:
        return os.access(self.work if self.work.exists() else self.root, os.W_OK)

    def cache(self, step: str) -> Path:
        return self.work / "cache" / step

    def source_of(self, file: Path) -> str | None:
        """The source whose folder holds the file, if any does."""
        parents = (parent for parent in file.parents if parent.parent.resolve() == self.data)
        return next((parent.name for parent in parents if parent.name in SOURCES), None)

    def shown(self, file: str) -> str:
        """A file's name in the records, which survives a move of the project or a new password."""
        return redacted(file) if "://" in file else _relative_if_inside(file, self.root)

    @contextmanager
    def locked(self, wait_s: float = 0) -> Iterator[None]:
        """The right to write. The system holds the lock, and frees it when its process dies."""
        with explained_disk_errors(self.root):
            self.work.mkdir(exist_ok=True)
            lock = FileLock(self.work / "lock")
            try:
                lock.acquire(timeout=wait_s)
            except Timeout as error:
                raise WarehouseError(
                    f"Another refresh of {self.root} is running and holds the lock",
                    "Wait for it to end.",
                ) from error
            try:
                self._stamp()
                yield
            finally:
                lock.release()

    def _stamp(self) -> None:
        stamp = self.work / "format_version"
        version = int(stamp.read_text()) if stamp.exists() else 0
        refuse_newer(version, self.work)
        if version < _FIRST_VERSION_WITHOUT_CREDENTIALS:
            from draughtline.pipeline.engine.old_credentials import mask_stored_credentials

            warehouses = [self.warehouse, self.previous]
            mask_stored_credentials(self.work, self.staging, warehouses, self.report)
        if version < FORMAT_VERSION:
            write_whole(stamp, f"{FORMAT_VERSION}\n")


@contextmanager
def explained_disk_errors(root: Path) -> Iterator[None]:
    """Libraries each report a full, forbidden or distant disk in their own way."""
    try:
        yield
    except Exception as error:
        for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            if os.strerror(code) in str(error):
                raise WarehouseError(
                    f"The disk is full, writing under {root}: {os.strerror(code)}",
                    "Free some space and run again; finished work is kept.",
                ) from error
        if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EROFS):
            cause = f"{error.filename or root}: {error.strerror}"
            raise WarehouseError(cause, "Check its owner and permissions.") from error
        if type(error).__module__.partition(".")[0] in _REMOTE_LIBRARIES:
            raise WarehouseError(
                f"A remote file or store cannot be reached: {error}",
                "Check its address in the settings, and the credentials. For S3, set "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.",
            ) from error
        raise


@lru_cache(maxsize=1 << 16)  # a run asks for the name of each file many times
def _relative_if_inside(file: str, root: Path) -> str:
    path = Path(file)
    return path.relative_to(root).as_posix() if path.is_relative_to(root) else file
