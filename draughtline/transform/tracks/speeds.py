"""A ship's speed at each fix: as made good between its positions, and as best judged."""

import numpy as np
from numpy.typing import NDArray

from draughtline.core.jit import inlined, kernel, subroutine
from draughtline.transform.tracks.fixes import Fix, Fixes
from draughtline.transform.tracks.motion import apart_nm
from draughtline.transform.tracks.records import HOUR, MINUTE

LOWER, HIGHER = 0, 1
"""The columns of ``speeds_made_good``."""

_SHORTEST_BASELINE = 5 * MINUTE  # over less, GPS noise looks like speed
_CLEARLY_MOVING_KN = 4.0  # more than swinging or drifting gives
_MOTIONLESS_KN = 0.02
_UNREPORTED_MOVES = 5  # fewer could be wrong positions rather than a stuck speed


@kernel
def speeds_made_good(fixes: Fixes, bounds: NDArray[np.int64]) -> NDArray[np.float32]:
    """The lower and the higher of the speeds before and after each fix; NaN for a lone one."""
    speeds = np.full((len(fixes), 2), np.nan, np.float32)
    for ship in range(len(bounds) - 1):
        first, last = bounds[ship], bounds[ship + 1] - 1
        back = ahead = first
        after = np.nan
        for i in range(first, last + 1):
            while fixes[i].time - fixes[min(back + 1, i)].time >= _SHORTEST_BASELINE:
                back += 1
            is_last_leg = i > first and back == i - 1 and ahead == i  # it is measured already
            while ahead < last and fixes[ahead].time - fixes[i].time < _SHORTEST_BASELINE:
                ahead += 1
            before = after if is_last_leg else _speed_kn(fixes[back], fixes[i])
            after = _speed_kn(fixes[i], fixes[ahead])
            speeds[i, LOWER], speeds[i, HIGHER] = np.fmin(before, after), np.fmax(before, after)
    return speeds


@kernel
def best_speeds(
    fixes: Fixes, bounds: NDArray[np.int64], made_good: NDArray[np.float32]
) -> NDArray[np.float32]:
    """The reported speed, unless it is absent, stuck at rest, or stuck under way."""
    speeds = np.empty(len(fixes), np.float32)
    for ship in range(len(bounds) - 1):
        start, end = bounds[ship], bounds[ship + 1]
        stuck_at_rest = _is_stuck_at_rest(fixes[start:end], made_good[start:end])
        for i in range(start, end):
            reported = fixes[i].speed
            is_motionless = made_good[i, HIGHER] < _MOTIONLESS_KN
            stuck_under_way = reported > _CLEARLY_MOVING_KN and is_motionless
            is_wrong = np.isnan(reported) or stuck_at_rest or stuck_under_way
            speeds[i] = made_good[i, LOWER] if is_wrong else reported
    return speeds


@subroutine
def _is_stuck_at_rest(fixes: Fixes, made_good: NDArray[np.float32]) -> bool:
    """Whether one ship never reports moving, although its positions show that it does."""
    unreported_moves = 0
    for i in range(len(fixes)):
        if fixes[i].speed > _CLEARLY_MOVING_KN:
            return False
        unreported_moves += made_good[i, LOWER] > fixes[i].speed + _CLEARLY_MOVING_KN
    return unreported_moves >= _UNREPORTED_MOVES


@inlined
def _speed_kn(fix: Fix, later: Fix) -> float:
    if later.time <= fix.time:
        return np.nan
    return apart_nm(fix, later) * HOUR / (later.time - fix.time)
