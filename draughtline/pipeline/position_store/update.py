"""What the store gives the warehouse, once its weeks are built from a set of files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import pyarrow.compute as pc

from draughtline.core.tasks import TaskRunner
from draughtline.ingest.parsing.load_report import LoadReport
from draughtline.pipeline.position_store.catalogue import LoadedFile, StoredWeek
from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.holdings import Holdings
from draughtline.pipeline.position_store.layout import monday_of
from draughtline.pipeline.position_store.manifest import BuiltWeek, Manifest
from draughtline.pipeline.position_store.ships import one_row_per_ship
from draughtline.pipeline.position_store.weeks import CleaningRules, WeekBuilder
from draughtline.transform.tracks.destinations import join_weeks


class StoreContents(NamedTuple):
    partitions: pd.DataFrame
    """The rows of ``position_files``."""
    particulars: pd.DataFrame
    """The rows of ``reported_particulars``."""
    destinations: pd.DataFrame
    """The rows of ``reported_destinations``."""
    load_reports: dict[str, LoadReport]
    """By AIS file, with the rows that cleaning rejected."""
    rejected: dict[str, Counter[int]]
    """By reason, the rows that cleaning rejected in each week."""
    weeks: list[StoredWeek]


def update_weeks(
    store: Store,
    manifest: Manifest,
    holdings: Holdings,
    files: Sequence[LoadedFile],
    rules: CleaningRules,
    tasks: TaskRunner,
) -> StoreContents:
    """Build the weeks of exactly these files, which are in order of name, where they changed."""
    particulars = manifest.particulars(store, {file.particulars for file in files})
    vessel_ids = sorted(pc.unique(particulars["vessel_id"].cast("string")).to_pylist())
    weeks = WeekBuilder(store, manifest, holdings, vessel_ids, rules, files).build(tasks)

    reports = {file.file_id: file.load.copy() for file in files}
    rejected: dict[str, Counter[int]] = {}
    for week, built in weeks.items():
        for file_id, reason, rows, examples in built.rejected:
            reports[file_id].reject(reason, rows, ((None, text) for text in examples))
            rejected.setdefault(reason, Counter())[week] += rows
    destination_changes = map(manifest.destination_changes, weeks)
    return StoreContents(
        _partition_table(weeks),
        one_row_per_ship(particulars),
        join_weeks(changes.to_pandas() for changes in destination_changes if changes.num_rows),
        {file.name: reports[file.file_id] for file in files},
        rejected,
        [built.stored_as(week) for week, built in weeks.items()],
    )


def _partition_table(weeks: Mapping[int, BuiltWeek]) -> pd.DataFrame:
    rows = [
        (monday_of(week), bucket, len(built.partitions), *partition)
        for week, built in weeks.items()
        for bucket, partition in enumerate(built.partitions)
        if not built.is_set_aside
    ]
    return pd.DataFrame(rows, columns=["week", "bucket", "buckets", "file", "fixes", "spells"])
