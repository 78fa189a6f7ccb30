"""What a step may see. All that it reads through here is noted, and decides when it is stale."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import pyarrow as pa

from draughtline.ingest.loads import Load
from draughtline.ingest.options import SourceOptions
from draughtline.options import Section

S = TypeVar("S", bound=Section)
T = TypeVar("T")

Tables: TypeAlias = Mapping[str, pd.DataFrame | pa.Table]
"""What ``build`` returns: rows by table name. A table left out is empty, a column NULL."""


class Context:
    """The inputs of one step, and its way to run tasks and to speak to the user."""

    def options(self, section: type[S]) -> S:
        """The section of the settings that has this type."""

    def source_options(self, source: str) -> SourceOptions:
        """``[sources.NAME]``"""

    def files(self, source: str) -> list[str]:
        """The source's files, sorted: absolute paths or fsspec URLs."""

    def checksum(self, file: str) -> str:
        """A digest of the content of one of those files, for keying a cache."""

    def query(self, sql: str) -> pd.DataFrame:
        """Query the tables of earlier steps; those of a skipped step are empty.

        The step is stale only when the answer changes, so ask for no more than is needed.
        """

    def published(self, table: str) -> pd.DataFrame:
        """The table as last published, or empty. For keeping ids stable; it makes nothing stale."""

    @property
    def cache(self) -> Path:
        """A local folder for this step alone, kept between runs. Only the client can see it."""

    def map(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str
    ) -> list[T]:
        """``function(*call)`` for each call, as Dask tasks, with a progress bar."""

    def record(self, file: str, load: Load) -> None:
        """Enter a file's account in ``file_loads``."""

    def warn(self, message: str) -> None:
        """Tell the user something that limits the result. It is stored with the run."""
