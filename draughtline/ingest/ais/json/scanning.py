"""Finding the wanted values in JSON Lines without building any object.

It takes plain lines only. A line with anything else, such as an escape in a wanted value, or that
is broken, is left to a full parser.

Most lines differ from the one before only in their values. So the last line that was parsed in full
serves as a template: a line with the same text between its values has the same structure.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from draughtline.core.jit import inlined, kernel
from draughtline.core.simd import WORD, bits_of, lowest_bit, without_lowest, word_at
from draughtline.ingest.containers.raw_bytes import (
    COLON,
    CR,
    LF,
    MINUS,
    POINT,
    QUOTE,
    SPACE,
    Bytes,
    Offsets,
    byte_at,
    is_repeat,
    look_ahead_of_line,
    next_line,
)
from draughtline.ingest.parsing.number_scanning import non_digits

Path: TypeAlias = tuple[str | int, ...]
"""Keys, and places in a list. ``FIRST_KEY`` stands for an object's first."""
FIRST_KEY = "*"
MOST_PATHS = 63
"""A set of paths is the bits of one number."""
START, END, IS_LEFT, FIRST_CELL = range(4)
"""The rows of ``scan_lines``' output. From ``FIRST_CELL``, each path has a start and an end."""

_DEEPEST = 12
_TEMPLATE_VALUES = 256  # a line with more is always parsed in full
_NOT_PLAIN = -1  # in place of a position
_COMMA, _BACKSLASH, _OPEN_OBJECT, _CLOSE_OBJECT, _OPEN_LIST, _CLOSE_LIST = b",\\{}[]"
_NULL, _NAN, _TRUE, _FALSE = (np.frombuffer(w, np.uint8) for w in b"null NaN true false".split())


class Paths(NamedTuple):
    """The sets of paths that take each kind of step, by depth."""

    keys: NDArray[np.uint8]
    """By depth and path, the bytes of its key."""
    by_key_length: NDArray[np.uint64]
    by_place: NDArray[np.uint64]
    first_key: NDArray[np.uint64]
    ending: NDArray[np.uint64]

    @classmethod
    def of(cls, paths: Sequence[Path]) -> "Paths":
        steps = [step for path in paths for step in path]
        longest = max((len(s.encode()) for s in steps if isinstance(s, str)), default=0)
        last_place = max((s for s in steps if isinstance(s, int)), default=0)
        depths = max([_DEEPEST, *map(len, paths)])
        sets = cls(
            np.zeros((depths, len(paths), longest), np.uint8),
            *(np.zeros((depths, size + 1), np.uint64) for size in (longest, last_place)),
            *np.zeros((2, depths), np.uint64),
        )
        for number, path in enumerate(paths):
            bit = np.uint64(1 << number)
            sets.ending[len(path) - 1] |= bit
            for depth, step in enumerate(path):
                if isinstance(step, int):
                    sets.by_place[depth, step] |= bit
                elif step == FIRST_KEY:
                    sets.first_key[depth] |= bit
                else:
                    key = step.encode()
                    sets.keys[depth, number, : len(key)] = list(key)
                    sets.by_key_length[depth, len(key)] |= bit
        return sets


class _Template(NamedTuple):
    """For each value of a line, the text before it. After the last comes the rest of the line."""

    starts: NDArray[np.int64]
    lengths: NDArray[np.int64]
    paths: NDArray[np.uint64]
    """Those that end at the value."""


class _Nesting(NamedTuple):
    """For each object or list that is open."""

    leading_in: NDArray[np.uint64]
    """The paths that lead into it."""
    members: NDArray[np.int64]
    """How many it has had so far."""
    closers: NDArray[np.int64]


@kernel
def scan_lines(data: Bytes, paths: Paths, out: Offsets) -> None:
    """Fill a column of ``out``, which starts as zeros, for each line. Null is an empty cell."""
    size = _TEMPLATE_VALUES + 1
    template = _Template(
        np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.uint64)
    )
    nesting = _Nesting(
        np.zeros(_DEEPEST, np.uint64), np.zeros(_DEEPEST, np.int64), np.zeros(_DEEPEST, np.int64)
    )
    _scan_each(data, paths, template, nesting, out)


@inlined
def _scan_each(
    data: Bytes, paths: Paths, template: _Template, nesting: _Nesting, out: Offsets
) -> None:
    start = values = np.int64(0)
    for line in range(out.shape[1]):
        end = _NOT_PLAIN
        if 0 < values <= _TEMPLATE_VALUES:
            end = _scan_like(data, start, template, values, out, line)
        if end == _NOT_PLAIN:
            for cell in range(len(out)):
                out[cell, line] = 0
            end, values = _scan_in_full(data, start, paths, template, nesting, out, line)
            out[IS_LEFT, line] = values == _NOT_PLAIN
        out[START, line], out[END, line] = start, end
        look_ahead_of_line(data, start, end, out, line)
        start = next_line(data, end)


@inlined
def _scan_like(
    data: Bytes, position: int, template: _Template, values: int, out: Offsets, line: int
) -> int:
    """The end of a line that fits the template, which has so many values."""
    starts, lengths, paths = template
    for n in range(values):
        if not is_repeat(data, position, starts[n], lengths[n]):
            return _NOT_PLAIN
        first, last, position = _value(data, position + lengths[n], paths[n] != 0)
        if position == _NOT_PLAIN:
            return _NOT_PLAIN
        _note_cell(first, last, paths[n], out, line)
    end = position + lengths[values]
    is_alike = is_repeat(data, position, starts[values], lengths[values] + 1)  # with the line end
    return end if is_alike else _NOT_PLAIN


@inlined
def _scan_in_full(
    data: Bytes,
    start: int,
    paths: Paths,
    template: _Template,
    nesting: _Nesting,
    out: Offsets,
    line: int,
) -> tuple[int, int]:
    """The line's end, and its number of values if it is plain. It becomes the template."""
    keys, by_key_length, by_place, first_key, ending = paths
    leading_in, members, closers = nesting
    position, values, after_value = _skip_spaces(data, start), 0, start
    depth = 0 if byte_at(data, position) == _OPEN_OBJECT else _DEEPEST
    leading_in[0], members[0], closers[0] = ~np.uint64(0), 0, _CLOSE_OBJECT
    position += depth == 0
    while 0 <= depth < _DEEPEST:  # each turn takes one member, or closes what holds them
        position = _skip_spaces(data, position)
        if byte_at(data, position) == closers[depth]:
            position, depth = position + 1, depth - 1
            continue
        if members[depth]:
            if byte_at(data, position) != _COMMA:
                break
            position = _skip_spaces(data, position + 1)

        wanted = np.uint64(0)
        if closers[depth] == _CLOSE_OBJECT:
            key, key_end = position + 1, _plain_text_end(data, position)
            if key_end == _NOT_PLAIN:
                break
            position = _skip_spaces(data, key_end + 1)
            if byte_at(data, position) != COLON:
                break
            position = _skip_spaces(data, position + 1)
            if key_end - key < by_key_length.shape[1]:
                as_long = by_key_length[depth, key_end - key] & leading_in[depth]
                wanted = _with_key(data, key, key_end, keys, depth, as_long)
            if not members[depth]:
                wanted |= first_key[depth] & leading_in[depth]
        elif members[depth] < by_place.shape[1]:
            wanted = by_place[depth, members[depth]] & leading_in[depth]
        members[depth] += 1

        opener, ends_here = byte_at(data, position), wanted & ending[depth]
        if opener in (_OPEN_OBJECT, _OPEN_LIST):
            if ends_here or depth + 1 == _DEEPEST:
                break
            position, depth = position + 1, depth + 1
            leading_in[depth], members[depth] = wanted, 0
            closers[depth] = _CLOSE_OBJECT if opener == _OPEN_OBJECT else _CLOSE_LIST
            continue
        first, last, after = _value(data, position, ends_here != 0)
        if after == _NOT_PLAIN:
            break
        _note_cell(first, last, ends_here, out, line)
        _note_text(after_value, position, ends_here, template, values)
        position, after_value, values = after, after, values + 1

    end = _line_end(data, position)
    _note_text(after_value, end, np.uint64(0), template, values)
    is_whole = depth < 0 and members[0] > 0 and _skip_spaces(data, position) == end
    return end, values if is_whole else _NOT_PLAIN


@inlined
def _note_cell(first: int, last: int, paths: np.uint64, out: Offsets, line: int) -> None:
    while paths:
        cell = np.uint64(FIRST_CELL + 2 * lowest_bit(paths))
        out[cell, line], out[cell + np.uint64(1), line] = first, last
        paths = without_lowest(paths)


@inlined
def _note_text(start: int, end: int, paths: np.uint64, template: _Template, value: int) -> None:
    if value <= _TEMPLATE_VALUES:
        template.starts[value], template.lengths[value] = start, end - start
        template.paths[value] = paths


@inlined
def _skip_spaces(data: Bytes, position: int) -> int:
    while byte_at(data, position) == SPACE:
        position += 1
    return position


@inlined
def _line_end(data: Bytes, position: int) -> int:
    while byte_at(data, position) not in (LF, CR):
        position += 1
    return position


@inlined
def _text_stop(data: Bytes, position: int) -> int:
    """The next quote, backslash or line end."""
    while True:
        stops = bits_of(data, position, QUOTE) | bits_of(data, position, _BACKSLASH)
        stops |= bits_of(data, position, LF) | bits_of(data, position, CR)
        position += lowest_bit(stops)
        if stops:
            return position


@inlined
def _plain_text_end(data: Bytes, position: int) -> int:
    """The closing quote of the text that opens here, if it has no escape."""
    if byte_at(data, position) != QUOTE:
        return _NOT_PLAIN
    end = _text_stop(data, position + 1)
    return end if byte_at(data, end) == QUOTE else _NOT_PLAIN


@inlined
def _with_key(
    data: Bytes, start: int, end: int, keys: NDArray[np.uint8], depth: int, paths: np.uint64
) -> np.uint64:
    """Those of the paths, whose keys at this depth are as long, that have this one."""
    found = np.uint64(0)
    while paths:
        path, differences = lowest_bit(paths), 0
        for n in range(end - start):
            differences |= byte_at(data, start + n) ^ keys[depth, path, n]
        found |= np.uint64(differences == 0) << np.uint64(path)
        paths = without_lowest(paths)
    return found


@inlined
def _value(data: Bytes, position: int, is_wanted: bool) -> tuple[int, int, int]:
    """The start and end of a text, number or word as a cell, and the position after it."""
    byte = byte_at(data, position)
    if byte == QUOTE:
        end = _text_stop(data, position + 1)
        while not is_wanted and data[end] == _BACKSLASH and data[end + 1] not in (LF, CR):
            end = _text_stop(data, end + 2)
        return position + 1, end, end + 1 if byte_at(data, end) == QUOTE else _NOT_PLAIN
    first_digit = position + (byte == MINUS)
    end = _digits_end(data, first_digit)
    if end > first_digit:
        if byte_at(data, end) == POINT:
            end, point = _digits_end(data, end + 1), end
            return position, end, end if end > point + 1 else _NOT_PLAIN
        return position, end, end
    if end := _word_end(data, position, _NULL) or _word_end(data, position, _NAN):
        return position, position, end
    end = _word_end(data, position, _TRUE) or _word_end(data, position, _FALSE)
    return position, end, end if end and not is_wanted else _NOT_PLAIN


@inlined
def _digits_end(data: Bytes, position: int) -> int:
    while True:
        count = lowest_bit(non_digits(word_at(data, position))) >> 3
        position += count
        if count < WORD:
            return position


@inlined
def _word_end(data: Bytes, position: int, word: Bytes) -> int:
    """0 if another word is here. The line's end differs from any, so nothing is read beyond it."""
    for n in range(len(word)):
        if byte_at(data, position + n) != word[n]:
            return 0
    return position + len(word)
