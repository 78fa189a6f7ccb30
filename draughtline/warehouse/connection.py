"""Opening a warehouse file."""

import os
import re
import tempfile
import tomllib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from draughtline.credentials import MASK, redacted
from draughtline.errors import DamagedWarehouseError, WarehouseError
from draughtline.warehouse.database_files import copy_database, logs_of, remove_logs
from draughtline.warehouse.versions import FORMAT_VERSION, format_version

Connection = duckdb.DuckDBPyConnection

# In DuckDB's errors: a client of another process can write, or one of this process can, or the log
# belongs to another file. The warehouse is healthy in each case.
_IN_USE = ("Could not set lock", "already attached")
_STRAY_LOG = "WAL"


def in_memory() -> Connection:
    """A connection that works in UTC and never downloads an extension."""
    spill = Path(tempfile.gettempdir(), f"draughtline-{uuid.uuid4().hex}")  # not the current folder
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "temp_directory": str(spill)}
    )
    connection.execute("SET GLOBAL TimeZone = 'UTC'")  # which its cursors then have too
    with suppress(duckdb.InvalidInputException):  # Jupyter without ipywidgets has no bar to set
        connection.execute("SET enable_progress_bar = false")
    return connection


def connect(file: Path) -> Connection:
    """The warehouse as it is now, read-only, and in today's format."""
    connection = connect_as_stored(file)
    version = format_version(connection, file)
    location = stored_store_location(connection, file.parent)
    if version < FORMAT_VERSION:
        connection.close()
        connection = _migrated_copy(file)
    reach_store(connection, location)
    return connection


def sibling(connection: Connection) -> Connection:
    """A second connection to the same version, for queries while the first streams a result."""
    (location,) = connection.execute("SELECT getvariable('draughtline_store')").fetchall()[0]
    second = connection.cursor()
    second.execute(f"USE warehouse; SET VARIABLE draughtline_store = {literal(location)}")
    with suppress(duckdb.InvalidInputException):  # as in `in_memory`
        second.execute("SET enable_progress_bar = false")
    return second


def connect_as_stored(file: Path) -> Connection:
    """The warehouse, read-only, in whatever format it has.

    It is attached rather than opened, because DuckDB hands a second ``connect`` in one process
    the file that it already holds, even after a refresh has replaced it.
    """
    if not file.exists():
        raise WarehouseError(f"There is no warehouse at {file}", "Build it with `draughtline run`.")
    if not os.access(file, os.R_OK):
        raise WarehouseError(f"This user may not read {file}", "Check its group and permissions.")
    connection = in_memory()
    try:
        _attach_read_only(connection, file)
    except duckdb.Error as error:
        raise unreadable(file, error) from error
    return connection


def _migrated_copy(file: Path) -> Connection:
    """An older warehouse in today's format. The copy stays readable once its name is gone."""
    from draughtline.warehouse.migrations import migrate  # slow to import, and seldom needed

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, file.name)
        copy_database(file.resolve(), copy)
        with in_memory() as writer:
            attach_copy(writer, copy, "READ_WRITE")
            migrate(writer, file)
        connection = in_memory()
        attach_copy(connection, copy, "READ_ONLY")
    return connection


def stored_store_location(connection: Connection, project: Path) -> str:
    """Where the store that the attached warehouse names is now."""
    (store,) = connection.execute("SELECT store FROM warehouse_info").fetchall()[0]
    return store_location(store, project)


def store_location(store: str, project: Path) -> str:
    """The Parquet store's URL or absolute path; the setting may be relative to the project."""
    if "://" not in store:
        return str((project / store).resolve())
    if MASK in store:  # a warehouse holds no credentials, so they come from the settings beside it
        with suppress(OSError, ValueError, KeyError):
            settings = tomllib.loads((project / "draughtline.toml").read_text(encoding="utf-8-sig"))
            if redacted(settings["refresh"]["store"]) == store:
                store = settings["refresh"]["store"]
    return store.rstrip("/")


def reach_store(connection: Connection, location: str) -> None:
    """Point the ``positions`` view at the store, wherever the project has been moved."""
    # Not a parameter: binding one makes DuckDB import pandas, which doubles a short command's time.
    connection.execute(f"SET VARIABLE draughtline_store = {literal(unglobbed(location))}")
    if "://" in location and MASK not in location:
        import fsspec

        try:
            system = fsspec.url_to_fs(location)[0]
        except Exception as error:  # each file system has errors of its own
            raise WarehouseError(
                f"The store {location} cannot be reached: {error}",
                "Check the address and credentials, and that its fsspec package is installed.",
            ) from error
        with suppress(duckdb.InvalidInputException):  # this connection has it already
            connection.register_filesystem(system)


def unglobbed(path: Path | str) -> str:
    """DuckDB takes every path as a pattern, also one with brackets in a folder's name."""
    return str(path) if "://" in str(path) else re.sub(r"([*?\[])", r"[\1]", str(path))


def attach(connection: Connection, file: Path, options: str, name: str = "warehouse") -> None:
    connection.execute(f"ATTACH {literal(file)} AS {name} (TYPE duckdb, {options}); USE warehouse")


def attach_copy(
    connection: Connection, copy: Path, options: str, name: str = "warehouse"
) -> Path | None:
    """Attach a copy of ours. A log that belongs to another file is moved aside, and returned."""
    try:
        attach(connection, copy, options, name)
    except duckdb.IOException as error:
        log = logs_of(copy)[0]
        if _STRAY_LOG not in str(error) or not log.exists():
            raise
        stray_log = log.replace(log.with_suffix(".stray"))
        remove_logs(copy)
        attach(connection, copy, options, name)
        return stray_log
    return None


def unreadable(file: Path, error: duckdb.Error) -> WarehouseError:
    return DamagedWarehouseError(
        f"{file} cannot be opened: {error}",
        "Restore it with `draughtline rollback`, or move it away and run again.",
    )


def literal(text: object) -> str:
    """``text`` as an SQL string, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn DuckDB's complaint about a query into one of ours."""
    try:
        yield
    except duckdb.Error as error:
        remedy = "`SHOW TABLES` and `DESCRIBE name` list what can be read."
        raise WarehouseError(str(error), remedy) from error


def _attach_read_only(connection: Connection, file: Path) -> None:
    try:
        attach(connection, file, "READ_ONLY")
    except duckdb.Error as error:
        if not any(words in str(error) for words in (*_IN_USE, _STRAY_LOG)):
            raise
        # The copy stays readable once its name is gone.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            copy_database(file.resolve(), Path(folder, file.name))
            attach_copy(connection, Path(folder, file.name), "READ_ONLY")
