"""Ships' ids and particulars, in a long form that can be merged in any order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_TEXT = pa.string()
NO_SHIPS = pa.schema(
    {"vessel_id": _TEXT, "particular": _TEXT, "value": _TEXT, "observed_at": pa.timestamp("us")}
).empty_table()


def latest_particulars(tables: Sequence[pa.Table], ids: pa.Array | None = None) -> pa.Table:
    """The latest value of each ship's particulars. ``ids`` adds ships that may have none."""
    parts = [table.select(NO_SHIPS.column_names).cast(NO_SHIPS.schema) for table in tables]
    if ids is not None:
        columns = [ids, pa.repeat("id", len(ids)), ids, np.zeros(len(ids), "datetime64[us]")]
        parts.append(pa.table(columns, NO_SHIPS.column_names).cast(NO_SHIPS.schema))
    order = ("vessel_id", "particular", "observed_at", "value")
    rows = pa.concat_tables([NO_SHIPS, *parts]).sort_by([(name, "descending") for name in order])
    changed = (pc.not_equal(rows[name][1:], rows[name][:-1]).to_numpy() for name in order[:2])
    return rows.filter(np.concatenate([[True], np.logical_or(*changed)])[: len(rows)])


def one_row_each(ships: pa.Table) -> pd.DataFrame:
    wide = ships.to_pandas().pivot(index="vessel_id", columns="particular", values="value")
    return wide.drop(columns="id", errors="ignore").reset_index()
