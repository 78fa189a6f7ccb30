"""Where things lie in the store, and reading and writing them on any fsspec file system.

    week=2019-01-07/<digest>-<bucket>.parquet   every row of that week and bucket of ships
    week=2019-01-07/<digest>-<bucket>.npz       its spells and draught claims
    spill/<file id>/<part>-<batch>              parsed rows, until their weeks are built

A file is never changed: new content gets a new digest. So a published warehouse, which names its
files, stays whole while the next one is built.
"""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import IO, Any

import fsspec
import numpy as np
import xxhash
from numpy.typing import NDArray

SHARDS = 256
"""Ships are spread over this many shards by their id. A bucket is a run of shards."""

_FIRST_MONDAY = date(1970, 1, 5)
_DAY = 86_400_000_000


def ship_keys(ids: Iterable[str]) -> NDArray[np.uint64]:
    return np.array([xxhash.xxh3_64_intdigest(id_.encode()) for id_ in ids], np.uint64)


def shard_of(keys: NDArray[np.uint64]) -> NDArray[np.int64]:
    return (keys >> np.uint64(56)).view(np.int64)


def shards_of(bucket: int, buckets: int) -> range:
    return range(bucket * SHARDS // buckets, (bucket + 1) * SHARDS // buckets)


def within(shards: range, keys: NDArray[np.uint64]) -> NDArray[np.bool_]:
    shard = shard_of(keys)
    return (shard >= shards.start) & (shard < shards.stop)


def overlap(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop


def bucket_count(rows: int, rows_per_bucket: int) -> int:
    """The power of two that keeps a bucket within its size, so that memory does not grow."""
    return min(SHARDS, 1 << max(0, (rows - 1) // rows_per_bucket).bit_length())


def week_of(microseconds: NDArray[np.int64]) -> NDArray[np.int64]:
    return (microseconds - 4 * _DAY) // (7 * _DAY)


def monday_of(week: int) -> date:
    return _FIRST_MONDAY + timedelta(weeks=week)


def summary_of(cell_file: str) -> str:
    return cell_file.removesuffix(".parquet") + ".npz"


@dataclass(frozen=True)
class Store:
    location: str

    def open(self, name: str) -> IO[bytes]:
        if "://" not in self.location:
            return Path(self.location, name).open("rb")
        system, root = self._system()
        return system.open(f"{root}/{name}", "rb", cache_type="none")  # type: ignore[no-any-return]

    @contextmanager
    def create(self, name: str) -> Iterator[IO[bytes]]:
        """The file appears whole or not at all, also when a task runs twice."""
        system, root = self._system()
        if "://" in self.location:
            system.makedirs(f"{root}/{name}".rpartition("/")[0], exist_ok=True)
            with system.open(f"{root}/{name}", "wb", autocommit=False) as stream:
                yield stream
            stream.commit()
            return
        file = Path(root, name)
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            with partial.open("wb") as stream:
                yield stream
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)

    def names(self) -> set[str]:
        """All files of ours. Anything else that lies in the store is left alone."""
        system, root = self._system()
        system.invalidate_cache()
        names = (path.removeprefix(f"{root}/") for path in system.find(root))
        return {name for name in names if name.startswith(("week=", "spill/"))}

    def remove(self, names: Iterable[str]) -> None:
        system, root = self._system()
        paths = [f"{root}/{name}" for name in names]
        for path in paths:
            system.rm_file(path)
        for folder in {path.rpartition("/")[0] for path in paths if "://" not in self.location}:
            with suppress(OSError):  # it is not empty
                Path(folder).rmdir()

    def _system(self) -> tuple[Any, str]:
        system, root = fsspec.url_to_fs(self.location)
        return system, root.rstrip("/")
