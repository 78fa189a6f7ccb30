"""The heaviest chain of fixes in which each can be reached from the one before.

This is a longest path, found by dynamic programming with a beam. ``nodes`` holds the fixes of one
id: first ``seeds`` fixes from its track state, which a chain may start from, then the week's own
in order of time.
"""

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Floats
from draughtline.core.jit import inlined, subroutine
from draughtline.transform.tracks.fixes import JUMP, MOST_TRACKS, Fix, Fixes
from draughtline.transform.tracks.motion import apart_nm, reach_nm
from draughtline.transform.tracks.records import DAY, END_OF_TIME, HOUR, MINUTE

UNASSIGNED = JUMP
"""The row status of a fix that is in no track yet. One that stays so is a jump."""
STATE_FIXES = 2
"""The last fixes of a track that later weeks start from: two, in case the very last is wrong."""

_FULL_WEIGHT_AFTER = 10 * MINUTE  # fixes closer together count for less, so a burst cannot win
_LEAST_WEIGHT = 0.02  # so that a fix with the time of the one before still counts
_SEED_WEIGHT = 3.0  # a known track outweighs a few stray fixes, even in an empty day
_TIE_BREAK_PER_NM = 1e-6  # of two equally heavy chains, the shorter wins
_BEAM_WIDTH = 32  # how many earlier fixes a new one is tried against
_FIXES_KEPT_PER_CHAIN = 4  # a chain's last fixes stay in the beam, in case later ones prove wrong
_NONE = -1


@subroutine
def fix_weights(nodes: Fixes, seeds: int) -> Floats:
    """What each fix adds to a chain. Continuing a known track is worth a day of fixes."""
    weights = np.zeros(len(nodes))
    time_before = -END_OF_TIME
    for i in range(seeds, len(nodes)):
        if nodes[i].row_status == UNASSIGNED:
            interval = nodes[i].time - time_before
            weights[i] = min(1.0, _LEAST_WEIGHT + interval / _FULL_WEIGHT_AFTER)
            time_before = nodes[i].time
    for seed in range(seeds):
        weights[seed] = _SEED_WEIGHT
        for i in range(seeds, len(nodes)):
            if nodes[i].time > nodes[seed].time + DAY:
                break
            weights[seed] += weights[i]
    return weights


@subroutine
def heaviest_chain(
    nodes: Fixes, seeds: int, weights: Floats, max_speed_kn: float
) -> NDArray[np.int64]:
    """The unassigned fixes of the best chain, after the seed that it grows from, if any."""
    score, parent = weights.copy(), np.full(len(nodes), _NONE)
    beam, beam_size = np.empty(_BEAM_WIDTH + STATE_FIXES * MOST_TRACKS, np.int64), 0
    best = _NONE
    for i in range(len(nodes)):
        if nodes[i].row_status != UNASSIGNED:
            continue
        if i >= seeds:
            score[i], parent[i] = _best_link(nodes, i, beam, beam_size, score, max_speed_kn)
            if best == _NONE or score[i] > score[best]:
                best = i
            beam_size = _prune_beam(beam, beam_size, score, parent, i)
        beam[beam_size] = i
        beam_size += 1
    return _trace_back(parent, best)


@inlined
def _best_link(
    nodes: Fixes, i: int, beam: NDArray[np.int64], size: int, score: Floats, max_speed_kn: float
) -> tuple[float, int]:
    """The score and parent of a fix whose ``score`` is so far its own weight."""
    fix, weight = nodes[np.uint64(i)], score[np.uint64(i)]
    best_score, parent = weight, _NONE
    for slot in range(size - 1, -1, -1):
        link = beam[np.uint64(slot)]
        earlier = np.uint64(link)
        if score[earlier] + weight > best_score:
            leg_nm = apart_nm(nodes[earlier], fix)
            extended = score[earlier] + weight - _TIE_BREAK_PER_NM * leg_nm
            if extended > best_score and leg_nm <= _reach_nm(nodes[earlier], fix, max_speed_kn):
                best_score, parent = extended, link
    return best_score, parent


@inlined
def _reach_nm(fix: Fix, later: Fix, max_speed_kn: float) -> float:
    reported_kn = np.float64(np.fmax(fix.speed, later.speed))
    return reach_nm((later.time - fix.time) / HOUR, reported_kn, max_speed_kn)


@inlined
def _prune_beam(
    beam: NDArray[np.int64], size: int, score: Floats, parent: NDArray[np.int64], newest: int
) -> int:
    """Make room for the newest fix, and return the beam's new size.

    The fix that is now too far back in the newest one's chain goes. Failing that, a full beam
    loses its lightest fix, but none of the latest few.
    """
    too_far_back = newest
    for _ in range(_FIXES_KEPT_PER_CHAIN):
        if too_far_back != _NONE:
            too_far_back = parent[np.uint64(too_far_back)]
    drop = size - 1
    while drop != _NONE and beam[np.uint64(drop)] != too_far_back:
        drop -= 1
    if drop == _NONE:
        if size < _BEAM_WIDTH:
            return size
        drop = 0
        for slot in range(1, size - _FIXES_KEPT_PER_CHAIN):
            drop = slot if score[beam[slot]] < score[beam[drop]] else drop
    later = beam[np.uint64(size - 1)]
    for slot in range(size - 2, drop - 1, -1):  # a forward loop would become a slow call to copy
        beam[np.uint64(slot)], later = later, beam[np.uint64(slot)]
    return size - 1


@subroutine
def _trace_back(parent: NDArray[np.int64], last: int) -> NDArray[np.int64]:
    chain, start = np.empty(len(parent), np.int64), len(parent)
    while last != _NONE:
        start -= 1
        chain[start], last = last, parent[last]
    return chain[start:]
