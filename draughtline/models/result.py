"""The one result type of all models."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

ESTIMATE_COLUMNS = ["specification", "term", "estimate", "std_error", "ci_low", "ci_high"]


@dataclass(frozen=True)
class Chart:
    """A figure, described by the table that holds its data, so that it can be stored."""

    title: str
    table: str
    """A key of ``Result.tables``."""
    kind: Literal["line", "scatter", "bar"]
    x: str
    y: tuple[str, ...]
    """One series for each column."""
    y_label: str = ""
    by: str | None = None
    """A column that splits each series."""
    band: tuple[str, str] | None = None
    """Columns with the lower and upper end of an interval around the first series."""


@dataclass(frozen=True)
class Result:
    """What a model found, and what stands in the way of believing it."""

    model: str
    estimates: pd.DataFrame
    """One row per specification and term, with ``ESTIMATE_COLUMNS``. The last three may be left
    out: the interval then defaults to 1.96 standard errors on either side."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Further tidy frames, by snake_case name. Their indexes carry nothing."""
    charts: list[Chart] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Non-convergence, weak instruments, unidentified parameters. Shown before any number."""
    notes: list[str] = field(default_factory=list)
    """Which data were used, and what further input would add."""

    def __post_init__(self) -> None:
        tidy = self.estimates.reindex(columns=ESTIMATE_COLUMNS).reset_index(drop=True)
        tidy = tidy.astype(dict.fromkeys(ESTIMATE_COLUMNS[2:], float))
        tidy["ci_low"] = tidy["ci_low"].fillna(tidy["estimate"] - 1.96 * tidy["std_error"])
        tidy["ci_high"] = tidy["ci_high"].fillna(tidy["estimate"] + 1.96 * tidy["std_error"])
        object.__setattr__(self, "estimates", tidy)
