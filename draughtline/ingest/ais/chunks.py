"""What every container hands on: a run of rows whose cells are not yet interpreted."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from draughtline.core.arrays import Floats, Mask
from draughtline.ingest.containers.raw_bytes import Bytes, Offsets, distinct_cells, gather
from draughtline.ingest.containers.text import as_text, tidy_cells
from draughtline.ingest.parsing.number_scanning import LONG, OTHER, scan_numbers
from draughtline.ingest.parsing.numbers import is_blank, to_numbers
from draughtline.ingest.parsing.time_scanning import NOT_A_TIME, scan_times
from draughtline.ingest.parsing.times import EPOCH_RANGE_US, EPOCH_UNITS, TimeStyle, to_times

Rows: TypeAlias = NDArray[np.integer] | slice
Span: TypeAlias = tuple[int, int | None]
"""The start and end of a part, in bytes or in row groups. No end means the rest of the file."""


@dataclass(frozen=True)
class TextCells:
    """A column of text that still lies in the block it was read from."""

    data: Bytes
    starts: Offsets
    ends: Offsets
    quoted: bool = False
    """A quote inside a cell may be doubled."""

    @classmethod
    def of(cls, cells: pa.Array) -> "TextCells":
        text = cells.fill_null("")
        _, offsets, data = text.buffers()
        bounds = np.frombuffer(offsets, np.int32)[text.offset :][: len(text) + 1].copy()
        return cls(np.frombuffer(bytes(data or b""), np.uint8), bounds[:-1], bounds[1:])

    def take(self, rows: Rows) -> pa.Array:
        starts, ends = self.starts[rows], self.ends[rows]
        offsets = np.zeros(len(starts) + 1, np.int32)
        np.cumsum(ends - starts, out=offsets[1:])
        data = np.empty(offsets[-1], np.uint8)
        gather(self.data, starts, ends, offsets, data)
        cells = pa.StringArray.from_buffers(len(starts), pa.py_buffer(offsets), pa.py_buffer(data))
        return pc.replace_substring(cells, '""', '"') if self.quoted else cells


@dataclass
class Chunk:
    """Rows under our column names. A column is text, or typed as Parquet and JSON have it."""

    columns: dict[str, TextCells | pa.Array]
    lines: NDArray[np.integer]
    """Each row's line or record, counted from 1 at the start of the chunk."""
    line_count: int
    content: Callable[[int], str]
    """A row as the file has it."""
    rejected: dict[str, Mask] = field(default_factory=dict)
    """Rows that the container could make nothing of, by reason."""

    def __len__(self) -> int:
        return len(self.lines)

    def filled(self, name: str) -> Mask:
        cells = self.columns.get(name)
        if isinstance(cells, TextCells):
            return cells.ends > cells.starts
        return np.zeros(len(self), bool) if cells is None else np.asarray(cells.is_valid())

    def text(self, name: str, rows: Rows = slice(None)) -> pa.Array:
        cells = self.columns[name]
        if isinstance(cells, TextCells):
            return cells.take(rows)
        return as_text(_chosen(cells, rows)).fill_null("")

    def distinct(self, name: str, rows: Rows = slice(None)) -> tuple[pa.Array, NDArray[np.int32]]:
        """The different texts of a column, and which of them each row has."""
        cells = self.columns[name]
        if isinstance(cells, TextCells):
            cells = replace(cells, starts=cells.starts[rows], ends=cells.ends[rows])
            first_rows, which = distinct_cells(cells.data, cells.starts, cells.ends)
            return cells.take(first_rows), which
        chosen = (
            _chosen(cells, rows) if pa.types.is_primitive(cells.type) else self.text(name, rows)
        )
        encoded = chosen.dictionary_encode(null_encoding="encode")
        return as_text(encoded.dictionary).fill_null(""), np.asarray(encoded.indices)

    def numbers(self, name: str, mark: str, rows: Rows = slice(None)) -> tuple[Floats, Mask]:
        """The values, NaN where there is none, and which cells held something else."""
        cells = self.columns.get(name)
        if cells is None:
            values = np.full(len(self.lines[rows]), np.nan)
        elif not isinstance(cells, TextCells) and _is_numeric(cells):
            values = np.array(_chosen(cells, rows).cast(pa.float64(), safe=False), np.float64)
        else:
            return _scan_numbers(self._text_cells(name), mark, rows)
        return values, np.zeros(len(values), bool)

    def times(self, name: str, style: TimeStyle) -> tuple[NDArray[np.int64], Mask]:
        """Microseconds since 1970 or ``NOT_A_TIME``, and which cells held something else."""
        cells = self.columns[name]
        if not isinstance(cells, TextCells) and pa.types.is_timestamp(cells.type):
            exact = cells.cast(pa.timestamp("us"), safe=False).cast(pa.int64())
            return np.array(exact.fill_null(NOT_A_TIME)), np.zeros(len(self), bool)
        times = np.full(len(self), NOT_A_TIME)
        if style.unit in EPOCH_UNITS:
            self._scan_epochs(name, EPOCH_UNITS[style.unit], times)
        elif not style.pattern:
            text = self._text_cells(name)
            day_place = {"dmy": 0, "mdy": 1}.get(style.order or "", -1)
            scan_times(text.data, text.starts, text.ends, day_place, times)
        unread = np.zeros(len(self), bool)
        left = np.flatnonzero((times == NOT_A_TIME) & self.filled(name))
        if len(left):
            others = tidy_cells(self.text(name, left))
            times[left] = to_times(others, style).view(np.int64)
            unread[left] = (times[left] == NOT_A_TIME) & ~is_blank(others)
        return times, unread

    def _scan_epochs(self, name: str, microseconds: float, times: NDArray[np.int64]) -> None:
        """A float holds microseconds exactly; nanoseconds in text go to the general parser."""
        cells = self.columns[name]
        if microseconds >= 1:
            scaled = np.rint(self.numbers(name, ".")[0] * microseconds)
        elif not isinstance(cells, TextCells) and pa.types.is_int64(cells.type):
            scaled = np.asarray(cells.fill_null(0)) // 1000
        else:
            return
        valid = (scaled >= EPOCH_RANGE_US[0]) & (scaled < EPOCH_RANGE_US[1])
        times[valid] = scaled[valid]

    def _text_cells(self, name: str) -> TextCells:
        cells = self.columns[name]
        return cells if isinstance(cells, TextCells) else TextCells.of(as_text(cells))


class Container(Protocol):
    """One kind of file. It must pickle, since its parts may be read on other machines."""

    @property
    def headers(self) -> Sequence[str]: ...

    def spans(self) -> list[Span]:
        """Parts that can be read independently."""

    def chunks(self, span: Span, headers: Mapping[str, str], size: int) -> Iterator[Chunk]:
        """The rows of a part, about ``size`` bytes at a time, with a header for each our name."""


def _chosen(cells: pa.Array, rows: Rows) -> pa.Array:
    return cells[rows] if isinstance(rows, slice) else cells.take(rows)


def _is_numeric(cells: pa.Array) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    return any(test(cells.type) for test in tests)


def _scan_numbers(cells: TextCells, mark: str, rows: Rows) -> tuple[Floats, Mask]:
    cells = TextCells(cells.data, cells.starts[rows], cells.ends[rows])
    values, status = np.empty(len(cells.starts)), np.empty(len(cells.starts), np.uint8)
    scan_numbers(cells.data, cells.starts, cells.ends, ord(mark), values, status)
    unread = np.zeros(len(values), bool)
    if len(long := np.flatnonzero(status == LONG)):
        values[long] = pc.ascii_trim_whitespace(cells.take(long)).cast(pa.float64())
    if len(left := np.flatnonzero(status == OTHER)):
        others = tidy_cells(cells.take(left))
        values[left] = to_numbers(others, mark)
        unread[left] = np.isnan(values[left]) & ~is_blank(others)
    return values, unread
