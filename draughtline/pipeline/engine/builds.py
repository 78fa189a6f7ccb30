"""Finished steps: their tables as Parquet, and the trace of what each was built from."""

import json
import re
import shutil
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from draughtline.core.atomic_writes import write_whole
from draughtline.core.hashing import digest
from draughtline.credentials import redacted
from draughtline.pipeline.engine.folder import Folder
from draughtline.pipeline.graph import with_upstream
from draughtline.warehouse import schema
from draughtline.warehouse.connection import Connection, in_memory, literal, unglobbed
from draughtline.warehouse.declare import Table
from draughtline.warehouse.tables import TABLES, VIEWS

_STORED_CODE_HASH = "logic"  # its key in build.json
_TABLES_AT_ONCE = 2  # DuckDB writes all but the largest on one core


@dataclass
class Build:
    """One step's result, and everything that it read."""

    step: str
    run_id: str
    code_hash: str
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By section."""
    files: dict[str, dict[str, str]] = field(default_factory=dict)
    """By source, each file's checksum."""
    answers: dict[str, str] = field(default_factory=dict)
    """By query, a digest of its result."""
    upstream: dict[str, str] = field(default_factory=dict)
    """The run that built each earlier step when those answers were last confirmed."""
    stored: list[str] = field(default_factory=list)
    """Files in the Parquet store that its tables point to."""
    skipped: str | None = None
    warnings: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    """Those of its ``files`` that had been removed, and whose rows came from the store."""
    bad_files: dict[str, dict[str, str]] = field(default_factory=dict)
    """Those that were skipped, each with its ``source``, ``checksum`` and ``problem``."""

    @property
    def fingerprint(self) -> str:
        return digest(self.code_hash, self.settings, self.files, self.answers)

    @classmethod
    def from_json(cls, text: str) -> Self:
        record = json.loads(redacted(text))
        record["code_hash"] = record.pop(_STORED_CODE_HASH)
        return cls(**record)

    def to_json(self) -> str:
        record = dict(vars(self))
        record[_STORED_CODE_HASH] = record.pop("code_hash")
        return redacted(json.dumps(record))


def tables_of(step: str) -> list[Table]:
    """The tables that the step builds or extends."""
    return [
        table
        for table in TABLES.values()
        if table.step == step or (table.extension and table.extension.step == step)
    ]


class Builds:
    """The latest build of each step, under ``.draughtline/steps``, and SQL over their tables."""

    def __init__(self, folder: Folder) -> None:
        self._root = folder.work / "steps"
        self.latest = {
            file.parent.name: Build.from_json(file.read_text(encoding="utf-8"))
            for file in self._root.glob("*/build.json")
        }

    @cached_property
    def _connection(self) -> Connection:
        return in_memory()

    def file(self, build: Build, table: str) -> Path:
        """Where a build keeps a table. There is no file for a table that it left out."""
        return self._root / build.step / build.run_id / f"{table}.parquet"

    def write(self, build: Build, tables: Mapping[str, Any]) -> None:
        """Store the tables, cast to their declarations and sorted by key, then the trace."""
        with ThreadPoolExecutor(_TABLES_AT_ONCE) as pool:
            writes = [
                pool.submit(
                    _write_table,
                    self._connection.cursor(),
                    TABLES[name],
                    rows,
                    self.file(build, name),
                )
                for name, rows in tables.items()
                if len(rows)
            ]
        for write in writes:
            write.result()
        self.save(build)
        for older in (self._root / build.step).iterdir():
            if older.is_dir() and older.name != build.run_id:
                shutil.rmtree(older)

    def save(self, build: Build) -> None:
        write_whole(self._root / build.step / "build.json", build.to_json())
        self.latest[build.step] = build

    def rows_sql(self, build: Build | None, table: str) -> str:
        """A query for all rows of one table of a build."""
        if build and (file := self.file(build, table)).exists():
            return f"FROM read_parquet({literal(unglobbed(file))}, hive_partitioning = false)"
        return schema.no_rows(TABLES[table])

    def query(self, step: str, sql: str) -> Connection:
        """A query on the tables as ``step`` sees them."""
        self._expose(step, sql)
        return self._connection.execute(sql)

    def answer(self, step: str, sql: str) -> str:
        """A digest of a query's result that ignores the order of its rows."""
        summary = f"SELECT count(*), sum(hash(answer)) FROM ({sql.strip().rstrip(';')}\n) answer"
        return digest(self.query(step, summary).fetchall())

    def _expose(self, step: str, sql: str, seen: frozenset[str] = frozenset()) -> None:
        """Make a view for each table or view that the query names."""
        for name in set(re.findall(r"\w+", sql)) - seen - {"positions"}:
            if name in TABLES:
                rows = self._rows_seen_by(step, TABLES[name])
            elif name in VIEWS:
                rows = VIEWS[name].sql
                self._expose(step, rows, seen | {name})
            else:
                continue
            self._connection.execute(f'CREATE OR REPLACE VIEW "{name}" AS {rows}')

    def _rows_seen_by(self, step: str, table: Table) -> str:
        builders = [table.step or ""]
        earlier = {before.name for before in with_upstream([step])} - {step}
        if table.extension and table.extension.step in earlier:
            builders.append(table.extension.step)
        parts = (self.rows_sql(self.latest.get(builder), table.name) for builder in builders)
        return " UNION ALL ".join(f"({part})" for part in parts)  # a part may end in LIMIT 0


def _write_table(cursor: Connection, table: Table, rows: Any, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with cursor:
        cursor.register("built_rows", rows)
        columns = schema.cast_columns(table, cursor.table("built_rows").columns)
        order = ", ".join(f'"{column}"' for column in table.key) or "ALL"
        query = f"SELECT {columns} FROM built_rows ORDER BY {order}"
        cursor.execute(f"COPY ({query}) TO {literal(file)} (FORMAT parquet)")
