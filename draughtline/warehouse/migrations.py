"""The format version of the warehouse, and the way from each older version to the next."""

from collections.abc import Callable
from pathlib import Path

import duckdb

from draughtline.errors import NewerFormatError, WarehouseError

FORMAT_VERSION = 1

MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection], None]] = {}
"""Keyed by the version that each upgrades from. They run on the staging copy, in order."""


def format_version(connection: duckdb.DuckDBPyConnection, file: Path) -> int:
    """The version stamped in the file. A newer one is refused."""
    try:
        (version,) = connection.execute("SELECT format_version FROM warehouse_info").fetchall()[0]
    except (duckdb.Error, IndexError) as error:
        raise WarehouseError(
            f"{file} has no format version, so it is not a Draughtline warehouse",
            "Move it away and run again.",
        ) from error
    refuse_newer(version, file)
    return int(version)


def refuse_newer(version: int, file: Path) -> None:
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{file} has format version {version}, written by a newer Draughtline; "
            f"this one reads up to version {FORMAT_VERSION}",
            "Upgrade Draughtline.",
        )


def migrate(connection: duckdb.DuckDBPyConnection, file: Path) -> None:
    for version in range(format_version(connection, file), FORMAT_VERSION):
        MIGRATIONS[version](connection)
        connection.execute("UPDATE warehouse_info SET format_version = ?", [version + 1])
