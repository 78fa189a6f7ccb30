"""The record of one AIS row, and the order in which a week's rows are cleaned."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Indices
from draughtline.core.jit import kernel, subroutine
from draughtline.core.simd import prefetch
from draughtline.transform.tracks.records import (
    Bool,
    Float32,
    Float64,
    Int8,
    Int32,
    Int64,
    Record,
    Time,
    UInt8,
    UInt64,
    layout_of,
)


class Fix(Record):
    ship: UInt64
    time: Time
    lat: Float64  # NaN on a row that has only a draught or a destination
    lon: Float64
    speed: Float32
    draught: Float32
    course: Float32
    heading: Float32
    destination_key: Int64  # stands for a destination and an ETA; 0 if the row has neither
    source: Int32  # the file; of identical rows, the one from the lowest is kept
    status: Int8  # the AIS navigational status, or NO_NAV_STATUS
    derive_speed: Bool  # the file has no speed column
    track: UInt8  # which of the ships that share the id, from 0
    row_status: UInt8


FIX = layout_of(Fix)
Fixes: TypeAlias = NDArray[Fix]

KEPT, NO_POSITION, DUPLICATE, JUMP, FUTURE, ISOLATED, OUTSIDE_PERIOD = range(7)
"""The values of ``row_status``. They are stored, and the ``positions`` view shows the first."""
NO_NAV_STATUS = -1
MOST_TRACKS = 16
"""How many ships can share one id."""

_KEY_BITS = 63
_ROWS_AHEAD = 32  # about as many rows as are copied while one comes from memory


def in_order(fixes: Fixes) -> Fixes:
    """One week's fixes, by ship and time, in an order that depends on their content alone.

    NumPy sorts plain numbers much faster than it finds their order. So each fix gets a key that
    holds its ship, as much of its time as there is room for, and its row.
    """
    if not len(fixes):
        return fixes
    last_ship, first_time, last_time = _extent(fixes)
    row_bits = len(fixes).bit_length()
    time_bits = _KEY_BITS - row_bits - last_ship.bit_length()
    dropped_bits = max(0, (last_time - first_time).bit_length() - time_bits)
    keys = np.empty(len(fixes), np.int64)
    _fill_keys(fixes, first_time, dropped_bits, time_bits, row_bits, keys)
    keys.sort()
    order = keys & ((1 << row_bits) - 1)
    _break_ties(fixes, order, keys >> row_bits)
    ordered = np.empty_like(fixes)
    _copy_in_order(fixes, order, ordered)
    return ordered


def columns_of(fixes: Fixes) -> dict[str, NDArray[Any]]:
    """Each field as an array of its own, which is several times quicker to go through."""
    columns = {name: np.empty(len(fixes), FIX[name]) for name in FIX.names or ()}
    _fill_columns(fixes, tuple(columns.values()))
    return columns


@kernel
def _fill_columns(fixes: Fixes, columns: tuple[NDArray[Any], ...]) -> None:
    ship, time, lat, lon, speed, draught, course, heading = columns[:8]
    destination_key, source, status, derive_speed, track, row_status = columns[8:]
    for i in range(len(fixes)):
        fix = fixes[i]
        ship[i], time[i], lat[i], lon[i] = fix.ship, fix.time, fix.lat, fix.lon
        speed[i], draught[i] = fix.speed, fix.draught
        course[i], heading[i] = fix.course, fix.heading
        destination_key[i], source[i], status[i] = fix.destination_key, fix.source, fix.status
        derive_speed[i], track[i], row_status[i] = fix.derive_speed, fix.track, fix.row_status


@kernel
def _extent(fixes: Fixes) -> tuple[int, int, int]:
    last_ship, first_time, last_time = fixes[0].ship, fixes[0].time, fixes[0].time
    for i in range(len(fixes)):
        last_ship = max(last_ship, fixes[i].ship)
        first_time, last_time = min(first_time, fixes[i].time), max(last_time, fixes[i].time)
    return last_ship, first_time, last_time


@kernel
def _fill_keys(
    fixes: Fixes, first_time: int, dropped_bits: int, time_bits: int, row_bits: int, keys: Indices
) -> None:
    for row in range(len(fixes)):
        coarse_time = (fixes[row].time - first_time) >> dropped_bits
        keys[row] = (np.int64(fixes[row].ship) << time_bits | coarse_time) << row_bits | row


@kernel
def _copy_in_order(fixes: Fixes, order: Indices, ordered: Fixes) -> None:
    for i in range(len(order)):
        ahead = order[min(i + _ROWS_AHEAD, len(order) - 1)]
        prefetch(fixes, ahead)
        prefetch(fixes, ahead + 1)  # a record may run into the next line of the cache
        ordered[i] = fixes[order[i]]


@kernel
def _break_ties(fixes: Fixes, order: NDArray[np.int64], keys: NDArray[np.int64]) -> None:
    """Shell sort, by rank, each run of ``order`` with equal keys: one ship at about one time."""
    start = 0
    for end in range(1, len(order) + 1):
        if end < len(order) and keys[end] == keys[start]:
            continue
        step = (end - start) // 2
        while step:
            for i in range(start + step, end):
                while i - step >= start and _rank(fixes[order[i]]) < _rank(fixes[order[i - step]]):
                    order[i], order[i - step] = order[i - step], order[i]
                    i -= step
            step = 1 if step == 2 else step * 5 // 11  # shrinks by 2.2, and ends at 1
        start = end


@subroutine
def _rank(fix: Fix) -> tuple[float, ...]:
    """Rows at one time and place come together, and the most complete comes first."""
    return (
        fix.time,
        _nan_last(fix.lat),
        _nan_last(fix.lon),
        _nan_last(np.float64(fix.draught)),
        _nan_last(np.float64(fix.speed)),
        float(-fix.status),
        1.0 * fix.derive_speed,
        _nan_last(np.float64(fix.course)),
        _nan_last(np.float64(fix.heading)),
        float(fix.destination_key) if fix.destination_key else np.inf,
        float(fix.source),
    )


@subroutine
def _nan_last(value: float) -> float:
    return np.inf if np.isnan(value) else value
