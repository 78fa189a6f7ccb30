"""The first pass: parse a part of a file, and set its rows aside by week and shard.

A spill file holds one *spill block* for each week: an index of where each shard's rows begin, then
the rows, packed if that is exact. Any bucket of any week is therefore one range of bytes, however
the input was ordered.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from draughtline.core.arrays import Indices
from draughtline.core.jit import kernel
from draughtline.core.memory import reuse_freed_memory
from draughtline.ingest.ais.destinations import NO_DESTINATIONS, distinct_destinations
from draughtline.ingest.ais.reader import AisPlan, read_part
from draughtline.ingest.parsing.load_report import LoadReport
from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.layout import (
    SHARDS,
    shard_of,
    ship_keys,
    spill_name,
    start_of,
    week_of,
)
from draughtline.pipeline.position_store.ships import (
    NO_PARTICULARS,
    latest_particulars,
    of_batch,
)
from draughtline.transform.tracks.fixes import FIX, Fixes
from draughtline.transform.tracks.packing import PACKED_FIX, FixColumns, pack, unpack
from draughtline.transform.tracks.records import fill_fields, take_rows

_INDEX_BYTES = np.dtype(np.int64).itemsize * (SHARDS + 1)
_SPAN_QUANTILES = (0.05, 0.95)  # so that a few late or misdated rows do not widen a span
_SPAN_SAMPLE = 1000
_WRITTEN_AT_ONCE = 1 << 20  # bytes; for more, Linux takes large pages, which are slower to get
_COLUMNS = {
    "time": "observed_at",
    "lat": "lat",
    "lon": "lon",
    "speed": "speed_kn",
    "draught": "draught_m",
    "status": "nav_status",
    "course": "course_deg",
    "heading": "heading_deg",
    "destination_key": "destination_key",
}


class SpillJob(NamedTuple):
    plan: AisPlan
    store: Store
    file_id: int
    first_read_at: int
    sync: bool
    """Whether the spill must be right after a power cut, which is slower."""


class SpillBlock(NamedTuple):
    week: int
    name: str
    offset: int
    rows: int
    is_packed: bool


class SpilledPart(NamedTuple):
    blocks: list[SpillBlock]
    load: LoadReport
    particulars: pa.Table
    """The latest of each, with a row whose ``particular`` is ``id`` for every ship."""
    destinations: pa.Table
    """What each ``destination_key`` of its rows stands for."""
    span: tuple[int, int] | None
    """The times between which most of its rows lie."""


def spill_part(job: SpillJob, part_number: int) -> SpilledPart:
    reuse_freed_memory()
    blocks, load, particulars, destinations = [], LoadReport(), NO_PARTICULARS, NO_DESTINATIONS
    part, times = job.plan.parts[part_number], []
    lacks_speed = "speed_kn" not in job.plan.tables[part.table].headers
    for batch_number, batch in enumerate(read_part(job.plan, part)):
        load.add(batch.report)
        ids = batch.rows["vessel_id"].unify_dictionaries().combine_chunks()
        sent = of_batch(batch.ships, ids.dictionary, job.first_read_at)
        particulars = latest_particulars([particulars, sent])
        destinations = distinct_destinations([destinations, batch.destinations])
        if batch.rows.num_rows:
            ships = ship_keys(ids.dictionary.to_pylist()).take(ids.indices.to_numpy())
            derive_speed = np.full(len(ids), lacks_speed)
            fields = _fields_of(batch.rows) | {"ship": ships, "derive_speed": derive_speed}
            name = spill_name(job.file_id, part_number, batch_number)
            blocks += _write_blocks(FixColumns(**fields), job, name)
            sample = fields["time"][:: 1 + len(ids) // _SPAN_SAMPLE]
            times += np.quantile(sample, _SPAN_QUANTILES, method="nearest").tolist()
    span = (min(times), max(times)) if times else None
    return SpilledPart(blocks, load, particulars, destinations, span)


def read_blocks(store: Store, blocks: Sequence[tuple[int, SpillBlock]], shards: range) -> Fixes:
    """The rows of these shards, from blocks that are each given with their ``source``."""
    parts = [_read_block(store, block, shards) for _, block in blocks]
    fixes, start = np.empty(sum(map(len, parts)), FIX), 0
    for (source, block), rows in zip(blocks, parts, strict=True):
        own, start = fixes[start : start + len(rows)], start + len(rows)
        if block.is_packed:
            unpack(rows, start_of(block.week), source, own)
        else:
            own.view(np.uint8)[:] = rows.view(np.uint8)
            own["source"] = source
    return fixes


def fill_records(rows: pa.Table) -> Fixes:
    """Fixes with the columns that a batch and the store have in common."""
    return _as_records(_fields_of(rows))


def _as_records(fields: Mapping[str, NDArray[Any]]) -> Fixes:
    fixes = np.zeros(len(fields["time"]), FIX)
    fill_fields(fixes, fields)
    return fixes


def _fields_of(rows: pa.Table) -> dict[str, NDArray[Any]]:
    fields = {}
    for field, column in _COLUMNS.items():
        if column in rows.column_names:
            values = rows[column].to_numpy()
            fields[field] = values.view(np.int64) if values.dtype.kind == "M" else values
        elif FIX[field].kind == "f":  # it was written before there was such a column
            fields[field] = np.full(rows.num_rows, np.nan)
    return fields


def _read_block(store: Store, block: SpillBlock, shards: range) -> NDArray[Any]:
    layout = PACKED_FIX if block.is_packed else FIX
    with store.open(block.name) as stream:
        stream.seek(block.offset)
        index = np.frombuffer(stream.read(_INDEX_BYTES), np.int64)
        first, end = (int(index[shard]) * layout.itemsize for shard in (shards.start, shards.stop))
        stream.seek(block.offset + _INDEX_BYTES + first)
        return np.frombuffer(stream.read(end - first) if end > first else b"", layout)


def _write_blocks(columns: FixColumns, job: SpillJob, name: str) -> list[SpillBlock]:
    week = week_of(columns.time)
    first_week = int(week.min())
    week_count = int(week.max()) - first_week + 1
    week_and_shard = (week - first_week) * SHARDS + shard_of(columns.ship)
    counts = np.bincount(week_and_shard, minlength=week_count * SHARDS)
    starts = np.concatenate([[0], counts.cumsum()])
    ordered = _in_places(columns, week, _places(week_and_shard, starts.copy()))
    blocks, offset, is_packed = [], 0, ordered.dtype == PACKED_FIX
    with job.store.create(name, sync=job.sync) as stream:
        for n in np.flatnonzero(np.diff(starts[::SHARDS])).tolist():
            index = starts[n * SHARDS : (n + 1) * SHARDS + 1]
            rows = ordered[index[0] : index[-1]]
            stream.write((index - index[0]).tobytes())
            for byte in range(0, rows.nbytes, _WRITTEN_AT_ONCE):
                stream.write(rows.view(np.uint8)[byte : byte + _WRITTEN_AT_ONCE].data)
            blocks.append(SpillBlock(first_week + n, name, offset, len(rows), is_packed))
            offset += _INDEX_BYTES + rows.nbytes
    return blocks


def _in_places(columns: FixColumns, week: Indices, places: Indices) -> NDArray[Any]:
    """Each row as a record at its place: packed, or else in full."""
    packed = np.empty(len(places), PACKED_FIX)
    if pack(columns, start_of(week), places, packed):
        return packed
    order = np.empty_like(places)
    order[places] = np.arange(len(places))
    return take_rows(_as_records(columns._asdict()), order)


@kernel
def _places(groups: Indices, next_place: Indices) -> Indices:
    """A counting sort: each row gets the next free place of its group."""
    places = np.empty(len(groups), np.int64)
    for i in range(len(groups)):
        places[i] = next_place[groups[i]]
        next_place[groups[i]] += 1
    return places
