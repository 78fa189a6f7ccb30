"""A short form for fixes that wait on disk, where every byte costs time.

AIS values have few decimals, so most fit small whole numbers. Nothing may be rounded, so ``pack``
says whether the form is exact.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Floats, Indices
from draughtline.core.jit import inlined, kernel
from draughtline.core.simd import prefetch
from draughtline.transform.tracks.fixes import KEPT, Fixes
from draughtline.transform.tracks.records import (
    Bool,
    Int8,
    Int32,
    Int64,
    Record,
    UInt16,
    UInt64,
    layout_of,
)


class PackedFix(Record):
    ship: UInt64
    destination_key: Int64
    millisecond: Int32  # of the week
    lat: Int32  # in steps of a degree
    lon: Int32
    speed: UInt16  # in hundredths
    draught: UInt16
    course: UInt16
    heading: UInt16
    status: Int8
    derive_speed: Bool


PACKED_FIX = layout_of(PackedFix, padded=False)
PackedFixes: TypeAlias = NDArray[PackedFix]

_STEPS_PER_DEGREE, _HUNDREDTHS = 1e7, 100.0
_NO_ANGLE, _NO_MEASURE = 2**31 - 1, 2**16 - 1  # the largest values, which stand for NaN
_ROWS_AHEAD = 16


class FixColumns(NamedTuple):
    """The fields of ``Fix`` that come from a file."""

    ship: NDArray[np.uint64]
    time: NDArray[np.int64]
    lat: Floats
    lon: Floats
    speed: NDArray[np.float32]
    draught: NDArray[np.float32]
    course: NDArray[np.float32]
    heading: NDArray[np.float32]
    destination_key: NDArray[np.int64]
    status: NDArray[np.int8]
    derive_speed: NDArray[np.bool_]


@kernel
def pack(
    columns: FixColumns, week_starts: NDArray[np.int64], places: Indices, packed: PackedFixes
) -> bool:
    """Put each row at its place. Returns whether all will come back exactly."""
    ship, time, lat, lon, speed, draught, course, heading, key, status, derive_speed = columns
    is_exact = True
    for i in range(len(places)):
        prefetch(packed, places[min(i + _ROWS_AHEAD, len(places) - 1)] + 1)
        row = packed[np.uint64(places[i])]
        row.ship, row.destination_key = ship[i], key[i]
        row.status, row.derive_speed = status[i], derive_speed[i]
        row.millisecond, microseconds = divmod(time[i] - week_starts[i], 1000)
        row.lat, row.lon = _from_angle(lat[i]), _from_angle(lon[i])
        row.speed, row.draught = _from_measure(speed[i]), _from_measure(draught[i])
        row.course, row.heading = _from_measure(course[i]), _from_measure(heading[i])
        is_exact &= microseconds == 0
    for angles in (lat, lon):
        for i in range(len(angles)):
            is_exact &= _is_same(_angle(_from_angle(angles[i])), angles[i])
    for measures in (speed, draught, course, heading):
        for i in range(len(measures)):
            is_exact &= _is_same(_measure(_from_measure(measures[i])), measures[i])
    return is_exact


@kernel
def unpack(packed: PackedFixes, week_start: int, source: int, fixes: Fixes) -> None:
    for i in range(len(packed)):
        row, fix = packed[i], fixes[i]
        fix.ship, fix.destination_key = row.ship, row.destination_key
        fix.status, fix.derive_speed = row.status, row.derive_speed
        fix.time = week_start + 1000 * row.millisecond
        fix.lat, fix.lon = _angle(row.lat), _angle(row.lon)
        fix.speed, fix.draught = _measure(row.speed), _measure(row.draught)
        fix.course, fix.heading = _measure(row.course), _measure(row.heading)
        fix.source, fix.track, fix.row_status = source, 0, KEPT


@inlined
def _from_angle(degrees: float) -> int:
    steps = np.rint(degrees * _STEPS_PER_DEGREE)
    return int(steps) if abs(steps) < _NO_ANGLE else _NO_ANGLE


@inlined
def _angle(steps: int) -> float:
    return np.nan if steps == _NO_ANGLE else steps / _STEPS_PER_DEGREE


@inlined
def _from_measure(value: float) -> int:
    steps = np.rint(value * _HUNDREDTHS)
    return int(steps) if 0 <= steps < _NO_MEASURE else _NO_MEASURE


@inlined
def _measure(steps: int) -> np.float32:
    return np.float32(np.nan if steps == _NO_MEASURE else steps / _HUNDREDTHS)


@inlined
def _is_same(one: float, other: float) -> bool:
    has_same_sign = math.copysign(1, one) == math.copysign(1, other)  # which tells -0 from 0
    return ((one == other) & has_same_sign) | (math.isnan(one) & math.isnan(other))
