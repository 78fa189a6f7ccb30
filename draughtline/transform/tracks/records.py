"""Structured arrays, which compiled kernels read field by field.

A layout is declared as a subclass of ``Record``, and ``layout_of`` gives its NumPy dtype.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeAlias, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Bool: TypeAlias = Annotated[bool, "?"]
Int8: TypeAlias = Annotated[int, "i1"]
Int32: TypeAlias = Annotated[int, "i4"]
Int64: TypeAlias = Annotated[int, "i8"]
UInt8: TypeAlias = Annotated[int, "u1"]
UInt16: TypeAlias = Annotated[int, "u2"]
UInt64: TypeAlias = Annotated[int, "u8"]
Float32: TypeAlias = Annotated[float, "f4"]
Float64: TypeAlias = Annotated[float, "f8"]
Time: TypeAlias = Annotated[int, "i8"]
"""Microseconds since 1970, UTC."""

# Durations, in the unit of ``Time``.
MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
END_OF_TIME = 1 << 62
"""Later than any fix, yet safe to add to or subtract from one."""

_CACHED_ROWS = 8192


class Record(np.void):
    """One row of a structured array. Subclasses only declare fields, and have no instances."""


R = TypeVar("R", bound=Record)


def layout_of(record: type[R], *, padded: bool = True) -> np.dtype[R]:
    hints = get_type_hints(record, include_extras=True)
    fields: Any = [(name, hint.__metadata__[0]) for name, hint in hints.items()]
    layout: np.dtype[Any] = np.dtype(fields, align=padded)
    return layout


def take_rows(records: NDArray[R], rows: NDArray[np.int64]) -> NDArray[R]:
    """``records[rows]``, several times quicker and without the GIL, by copying whole words."""
    words = records.view(np.uint64).reshape(len(records), records.itemsize // 8)
    return words.take(rows, axis=0).view(records.dtype).reshape(-1)


def concat_records(parts: Sequence[NDArray[R]]) -> NDArray[R]:
    """``np.concatenate``, which goes field by field, as one copy."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def fill_fields(records: NDArray[R], columns: Mapping[str, NDArray[Any]]) -> None:
    """Set these fields, each from an array of its own."""
    for rows in _cached_slices(len(records)):
        for name, column in columns.items():
            records[name][rows] = column[rows]


def _cached_slices(count: int) -> list[slice]:
    """Runs of records that stay in the processor's cache while each field is copied in turn."""
    return [slice(start, start + _CACHED_ROWS) for start in range(0, count, _CACHED_ROWS)]


def group_bounds(keys: NDArray[Any]) -> NDArray[np.int64]:
    """Where each run of equal keys starts, and where the last one ends."""
    if not len(keys):
        return np.zeros(1, np.int64)
    return np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1, [len(keys)]])
