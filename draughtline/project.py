"""The front door for Python: everything that the command line does, on one project folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from draughtline.errors import DraughtlineError
from draughtline.pipeline import release, runner, status
from draughtline.pipeline.folder import Folder, explained_disk_errors
from draughtline.pipeline.graph import SOURCES
from draughtline.pipeline.journal import Run
from draughtline.pipeline.settings import Settings, load_settings
from draughtline.pipeline.template import settings_template
from draughtline.pipeline.workers import Progress, Workers, no_progress
from draughtline.warehouse import query
from draughtline.warehouse.connection import Connection, connect, plain_errors

if TYPE_CHECKING:
    import pandas as pd

    from draughtline.models.result import Result


class Project:
    """A folder with ``draughtline.toml``, ``data/`` and ``warehouse.duckdb``.

    Progress is logged to the ``draughtline`` logger. Problems raise ``DraughtlineError``.
    """

    def __init__(self, folder: str | Path, *, progress: Progress = no_progress) -> None:
        self._folder = Folder(Path(folder).expanduser().resolve())
        self._progress = progress

    def __repr__(self) -> str:
        return f"Project({str(self.path)!r})"

    @property
    def path(self) -> Path:
        return self._folder.root

    @property
    def settings(self) -> Settings:
        """The validated settings, as the file has them now."""
        folder = self._folder
        if not (folder.settings.exists() or folder.data.is_dir() or folder.warehouse.exists()):
            raise DraughtlineError(
                f"{self.path} is not a project: it has no draughtline.toml and no data folder",
                f"Check the path, or make one with `draughtline init {self.path}`.",
            )
        return load_settings(folder.settings)

    def init(self) -> "Project":
        """Make the folders and a commented settings file. What exists is left as it is."""
        if self.path.is_file():
            raise DraughtlineError(f"{self.path} is a file", "Name a folder for the project.")
        with explained_disk_errors(self.path):
            for source in SOURCES:
                (self._folder.data / source).mkdir(parents=True, exist_ok=True)
            if not self._folder.settings.exists():
                self._folder.settings.write_text(settings_template(), encoding="utf-8")
        return self

    def run(
        self,
        steps: Sequence[str] = (),
        *,
        full: bool = False,
        scheduler: str | None = None,
        workers: int | None = None,
        publish: bool = True,
        wait_s: float = 0,
    ) -> Run:
        """Bring the warehouse up to date: the named steps and what they need, or all of it.

        ``full`` rebuilds what is not stale too. Without ``publish`` the work is kept for a later
        run, and the warehouse stays as it is. ``wait_s`` is how long to wait for another refresh.
        """
        settings = self.settings
        names = [steps] if isinstance(steps, str) else steps
        pool = self._workers(settings, scheduler, workers)
        with self._folder.locked(wait_s):
            return runner.refresh(self._folder, settings, pool, names, full=full, publish=publish)

    def status(self) -> status.Status:
        """What is stale and why, the last runs, and the rows that were left out."""
        return status.status(self._folder, self.settings)

    def rollback(self) -> Run:
        """Restore the tables of the previous warehouse. Estimates and analysts' tables stay."""
        _ = self.settings
        return release.rollback(self._folder)

    def connect(self) -> Connection:
        """A read-only DuckDB connection, which goes on seeing this version of the warehouse."""
        return connect(self._folder.warehouse)

    def sql(self, sql: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
        """The result of a read-only query. Pass values as ``?`` parameters."""
        with self.connect() as connection, plain_errors():
            return query.execute(connection, sql, parameters).df()

    def estimate(
        self, model: str, *, scheduler: str | None = None, workers: int | None = None
    ) -> "Result":
        """Estimate one of the five models, and store the result in the warehouse."""
        from draughtline.pipeline.estimation import estimate

        settings = self.settings
        return estimate(self._folder, settings, self._workers(settings, scheduler, workers), model)

    def _workers(self, settings: Settings, scheduler: str | None, threads: int | None) -> Workers:
        refresh = settings.refresh
        return Workers(scheduler or refresh.scheduler, threads or refresh.workers, self._progress)
