"""Raw NMEA. A row is a message, and belongs to the block that holds its first sentence.

Each block is read with a margin of its neighbours, so where the cuts fall changes nothing.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from draughtline.ingest.ais import messages, scanning, sentences
from draughtline.ingest.ais.blocks import TextFile, first_lines, last_lines
from draughtline.ingest.ais.chunks import Chunk, Span, TextCells
from draughtline.ingest.loads import BAD_SENTENCE

INCOMPLETE_MESSAGE = "incomplete_message"
OTHER_MESSAGE = "other_message"

_MARGIN = 2 * sentences.REACH
_SWELLING = 3
"""A line takes more memory decoded than as text, so blocks are smaller than for a table."""
_STATION_MESSAGES = (4, 9, 21)
_MEASURES = ("lat", "lon", "speed_kn", "draught_m")
_LOGGED_TIME = (
    r"^(?P<time>(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4},?[ T_]\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?"
    r"(?: ?[AP]M)?|\d{8}[T_ ]?\d{6}(?:\.\d+)?)(?:Z| ?[-+]\d\d:?\d\d)?)"
)


@dataclass(frozen=True)
class NmeaFile:
    """A log of `!AIVDM` sentences, with whatever a receiver or a provider put around them."""

    text: TextFile
    headers: tuple[str, ...] = ()

    def spans(self) -> list[Span]:
        return self.text.spans()

    def chunks(self, span: Span, headers: Mapping[str, str], size: int) -> Iterator[Chunk]:
        before, after = self.text.around(span, _MARGIN)
        blocks = chain(self.text.blocks(span, max(size // _SWELLING, _MARGIN)), [b""])
        for block, following in pairwise(blocks):
            ahead = following + after if len(following) < _MARGIN else following
            yield _decoded(before, block, first_lines(ahead, _MARGIN))
            before = last_lines(before + block[-_MARGIN:], _MARGIN)


def _decoded(before: bytes, block: bytes, after: bytes) -> Chunk:
    text = b"".join((before, block, after))
    data = np.frombuffer(text, np.uint8)
    lines = np.empty(scanning.count_line_ends(data), sentences.LINE)
    sentences.read_lines(data, lines)
    sentences.join_parts(lines)
    first, last = np.searchsorted(lines["start"], [len(before), len(before) + len(block)])
    kinds = lines["kind"][first:last]
    rows = first + np.flatnonzero((kinds != sentences.IDLE) & (kinds != sentences.JOINED))

    values = np.full((len(messages.FIELDS), len(rows)), np.nan)
    names = np.zeros(len(rows) * messages.NAME_LENGTH, np.uint8)
    messages.decode(data, lines, rows, values, names)
    columns: dict[str, TextCells | pa.Array] = {
        name: pa.array(column, from_pandas=name not in _MEASURES)
        for name, column in zip(messages.FIELDS, values, strict=True)
    }
    columns["name"] = _names(names)
    columns["stamped_at"] = pa.array(lines["stamp"][rows].view("datetime64[us]"))
    columns["observed_at"] = _logged_times(data, lines, rows)
    kind = values[messages.FIELDS.index("message_type")]
    rejected = {
        INCOMPLETE_MESSAGE: lines["kind"][rows] == sentences.INCOMPLETE,
        BAD_SENTENCE: np.isnan(kind),
        OTHER_MESSAGE: ~np.isin(kind, messages.SHIP_MESSAGES + _STATION_MESSAGES),
    }

    def content(row: int) -> str:
        return text[lines["start"][rows[row]] : lines["end"][rows[row]]].decode()

    return Chunk(columns, rows - first + 1, int(last - first), content, rejected)


def _names(letters: scanning.Bytes) -> TextCells:
    starts = np.arange(0, len(letters), messages.NAME_LENGTH, dtype=np.int32)
    named = np.flatnonzero(letters[starts])
    ends = starts.copy()
    ends[named] += np.count_nonzero(letters.reshape(-1, messages.NAME_LENGTH)[named], axis=1)
    return TextCells(letters, starts, ends)


def _logged_times(data: scanning.Bytes, lines: sentences.Lines, rows: np.ndarray) -> TextCells:
    """The date and time that a logger wrote beside each sentence that has no exact stamp."""
    starts, ends = (lines[name][rows].astype(np.int32) for name in ("time_start", "time_end"))
    cells = TextCells(
        data, starts, np.where(lines["stamp"][rows] == scanning.NOT_A_TIME, ends, starts)
    )
    if (cells.ends == starts).all():
        return cells
    times = pc.extract_regex(cells.take(slice(None)), _LOGGED_TIME)
    lengths = pc.binary_length(pc.struct_field(times, "time")).fill_null(0)
    return TextCells(data, starts, starts + np.asarray(lengths))
