"""AIS as delimited text."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

from draughtline.core.arrays import Mask
from draughtline.errors import InputError
from draughtline.ingest.ais.blocks import TextFile
from draughtline.ingest.ais.chunks import Chunk, Span, TextCells
from draughtline.ingest.ais.csv.splitting import END, FIRST_CELL, LINE, RAGGED, START, split_block
from draughtline.ingest.ais.layouts import COLUMNS, DANISH_HEADERS, EXTRA_NAMES
from draughtline.ingest.containers.delimited import find_delimiter, split_lines, split_rows
from draughtline.ingest.containers.raw_bytes import Bytes, Offsets, count_line_ends
from draughtline.ingest.containers.text import tidy
from draughtline.ingest.options import SourceOptions
from draughtline.ingest.parsing.headers import (
    HEADER_SEARCH_ROWS,
    find_header,
    match_headers,
    with_units_row,
)
from draughtline.ingest.parsing.load_report import UNPARSEABLE

_HEAD_BYTES = 1 << 18  # in which the header and the separator are looked for
_BLOCK_ROWS = 700_000
_SUSPECT_ROWS = 5
_FREE_TEXT = ("name", "destination")
_VALUE = re.compile(r"-?\d+[.,]\d+|-?\d{5,}|\d+[-/.:]\d+[-/.:]\d+.*|POINT ?\(.*")
_FEWEST_VALUES = 2  # a time and a position; a header or a title has fewer
_DANISH_ROW = re.compile(r"\d\d/\d\d/\d{4} [\d:]{8}[,;](Class [AB]|Base Station|AtoN)[,;]")


@dataclass(frozen=True)
class DelimitedFile:
    """CSV and its kin. Rows with too few or too many cells are unparseable, never shifted."""

    text: TextFile
    delimiter: str
    headers: tuple[str, ...]
    header_line: int
    first_data_line: int
    fewest_cells: int
    most_cells: int
    row_bytes: int

    @classmethod
    def open(cls, text: TextFile, options: SourceOptions) -> "DelimitedFile":
        head = next(text.blocks((0, None), _HEAD_BYTES), b"")
        lines = split_lines(head.decode(), str(text.member))
        delimiter, row_bytes = find_delimiter(lines), len(head) // len(lines) + 1
        filled = (entry for entry in split_rows(lines, delimiter) if any(map(str.strip, entry[1])))
        numbered = list(islice(filled, HEADER_SEARCH_ROWS)) or [(1, [""])]
        rows = [[tidy(cell) for cell in row] for _, row in numbered]
        if _DANISH_ROW.match(lines[0]):
            width = len(rows[0])
            return cls(text, delimiter, DANISH_HEADERS[:width], 0, 1, width, width, row_bytes)
        place, found = find_header(rows, COLUMNS, options)
        if _is_data(rows[place]):  # and so are all the rows, unless one above it is the header
            above = list(takewhile(lambda row: not _is_data(row), rows))
            width = Counter(map(len, rows)).most_common(1)[0][0]
            if not any(2 * sum(map(bool, row)) > width for row in above):
                names = tuple(f"column {number + 1}" for number in range(width))
                first = numbered[len(above)][0]
                return cls(text, delimiter, names, 0, first, width, width, row_bytes)
            place, found = find_header(above, COLUMNS, options)
        headers, body = rows[place], place + 1
        typed = [found[c.name] for c in COLUMNS if c.kind != "text" and c.name in found]
        if rows[body:] and (merged := with_units_row(headers, rows[body], typed)):
            headers, body = merged, body + 1
        needed = [place for name, place in found.items() if name not in EXTRA_NAMES]
        fewest = _fewest_cells(headers, rows[body:], max(needed, default=0))
        return cls(
            text,
            delimiter,
            tuple(headers),
            header_line=numbered[place][0],
            first_data_line=numbered[body][0] if rows[body:] else numbered[body - 1][0] + 1,
            fewest_cells=fewest,
            most_cells=len(headers),
            row_bytes=row_bytes,
        )

    def spans(self) -> list[Span]:
        return self.text.spans()

    def chunks(self, span: Span, headers: Mapping[str, str], size: int) -> Iterator[Chunk]:
        to_skip = 0 if span[0] else self.first_data_line - 1
        for block in self.text.blocks(span, min(size, _BLOCK_ROWS * self.row_bytes)):
            chunk = self._split(block, headers, to_skip)
            to_skip = max(0, to_skip - chunk.line_count)
            yield chunk

    def _split(self, block: bytes, headers: Mapping[str, str], to_skip: int) -> Chunk:
        data = np.frombuffer(block, np.uint8)
        places = np.array([self.headers.index(header) for header in headers.values()], np.int32)
        line_count = count_line_ends(data)
        out = np.empty((FIRST_CELL + 2 * len(places), line_count), np.int32)
        count, has_quotes = split_block(
            data, ord(self.delimiter), places, self.fewest_cells, self.most_cells, out
        )
        out = out[:, np.searchsorted(out[LINE, :count], to_skip, "right") : count]
        self._check_later_headers(block, out, [*headers])
        if len(non_data := self._non_data_rows(block, out, places)):
            out = np.ascontiguousarray(np.delete(out, non_data, axis=1))
        lines, starts, ends, ragged = out[:FIRST_CELL]
        columns = {
            name: TextCells(data, *_cell_bounds(out, at), quoted=has_quotes and name in _FREE_TEXT)
            for at, name in enumerate(headers)
        }
        return Chunk(
            dict(columns),
            lines,
            line_count,
            lambda row: block[starts[row] : ends[row]].decode(),
            {UNPARSEABLE: ragged > 0},
        )

    def _check_later_headers(self, block: bytes, out: Offsets, names: list[str]) -> None:
        """Refuse files joined end to end whose columns differ, lest one be read as another."""
        if "observed_at" not in names:
            return
        data = np.frombuffer(block, np.uint8)
        time_starts, _ = _cell_bounds(out, names.index("observed_at"))
        rows = np.flatnonzero(_is_letter(data, time_starts))
        if "lat" in names:
            lat_starts, _ = _cell_bounds(out, names.index("lat"))
            rows = rows[_is_letter(data, lat_starts[rows])]
        lines = dict.fromkeys(
            block[start:end] for start, end in out[START : END + 1, rows].T.tolist()
        )
        for line in islice(lines, _SUSPECT_ROWS):
            cells = line.decode().split(self.delimiter)
            if tuple(cells) == self.headers:
                continue
            found = match_headers(cells, COLUMNS, SourceOptions())
            first = match_headers(self.headers, COLUMNS, SourceOptions())
            moved = any(first.get(name, place) != place for name, place in found.items())
            if moved and found.keys() >= {"vessel_id", "observed_at"}:
                cause = f"a second header has the columns in another order ({', '.join(cells[:8])})"
                raise InputError(str(self.text.member), cause, "Split the file at that header.")

    def _non_data_rows(self, block: bytes, out: Offsets, places: Offsets) -> list[int]:
        """Comments, code fences, and the header again where files were joined end to end."""
        data = np.frombuffer(block, np.uint8)
        ragged = np.flatnonzero(out[RAGGED])
        non_data = ragged[np.isin(data[out[START, ragged]], list(b"#`"))].tolist()
        header = self.headers[places[-1]].encode()
        if header.isdigit():  # as a cell may well be
            return non_data
        starts, ends = _cell_bounds(out, len(places) - 1)
        alike = np.flatnonzero(ends - starts == len(header))
        for offset, byte in enumerate(header):
            alike = alike[data[starts[alike] + offset] == byte]
        first = self.headers[places[0]].encode()
        starts, ends = _cell_bounds(out, 0)
        return non_data + [row for row in alike if block[starts[row] : ends[row]].endswith(first)]


def _is_data(row: list[str]) -> bool:
    return sum(bool(_VALUE.fullmatch(cell)) for cell in row) >= _FEWEST_VALUES


def _fewest_cells(headers: list[str], rows: list[list[str]], last_used: int) -> int:
    """How many cells a row needs. Some writers leave the last, empty cells off every row."""
    named = max((at + 1 for at, header in enumerate(headers) if header), default=1)
    widths = Counter(map(len, rows))
    usual = widths.most_common(1)[0][0] if widths else named
    return min(named, usual) if usual > last_used else named


def _cell_bounds(out: Offsets, column: int) -> tuple[Offsets, Offsets]:
    """Where the cells of one of the wanted columns start, and where they end."""
    return out[FIRST_CELL + 2 * column], out[FIRST_CELL + 2 * column + 1]


def _is_letter(data: Bytes, offsets: Offsets) -> Mask:
    return data.take(offsets, mode="clip") >= ord("A")
