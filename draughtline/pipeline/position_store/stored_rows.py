"""A partition's Parquet: every row that was parsed, with its file and what cleaning made of it.

Rejected rows are there too, and derived values are marked, so the rows as they were parsed can be
had back. That is what lets a week be rebuilt without its raw files. Columns are read by name, and
one that a file lacks is unknown: add columns freely, but change the meaning of none.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from draughtline.core.arrays import Mask
from draughtline.errors import DamagedStoreError
from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.layout import ship_keys, within
from draughtline.pipeline.position_store.spill import fill_records
from draughtline.transform.tracks.fixes import FIX, NO_NAV_STATUS, Fixes
from draughtline.transform.tracks.records import take_rows
from draughtline.transform.tracks.week import CleanWeek

_ROW_GROUP = 65_536  # small enough that a filter on ship or time skips most of a file
_ENCODINGS = {
    **dict.fromkeys(["lat", "lon", "course_deg", "heading_deg"], "BYTE_STREAM_SPLIT"),
    "observed_at": "DELTA_BINARY_PACKED",
}
_MAY_BE_NULL = {"speed_kn", "draught_m", "nav_status", "course_deg", "heading_deg"}
_NOT_WANTED = -1


def as_parquet(week: CleanWeek, ids: pa.Array, file_ids: Sequence[int]) -> bytes:
    """``ids`` has each row's ship, and a row's ``source`` is an index into ``file_ids``."""
    columns = week.columns
    status = columns["status"]
    rows = pa.table(
        {
            "vessel_id": ids,
            "observed_at": pa.array(columns["time"]).view(pa.timestamp("us")),
            "lat": columns["lat"],
            "lon": columns["lon"],
            "speed_kn": _nan_as_null(week.speeds),
            "draught_m": _nan_as_null(week.draughts),
            "nav_status": _with_nulls(status, status != NO_NAV_STATUS),
            "speed_derived": _flags(columns["derive_speed"]),
            "draught_carried": _flags(np.isnan(columns["draught"]) & ~np.isnan(week.draughts)),
            "track": columns["track"],
            "fate": columns["row_status"],  # its stored name, which `positions` filters on
            "file_id": np.array(file_ids, np.int64).take(columns["source"]),
            "course_deg": _nan_as_null(columns["course"]),
            "heading_deg": _nan_as_null(columns["heading"]),
            "destination_key": columns["destination_key"],
        }
    )
    schema = pa.schema(field.with_nullable(field.name in _MAY_BE_NULL) for field in rows.schema)
    content = pa.BufferOutputStream()
    pq.write_table(
        pa.Table.from_arrays(rows.columns, schema=schema),
        content,
        row_group_size=_ROW_GROUP,
        write_batch_size=_ROW_GROUP,
        compression="lz4",  # in half the time of zstd, it saves nearly as much
        use_dictionary=["vessel_id"],  # for numbers, the look-ups cost more than they save
        column_encoding=_ENCODINGS,
        write_statistics=["vessel_id", "lat", "lon", "observed_at"],
    )
    return content.getvalue().to_pybytes()


def _nan_as_null(values: NDArray[np.float32]) -> pa.Array:
    return _with_nulls(values, ~np.isnan(values))


def _with_nulls(values: NDArray[Any], is_known: Mask) -> pa.Array:
    """Arrow's own conversion of a mask goes bit by bit, and holds the GIL."""
    buffers = [_bits(is_known), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _flags(values: Mask) -> pa.Array:
    return pa.Array.from_buffers(pa.bool_(), len(values), [None, _bits(values)])


def _bits(values: Mask) -> pa.Buffer:
    return pa.py_buffer(np.packbits(values, bitorder="little"))


def read_partition(store: Store, name: str, columns: list[str] | None = None) -> pa.Table:
    content = pa.BufferReader(store.read(name))
    try:
        return pq.ParquetFile(content).read(columns, use_threads=False).unify_dictionaries()
    except (pa.ArrowInvalid, OSError) as error:  # the files of format version 1 have no checksum
        cause = f"{store.location}/{name} is damaged"
        raise DamagedStoreError(cause, "Restore it from a backup, or delete it.") from error


def read_back(store: Store, name: str, sources: Mapping[int, int], shards: range) -> Fixes:
    """The rows of these shards as they were parsed, from the file ids that have a ``source``."""
    rows = read_partition(store, name)
    if not rows.num_rows:
        return np.empty(0, FIX)
    status = rows["nav_status"].fill_null(NO_NAV_STATUS)
    fixes = fill_records(rows.drop_columns("nav_status").append_column("nav_status", status))
    ids = ids_as_sent(rows)
    fixes["ship"] = ship_keys(ids.dictionary.to_pylist())[ids.indices.to_numpy()]
    files = rows["file_id"].combine_chunks().dictionary_encode()
    source = [sources.get(file_id, _NOT_WANTED) for file_id in files.dictionary.to_pylist()]
    fixes["source"] = np.array(source)[files.indices.to_numpy()]
    fixes["derive_speed"] = rows["speed_derived"].to_numpy()
    fixes["speed"][fixes["derive_speed"]] = np.nan
    fixes["draught"][rows["draught_carried"].to_numpy()] = np.nan
    wanted = (fixes["source"] != _NOT_WANTED) & within(shards, fixes["ship"])
    return fixes if wanted.all() else take_rows(fixes, np.flatnonzero(wanted))


def ids_as_sent(rows: pa.Table) -> pa.DictionaryArray:
    """Each row's id, without the ``#2`` that cleaning gave to a second ship."""
    column = rows["vessel_id"].combine_chunks()
    suffixed = rows["track"].to_numpy() > 0
    if not suffixed.any():
        return column
    bare = pc.replace_substring_regex(column.dictionary, r"#\d+$", "")
    ids = pa.concat_arrays([column.dictionary, bare]).dictionary_encode()
    places = column.indices.to_numpy() + len(bare) * suffixed
    return pa.DictionaryArray.from_arrays(ids.indices.to_numpy()[places], ids.dictionary)
