"""The second pass: gather one week of one bucket of ships, clean it and write it to the store."""

from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from draughtline.core.arrays import Indices
from draughtline.core.jit import kernel
from draughtline.core.memory import reuse_freed_memory
from draughtline.ingest.parsing.load_report import SAMPLES_PER_REASON
from draughtline.pipeline.position_store.files import Store, checksum_of
from draughtline.pipeline.position_store.layout import summary_of
from draughtline.pipeline.position_store.spill import SpillBlock, read_blocks
from draughtline.pipeline.position_store.stored_rows import as_parquet, read_back
from draughtline.transform.tracks.dates import DateLimits
from draughtline.transform.tracks.destinations import find_changes
from draughtline.transform.tracks.fixes import (
    DUPLICATE,
    FIX,
    FUTURE,
    ISOLATED,
    JUMP,
    KEPT,
    MOST_TRACKS,
    OUTSIDE_PERIOD,
    Fixes,
)
from draughtline.transform.tracks.records import concat_records, group_bounds
from draughtline.transform.tracks.segments import SegmentRules
from draughtline.transform.tracks.week import (
    CleanWeek,
    clean_week,
    clean_within,
    latest_track_state,
    track_numbers,
)

_SLOTS_PER_SHIP = 32
REASONS = {
    DUPLICATE: "duplicate",
    JUMP: "jump",
    FUTURE: "future_time",
    ISOLATED: "isolated_time",
    OUTSIDE_PERIOD: "outside_period",
}


@dataclass(frozen=True)
class PartitionJob:
    store: Store
    prefix: str
    """Of the name that it will get."""
    shards: range
    file_ids: list[int]
    """The files that belong in the week, in order of name."""
    earlier_partitions: list[tuple[str, list[int]]]
    """Those that hold any of these shards, each with the files whose rows to take from it."""
    blocks: list[tuple[int, SpillBlock]]
    """The rows of new files, each block with its file's index in ``file_ids``."""
    ids: list[str]
    """All known ships of these shards, sorted."""
    keys: NDArray[np.uint64]
    """The key of each of ``ids``."""
    track_states: list[Fixes]
    """Of these shards, at the end of each of the weeks before."""
    max_speed_kn: float
    rules: SegmentRules
    limits: DateLimits | None


class PartitionFile(NamedTuple):
    name: str
    fixes: int
    segments: int


class Rejection(NamedTuple):
    """The rows of one AIS file that cleaning rejected for one reason."""

    file_id: int
    reason: str
    rows: int
    examples: list[str]


class BuiltPartition(NamedTuple):
    file: PartitionFile
    track_state: Fixes
    """In order of the ships' keys."""
    rejected: list[Rejection]
    changes: pa.Table
    """vessel_id, reported_at and destination_key: each ship's first report, and its changes."""


def build_partition(job: PartitionJob) -> BuiltPartition:
    reuse_freed_memory()
    week = _clean(job)
    tracks = track_numbers(week.columns)
    present = np.unique(tracks[group_bounds(tracks)[:-1]])
    ids = [_track_id(job.ids, track) for track in present.tolist()]
    id_column = pa.DictionaryArray.from_arrays(
        _indices_in(present, tracks), pa.array(ids, pa.string())
    )
    rows, summary = as_parquet(week, id_column, job.file_ids), _summary(job, week, present, ids)
    name = job.store.add(f"{job.prefix}{checksum_of(summary)}-", rows, ".parquet")
    job.store.drop_from_cache(name)
    job.store.write(summary_of(name), summary)

    track_state = week.track_state
    track_state["ship"] = job.keys[track_state["ship"]]
    kept = int(np.count_nonzero(week.columns["row_status"] == KEPT))
    file = PartitionFile(name, kept, len(week.segments))
    rejected = list(_rejections(job, week))
    changes = _destination_changes(job, week.fixes)
    return BuiltPartition(file, latest_track_state([track_state]), rejected, changes)


def _clean(job: PartitionJob) -> CleanWeek:
    """In the result, ``ship`` is an index into ``job.ids`` where the store has the ship's key."""
    fixes = _gather(job)
    track_state = latest_track_state([np.empty(0, FIX), *job.track_states])
    track_state = track_state[np.isin(track_state["ship"], job.keys)]
    for records in (fixes, track_state):
        _number_ships(records, job.keys)
    if job.limits:
        return clean_within(job.limits, fixes, track_state, job.max_speed_kn, job.rules)
    return clean_week(fixes, track_state, job.max_speed_kn, job.rules)


def _gather(job: PartitionJob) -> Fixes:
    source_of = {file_id: source for source, file_id in enumerate(job.file_ids)}
    parts = [
        read_back(job.store, name, {file_id: source_of[file_id] for file_id in wanted}, job.shards)
        for name, wanted in job.earlier_partitions
    ]
    spilled = read_blocks(job.store, job.blocks, job.shards)
    return concat_records([*parts, spilled]) if parts else spilled


def _number_ships(fixes: Fixes, keys: NDArray[np.uint64]) -> None:
    """Replace each ship's key by its place in ``keys``, which has every one.

    Keys are hashes, so their leading bits nearly tell where each lies among the sorted ones.
    """
    if len(fixes):
        by_key = np.argsort(keys)
        spread = int(keys.max() - keys.min()) // (_SLOTS_PER_SHIP * len(keys))
        shift = np.uint64(spread.bit_length())
        slots = ((keys[by_key] - keys.min()) >> shift).view(np.int64)
        _look_up(fixes, keys[by_key], by_key, shift, slots.searchsorted(np.arange(slots[-1] + 1)))


@kernel
def _look_up(
    fixes: Fixes, keys: NDArray[np.uint64], numbers: Indices, shift: np.uint64, first_in: Indices
) -> None:
    last_slot = np.uint64(len(first_in) - 1)
    for i in range(len(fixes)):
        place = first_in[min((fixes[i].ship - keys[0]) >> shift, last_slot)]
        while place < len(keys) - 1 and keys[place] < fixes[i].ship:
            place += 1
        fixes[i].ship = numbers[place]


def _track_id(ids: list[str], track: int) -> str:
    ship, other = divmod(track, MOST_TRACKS)
    return f"{ids[ship]}#{other + 1}" if other else ids[ship]


def _indices_in(present: NDArray[np.int64], tracks: NDArray[np.int64]) -> NDArray[np.int32]:
    index_of = np.zeros(present.max(initial=0) + 1, np.int32)
    index_of[present] = np.arange(len(present))
    return index_of.take(tracks)


def _summary(
    job: PartitionJob, week: CleanWeek, present: NDArray[np.int64], ids: list[str]
) -> bytes:
    """The segments and draught intervals, in which ``ship`` becomes an index into ``ids``."""
    for records in (week.segments, week.intervals):
        records["ship"] = _indices_in(present, records["ship"])
    content = BytesIO()
    np.savez(
        content,
        ids=np.array(ids, str),
        keys=job.keys[present // MOST_TRACKS],
        spells=week.segments.view(np.uint8),  # the stored name of segments
        claims=week.intervals.view(np.uint8),  # and of draught intervals
    )
    return content.getvalue()


def _destination_changes(job: PartitionJob, fixes: Fixes) -> pa.Table:
    rows, tracks = find_changes(fixes)
    return pa.table(
        {
            "vessel_id": pa.array([_track_id(job.ids, n) for n in tracks.tolist()], pa.string()),
            "reported_at": fixes["time"][rows].view("datetime64[us]"),
            "destination_key": fixes["destination_key"][rows],
        }
    )


def _rejections(job: PartitionJob, week: CleanWeek) -> Iterator[Rejection]:
    fixes, rejected = week.fixes, np.flatnonzero(week.columns["row_status"] >= min(REASONS))
    rejected = rejected[~np.isnan(fixes["lat"][rejected])]  # parsing has counted the others
    for row_status, reason in REASONS.items():
        rows = rejected[fixes["row_status"][rejected] == row_status]
        rows = rows[np.argsort(fixes["source"][rows], kind="stable")]
        bounds = group_bounds(fixes["source"][rows]).tolist()
        for first, end in pairwise(bounds):
            shown = fixes[rows[first : min(end, first + SAMPLES_PER_REASON)]]
            examples = [
                f"{job.ids[fix['ship']]} at {np.datetime64(int(fix['time']), 'us').item()}, "
                f"lat {fix['lat']}, lon {fix['lon']}"
                for fix in shown
            ]
            yield Rejection(job.file_ids[shown[0]["source"]], reason, end - first, examples)
