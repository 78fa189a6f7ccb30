"""A large text file as parts and blocks of whole lines, in UTF-8 whatever it was saved in."""

import codecs
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import IO

import numpy as np

from draughtline.ingest.ais.chunks import Span
from draughtline.ingest.containers import limits
from draughtline.ingest.containers.archives import Member, open_member
from draughtline.ingest.containers.delimited import QUOTED_LINES, long_line_error
from draughtline.ingest.containers.text import WESTERN, decode

PART_BYTES = 55 * limits.MEGABYTE

_LINE_END = re.compile(rb"\r\n|\n|\r(?!\Z)")
_WINDOW = 1 << 16


@dataclass(frozen=True)
class TextFile:
    """Lines of text on some file system."""

    member: Member
    encoding: str
    packed: bool

    def spans(self) -> list[Span]:
        """Byte ranges that start where a row does. Packed or transcoded text cannot be split."""
        if self.packed or self.encoding != WESTERN:
            return [(0, None)]
        with open_member(self.member) as opened:
            return list(self._cut(opened.stream, 0, opened.stream.seek(0, 2), PART_BYTES))

    def blocks(self, span: Span, size: int) -> Iterator[bytes]:
        """The span in blocks of about ``size`` bytes, each of which ends a line."""
        offset, end = span
        with open_member(self.member) as opened:
            stream = opened.stream
            if end is None:
                blocks = _rejoined(self._pieces(stream, size))
            else:
                ranges = self._cut(stream, offset, end, size)
                blocks = (stream.read(stop - stream.seek(start)) for start, stop in ranges)
            for block in blocks:
                self._check_lines(block, offset)
                text = _as_utf8(block)
                yield text if text.endswith((b"\n", b"\r")) else text + b"\n"
                offset += len(block)

    def around(self, span: Span, reach: int) -> tuple[bytes, bytes]:
        """The whole lines within ``reach`` bytes before a span, and after it."""
        start, end = span
        if end is None:
            return b"", b""
        with open_member(self.member) as opened:
            origin = opened.stream.seek(max(0, start - reach))
            before = opened.stream.read(start - origin)
            opened.stream.seek(end)
            after = opened.stream.read(reach)
        before = last_lines(before, reach) if origin else before
        after = first_lines(after, reach) if len(after) == reach else after and after + b"\n"
        return _as_utf8(before), _as_utf8(after)

    def _cut(self, stream: IO[bytes], start: int, end: int, size: int) -> list[tuple[int, int]]:
        count = math.ceil((end - start) / size)
        cuts = {start, end}
        for piece in range(1, count):
            position = stream.seek(start + piece * (end - start) // count)
            window = stream.read(_WINDOW)
            if not (cut := _row_boundary(window)):
                window += stream.read(limits.LINE_BYTES)
                self._check_lines(window, position)
                cut = len(first_lines(window, len(window)))
            cuts.add(min(position + cut, end) if cut else end)
        return list(pairwise(sorted(cuts)))

    def _pieces(self, stream: IO[bytes], size: int) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        while content := stream.read(size):
            yield content if self.encoding == WESTERN else decoder.decode(content).encode()

    def _check_lines(self, block: bytes, offset: int) -> None:
        """Step from line end to line end, as far as the limit allows at each step."""
        start = 0
        while (stop := start + limits.LINE_BYTES + 1) <= len(block):
            end = block.rfind(b"\n", start, stop)
            end = end if end >= 0 else block.rfind(b"\r", start, stop)
            if end < 0:
                raise long_line_error(str(self.member), self._line_at(offset + start))
            start = end + 1

    def _line_at(self, offset: int) -> int:
        line, previous = 1, b""
        with open_member(self.member) as opened:
            for piece in self._pieces(opened.stream, limits.MEGABYTE):
                before, offset = piece[:offset], offset - len(piece)
                line += before.count(b"\n") + before.count(b"\r")
                line -= (previous + before).count(b"\r\n")
                previous = before[-1:]
                if offset <= 0:
                    break
        return line


def first_lines(block: bytes, reach: int) -> bytes:
    """The whole lines among the first ``reach`` bytes. A last CR may be half a line end."""
    reach = min(reach, len(block))
    return block[: max(block.rfind(b"\n", 0, reach), block.rfind(b"\r", 0, reach - 1)) + 1]


def last_lines(block: bytes, reach: int) -> bytes:
    """The lines that are certainly whole among the last ``reach`` bytes."""
    if len(block) < reach:
        return block
    end = _LINE_END.search(block, len(block) - reach)
    return block[end.end() :] if end else b""


def _rejoined(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Pieces of a stream, cut anew where rows start. An endless line is passed on as it is."""
    rest = b""
    for piece in pieces:
        tail = max(0, len(piece) - _WINDOW // 4)
        if tail and (cut := _row_boundary(piece[tail:])):
            block, rest = b"".join((rest, memoryview(piece)[: tail + cut])), piece[tail + cut :]
        else:
            rest += piece
            if len(rest) <= limits.LINE_BYTES:
                continue
            block = first_lines(rest, len(rest)) or rest
            rest = rest[len(block) :]
        yield block
    if rest:
        yield rest


def _row_boundary(window: bytes) -> int | None:
    """A line start that is not inside a quoted cell, as far as the lines around it show."""
    ends = [match.end() for match in _LINE_END.finditer(window[:_WINDOW])][: 4 * QUOTED_LINES]
    balanced = [window.count(b'"', start, end) % 2 == 0 for start, end in pairwise(ends)]
    for line in range(len(balanced) - QUOTED_LINES):
        if all(balanced[line : line + QUOTED_LINES]):
            return ends[line + QUOTED_LINES]
    return next((end for end, even in zip(ends[1:], balanced, strict=True) if even), None)


def _as_utf8(block: bytes) -> bytes:
    is_ascii = np.frombuffer(block, np.uint8).max(initial=0) < 128  # unlike `isascii`, without GIL
    return block if is_ascii else decode(block).encode()
