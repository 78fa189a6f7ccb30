"""A catalogue for the store of format version 1, which had none, from the warehouse that reads it.

Its partitions hold every parsed row under a file id. The warehouse has the files' names, their load
reports and the ships' particulars.
"""

import json
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from draughtline.core.hashing import digest
from draughtline.ingest.ais.destinations import NO_DESTINATIONS
from draughtline.ingest.parsing.load_report import LoadReport, RejectedRow
from draughtline.pipeline.position_store.catalogue import Catalogue, LoadedFile, StoredWeek
from draughtline.pipeline.position_store.files import Store, checksum_in
from draughtline.pipeline.position_store.layout import file_id_of, week_of
from draughtline.pipeline.position_store.ships import add_particulars, add_table, of_batch
from draughtline.pipeline.position_store.stored_rows import ids_as_sent, read_partition
from draughtline.transform.tracks.fixes import KEPT
from draughtline.warehouse.connection import Connection, connect

# A file's id was a digest of its name, its content, that release's code and these settings.
_CODE_HASH = "31164db66468b1cd"
_DEFAULT_SETTINGS: dict[str, Any] = {
    "columns": {},
    "units": {},
    **dict.fromkeys(("date_format", "decimal_mark", "encoding", "sheet")),
    "max_unparseable_share": 0.05,
}
_CLEANING_REASONS = "('duplicate', 'jump')"

_BUILD = """
    SELECT started_at, settings, warnings FROM builds JOIN runs USING (run_id)
    WHERE step = 'positions'"""
_FILES = """
    SELECT file, checksum, rows_read, rows_kept
    FROM builds JOIN run_inputs USING (run_id, step) JOIN file_loads USING (step, file)
    WHERE step = 'positions' ORDER BY file"""
_PARTICULARS = """
    UNPIVOT (SELECT COLUMNS(*)::VARCHAR FROM reported_particulars)
    ON COLUMNS(* EXCLUDE vessel_id) INTO NAME particular VALUE value"""


def catalogue_of(store: Store, intact: set[str], warehouse: Path) -> Catalogue:
    """Empty unless the warehouse reads partitions of version 1. A file that has lost rows with
    one of them is left out."""
    with connect(warehouse) as connection:
        listing = "SELECT week, list(file ORDER BY bucket) FROM position_files GROUP BY ALL"
        partitions = {
            int(week_of(np.array(monday, "datetime64[us]").view(np.int64))): names
            for monday, names in connection.execute(listing).fetchall()
            if intact.issuperset(names) and not checksum_in(names[0])
        }
        if not partitions:
            return Catalogue()
        rows = {week: _rows_by_ship(store, of_week) for week, of_week in partitions.items()}
        files = _loaded_files(store, connection, rows)
    weeks = [
        StoredWeek(week, rows[week]["file_id"].unique().tolist(), of_week)
        for week, of_week in partitions.items()
    ]
    return Catalogue({file.name: file for file in files}, weeks)


def _rows_by_ship(store: Store, partitions: list[str]) -> pd.DataFrame:
    """For each file and ship: its rows, those that were kept, and their first and last time."""
    counted = []
    for name in partitions:
        rows = read_partition(store, name, ["file_id", "vessel_id", "track", "observed_at", "fate"])
        columns = {
            "file_id": rows["file_id"],
            "vessel_id": ids_as_sent(rows),
            "time": rows["observed_at"].cast(pa.int64()),
            "kept": rows["fate"].to_numpy() == KEPT,
        }
        groups = pa.table(columns).group_by(["file_id", "vessel_id"], use_threads=False)
        measures = [("kept", "count"), ("kept", "sum"), ("time", "min"), ("time", "max")]
        counted.append(groups.aggregate(measures).to_pandas().astype({"vessel_id": str}))
    return pd.concat(counted)


def _loaded_files(
    store: Store, connection: Connection, rows_by_week: dict[int, pd.DataFrame]
) -> list[LoadedFile]:
    started_at, settings, warnings = connection.execute(_BUILD).fetchall()[0]
    inputs = connection.execute(_FILES).fetchall()
    rows = pd.concat(rows_by_week, names=["week"]).reset_index("week")
    by_file = dict(list(rows.groupby("file_id")))
    file_ids = _file_ids(inputs, settings, rows.groupby("file_id")["kept_sum"].sum().to_dict())
    particulars = connection.execute(_PARTICULARS).df()
    ships = connection.execute("SELECT vessel_id FROM reported_particulars").df()["vessel_id"]
    without_rows = pd.Series(0, ships[~ships.isin(rows["vessel_id"])])
    loads = _load_reports(connection, inputs, warnings or "")
    files = []
    for name, checksum, *_ in inputs:
        if name not in file_ids:
            continue
        its_rows = by_file.get(file_ids[name], rows[:0])
        last_seen = pd.concat([its_rows.groupby("vessel_id")["time_max"].max(), without_rows])
        times = its_rows[["time_min", "time_max"]].to_numpy()
        file = LoadedFile(
            name=name,
            checksum=checksum,
            file_id=file_ids[name],
            first_read_at=_microseconds(started_at),
            span=(int(times.min()), int(times.max())) if len(times) else None,
            rows_by_week=its_rows.groupby("week")["kept_count"].sum().to_dict(),
            load=loads[name],
            particulars=add_particulars(store, _dated(particulars, last_seen, started_at)),
            destinations=add_table(store, NO_DESTINATIONS),
        )
        files.append(file)
    return files


def _file_ids(inputs: list[Any], settings: str, kept_rows: dict[Any, int]) -> dict[str, int]:
    """By name. A file that cannot be told from another is left out, rather than guessed."""
    chosen = json.loads(settings).get("sources", {}).get("ais", {})
    parser_hash = digest(_CODE_HASH, {k: chosen.get(k, v) for k, v in _DEFAULT_SETTINGS.items()})
    ids = {name: file_id_of(name, checksum, parser_hash) for name, checksum, *_ in inputs}
    # A name may have lost its credentials since. Its count of rows then has to tell.
    unnamed = {file_id: n for file_id, n in kept_rows.items() if file_id not in ids.values()}
    unmatched = {name: kept for name, _, _, kept in inputs if ids[name] not in kept_rows}
    files_with = Counter(unmatched.values())
    for name, kept in unmatched.items():
        alike = [file_id for file_id, n in unnamed.items() if n == kept]
        if len(alike) == files_with[kept] == 1:
            ids[name] = alike[0]
        elif alike:
            del ids[name]
    return {
        name: ids[name]
        for name, _, _, kept in inputs
        if name in ids and kept_rows.get(ids[name], 0) == kept
    }


def _load_reports(
    connection: Connection, inputs: list[Any], warnings: str
) -> dict[str, LoadReport]:
    """As they were before cleaning."""
    loads = {name: LoadReport(rows_read=rows_read) for name, _, rows_read, _ in inputs}
    of_parsing = f"WHERE step = 'positions' AND reason NOT IN {_CLEANING_REASONS}"
    counts = f"SELECT file, reason, rows FROM rejections {of_parsing}"
    for name, reason, rows in connection.execute(counts).fetchall():
        loads[name].rejected[reason] = rows
    samples = f"SELECT file, reason, line, content FROM rejected_rows {of_parsing} ORDER BY ALL"
    for name, *sample in connection.execute(samples).fetchall():
        loads[name].samples.append(RejectedRow(*sample))
    for line in warnings.splitlines():
        name, _, warning = line.partition(": ")
        if name in loads:
            loads[name].warnings.append(warning)
    return loads


def _dated(particulars: pd.DataFrame, last_seen: pd.Series, read_at: datetime) -> pa.Table:
    """Only each ship's latest values are known. They count as sent with its last row in a file."""
    sent = particulars[particulars["vessel_id"].isin(last_seen.index)]
    sent = sent.assign(observed_at=sent["vessel_id"].map(last_seen).astype(np.int64))
    ids = pa.array(last_seen.index.tolist(), pa.string())
    return of_batch(pa.Table.from_pandas(sent), ids, _microseconds(read_at))


def _microseconds(time: datetime) -> int:
    return int(np.datetime64(time, "us").astype(np.int64))
