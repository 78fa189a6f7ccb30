"""Compiled splitting of delimited text into rows and cells."""

import numpy as np

from draughtline.core.jit import inlined, kernel, subroutine
from draughtline.core.simd import below_lowest, bits_of, lowest_bit, without_lowest
from draughtline.ingest.containers.delimited import QUOTED_LINES
from draughtline.ingest.containers.raw_bytes import (
    CR,
    LF,
    QUOTE,
    SPACE,
    Bytes,
    Offsets,
    look_ahead_of_line,
    next_line,
    trimmed,
)

LINE, START, END, RAGGED, FIRST_CELL = range(5)
"""The rows of ``split_block``'s output. From ``FIRST_CELL``, each cell has a start and an end."""


@kernel
def split_block(
    data: Bytes, delimiter: int, places: Offsets, fewest: int, most: int, out: Offsets
) -> tuple[int, bool]:
    """Split whole lines into cells. Returns the number of rows, and whether any has a quote.

    For each row that is not empty, ``out`` gets its line, start, end and whether it has under
    ``fewest`` or over ``most`` cells; then the start and end of the cell at each of ``places``.
    """
    marks = np.empty(len(data) + 2, np.int32)  # marks[k] + 1 to marks[k + 1] is cell k
    start, row, line, has_quotes = 0, 0, 1, False
    while start < len(data):
        end, cells, quotes = _split_line(data, start, delimiter, marks)
        look_ahead_of_line(data, start, end, out, row)
        extra_lines = 0
        if quotes:
            has_quotes = True
            end, cells, extra_lines = _split_quoted(data, start, delimiter, marks, QUOTED_LINES)
            # Two stray quotes must not make one row of several that are whole by themselves.
            is_several = extra_lines and _count(data, start, end, delimiter) >= 2 * (fewest - 1)
            if is_several or (extra_lines and not fewest <= cells <= most):
                end, cells, extra_lines = _split_quoted(data, start, delimiter, marks, 0)
        if not _is_empty(data, start, end, delimiter):
            ragged = cells < fewest or (
                cells > most and not _is_empty(data, marks[most], end, delimiter)
            )
            out[LINE, row], out[RAGGED, row] = line, ragged
            out[START, row], out[END, row] = start, end
            if quotes or ragged or cells < most:
                _note_odd_cells(data, marks, 0 if ragged else cells, quotes, places, out, row)
            else:
                _note_cells(marks, places, out, row)
            row += 1
        line += 1 + extra_lines
        start = next_line(data, end)
    return row, has_quotes


@inlined
def _note_cells(marks: Offsets, places: Offsets, out: Offsets, row: int) -> None:
    for column in range(len(places)):
        place, cell = np.uint32(places[column]), FIRST_CELL + 2 * column
        out[np.uint64(cell), np.uint64(row)] = marks[place] + 1
        out[np.uint64(cell + 1), np.uint64(row)] = marks[np.uint64(place + 1)]


@subroutine
def _note_odd_cells(
    data: Bytes, marks: Offsets, cells: int, quotes: bool, places: Offsets, out: Offsets, row: int
) -> None:
    """Of a row that may have quotes, and whose places from ``cells`` on are empty."""
    for column in range(len(places)):
        place, cell = np.int64(places[column]), FIRST_CELL + 2 * column
        first = last = marks[0] + 1
        if place < cells:
            first, last = marks[place] + 1, marks[place + 1]
        out[cell, row], out[cell + 1, row] = (
            _unquoted(data, first, last) if quotes else (first, last)
        )


@inlined
def _split_line(data: Bytes, start: int, delimiter: int, marks: Offsets) -> tuple[int, int, bool]:
    """Mark every delimiter. Returns the line's end, its number of cells, and if it has a quote."""
    marks[0] = start - 1
    position, cells, quotes = start, 1, np.uint64(0)
    while True:
        line_ends = bits_of(data, position, LF) | bits_of(data, position, CR)
        in_line = below_lowest(line_ends)
        quotes |= bits_of(data, position, QUOTE) & in_line
        delimiters = bits_of(data, position, delimiter) & in_line
        while delimiters:
            marks[np.uint64(cells)] = position + lowest_bit(delimiters)
            delimiters, cells = without_lowest(delimiters), cells + 1
        position += lowest_bit(line_ends)
        if line_ends or position >= len(data):
            marks[cells] = position
            return position, cells, quotes != 0


@subroutine
def _split_quoted(
    data: Bytes, start: int, delimiter: int, marks: Offsets, spare_lines: int
) -> tuple[int, int, int]:
    """Mark the cells of a row with quotes. One that is never properly closed is plain text."""
    position, cells, extra_lines = start, 0, 0
    while True:
        while data[position] == SPACE and delimiter != SPACE:
            position += 1
        if data[position] == QUOTE:
            scan, lines = position + 1, extra_lines
            while scan < len(data) and lines <= spare_lines:
                if data[scan] == QUOTE:
                    scan += 1
                    if data[scan] != QUOTE:
                        while data[scan] == SPACE and delimiter != SPACE:
                            scan += 1
                        if data[scan] == delimiter or data[scan] == LF or data[scan] == CR:
                            position, extra_lines = scan, lines
                        break
                elif data[scan] == LF or data[scan] == CR:
                    scan, lines = next_line(data, scan) - 1, lines + 1
                scan += 1
        while data[position] != delimiter and data[position] != LF and data[position] != CR:
            position += 1
        cells += 1
        marks[cells] = position
        if data[position] != delimiter:
            return position, cells, extra_lines
        position += 1


@subroutine
def _count(data: Bytes, start: int, end: int, byte: int) -> int:
    count = 0
    for position in range(start, end):
        count += data[position] == byte
    return count


@inlined
def _is_empty(data: Bytes, start: int, end: int, delimiter: int) -> bool:
    while start < end and (data[start] <= SPACE or data[start] in (delimiter, QUOTE)):
        start += 1
    return start == end


@inlined
def _unquoted(data: Bytes, start: int, end: int) -> tuple[int, int]:
    start, end = trimmed(data, start, end)
    if end - start > 1 and data[start] == QUOTE and data[end - 1] == QUOTE:
        return start + 1, end - 1
    return start, end
