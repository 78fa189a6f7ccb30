"""All that is done fix by fix, for one week of some ships."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from draughtline.transform.voyages.draughts import carried_draughts, find_claims
from draughtline.transform.voyages.motion import Records, group_bounds, joined, taken
from draughtline.transform.voyages.options import VoyageOptions
from draughtline.transform.voyages.spells import (
    SpellRules,
    best_speeds,
    find_spells,
    speeds_made_good,
)
from draughtline.transform.voyages.tracks import (
    FIX,
    KEPT,
    MOST_TRACKS,
    NO_POSITION,
    assign_tracks,
    in_order,
)

_TAIL_FIXES = 2


class CleanWeek(NamedTuple):
    fixes: Records
    """Every row that came in, ordered, with its fate and track."""
    speeds: NDArray[np.float32]
    """For each row: as reported, or derived if its file has none."""
    draughts: NDArray[np.float32]
    """For each row: as reported, or carried from a row without a position."""
    spells: Records
    """Here and in ``claims``, ``ship`` is the fix's ``ship * MOST_TRACKS + track``."""
    claims: Records
    tails: Records
    """The last fixes of each track, which the following weeks start from."""


def spell_rules(options: VoyageOptions) -> SpellRules:
    return SpellRules(options.stop_below_kn, options.move_above_kn, not options.as_paper)


def clean_week(fixes: Records, tails: Records, max_speed_kn: float, rules: SpellRules) -> CleanWeek:
    """``ship`` numbers the ids from 0, alike in ``fixes`` and in the earlier weeks' ``tails``."""
    fixes = in_order(fixes)
    assign_tracks(fixes, tails[np.argsort(tails["ship"], kind="stable")], max_speed_kn)
    rows, kept = _by_track(fixes, fixes["fate"] == KEPT)
    bounds = group_bounds(kept["ship"])
    made_good = speeds_made_good(kept, bounds)
    judged = (
        best_speeds(kept, bounds, made_good)
        if rules.trust_reported_speed
        else made_good[:, 0].copy()
    )
    speeds = fixes["speed"].copy()
    derived = kept["derive_speed"]
    speeds[rows[derived]] = made_good[derived, 0]
    reports = kept
    if (fixes["fate"] == NO_POSITION).any():
        _, reports = _by_track(fixes, fixes["fate"] <= NO_POSITION)
    last = bounds[1:, None] - np.arange(_TAIL_FIXES, 0, -1)
    return CleanWeek(
        fixes,
        speeds,
        carried_draughts(fixes),
        find_spells(kept, judged, rules),
        find_claims(reports),
        fixes[rows[last[last >= bounds[:-1, None]]]],
    )


def latest_tails(weeks: Sequence[Records]) -> Records:
    """The last fixes of each track over several weeks' tails, with nothing of their source."""
    found = joined(weeks)
    order = np.lexsort((found["time"], found["track"], found["ship"]))
    ship, track = found["ship"][order], found["track"][order]
    is_last = np.ones(len(order), bool)
    later = slice(_TAIL_FIXES, None)
    is_last[:-_TAIL_FIXES] = (ship[:-_TAIL_FIXES] != ship[later]) | (
        track[:-_TAIL_FIXES] != track[later]
    )
    tails = np.zeros(is_last.sum(), FIX)
    for field in ("ship", "track", "time", "lat", "lon", "speed"):
        tails[field] = found[field][order[is_last]]
    return tails


def _by_track(fixes: Records, wanted: NDArray[np.bool_]) -> tuple[NDArray[np.int64], Records]:
    """The wanted rows' places, and a copy of them in which each track is a ship of its own."""
    rows = np.flatnonzero(wanted)
    if fixes["track"].any():
        rows = rows[np.lexsort((fixes["track"][rows], fixes["ship"][rows]))]
    chosen = taken(fixes, rows)
    chosen["ship"] = chosen["ship"] * MOST_TRACKS + chosen["track"]
    return rows, chosen
