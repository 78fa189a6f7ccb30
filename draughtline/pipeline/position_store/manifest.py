"""The work done on the store so far: each file that waits in the spill, and each built week.

Each is noted as soon as it is done, so that a killed run resumes from there. It is a cache: without
it, weeks are cleaned again from the rows in the store.
"""

import json
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import feather

from draughtline.core.atomic_writes import write_whole
from draughtline.pipeline.position_store.catalogue import LoadedFile, StoredWeek
from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.layout import with_summaries
from draughtline.pipeline.position_store.partitions import PartitionFile, Rejection
from draughtline.pipeline.position_store.ships import (
    NO_PARTICULARS,
    as_bytes,
    latest_particulars,
    read_particulars,
)
from draughtline.pipeline.position_store.spill import SpillBlock
from draughtline.transform.tracks.fixes import FIX, Fixes

_MERGED_AT_ONCE = 16  # files' particulars, which bounds the memory that they take


@dataclass
class BuiltWeek:
    digest: str
    """Of all that it was built from."""
    inputs_digest: str
    """Of that without the track state before it."""
    file_ids: list[int]
    partitions: list[PartitionFile]
    """By bucket."""
    rejected: list[Rejection]
    state_digest: str
    """Of the track state at its end."""
    is_set_aside: bool
    """It has no fix with a date that can be believed."""

    def stored_as(self, week: int) -> StoredWeek:
        return StoredWeek(week, self.file_ids, [file.name for file in self.partitions])


class Manifest:
    def __init__(self, cache: Path, code_hash: str, intact: set[str]) -> None:
        """Records that other code wrote are dropped unread, like those whose files are lost."""
        self._folder = folder = cache / code_hash
        if not folder.exists():
            shutil.rmtree(cache)
            folder.mkdir(parents=True)
        self.files: dict[int, LoadedFile] = {}
        self.blocks: dict[int, list[SpillBlock]] = {}
        for file in folder.glob("file-*.json"):
            record = json.loads(file.read_bytes())
            blocks = [SpillBlock(*block) for block in record["blocks"]]
            if intact.issuperset(block.name for block in blocks):
                self._note(LoadedFile.from_record(record["file"]), blocks)
        weeks = {int(file.stem[5:]): _read_week(file) for file in folder.glob("week-*.json")}
        self.weeks = {
            week: built
            for week, built in weeks.items()
            if intact.issuperset(with_summaries(file.name for file in built.partitions))
        }

    def add_file(self, file: LoadedFile, blocks: list[SpillBlock]) -> None:
        record = {"file": file.to_record(), "blocks": blocks}
        write_whole(self._folder / f"file-{file.file_id}.json", json.dumps(record))
        self._note(file, blocks)

    def track_state(self, week: int) -> Fixes:
        return np.fromfile(self._folder / f"{self.weeks[week].state_digest}.state", FIX)

    def destination_changes(self, week: int) -> pa.Table:
        file = self._folder / f"{self.weeks[week].digest}.changes"
        return feather.read_table(file, memory_map=False)

    def add_week(self, week: int, built: BuiltWeek, track_state: Fixes, changes: pa.Table) -> None:
        write_whole(self._folder / f"{built.digest}.changes", as_bytes(changes))
        write_whole(self._folder / f"{built.state_digest}.state", track_state.tobytes())
        write_whole(self._folder / f"week-{week}.json", json.dumps(vars(built)))
        self.weeks[week] = built

    def keep_only(self, weeks: Collection[int]) -> None:
        """For when the update is over, and no file waits any longer."""
        in_use = {f"week-{week}" for week in weeks}
        in_use |= {self.weeks[week].state_digest for week in weeks}
        in_use |= {self.weeks[week].digest for week in weeks}
        for pattern in ("*.json", "*.state", "*.changes"):  # a record before what it refers to
            for file in list(self._folder.glob(pattern)):
                if file.stem not in in_use:
                    file.unlink()

    def particulars(self, store: Store, tables: Collection[str]) -> pa.Table:
        """The latest particulars in these tables. If some were only added, only those are read."""
        merged, covered, memory = NO_PARTICULARS, set(), self._folder / "particulars.arrow"
        if memory.exists():
            earlier = feather.read_table(memory, memory_map=False)
            earlier_tables = set(json.loads(earlier.schema.metadata[b"tables"]))
            if earlier_tables <= set(tables):
                merged, covered = earlier.replace_schema_metadata(), earlier_tables
        pending = sorted(set(tables) - covered)
        for first in range(0, len(pending), _MERGED_AT_ONCE):
            more = (
                read_particulars(store, name) for name in pending[first : first + _MERGED_AT_ONCE]
            )
            merged = latest_particulars([merged, *more])
        metadata = {"tables": json.dumps(list(tables))}
        write_whole(memory, as_bytes(merged.replace_schema_metadata(metadata)))
        return merged

    def _note(self, file: LoadedFile, blocks: list[SpillBlock]) -> None:
        self.files[file.file_id], self.blocks[file.file_id] = file, blocks


def _read_week(file: Path) -> BuiltWeek:
    week = BuiltWeek(**json.loads(file.read_bytes()))
    week.partitions = [PartitionFile(*partition) for partition in week.partitions]
    week.rejected = [Rejection(*rejection) for rejection in week.rejected]
    return week
