"""All that is done fix by fix, for one week of some ships."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Indices, Mask
from draughtline.core.jit import kernel
from draughtline.transform.tracks.chains import STATE_FIXES
from draughtline.transform.tracks.cleaning import assign_tracks
from draughtline.transform.tracks.dates import DateLimits, judge_dates
from draughtline.transform.tracks.draught_intervals import (
    DraughtIntervals,
    carried_draughts,
    find_draught_intervals,
)
from draughtline.transform.tracks.fixes import (
    FIX,
    KEPT,
    MOST_TRACKS,
    NO_POSITION,
    Fixes,
    columns_of,
    in_order,
)
from draughtline.transform.tracks.records import concat_records, group_bounds, take_rows
from draughtline.transform.tracks.segments import SegmentRules, Segments, find_segments
from draughtline.transform.tracks.speeds import LOWER, best_speeds, speeds_made_good
from draughtline.transform.voyages.options import VoyageOptions


class CleanWeek(NamedTuple):
    fixes: Fixes
    """Every row that came in, with its row status and track. Ordered, with wrong dates last."""
    columns: dict[str, NDArray[Any]]
    """The same, field by field."""
    speeds: NDArray[np.float32]
    """For each row: as reported, or derived if its file has none."""
    draughts: NDArray[np.float32]
    """For each row: as reported, or carried from a row without a position."""
    segments: Segments
    """Here and in ``intervals``, ``ship`` is one of the ``track_numbers``."""
    intervals: DraughtIntervals
    track_state: Fixes
    """The last fixes of each track, which the following weeks start from."""


def segment_rules(options: VoyageOptions) -> SegmentRules:
    return SegmentRules(options.stop_below_kn, options.move_above_kn, not options.as_paper)


def clean_week(
    fixes: Fixes, track_state: Fixes, max_speed_kn: float, rules: SegmentRules
) -> CleanWeek:
    """``ship`` numbers the ids from 0, alike in ``fixes`` and in ``track_state``."""
    fixes = in_order(fixes)
    assign_tracks(fixes, track_state[np.argsort(track_state["ship"], kind="stable")], max_speed_kn)
    columns = columns_of(fixes)
    row_status, tracks = columns["row_status"], track_numbers(columns)
    rows, kept = _by_track(fixes, tracks, row_status == KEPT)
    bounds = group_bounds(tracks.take(rows))

    made_good = speeds_made_good(kept, bounds)
    if rules.trust_reported_speed:
        segment_speeds = best_speeds(kept, bounds, made_good)
    else:
        segment_speeds = made_good[:, LOWER].copy()
    speeds, derived = columns["speed"].copy(), columns["derive_speed"].take(rows)
    speeds[rows[derived]] = made_good[derived, LOWER]

    draught_reports = kept
    if (draught_only := row_status == NO_POSITION).any():
        _, draught_reports = _by_track(fixes, tracks, draught_only | (row_status == KEPT))
    return CleanWeek(
        fixes=fixes,
        columns=columns,
        speeds=speeds,
        draughts=carried_draughts(fixes) if draught_only.any() else columns["draught"],
        segments=find_segments(kept, segment_speeds, rules),
        intervals=find_draught_intervals(draught_reports),
        track_state=fixes[rows[_last_rows(bounds)]],
    )


def clean_within(
    limits: DateLimits, fixes: Fixes, track_state: Fixes, max_speed_kn: float, rules: SegmentRules
) -> CleanWeek:
    """``clean_week`` for a week in which some dates are not believed. Those rows take no part."""
    fixes["row_status"] = judge_dates(fixes, limits)
    believed = fixes["row_status"] == KEPT
    week = clean_week(take_rows(fixes, np.flatnonzero(believed)), track_state, max_speed_kn, rules)
    set_aside = in_order(take_rows(fixes, np.flatnonzero(~believed)))
    fixes = concat_records([week.fixes, set_aside])
    return week._replace(
        fixes=fixes,
        columns=columns_of(fixes),
        speeds=np.concatenate([week.speeds, set_aside["speed"]]),
        draughts=np.concatenate([week.draughts, set_aside["draught"]]),
    )


def track_numbers(columns: Mapping[str, NDArray[Any]]) -> Indices:
    """For each row, a number that tells its track from those of all ships."""
    return columns["ship"].view(np.int64) * MOST_TRACKS + columns["track"]


def latest_track_state(states: Sequence[Fixes]) -> Fixes:
    """The last fixes of each track in several track states.

    Only the fields that cleaning reads are kept, so a change to any other reopens no later week.
    """
    fixes = concat_records(states)
    fixes = take_rows(fixes, np.lexsort((fixes["time"], fixes["track"], fixes["ship"])))
    bounds = np.union1d(group_bounds(fixes["ship"]), group_bounds(fixes["track"]))
    last = _last_rows(bounds)
    track_state = np.zeros(len(last), FIX)
    for field in ("ship", "track", "time", "lat", "lon", "speed"):
        track_state[field] = fixes[field][last]
    return track_state


def _last_rows(bounds: NDArray[np.int64]) -> NDArray[np.int64]:
    """The last ``STATE_FIXES`` rows of each group, or all that it has."""
    starts, ends = bounds[:-1, None], bounds[1:, None]
    rows = ends - np.arange(STATE_FIXES, 0, -1)
    return rows[rows >= starts]


def _by_track(fixes: Fixes, tracks: Indices, wanted: Mask) -> tuple[Indices, Fixes]:
    """The wanted rows' indices, and a copy of them in which each track is a ship of its own."""
    rows = np.flatnonzero(wanted)
    rows = rows.take(np.argsort(tracks.take(rows), kind="stable"))
    chosen = np.empty(len(rows), FIX)
    _copy_as_tracks(fixes, rows, chosen)
    return rows, chosen


@kernel
def _copy_as_tracks(fixes: Fixes, rows: NDArray[np.int64], chosen: Fixes) -> None:
    for i in range(len(rows)):
        chosen[i] = fixes[rows[i]]
        chosen[i].ship = np.int64(chosen[i].ship) * MOST_TRACKS + chosen[i].track
