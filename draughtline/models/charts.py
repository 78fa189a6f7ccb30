"""Drawing a result's charts, in colours and styles that colour-blind readers can tell apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")  # Okabe-Ito
_LINES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv"
_MOST_BARS = 30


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

    def draw(self, rows: pd.DataFrame) -> "Figure":
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        with rc_context({"text.parse_math": False, "font.size": 9, "date.converter": "concise"}):
            figure = Figure(figsize=(6, 3.6), layout="constrained")
            axes = figure.add_subplot()
            (self._bars if self.kind == "bar" else self._curves)(axes, rows)
            figure.suptitle(self.title, x=0.01, ha="left", fontweight="bold", size=10, wrap=True)
            axes.spines[["top", "right"]].set_visible(False)
            if len(self.y) > 1 or self.by:
                figure.legend(loc="outside lower center", ncols=2, frameon=False)
        return figure

    def _series(self, rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """Each series' label, column and rows."""
        for group, part in rows.groupby(self.by, sort=False) if self.by else [("", rows)]:
            for column in self.y:
                words = [str(group), column if len(self.y) > 1 or not self.by else ""]
                yield ", ".join(filter(None, words)).replace("_", " "), column, part

    def _curves(self, axes: "Axes", rows: pd.DataFrame) -> None:
        styles = zip(cycle(COLOURS), cycle(_LINES), cycle(_MARKERS))
        for (label, column, part), (colour, line, marker) in zip(
            self._series(rows), styles, strict=False
        ):
            part = part.dropna(subset=column)
            x, y = part[self.x], part[column]
            if self.kind == "line":
                axes.plot(x, y, line, color=colour, label=label)
            else:
                axes.scatter(x, y, 14, colour, marker=marker, alpha=0.7, linewidths=0, label=label)
            if self.band and column == self.y[0]:
                shade = axes.fill_between if self.kind == "line" else axes.vlines
                shade(x, part[self.band[0]], part[self.band[1]], color=colour, alpha=0.25)
        axes.set(xlabel=self.x.replace("_", " "), ylabel=self._value_label)
        axes.grid(axis="y", alpha=0.25)

    def _bars(self, axes: "Axes", rows: pd.DataFrame) -> None:
        """Horizontal, so that long names can be read; the largest, where there are many."""
        size = rows[self.y[0]].abs().groupby(rows[self.x], sort=False).max()
        names = size.index[size.rank(ascending=False, method="first").fillna(0) <= _MOST_BARS]
        series = list(self._series(rows[rows[self.x].isin(names)]))
        height = 0.8 / max(len(series), 1)
        for n, ((label, column, part), colour) in enumerate(zip(series, cycle(COLOURS))):
            at = names.get_indexer(part[self.x]) + (n + 0.5) * height - 0.4
            axes.barh(at, part[column].astype(float), height, color=colour, label=label)
            if self.band and column == self.y[0]:
                axes.hlines(at, part[self.band[0]], part[self.band[1]], color="black", lw=1)
        axes.set_yticks(np.arange(len(names)), [str(name).replace("_", " ") for name in names])
        axes.invert_yaxis()
        axes.set_xlabel(self._value_label)
        axes.grid(axis="x", alpha=0.25)
        axes.figure.set_figheight(max(3.0, 1.3 + len(names) * (0.12 + 0.06 * len(series))))  # type: ignore[union-attr]

    @property
    def _value_label(self) -> str:
        return self.y_label or (self.y[0].replace("_", " ") if len(self.y) == 1 else "")
