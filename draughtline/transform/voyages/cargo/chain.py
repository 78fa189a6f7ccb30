"""The E step: a hidden Markov chain along each ship's stays.

The state is the cargo aboard on a leg. A stay may change it, and the draught reported after the
stay may be new and right, new but meant for the leg before, or not entered at all.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Floats, Indices
from draughtline.core.jit import compiled, inlined, subroutine
from draughtline.transform.tracks.records import Float64, Int64, Record, layout_of
from draughtline.transform.voyages.cargo.states import Fits, States

NO_READING, REPEATED, NEW = range(3)


class Chances(Record):
    """What is expected of a stay before the value of its draught is seen.

    The first four weigh what was done against how well this site suits that, so they need not add
    up to 1: an empty ship seldom goes to a berth where others discharge.
    """

    idle: Float64
    load: Float64  # for a ship that arrives in ballast
    top_up: Float64  # for one that arrives with cargo
    discharge: Float64  # likewise
    empties: Float64  # the chance that a discharge leaves nothing aboard
    stale: Float64  # that no draught is entered for a changed cargo
    stays_wrong: Float64  # that a draught already wrong is not corrected
    enters_new: Float64  # that one is entered for a changed cargo, at the time when this one was
    enters_old: Float64  # that one is entered then for the cargo with which the ship arrived
    reading: Int64


class Outcome(Record):
    """What happened at a stay, given everything. These are joint, not conditional, chances."""

    arrives_loaded: Float64
    load: Float64
    top_up: Float64
    discharge: Float64
    empties: Float64
    lagged: Float64  # the cargo changed, and the new draught describes the leg before


CHANCES, OUTCOME = layout_of(Chances), layout_of(Outcome)
Outcomes: TypeAlias = NDArray[Outcome]

_STARTS_IN_BALLAST = 0.5
_HAPPENS_TO_FIT = 0.2  # that a changed cargo needs no new entry, since the old one fits it
_SMALLEST_PARCEL_WEIGHT = 0.3  # a change by one state is less usual than larger ones
_MOST_THREADS = 8  # by then, the M step takes longer than this one
# With no test for division by zero, and sums in any order, several states are done at once.
_summing_kernel = compiled(error_model="numpy", fastmath={"reassoc"})


def infer(
    chances: NDArray[Chances], fits: Fits, states: States, bounds: NDArray[np.int64], threads: int
) -> tuple[Outcomes, Floats]:
    """Each stay's outcome, and the chance of each state on the leg after it."""
    outcomes, on_leg = np.zeros(len(chances), OUTCOME), np.zeros(fits.match.shape)
    infer_ships = partial(_infer_ships, chances, fits, states, bounds, outcomes, on_leg)
    own, *others = np.array_split(np.arange(len(bounds) - 1), min(threads, _MOST_THREADS))
    with ThreadPoolExecutor(_MOST_THREADS) as pool:
        helpers = [pool.submit(infer_ships, ships) for ships in others]
        infer_ships(own)
        for helper in helpers:
            helper.result()
    return outcomes, on_leg


@_summing_kernel
def _infer_ships(
    chances: NDArray[Chances],
    fits: Fits,
    states: States,
    bounds: NDArray[np.int64],
    outcomes: Outcomes,
    on_leg: Floats,
    ships: Indices,
) -> None:
    for ship in ships:
        first, end, count = bounds[ship], bounds[ship + 1], states.used[ship]
        cargo_weight = states.cargo_weight[ship]
        parcels = _parcel_shares(cargo_weight, count)
        factors = np.zeros((end - first, count, count))
        _fill_start(factors[0], chances[first], cargo_weight, fits.likelihood[first])
        for stay in range(first + 1, end):
            _fill_transitions(factors[stay - first], chances[stay], parcels)
            _weigh(factors[stay - first], chances[stay], fits.likelihood[stay], fits.match[stay])
        joint = smooth(factors)
        for stay in range(first, end):
            if stay > first:
                _sum_up(outcomes[stay], joint[stay - first], chances[stay], fits.likelihood[stay])
            _add_rows(joint[stay - first], on_leg[stay])


@_summing_kernel
def smooth(factors: Floats) -> Floats:
    """Forward-backward: for each step, the joint chance of the states before and after it.

    The chain's weight is the product of ``factors[step, before, after]``.
    """
    steps, count, _ = factors.shape
    joint, filtered = np.zeros((steps, count, count)), np.zeros((steps + 1, count))
    correction = np.empty(count)  # by state after the step: its smoothed chance over its filtered
    for state in range(count):
        filtered[0, state] = 1.0
    for step in range(steps):
        _forward(filtered[step], factors[step], joint[step])
        _add_rows(joint[step], filtered[step + 1])
    total = 0.0
    for state in range(count):
        total += filtered[steps, state]
    for state in range(count):
        correction[state] = 1 / total
    smoothed = np.empty(count)
    for step in range(steps - 1, -1, -1):
        _backward(joint[step], correction, smoothed)
        for state in range(count):
            correction[state] = smoothed[state] / max(filtered[step, state], 1e-300)
    return joint


@inlined
def _forward(filtered: Floats, factor: Floats, joint: Floats) -> None:
    total = 0.0
    for before in range(len(filtered)):
        total += filtered[before]
    for before in range(len(filtered)):
        arrives = filtered[before] / total
        for after in range(len(filtered)):
            joint[before, after] = arrives * factor[before, after]


@inlined
def _backward(joint: Floats, correction: Floats, smoothed: Floats) -> None:
    for before in range(len(joint)):
        total = 0.0
        for after in range(len(joint)):
            joint[before, after] *= correction[after]
            total += joint[before, after]
        smoothed[before] = total


@inlined
def _add_rows(matrix: Floats, totals: Floats) -> None:
    for column in range(len(matrix)):
        total = 0.0
        for row in range(len(matrix)):
            total += matrix[row, column]
        totals[column] = total


@inlined
def _fill_start(factor: Floats, chances: Chances, cargo_weight: Floats, likelihood: Floats) -> None:
    for state in range(len(factor)):
        prior = (1 - _STARTS_IN_BALLAST) * cargo_weight[state] if state else _STARTS_IN_BALLAST
        factor[0, state] = prior * (chances.stale + (1 - chances.stale) * likelihood[state])


@subroutine
def _parcel_shares(cargo_weight: Floats, count: int) -> Floats:
    """By state before and after: its share of the loads, or of the part discharges, from there."""
    shares = np.zeros((count, count))
    for before in range(count):
        loads = discharges = 0.0
        for after in range(1, count):
            weight = cargo_weight[after] if after > before else 1.0
            if abs(after - before) == 1:
                weight *= _SMALLEST_PARCEL_WEIGHT
            shares[before, after] = weight
            loads += weight * (after > before)
            discharges += weight * (after < before)
        for after in range(1, count):
            if after != before:
                shares[before, after] /= loads if after > before else discharges
    return shares


@inlined
def _fill_transitions(factor: Floats, chances: Chances, parcels: Floats) -> None:
    for before in range(len(factor)):
        loads = chances.top_up if before else chances.load
        in_part = chances.discharge * (1 - chances.empties) if before > 1 else 0.0
        for after in range(1, len(factor)):
            factor[before, after] = parcels[before, after] * (loads if after > before else in_part)
        factor[before, 0] = chances.discharge - in_part
        factor[before, before] = chances.idle


@inlined
def _weigh(factor: Floats, chances: Chances, likelihood: Floats, match: Floats) -> None:
    """Multiply each transition by the chance of the reading that follows it."""
    stale, enters_new, enters_old = chances.stale, chances.enters_new, chances.enters_old
    for before in range(len(factor)):
        unchanged = factor[before, before]
        if chances.reading == NEW:
            unchanged *= enters_old * likelihood[before]
            lagging = stale * enters_old * likelihood[before]
            for after in range(len(factor)):
                factor[before, after] *= lagging + enters_new * likelihood[after]
        elif chances.reading == REPEATED:
            unchanged *= match[before] + (1 - match[before]) * chances.stays_wrong
            for after in range(len(factor)):
                factor[before, after] *= stale + (1 - stale) * _HAPPENS_TO_FIT * match[after]
        factor[before, before] = unchanged


@inlined
def _sum_up(outcome: Outcome, joint: Floats, chances: Chances, likelihood: Floats) -> None:
    outcome.arrives_loaded = 1 - joint[0, 0]
    for state in range(1, len(joint)):
        outcome.arrives_loaded -= joint[0, state]
        outcome.load += joint[0, state]
        outcome.empties += joint[state, 0]
    top_up = discharge = lagged = 0.0
    for before in range(len(joint)):
        lagging = chances.stale * chances.enters_old * likelihood[before]
        for after in range(len(joint)):
            chance = joint[before, after] * (before != after)
            top_up += chance * (0 < before < after)
            discharge += chance * (after < before)
            if chances.reading == NEW:
                lagged += chance * lagging / (lagging + chances.enters_new * likelihood[after])
    outcome.top_up, outcome.discharge, outcome.lagged = top_up, discharge, lagged
