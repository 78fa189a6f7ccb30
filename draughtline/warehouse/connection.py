"""Opening a warehouse file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from draughtline.errors import WarehouseError


def connect(file: Path) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(file, read_only=True)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn DuckDB's complaint about a query into one of ours."""
    try:
        yield
    except duckdb.Error as error:
        raise WarehouseError(
            str(error), "`SHOW TABLES` and `DESCRIBE name` list what exists."
        ) from error
