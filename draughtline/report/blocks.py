"""The pieces that a section is made of. They hold plain text; the template escapes all of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple


class Cell(NamedTuple):
    text: str
    span: tuple[float, float] | None = None
    """The ends of a bar beside the text, in percent of the room for it."""
    dot: float | None = None
    """A point on that bar, likewise."""


class Column(NamedTuple):
    heading: str
    kind: Literal["text", "number", "size", "share", "balance", "interval"]


@dataclass(frozen=True)
class Table:
    macro: ClassVar = "table"
    title: str
    note: str
    columns: list[Column]
    rows: list[tuple[Cell, ...]]
    total: int
    """Rows that there are, of which ``rows`` holds the first."""
    half: bool = False
    """It may stand beside another."""
    folded: bool = False


@dataclass(frozen=True)
class Remarks:
    macro: ClassVar = "remarks"
    kind: Literal["warning", "note", "missing"]
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Gallery:
    macro: ClassVar = "gallery"
    pictures: list[tuple[str, str]]
    """Each one's title and ``data:`` URL."""


@dataclass(frozen=True)
class Timeline:
    """Columns over time."""

    macro: ClassVar = "timeline"
    title: str
    note: str
    periods: list[str]
    counts: list[int]


@dataclass(frozen=True)
class ShipViewer:
    macro: ClassVar = "ship_viewer"
    note: str


Block = Table | Remarks | Gallery | Timeline | ShipViewer


@dataclass(frozen=True)
class Section:
    anchor: str
    label: str
    """Its name in the navigation."""
    title: str
    lead: str
    blocks: Sequence[Block | None]
    """None stands for a block with nothing to show. A section of only those is left out."""


def remarks(
    kind: Literal["warning", "note", "missing"], title: str, lines: Sequence[str]
) -> Remarks | None:
    return Remarks(kind, title, lines) if len(lines) else None
