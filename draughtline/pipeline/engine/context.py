"""What a step may see. All that it reads through here is noted, and decides when it is stale."""

import logging
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import pyarrow as pa

from draughtline.core.atomic_writes import replacing
from draughtline.core.settings import Section
from draughtline.core.tasks import Groups, TaskQueue
from draughtline.credentials import redacted
from draughtline.errors import InputError
from draughtline.ingest.options import SourceOptions
from draughtline.ingest.parsing.load_report import LoadReport, RejectedRow, loss_warnings
from draughtline.pipeline.engine.bad_files import BadFiles
from draughtline.pipeline.engine.builds import Build
from draughtline.pipeline.engine.staleness import State
from draughtline.pipeline.engine.workers import Workers
from draughtline.pipeline.position_store.files import Store
from draughtline.warehouse import schema
from draughtline.warehouse.connection import connect, in_memory
from draughtline.warehouse.tables import TABLES

S = TypeVar("S", bound=Section)
T = TypeVar("T")

Tables: TypeAlias = Mapping[str, pd.DataFrame | pa.Table]
"""What ``build`` returns: rows by table name. A table left out is empty, a column NULL."""

_log = logging.getLogger("draughtline")


class Context:
    """The inputs of one step, and its way to run tasks and to speak to the user."""

    def __init__(self, state: State, build: Build, workers: Workers, bad_files: BadFiles) -> None:
        self._state, self._build, self._workers = state, build, workers
        self._bad_files = bad_files
        self._loads: dict[str, LoadReport] = {}
        self._remembered: dict[str, pd.DataFrame] = {}
        self.run_id, self.is_full = build.run_id, state.is_full
        self.allows_removals = state.allows_removals

    def options(self, section: type[S]) -> S:
        """The section of the settings that has this type."""
        for name, options in self._state.settings.sections():
            if isinstance(options, section):
                self._build.settings[name] = options.model_dump(mode="json")
                return options
        raise LookupError(f"{section.__name__} is not part of the settings")

    def source_options(self, source: str) -> SourceOptions:
        """``[sources.NAME]``"""
        options = self._state.settings.source(source)
        self._build.settings[f"sources.{source}"] = options.model_dump(mode="json")
        return options

    def files(self, source: str) -> list[str]:
        """The source's files, sorted: absolute paths or fsspec URLs. Bad ones are left out."""
        listed = self._state.sources.files(source)
        good = [file for file in listed if file not in self._bad_files.errors]
        self._build.files[source] = {self.shown(file): listed[file] for file in good}
        return good

    def reject(self, errors: Mapping[str, InputError]) -> None:
        """Name those of them that cannot be read. This raises unless they may be skipped.

        A step may also just let the error through: it is then run again without that file.
        """
        for file, error in errors.items():
            self._bad_files.add(file, error)
        self._bad_files.stop_unless_skipped()

    def built_from(self, source: str, checksums: dict[str, str]) -> None:
        """Say which files, by shown name, the step's rows came from, if not just those listed."""
        self._build.kept = sorted(checksums.keys() - self._build.files[source].keys())
        self._build.files[source] = checksums

    def published_files(self, source: str) -> tuple[Path, dict[str, str]]:
        """The warehouse, and the checksum of each of the source's files that it has rows of."""
        return self._state.folder.warehouse, self._state.published_checksums(source)

    def checksum(self, file: str) -> str:
        """A digest of the content of one of those files, for keying a cache."""
        shown = self.shown(file)
        return next(files[shown] for files in self._build.files.values() if shown in files)

    def shown(self, file: str) -> str:
        """The file's name in tables and messages, which stays when the project is moved."""
        return self._state.folder.shown(file)

    def query(self, sql: str) -> pd.DataFrame:
        """Query the tables of earlier steps; those of a skipped step are empty.

        The step is stale only when the answer changes, so ask for no more than is needed.
        """
        self._build.answers[sql] = self._state.builds.answer(self._build.step, sql)
        return self._state.builds.query(self._build.step, sql).df()

    def published(self, table: str) -> pd.DataFrame:
        """The step's own table as last published. For keeping ids stable; it makes nothing stale.

        Rows whose keys an earlier build had are there too, so that ids outlast an outage.
        """
        file, memory = self._state.folder.warehouse, self.cache / f"{table}.parquet"
        with connect(file) if file.exists() else in_memory() as connection:
            rows = connection.sql(
                f"FROM {table}" if file.exists() else schema.no_rows(TABLES[table])
            ).df()
        if memory.exists():
            rows = _with_other_keys(rows, pd.read_parquet(memory), table)
        self._remembered[table] = rows
        return rows

    def remember(self, tables: Tables) -> None:
        """For the runner: keep the new rows of the tables that ``published`` was asked for."""
        for table, earlier in self._remembered.items():
            with replacing(self.cache / f"{table}.parquet") as partial:
                _with_other_keys(tables.get(table, earlier), earlier, table).to_parquet(partial)

    @property
    def cache(self) -> Path:
        """A local folder for this step alone, kept between runs. Only the client can see it."""
        folder = self._state.folder.cache(self._build.step)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @property
    def store(self) -> Store:
        """The Parquet store, which the workers can reach too."""
        self._build.settings["refresh"] = {"store": self._state.settings.refresh.store}
        return self._state.store

    def intact_in_store(self) -> set[str]:
        """The names of its files, less those that are damaged."""
        return self._state.verifier.intact()

    def rely_on(self, names: Sequence[str]) -> None:
        """Make the step stale if any of these files of the store is lost or damaged."""
        self._build.stored += names
        self._state.verifier.trust(names)

    def map(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str | None
    ) -> list[T]:
        """``function(*call)`` for each call, as Dask tasks, with a progress bar if labelled."""
        return self._workers.map(function, calls, label)

    def stream(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str
    ) -> Generator[T, None, None]:
        """Like ``map``, for results that would not all fit in memory at once."""
        return self._workers.stream(function, calls, label)

    def queue(self) -> AbstractContextManager[TaskQueue]:
        """For tasks that can start only as others end."""
        return self._workers.queue()

    def groups(self, values: Sequence[T]) -> Groups[T]:
        """These values, for tasks whose results stay with the workers."""
        return self._workers.groups(values)

    @property
    def processes(self) -> int:
        """How many tasks can run Python at once. It may decide how work is split, not a result."""
        return self._workers.processes

    def progress(self, label: str, total: int) -> AbstractContextManager[Callable[[], None]]:
        """A progress bar. It yields a function to call as each of ``total`` pieces of work ends."""
        return self._workers.progress(label, total)

    def record(self, file: str, load: LoadReport) -> None:
        """Enter a file's load report in ``file_loads``."""
        self._loads[self.shown(file)] = load
        for warning in (*loss_warnings(load), *load.warnings):
            self.warn(f"{self.shown(file)}: {warning}")

    def warn(self, message: str) -> None:
        """Tell the user something that limits the result. It is stored with the run."""
        message = redacted(message)
        self._build.warnings.append(message)
        _log.warning("%s: %s", self._build.step, message)

    def load_tables(self) -> Tables:
        """The recorded load reports, for the runner to store with the step's own tables."""
        totals, counts, samples, sampled_files = [], [], [], []
        for file, load in self._loads.items():
            where = {"file": file, "step": self._build.step}
            rows = {"rows_read": load.rows_read, "rows_kept": load.rows_kept}
            totals.append({**where, **rows, "rows_rejected": load.rejected.total()})
            counts += [{**where, "reason": why, "rows": n} for why, n in load.rejected.items() if n]
            samples += load.samples
            sampled_files += [file] * len(load.samples)
        sample_columns = {
            "file": pa.array(sampled_files, pa.string()),
            "step": pa.repeat(self._build.step, len(samples)),
        }
        for place, name in enumerate(RejectedRow._fields):
            sample_columns[name] = pa.array([sample[place] for sample in samples])
        bad_files = [
            {"file": name, "step": self._build.step, "problem": file["problem"]}
            for name, file in self._build.bad_files.items()
        ]
        return {
            "bad_files": pa.Table.from_pylist(bad_files),
            "file_loads": pa.Table.from_pylist(totals),
            "rejections": pa.Table.from_pylist(counts),
            "rejected_rows": pa.table(sample_columns),
        }


def _with_other_keys(rows: pd.DataFrame, older: pd.DataFrame, table: str) -> pd.DataFrame:
    filled = [frame for frame in (rows, older) if len(frame)] or [rows]
    return pd.concat(filled).drop_duplicates(list(TABLES[table].key), ignore_index=True)
