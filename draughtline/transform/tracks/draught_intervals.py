"""From reported draughts, which lag and disagree, to one draught at a time for each ship.

A *draught interval* is a stretch in which one value keeps being reported. Intervals overlap when a
provider goes on repeating an old value, so where they do, the newest holds. Where neither is newer,
the draught is unknown.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from draughtline.core.jit import kernel, subroutine
from draughtline.transform.tracks.fixes import Fixes
from draughtline.transform.tracks.records import (
    DAY,
    END_OF_TIME,
    HOUR,
    Int32,
    Int64,
    Record,
    Time,
    group_bounds,
    layout_of,
    take_rows,
)


class DraughtInterval(Record):
    ship: Int64
    start: Time
    end: Time
    decimetres: Int32
    reports: Int32


DRAUGHT_INTERVAL = layout_of(DraughtInterval)
DraughtIntervals: TypeAlias = NDArray[DraughtInterval]

_LAPSES_AFTER = 12 * HOUR  # a value that is not repeated for this long starts a new interval
_CARRIED_FOR = DAY  # how long a draught sent without a position applies to later fixes
_NEWER_BY = 3 * HOUR  # of intervals that begin closer together, neither is the newer
_AGREE_WITHIN_DM = 5  # values this close do not contradict each other
_GLITCH_REPORTS = 2  # an interval with no more reports than this may be a glitch
_GLITCH_OUTNUMBERED = 5  # and is one, inside an interval with over this many times its reports
_DEEPEST_DM = 400  # no ship draws more
_DM_PER_M = 10


@kernel
def carried_draughts(fixes: Fixes) -> NDArray[np.float32]:
    """Each row's own draught, else that of the ship's latest row without a position."""
    draughts = np.empty(len(fixes), np.float32)
    static = -1  # the latest row with a draught and no position, as from an AIS static message
    for i in range(len(fixes)):
        fix = fixes[i]
        draughts[i] = fix.draught
        if np.isnan(fix.lat):
            static = static if np.isnan(fix.draught) else i
        elif np.isnan(fix.draught) and static >= 0 and fix.track == 0:
            report = fixes[static]
            if report.ship == fix.ship and fix.time - report.time <= _CARRIED_FOR:
                draughts[i] = report.draught
    return draughts


@kernel
def find_draught_intervals(reports: Fixes) -> DraughtIntervals:
    """The intervals in rows that are ordered by ship and time."""
    intervals = np.zeros(len(reports), DRAUGHT_INTERVAL)
    latest = np.full(_DEEPEST_DM + 1, -1)  # for each value, its latest interval
    count = 0
    for i in range(len(reports)):
        report = reports[i]
        if not 0 < report.draught * _DM_PER_M <= _DEEPEST_DM:
            continue
        value = int(report.draught * _DM_PER_M + 0.5)
        interval = intervals[max(latest[value], 0)]
        if (
            latest[value] < 0
            or interval.ship != report.ship
            or report.time - interval.end > _LAPSES_AFTER
        ):
            interval, latest[value] = intervals[count], count
            interval.ship, interval.start, interval.decimetres = report.ship, report.time, value
            count += 1
        if not interval.reports or interval.end != report.time:  # copies count once
            interval.reports += 1
        interval.end = report.time
    return intervals[:count].copy()


def timeline(intervals: DraughtIntervals) -> DraughtIntervals:
    """Intervals from any number of weeks, cut so that a ship's do not overlap, in order of time."""
    joined = _join_across_weeks(intervals)
    joined = take_rows(joined, np.lexsort((-joined["end"], joined["start"], joined["ship"])))
    return _resolve_overlaps(joined, group_bounds(joined["ship"]))


def _join_across_weeks(intervals: DraughtIntervals) -> DraughtIntervals:
    """Join a ship's intervals of one value where the value did not lapse between them."""
    order = np.lexsort((intervals["start"], intervals["decimetres"], intervals["ship"]))
    intervals = take_rows(intervals, order)
    begins = np.ones(len(intervals), bool)
    begins[1:] = (
        (np.diff(intervals["ship"]) != 0)
        | (np.diff(intervals["decimetres"]) != 0)
        | (intervals["start"][1:] - intervals["end"][:-1] > _LAPSES_AFTER)
    )
    joined = intervals[begins]
    if len(joined):
        joined["end"] = np.maximum.reduceat(intervals["end"], np.flatnonzero(begins))
        joined["reports"] = np.add.reduceat(intervals["reports"], np.flatnonzero(begins))
    return joined


@kernel
def _resolve_overlaps(intervals: DraughtIntervals, bounds: NDArray[np.int64]) -> DraughtIntervals:
    """Sweep each ship's time with a stack of the intervals that have begun. The top one holds."""
    pieces = np.zeros(2 * len(intervals), DRAUGHT_INTERVAL)  # each can cut one other in two
    stack = np.empty(len(intervals), np.int64)
    count = 0
    for ship in range(len(bounds) - 1):
        depth, end = 0, bounds[ship + 1]
        for i in range(bounds[ship], end):
            if not (depth and _is_glitch(intervals[i], intervals[stack[depth - 1]])):
                stack[depth] = i
                depth += 1
            now = intervals[i].start
            next_start = intervals[i + 1].start if i + 1 < end else END_OF_TIME
            while depth and now < next_start:
                top = intervals[stack[depth - 1]]
                if top.end >= now:
                    if not _is_disputed(intervals, stack[depth - 1], now):
                        pieces[count] = top
                        pieces[count].start, pieces[count].end = now, min(top.end, next_start - 1)
                        count += 1
                    now = min(top.end + 1, next_start)
                if top.end < next_start:
                    depth -= 1
    return pieces[:count].copy()


@subroutine
def _is_glitch(interval: DraughtInterval, around: DraughtInterval) -> bool:
    """Whether it is a report or two in the midst of many that give another value."""
    is_outnumbered = around.reports > _GLITCH_OUTNUMBERED * interval.reports
    return interval.reports <= _GLITCH_REPORTS and is_outnumbered and around.end > interval.end


@subroutine
def _is_disputed(intervals: DraughtIntervals, which: int, now: int) -> bool:
    """Whether a different value began at about the same time, and is still being reported."""
    interval, first = intervals[which], which
    while first and _began_together(intervals[first - 1], interval):
        first -= 1
    for rival in intervals[first:]:
        if not _began_together(rival, interval):
            break
        differs = abs(rival.decimetres - interval.decimetres) > _AGREE_WITHIN_DM
        overlaps = rival.end >= now and rival.start <= interval.end
        if differs and overlaps and rival.reports > _GLITCH_REPORTS:
            return True
    return False


@subroutine
def _began_together(interval: DraughtInterval, other: DraughtInterval) -> bool:
    return interval.ship == other.ship and abs(interval.start - other.start) < _NEWER_BY
