"""Ships' ids and particulars, in a long form that can be merged in any order.

Each value has the time at which it was sent. The latest counts, and of those the greatest text.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import feather

from draughtline.core.arrays import Indices
from draughtline.core.jit import kernel
from draughtline.ingest.ais.chunks import TextCells
from draughtline.ingest.containers.raw_bytes import Bytes, Offsets
from draughtline.pipeline.position_store.files import SHIPS_PREFIX, Store
from draughtline.transform.tracks.dates import future_after

_KEY = ["vessel_id", "particular"]
_STAMP_WIDTH = 17  # digits of a time in microseconds, with one to spare
_CODED = pa.dictionary(pa.int32(), pa.string())
NO_PARTICULARS = pa.schema(
    {"vessel_id": _CODED, "particular": _CODED, "value": pa.string(), "time": pa.int64()}
).empty_table()


def of_batch(particulars: pa.Table, ids: pa.Array, read_at: int) -> pa.Table:
    """A batch's particulars, with a row for each id too, since a ship may have sent none.

    A value from the future counts as the oldest, or no later report would ever replace it.
    """
    times = particulars["observed_at"].cast(pa.int64())
    times = pc.if_else(pc.less(times, future_after(read_at)), times, 0)
    sent = _coded(particulars["vessel_id"], particulars["particular"], particulars["value"], times)
    kinds, blanks, zeros = (pa.repeat(same, len(ids)) for same in ("id", "", 0))
    seen = _coded(ids, kinds, blanks, zeros)
    return _joined([sent, seen])


def latest_particulars(tables: Sequence[pa.Table]) -> pa.Table:
    """One row for each ship and particular, from tables that each have that already."""
    filled = [table for table in tables if table.num_rows]
    if len(filled) < 2:
        return filled[0] if filled else NO_PARTICULARS
    table = _joined(filled)
    ships, kinds, values, times = (column.chunk(0) for column in table.columns)
    groups = ships.indices.to_numpy() * len(kinds.dictionary) + kinds.indices.to_numpy()
    text, rows = TextCells.of(values), np.full(groups.max() + 1, -1)
    _find_latest(groups, times.to_numpy(), text.data, text.starts, text.ends, rows)
    return table.take(rows[rows >= 0])


def _coded(ships: Any, kinds: Any, values: Any, times: Any) -> pa.Table:
    keys = (pc.dictionary_encode(column) for column in (ships, kinds))
    return pa.table([*keys, values, times], NO_PARTICULARS.column_names).cast(NO_PARTICULARS.schema)


def _joined(tables: Sequence[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables).unify_dictionaries().combine_chunks()


@kernel
def _find_latest(
    groups: Offsets, times: Indices, data: Bytes, starts: Offsets, ends: Offsets, latest: Indices
) -> None:
    """Note the row that counts in each group. Arrow's own grouping is much slower."""
    for row in range(len(groups)):
        rival = latest[groups[row]]
        if rival >= 0 and times[row] < times[rival]:
            continue
        if rival >= 0 and times[row] == times[rival]:
            ours, theirs = starts[row], starts[rival]
            while ours < ends[row] and theirs < ends[rival] and data[ours] == data[theirs]:
                ours, theirs = ours + 1, theirs + 1
            if ours == ends[row] or (theirs < ends[rival] and data[ours] < data[theirs]):
                continue
        latest[groups[row]] = row


def one_row_per_ship(particulars: pa.Table) -> pd.DataFrame:
    long = pa.table({name: particulars[name].cast(pa.string()) for name in (*_KEY, "value")})
    wide = long.to_pandas().pivot(index="vessel_id", columns="particular", values="value")
    return wide.drop(columns="id", errors="ignore").reset_index()


def add_particulars(store: Store, particulars: pa.Table) -> str:
    """In the store, a value is ``stamped``: it follows its time, which has a fixed width."""
    stamps = pc.ascii_lpad(particulars["time"].cast(pa.string()), _STAMP_WIDTH, "0")
    columns = {name: particulars[name].cast(pa.string()) for name in _KEY}
    stamped = pc.binary_join_element_wise(stamps, particulars["value"], "")
    return add_table(store, pa.table(columns | {"stamped": stamped}))


def read_particulars(store: Store, name: str) -> pa.Table:
    table = read_table(store, name).select([*_KEY, "stamped"])
    ships, kinds, stamped = table.combine_chunks().columns
    stamps = pc.ascii_lpad(pc.utf8_slice_codeunits(stamped, 0, _STAMP_WIDTH), 1, "0")  # of an id
    return _coded(ships, kinds, pc.utf8_slice_codeunits(stamped, _STAMP_WIDTH), stamps)


def add_table(store: Store, table: pa.Table) -> str:
    """Keep a file's particulars or destinations in the store, and return their name there."""
    return store.add(SHIPS_PREFIX, as_bytes(table), ".arrow")


def read_table(store: Store, name: str) -> pa.Table:
    return feather.read_table(pa.BufferReader(store.read(name)))


def as_bytes(table: pa.Table) -> bytes:
    content = pa.BufferOutputStream()
    feather.write_feather(table, content)
    return content.getvalue().to_pybytes()
