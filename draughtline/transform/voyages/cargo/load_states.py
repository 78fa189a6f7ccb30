"""The cargo aboard on every leg, by expectation-maximisation over the whole fleet.

The E step is in ``chain`` and the M step in ``rates``. Through the rates, a ship with a stale
draught, or with none, is read by what other ships do at the ports that it uses.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from draughtline.core.arrays import Floats, Indices, Mask
from draughtline.core.tasks import Groups
from draughtline.transform.tracks.records import HOUR, group_bounds
from draughtline.transform.voyages.cargo.chain import NEW, NO_READING, REPEATED, Outcomes, infer
from draughtline.transform.voyages.cargo.rates import (
    StayFacts,
    Tallies,
    Tally,
    Totals,
    add_up,
    count_outcomes,
    first_guess,
    learn_rates,
)
from draughtline.transform.voyages.cargo.readings import REPEATED_M, Readings
from draughtline.transform.voyages.cargo.states import (
    SMALLEST_PARCEL_M,
    Fits,
    States,
    fit_readings,
    ship_states,
)
from draughtline.transform.voyages.cargo.stays import (
    AFLOAT,
    ALONGSIDE,
    GAP,
    MOTIONLESS,
    TRACK_START,
    UNSEEN,
)

_ROUNDS = 10
_SHIP_TYPES = 3
# The share of new draughts that are simply wrong and yet kept, and how many it counts for.
_USUAL_MISREAD, _MISREAD_WEIGHT = 0.005, 200.0
_WORK_H_PER_M = 0.8  # a stay this long, for each metre of ballast draught, is half long enough
_GAP_WORK_H = 48.0  # the same for a gap, which must also hold the way to a port
_SHORTEST_EXPOSURE = 0.01
# The chance of cargo work in a stay of up to a day, up to four, and more. At anchor it takes days.
_LONG_STAYS_H = (24.0, 96.0)
_USUAL_WORK = {
    TRACK_START: (0.0, 0.0, 0.0),
    ALONGSIDE: (0.85, 0.85, 0.75),
    UNSEEN: (0.5, 0.5, 0.5),
    MOTIONLESS: (0.1, 0.15, 0.25),
    AFLOAT: (0.03, 0.06, 0.15),
    GAP: (0.4, 0.4, 0.4),
}
_NEARBY_H = 120.0  # the ports of one cargo's loading, or of its discharge, are seldom further apart
_LAST_LEG_H = 24.0  # taken for the leg with which a track ends
_FITS = np.exp(-(3**2) / 4)  # the match of a draught three standard deviations off


class LoadStates(NamedTuple):
    """Each has a row for each stay."""

    outcomes: Outcomes
    leaves_loaded: Floats
    """NaN where nothing bears on it."""
    loaded_draught_m: Floats
    """The expected draught on the leg after, if that is loaded."""
    own_fits: Mask
    """Whether the leg's reading agrees with its state."""
    next_fits: Mask
    """Whether the next stay's reading does, as it would from a crew that is a leg behind."""


class _Chains(NamedTuple):
    """What is fixed about one group's ships."""

    facts: StayFacts
    fits: Fits
    states: States


class _Belief(NamedTuple):
    """What one round makes of them."""

    outcomes: Outcomes
    on_leg: Floats
    tallies: Tallies


def infer_loads(
    stays: Groups[pd.DataFrame], readings: Groups[Readings], ships: Groups[pd.DataFrame]
) -> Groups[LoadStates]:
    """``ships`` has the levels, and a row for each ``ship`` of ``stays``, from 0."""
    sites = stays.map(_sites_used).pool(_union)
    chains = stays.map(_chains, readings, ships, sites)
    beliefs = chains.map(_first_belief)
    for _ in range(_ROUNDS):
        fleet = beliefs.map(_totals).pool(add_up)
        beliefs = chains.map(partial(_next_belief, threads=chains.threads), beliefs, fleet)
    return chains.map(_conclude, beliefs, chains.map(_telling_sites).pool(_union))


def _chains(
    stays: pd.DataFrame, readings: Readings, ships: pd.DataFrame, sites: Indices
) -> _Chains:
    ship, states = stays["ship"].to_numpy(), ship_states(ships)
    draught_m = np.where(ships["levels"].notna().to_numpy()[ship], readings["draught"], np.nan)
    facts = _facts(stays, readings, ~np.isnan(draught_m), ships, states.draught_m[ship, 0], sites)
    return _Chains(facts, fit_readings(states, ship, draught_m, readings["reverted"]), states)


def _first_belief(chains: _Chains) -> _Belief:
    outcomes, none = first_guess(chains.facts), np.zeros(len(chains.facts.ship))
    tallies = count_outcomes(chains.facts, outcomes, is_guess=True)
    return _Belief(
        outcomes, none, tallies | {"misread": Tally.of(chains.facts.ship_type, none, none)}
    )


def _next_belief(chains: _Chains, belief: _Belief, fleet: Totals, threads: int) -> _Belief:
    """The M step from the fleet's totals, then the E step."""
    facts, fits, states = chains
    chances = learn_rates(facts, belief.tallies, fleet)
    wrong, entries = fleet["misread"].sum(axis=1)
    misread = (wrong + _MISREAD_WEIGHT * _USUAL_MISREAD) / (entries + _MISREAD_WEIGHT)

    likelihood = misread + (1 - misread) * fits.likelihood
    outcomes, on_leg = infer(
        chances, Fits(likelihood, fits.match), states, group_bounds(facts.ship), threads
    )
    entries = (facts.reading == NEW) * (1 - outcomes["lagged"])
    wrong = entries * (on_leg * misread / likelihood).sum(axis=1)
    tallies = count_outcomes(facts, outcomes, is_guess=False)
    tallies["misread"] = Tally.of(facts.ship_type, wrong, entries)
    return _Belief(outcomes, on_leg, tallies)


def _totals(belief: _Belief) -> Totals:
    return {name: tally.totals() for name, tally in belief.tallies.items()}


def _conclude(chains: _Chains, belief: _Belief, telling_sites: Indices) -> LoadStates:
    (facts, fits, states), on_leg = chains, belief.on_leg
    loaded = on_leg[:, 1:].sum(axis=1)
    next_match = np.roll(fits.match * facts.entered_early[:, None], -1, axis=0)
    return LoadStates(
        belief.outcomes,
        np.where(_has_evidence(facts, telling_sites), loaded.clip(0, 1), np.nan),
        (on_leg * states.draught_m[facts.ship])[:, 1:].sum(axis=1) / np.maximum(loaded, 1e-300),
        own_fits=(on_leg * (fits.match > _FITS)).sum(axis=1) > 0.5,
        next_fits=(on_leg * (next_match > _FITS)).sum(axis=1) > 0.5,
    )


def _facts(
    stays: pd.DataFrame,
    readings: Readings,
    is_read: Mask,
    ships: pd.DataFrame,
    ballast_m: Floats,
    sites: Indices,
) -> StayFacts:
    ship, kind, site, work_h = (stays[c].to_numpy() for c in ("ship", "kind", "site", "work_h"))
    change_m = np.where(is_read, readings["change_m"], np.nan)
    is_jump = np.abs(change_m) >= SMALLEST_PARCEL_M
    last_jump_m = pd.Series(change_m).where(is_jump).groupby(ship).shift().groupby(ship).ffill()

    read_so_far = pd.Series(is_read).groupby(ship).cumsum().to_numpy()
    read_before = read_so_far > is_read
    read_after = is_read | (read_so_far < _ship_total(ship, is_read))
    is_informed = (_ship_total(ship, is_jump) > 0) & read_before & read_after & (site >= 0)

    needed_h = np.where(kind == GAP, _GAP_WORK_H, _WORK_H_PER_M * ballast_m)
    exposure = np.maximum(_SHORTEST_EXPOSURE, work_h**2 / (work_h**2 + needed_h**2))
    cut_short = (stays["open_start"] | stays["open_end"]).to_numpy()
    exposure[cut_short & ~is_jump] /= 2  # the work may lie outside the data

    next_start = stays["start"].groupby(ship).shift(-1)
    leg_h = ((next_start - stays["end"]) / HOUR).fillna(_LAST_LEG_H).clip(0).to_numpy()
    since_berth_h, until_berth_h = _hours_between_berths(ship, kind, leg_h)
    ship_type = np.select([ships["ais_type"] == "tanker", ships["is_carrier"]], [0, 1], 2)[ship]
    length = np.digitize(work_h, _LONG_STAYS_H)
    return StayFacts(
        ship=ship,
        ship_type=ship_type,
        kind=kind,
        usual_work=np.array([_USUAL_WORK[k] for k in sorted(_USUAL_WORK)])[kind, length],
        group=(kind * (len(_LONG_STAYS_H) + 1) + length) * _SHIP_TYPES + ship_type,
        site=sites.searchsorted(site) * _SHIP_TYPES + ship_type,
        exposure=exposure,
        leg_h=leg_h,
        just_loaded=(since_berth_h <= _NEARBY_H) & (last_jump_m > 0).to_numpy(),
        berths_soon=until_berth_h <= _NEARBY_H,
        reading=np.select([~is_read, np.abs(change_m) < REPEATED_M], [NO_READING, REPEATED], NEW),
        is_jump=is_jump,
        entered_early=readings["entered_early"] & is_jump,
        is_informed=is_informed & ~readings["reverted"],
    )


def _hours_between_berths(ship: Indices, kind: Indices, leg_h: Floats) -> tuple[Floats, Floats]:
    """Hours under way since the berth before each stay, and until the one after; NaN if none."""
    leg_h = np.where(kind == TRACK_START, 0, leg_h)
    sailed_h = pd.Series(leg_h).groupby(ship).cumsum() - leg_h
    at_berths = sailed_h.where(np.isin(kind, (ALONGSIDE, UNSEEN))).groupby(ship)
    before, after = at_berths.shift().groupby(ship), at_berths.shift(-1).groupby(ship)
    return (sailed_h - before.ffill()).to_numpy(), (after.bfill() - sailed_h).to_numpy()


def _has_evidence(stays: StayFacts, telling_sites: Indices) -> Mask:
    """Whether the ship reported a usable draught, or berthed where other ships' draughts tell."""
    is_told = np.isin(stays.site, telling_sites) & (stays.kind == ALONGSIDE)
    return _ship_total(stays.ship, (stays.reading != NO_READING) | is_told) > 0


def _sites_used(stays: pd.DataFrame) -> Indices:
    return stays["site"].unique()


def _telling_sites(chains: _Chains) -> Indices:
    return np.unique(chains.facts.site[chains.facts.is_informed])


def _union(groups: Sequence[Indices]) -> Indices:
    return np.unique(np.concatenate(groups))


def _ship_total(ship: Indices, counts: Mask) -> Floats:
    return np.bincount(ship, counts)[ship].astype(float)
