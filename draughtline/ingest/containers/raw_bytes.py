"""Compiled steps through a block of text that is still bytes: its lines and its cells."""

import numpy as np
from numpy.typing import NDArray

from draughtline.core.jit import inlined, kernel
from draughtline.core.simd import WINDOW, WORD, bit_count, bits_of, moved_up, prefetch, word_at

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int32]

LF, CR, SPACE, QUOTE, PLUS, MINUS, POINT, SLASH, ZERO, COLON = b'\n\r "+-./0:'
_ROWS_AHEAD = 64  # about as many cells as are parsed while one comes from memory
_BYTES_AHEAD = 2048  # likewise, of lines that are split
_OFFSETS_PER_WINDOW = WINDOW // 4
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio


@inlined
def byte_at(data: Bytes, position: int) -> int:
    """``data[position]``, spared the test for a negative index."""
    return np.int64(data[np.uint64(position)])  # type: ignore[return-value]


@inlined
def look_ahead(data: Bytes, starts: Offsets, row: int) -> None:
    """A column's cells lie too far apart for the processor to fetch the next ones by itself."""
    prefetch(data, starts[np.uint64(min(row + _ROWS_AHEAD, len(starts) - 1))])


@inlined
def look_ahead_of_line(data: Bytes, start: int, end: int, out: Offsets, line: int) -> None:
    """Fetch the text further on, and the places in the rows of ``out`` that it will fill.

    There are more such rows than the processor follows by itself. Each line fetches for a few.
    """
    for position in range(start, end, WINDOW):
        prefetch(data, position + _BYTES_AHEAD)
    for row in range(line % _OFFSETS_PER_WINDOW, len(out), _OFFSETS_PER_WINDOW):
        prefetch(out, row * out.shape[1] + line + _ROWS_AHEAD)


@kernel
def count_line_ends(data: Bytes) -> int:
    """Lines end in LF, CR LF or CR. The data must end a line."""
    count = 0
    for position in range(0, len(data), WINDOW):
        lone_returns = bits_of(data, position, CR) & ~bits_of(data, position + 1, LF)
        count += bit_count(bits_of(data, position, LF) | lone_returns)
    return count


@inlined
def next_line(data: Bytes, end: int) -> int:
    """Where the line after the line end at ``end`` starts."""
    return end + (2 if data[end] == CR and end + 1 < len(data) and data[end + 1] == LF else 1)


@inlined
def trimmed(data: Bytes, start: int, end: int) -> tuple[int, int]:
    while start < end and byte_at(data, start) == SPACE:
        start += 1
    while start < end and byte_at(data, end - 1) == SPACE:
        end -= 1
    return start, end


@kernel
def gather(data: Bytes, starts: Offsets, ends: Offsets, offsets: Offsets, out: Bytes) -> None:
    """Copy cells end to end, as Arrow lays text out."""
    for row in range(len(starts)):
        look_ahead(data, starts, row)
        start, target = starts[row], offsets[row]
        for i in range(ends[row] - start):
            out[np.uint64(target + i)] = byte_at(data, start + i)


def distinct_cells(data: Bytes, starts: Offsets, ends: Offsets) -> tuple[Offsets, Offsets]:
    """The first row with each different content, and for each row which of those it is like."""
    slot_bits = len(starts).bit_length() + 1  # so that the hash table stays over half empty
    slots = np.full(1 << slot_bits, -1, np.int32)
    first_rows, which = np.empty((2, len(starts)), np.int32)
    count = _number_cells(data, starts, ends, slots, 64 - slot_bits, first_rows, which)
    return first_rows[:count], which


@kernel
def _number_cells(
    data: Bytes,
    starts: Offsets,
    ends: Offsets,
    slots: Offsets,
    shift: int,
    first_rows: Offsets,
    which: Offsets,
) -> int:
    count = 0
    # Most cells are two words at most, and are then compared without a look at the data.
    heads, lengths = np.empty((len(starts), 2), np.uint64), np.empty(len(starts), np.int32)
    for row in range(len(starts)):
        look_ahead(data, starts, row)
        start, end = starts[row], ends[row]
        first, second = _word_before(data, start, end), _word_before(data, start + WORD, end)
        hashed = (first ^ first >> np.uint64(32) ^ second * _HASH_FACTOR) * _HASH_FACTOR
        for position in range(start + 2 * WORD, end, WORD):
            hashed = (hashed ^ _word_before(data, position, end)) * _HASH_FACTOR
        slot = hashed >> np.uint64(shift)
        while slots[slot] >= 0:
            known = np.uint64(slots[slot])
            is_alike = (heads[known, 0] == first) & (heads[known, 1] == second)
            if is_alike & (lengths[known] == end - start) and (
                end - start <= 2 * WORD
                or is_repeat(data, start, starts[first_rows[known]], end - start)
            ):
                break
            slot = (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
        else:
            heads[count, 0], heads[count, 1], lengths[count] = first, second, end - start
            slots[slot], first_rows[count] = count, row
            count += 1
        which[row] = slots[slot]
    return count


@inlined
def is_repeat(data: Bytes, position: int, earlier: int, length: int) -> bool:
    """Whether the same ``length`` bytes are at both positions."""
    differences = np.uint64(0)
    for offset in range(0, length, WORD):
        unlike = word_at(data, position + offset) ^ word_at(data, earlier + offset)
        differences |= moved_up(unlike, max(0, offset + WORD - length))
    return bool(differences == 0)


@inlined
def _word_before(data: Bytes, position: int, end: int) -> np.uint64:
    """The word at a position, less the bytes from ``end`` on."""
    return moved_up(word_at(data, position), min(max(0, position + WORD - end), WORD))
