"""Read-only access to a published warehouse. This is all that a model knows of the rest."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from draughtline.errors import MissingInputError
from draughtline.warehouse.connection import connect, plain_errors

if TYPE_CHECKING:
    import pandas as pd


class Reader:
    """One version of the warehouse, which a refresh does not change under it."""

    def __init__(self, file: Path) -> None:
        self.connection = connect(file)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
        """The result of a query. Pass values as ``?`` parameters, never inside the text."""
        with plain_errors():
            return self.connection.execute(sql, parameters).df()

    def has_rows(self, table: str) -> bool:
        return not self.query("SELECT 1 FROM query_table(?) LIMIT 1", [table]).empty

    def require(self, table: str, remedy: str) -> None:
        """Stop unless ``table`` has rows. ``remedy`` names the input that would fill it."""
        if not self.has_rows(table):
            raise MissingInputError(f"The warehouse has no rows in {table}", remedy)
