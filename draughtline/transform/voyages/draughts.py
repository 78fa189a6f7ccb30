"""From reported draughts, which lag and disagree, to one draught at a time for each ship.

A *claim* is a stretch in which one value keeps being reported. Claims overlap when a provider
goes on repeating an old value, so where they do, the newest holds. Where neither is newer, the
draught is unknown.
"""

import numpy as np
from numpy.typing import NDArray

from draughtline.kernels import kernel
from draughtline.transform.voyages.motion import HOUR, Record, Records, group_bounds, record_type

CLAIM = record_type(ship="i8", start="i8", end="i8", decimetres="i4", reports="i4")

_LAPSES_AFTER = 12 * HOUR
_CARRIED_FOR = 24 * HOUR
_NEWER_BY = 3 * HOUR
_AGREE_WITHIN_DM = 5
_GLITCH_REPORTS = 2
_DEEPEST_DM = 400


@kernel
def carried_draughts(fixes: Records) -> NDArray[np.float32]:
    """Each row's own draught, else that of the ship's latest row without a position."""
    draughts = np.empty(len(fixes), np.float32)
    told = -1
    for i in range(len(fixes)):
        fix = fixes[i]
        draughts[i] = fix.draught
        if np.isnan(fix.lat):
            told = i
        elif np.isnan(fix.draught) and told >= 0 and fix.track == 0:
            recent = fixes[told].ship == fix.ship and fix.time - fixes[told].time <= _CARRIED_FOR
            draughts[i] = fixes[told].draught if recent else np.nan
    return draughts


@kernel
def find_claims(reports: Records) -> Records:
    """The claims in rows that are ordered by ship and time."""
    claims = np.zeros(len(reports), CLAIM)
    latest = np.full(_DEEPEST_DM + 1, -1)
    count = 0
    for i in range(len(reports)):
        report = reports[i]
        if not 0 < report.draught * 10 <= _DEEPEST_DM:
            continue
        value = int(report.draught * 10 + 0.5)
        claim = claims[max(latest[value], 0)]
        if (
            latest[value] < 0
            or claim.ship != report.ship
            or report.time - claim.end > _LAPSES_AFTER
        ):
            claim, latest[value] = claims[count], count
            claim.ship, claim.start, claim.decimetres = report.ship, report.time, value
            count += 1
        claim.reports += not claim.reports or claim.end != report.time
        claim.end = report.time
    return claims[:count].copy()


def timeline(claims: Records) -> Records:
    """Claims from any number of weeks, cut so that a ship's do not overlap, in order of time."""
    claims = claims[np.lexsort((claims["start"], claims["decimetres"], claims["ship"]))]
    begins = np.ones(len(claims), bool)
    begins[1:] = (
        (np.diff(claims["ship"]) != 0)
        | (np.diff(claims["decimetres"]) != 0)
        | (claims["start"][1:] - claims["end"][:-1] > _LAPSES_AFTER)
    )
    whole = claims[begins]
    if len(whole):
        whole["end"] = np.maximum.reduceat(claims["end"], np.flatnonzero(begins))
        whole["reports"] = np.add.reduceat(claims["reports"], np.flatnonzero(begins))
    whole = whole[np.lexsort((-whole["end"], whole["start"], whole["ship"]))]
    return _resolve(whole, group_bounds(whole["ship"]))


@kernel
def _resolve(claims: Records, bounds: NDArray[np.int64]) -> Records:
    pieces = np.zeros(2 * len(claims), CLAIM)
    standing = np.empty(len(claims), np.int64)  # oldest first; the last one holds
    count = 0
    for ship in range(len(bounds) - 1):
        depth, now = 0, 0
        for i in range(bounds[ship], bounds[ship + 1] + 1):
            until = claims[i].start if i < bounds[ship + 1] else 1 << 62
            while depth and now < until:
                top = claims[standing[depth - 1]]
                if top.end >= now:
                    if not _is_disputed(claims, standing[depth - 1], now):
                        pieces[count] = top
                        pieces[count].start, pieces[count].end = now, min(top.end, until - 1)
                        count += 1
                    now = min(top.end + 1, until)
                depth -= top.end < until
            if i < bounds[ship + 1]:
                around = claims[standing[depth - 1]] if depth else claims[i]
                inside = around.end > claims[i].end and around.reports > 5 * claims[i].reports
                if not (inside and claims[i].reports <= _GLITCH_REPORTS):
                    standing[depth] = i
                    depth += 1
                now = until
    return pieces[:count].copy()


@kernel
def _is_disputed(claims: Records, which: int, now: int) -> bool:
    """Whether a claim has a rival that began about when it did, and is still being made."""
    claim, first = claims[which], which
    while first and _began_together(claims[first - 1], claim):
        first -= 1
    for rival in claims[first:]:
        if not _began_together(rival, claim):
            break
        differs = abs(rival.decimetres - claim.decimetres) > _AGREE_WITHIN_DM
        overlaps = rival.end >= now and rival.start <= claim.end
        if differs and overlaps and rival.reports > _GLITCH_REPORTS:
            return True
    return False


@kernel
def _began_together(claim: Record, other: Record) -> bool:
    return claim.ship == other.ship and abs(claim.start - other.start) < _NEWER_BY
