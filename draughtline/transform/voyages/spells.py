"""Summing up a clean track as spells of rest and motion.

Histories are built from spells alone, which are a few hundred times fewer than the fixes. A spell
ends wherever something may have happened, so the later stages see every such leg between spells.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from draughtline.kernels import kernel
from draughtline.transform.voyages.motion import (
    HOUR,
    Record,
    Records,
    apart_nm,
    course,
    record_type,
    taken,
    wrapped,
)

SPELL = record_type(
    ship="i8",
    start="i8",
    end="i8",
    first_lat="f8",
    first_lon="f8",
    last_lat="f8",
    last_lon="f8",
    lat="f8",  # the mean position, when stopped
    lon="f8",
    sailed_nm="f8",
    first_course="f4",  # of its first and last leg, in radians from north; NaN if it has none
    last_course="f4",
    longest_gap_h="f4",
    speed="f4",  # the mean
    still_h="f4",  # hours in which it moved no more than a moored ship does
    swung_h="f4",
    fixes="i4",
    moored="i4",  # fixes that give this status
    anchored="i4",
    stopped="?",
)
SWING_NM = 0.5
"""How far a ship at anchor can move."""

_BASELINE = HOUR // 12  # over less, GPS noise looks like speed
_STILL_NM = 0.02
_CLEARLY_MOVING_KN = 4.0
_IDLE_H = 2.0
_SLOW_PASSAGE_KN = 8.0
_ANCHORED, _MOORED = 1, 5


class SpellRules(NamedTuple):
    stop_below_kn: float
    move_above_kn: float
    trust_reported_speed: bool


@kernel
def speeds_made_good(fixes: Records, bounds: NDArray[np.int64]) -> NDArray[np.float32]:
    """The lower and the higher of the speeds before and after each fix; NaN for a lone one."""
    speeds = np.full((len(fixes), 2), np.nan, np.float32)
    for ship in range(len(bounds) - 1):
        first, last = bounds[ship], bounds[ship + 1] - 1
        back = ahead = first
        for i in range(first, last + 1):
            while fixes[i].time - fixes[min(back + 1, i)].time >= _BASELINE:
                back += 1
            while ahead < last and fixes[ahead].time - fixes[i].time < _BASELINE:
                ahead += 1
            before, after = _speed(fixes[back], fixes[i]), _speed(fixes[i], fixes[ahead])
            speeds[i, 0], speeds[i, 1] = np.fmin(before, after), np.fmax(before, after)
    return speeds


@kernel
def _speed(fix: Record, later: Record) -> float:
    return (
        apart_nm(fix, later) * HOUR / (later.time - fix.time) if later.time > fix.time else np.nan
    )


def find_spells(fixes: Records, speeds: NDArray[np.float32], rules: SpellRules) -> Records:
    """The spells of kept fixes that are ordered by ship and time."""
    spells = np.zeros(len(fixes), SPELL)  # from NumPy, pages that are never touched cost nothing
    return taken(spells, np.arange(_fill_spells(spells, fixes, speeds, rules)))


@kernel
def _fill_spells(
    spells: Records, fixes: Records, speeds: NDArray[np.float32], rules: SpellRules
) -> int:
    count, checked, speed_before = 0, 0, 0.0
    for i in range(len(fixes)):
        fix, spell = fixes[i], spells[max(count - 1, 0)]
        speed = np.float64(speeds[i])
        same_ship = i > 0 and fixes[i - 1].ship == fix.ship
        limit = rules.move_above_kn if same_ship and spell.stopped else rules.stop_below_kn
        stopped = bool(speed < limit)
        if same_ship and stopped == spell.stopped:
            leg, hours = apart_nm(fixes[i - 1], fix), (fix.time - fixes[i - 1].time) / HOUR
            if _goes_on(leg, hours, np.fmax(speed, speed_before), stopped, rules):
                spell.sailed_nm += leg
                spell.longest_gap_h = max(spell.longest_gap_h, hours)
                if stopped and fix.time - fixes[checked].time >= HOUR:
                    _note_stillness(spell, fixes[checked], fix)
                    checked = i
                if spell.fixes == 1:
                    spell.first_course = _course(fixes[i - 1], fix)
                _add(spell, fix, speed)
                speed_before = speed
                continue
        _close(spell, fixes, i)
        spell = spells[count]
        spell.first_course = spell.last_course = np.nan
        spell.ship, spell.start, spell.stopped = fix.ship, fix.time, stopped
        spell.first_lat, spell.first_lon, spell.lat, spell.lon = fix.lat, fix.lon, fix.lat, fix.lon
        _add(spell, fix, speed)
        count, checked, speed_before = count + 1, i, speed
    if count:
        _close(spells[count - 1], fixes, len(fixes))
    return count


@kernel
def _close(spell: Record, fixes: Records, end: int) -> None:
    if spell.fixes > 1:
        spell.last_course = _course(fixes[end - 2], fixes[end - 1])


@kernel
def _course(fix: Record, later: Record) -> float:
    return course(fix.lat, fix.lon, later.lat, later.lon)


@kernel
def stayed_put(leg_nm: float, hours: float, speed_kn: float, rules: SpellRules) -> bool:
    """Whether swinging or drifting explains a leg between two slow fixes."""
    if not rules.trust_reported_speed:
        return leg_nm <= rules.move_above_kn * hours
    return leg_nm <= SWING_NM + 1.5 * speed_kn * min(hours, 6.0)


@kernel
def best_speeds(
    fixes: Records, bounds: NDArray[np.int64], made_good: NDArray[np.float32]
) -> NDArray[np.float32]:
    """The reported speed, unless it is absent, stuck at rest, or stuck under way."""
    speeds = np.empty(len(fixes), np.float32)
    for ship in range(len(bounds) - 1):
        moves, moves_unreported = False, 0
        for i in range(bounds[ship], bounds[ship + 1]):
            moves |= fixes[i].speed > _CLEARLY_MOVING_KN
            moves_unreported += made_good[i, 0] > fixes[i].speed + _CLEARLY_MOVING_KN
        stuck_at_rest = not moves and moves_unreported >= 5
        for i in range(bounds[ship], bounds[ship + 1]):
            reported = fixes[i].speed
            stuck_under_way = reported > _CLEARLY_MOVING_KN and made_good[i, 1] < _STILL_NM
            wrong = np.isnan(reported) or stuck_at_rest or stuck_under_way
            speeds[i] = made_good[i, 0] if wrong else reported
    return speeds


@kernel
def _goes_on(
    leg_nm: float, hours: float, speed_kn: float, stopped: bool, rules: SpellRules
) -> bool:
    if stopped:
        return stayed_put(leg_nm, hours, speed_kn, rules)
    return hours - leg_nm / np.fmax(speed_kn, _SLOW_PASSAGE_KN) <= _IDLE_H


@kernel
def _note_stillness(spell: Record, earlier: Record, fix: Record) -> None:
    hours = min((fix.time - earlier.time) / HOUR, 3.0)
    if apart_nm(earlier, fix) < _STILL_NM:
        spell.still_h += hours
    else:
        spell.swung_h += hours


@kernel
def _add(spell: Record, fix: Record, speed: float) -> None:
    spell.end, spell.last_lat, spell.last_lon = fix.time, fix.lat, fix.lon
    spell.fixes += 1
    if not np.isnan(speed):
        spell.speed += (speed - spell.speed) / spell.fixes
    if spell.stopped:
        spell.lat += (fix.lat - spell.lat) / spell.fixes
        spell.lon = wrapped(spell.lon + wrapped(fix.lon - spell.lon) / spell.fixes)
        spell.moored += fix.status == _MOORED
        spell.anchored += fix.status == _ANCHORED
