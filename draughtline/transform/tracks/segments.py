"""Summing up a clean track as segments of rest and motion.

Histories are built from segments alone, which are a few hundred times fewer than the fixes. A
segment ends when the ship stops or gets under way, and at any AIS gap that could hide a stop or a
move. So whatever happened unseen lies between two segments, where later stages look for it.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from draughtline.core.jit import inlined, kernel, subroutine
from draughtline.transform.tracks.fixes import Fix, Fixes
from draughtline.transform.tracks.motion import apart_nm, course, wrapped
from draughtline.transform.tracks.records import (
    HOUR,
    Bool,
    Float32,
    Float64,
    Int32,
    Int64,
    Record,
    Time,
    layout_of,
    take_rows,
)


class Segment(Record):
    ship: Int64
    start: Time
    end: Time
    first_lat: Float64
    first_lon: Float64
    last_lat: Float64
    last_lon: Float64
    lat: Float64  # the mean position, when stopped
    lon: Float64
    sailed_nm: Float64
    first_course: Float32  # of its first and last leg, in radians from north; NaN if it has none
    last_course: Float32
    longest_gap_h: Float32
    speed: Float32  # the mean
    still_h: Float32  # hours in which it moved no more than a moored ship does
    swung_h: Float32  # hours in which it moved more, as a ship at anchor does
    fixes: Int32
    moored: Int32  # fixes that report this navigational status
    anchored: Int32
    stopped: Bool


SEGMENT = layout_of(Segment)
Segments: TypeAlias = NDArray[Segment]
SWING_NM = 0.5
"""How far a ship at anchor can move."""

_STILL_NM = 0.02  # how far a moored ship seems to move, from GPS noise and slack lines
_STILLNESS_CHECKED_EVERY = HOUR  # time enough for a ship at anchor to swing
_LONGEST_CHECK_H = 3.0  # two fixes say little about a longer time between them
_DRIFT_MARGIN = 1.5  # a drifting ship may go this much faster than it reports at either end
_LONGEST_DRIFT_H = 6.0  # about when the tide turns
_SLOW_STEAMING_KN = 8.0  # a ship under way is assumed to make at least this across an AIS gap
_UNEXPLAINED_H = 2.0  # a gap that is this much longer than its distance needs may hide a stop
_ANCHORED, _MOORED = 1, 5  # AIS navigational statuses


class SegmentRules(NamedTuple):
    stop_below_kn: float
    move_above_kn: float
    trust_reported_speed: bool


def find_segments(fixes: Fixes, speeds: NDArray[np.float32], rules: SegmentRules) -> Segments:
    """The segments of kept fixes that are ordered by ship and time."""
    segments = np.empty(len(fixes), SEGMENT)  # the most there can be; few are ever touched
    count = _fill_segments(segments, np.zeros(1, SEGMENT), fixes, speeds, rules)
    return take_rows(segments, np.arange(count))


@subroutine
def stayed_put(leg_nm: float, hours: float, speed_kn: float, rules: SegmentRules) -> bool:
    """Whether swinging or drifting explains a leg between two slow fixes."""
    if not rules.trust_reported_speed:
        return leg_nm <= rules.move_above_kn * hours
    return leg_nm <= SWING_NM + _DRIFT_MARGIN * speed_kn * min(hours, _LONGEST_DRIFT_H)


@subroutine
def _kept_sailing(leg_nm: float, hours: float, speed_kn: float) -> bool:
    """Whether sailing explains the time between two fixes under way."""
    return hours - leg_nm / np.fmax(speed_kn, _SLOW_STEAMING_KN) <= _UNEXPLAINED_H


@kernel
def _fill_segments(
    segments: Segments,
    blank: Segments,
    fixes: Fixes,
    speeds: NDArray[np.float32],
    rules: SegmentRules,
) -> int:
    """Write the segments one after the other, and return their number."""
    count, start, stopped = 0, 0, False
    while start < len(fixes):
        was_stopped = stopped and fixes[start - 1].ship == fixes[start].ship
        stopped = _is_stopped(np.float64(speeds[start]), was_stopped, rules)
        segments[count] = blank[0]
        _begin(segments[count], fixes[start], np.float64(speeds[start]), stopped)
        start = _extend(segments[count], fixes, speeds, start, rules)
        count += 1
    return count


@subroutine
def _is_stopped(speed_kn: float, was_stopped: bool, rules: SegmentRules) -> bool:
    """Getting under way takes a higher speed than stopping, so that noise does not end a stop."""
    return speed_kn < (rules.move_above_kn if was_stopped else rules.stop_below_kn)


@subroutine
def _begin(segment: Segment, fix: Fix, speed_kn: float, stopped: bool) -> None:
    segment.ship, segment.start, segment.stopped = fix.ship, fix.time, stopped
    segment.first_lat = segment.lat = fix.lat
    segment.first_lon = segment.lon = fix.lon
    segment.first_course = segment.last_course = np.nan
    _add_fix(segment, fix, speed_kn)


@subroutine
def _extend(
    segment: Segment, fixes: Fixes, speeds: NDArray[np.float32], start: int, rules: SegmentRules
) -> int:
    """Add the fixes after ``start`` that belong to the segment. Returns the first that does not."""
    end, last_checked = start + 1, start
    while end < len(fixes) and fixes[end].ship == fixes[start].ship:
        before, fix, speed_kn = fixes[end - 1], fixes[end], np.float64(speeds[end])
        if _is_stopped(speed_kn, segment.stopped, rules) != segment.stopped:
            break
        leg_nm, hours = apart_nm(before, fix), (fix.time - before.time) / HOUR
        faster_kn = np.fmax(speed_kn, np.float64(speeds[end - 1]))
        if segment.stopped:
            if not stayed_put(leg_nm, hours, faster_kn, rules):
                break
            if fix.time - fixes[last_checked].time >= _STILLNESS_CHECKED_EVERY:
                _add_stillness(segment, fixes[last_checked], fix)
                last_checked = end
        elif not _kept_sailing(leg_nm, hours, faster_kn):
            break
        segment.sailed_nm += leg_nm
        segment.longest_gap_h = max(segment.longest_gap_h, hours)
        _add_fix(segment, fix, speed_kn)
        end += 1
    if segment.fixes > 1:
        segment.first_course = _course(fixes[start], fixes[start + 1])
        segment.last_course = _course(fixes[end - 2], fixes[end - 1])
    return end


@inlined
def _add_fix(segment: Segment, fix: Fix, speed_kn: float) -> None:
    """Move the segment's end to the fix, and update its running means and counts."""
    segment.end, segment.last_lat, segment.last_lon = fix.time, fix.lat, fix.lon
    segment.fixes += 1
    share = 1 / segment.fixes
    if not np.isnan(speed_kn):
        segment.speed += (speed_kn - segment.speed) * share
    if segment.stopped:
        segment.lat += (fix.lat - segment.lat) * share
        segment.lon = wrapped(segment.lon + wrapped(fix.lon - segment.lon) * share)
        segment.moored += fix.status == _MOORED
        segment.anchored += fix.status == _ANCHORED


@subroutine
def _add_stillness(segment: Segment, earlier: Fix, fix: Fix) -> None:
    hours = min((fix.time - earlier.time) / HOUR, _LONGEST_CHECK_H)
    if apart_nm(earlier, fix) < _STILL_NM:
        segment.still_h += hours
    else:
        segment.swung_h += hours


@subroutine
def _course(fix: Fix, later: Fix) -> float:
    return course(fix.lat, fix.lon, later.lat, later.lon)
