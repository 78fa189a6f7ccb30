"""From spells to stops, seen or hidden in a gap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from draughtline.arrays import Floats
from draughtline.kernels import kernel
from draughtline.transform.voyages.motion import (
    HOUR,
    Record,
    Records,
    group_bounds,
    nearest_port,
    reach_nm,
    record_type,
    taken,
    wrapped,
)
from draughtline.transform.voyages.options import VoyageOptions
from draughtline.transform.voyages.silence import (
    DETOUR,
    HARBOUR_NM,
    SILENT_STOP_H,
    by_way_of,
    gap,
    hidden_stop,
    idle_time,
)
from draughtline.transform.voyages.spells import SPELL, SWING_NM, SpellRules, stayed_put
from draughtline.transform.voyages.week import spell_rules

STOP = record_type(
    ship="i8",
    start="i8",
    end="i8",
    lat="f8",
    lon="f8",
    port="i8",  # the nearest
    port_nm="f8",
    possible_h="f8",  # the longest that it can have lasted, given the fixes around it
    unseen_h="f8",
    sailed_before_nm="f8",  # since the stop before
    gap_before_h="f8",
    still_h="f4",
    swung_h="f4",
    fixes="i4",
    moored="i4",
    anchored="i4",
    jumped_before="?",  # no ship could have come here from the stop before
    open_start="?",
    open_end="?",
)

_USUAL_CRUISE_KN = 12.0


class _Rules(NamedTuple):
    spells: SpellRules
    min_stop_h: float
    port_radius_nm: float
    max_speed_kn: float


def find_stops(
    spells: Records, ports: Floats, options: VoyageOptions, max_speed_kn: float
) -> Records:
    """The stops in spells ordered by ship and time. ``ports`` has (lat, lon), ordered by lat."""
    rules = _Rules(spell_rules(options), options.min_stop_h, options.port_radius_nm, max_speed_kn)
    spells = _join_rests(spells, rules.spells)
    stops = np.zeros(2 * len(spells) + 1, STOP)
    return taken(stops, np.arange(_walk(stops, spells, group_bounds(spells["ship"]), ports, rules)))


@kernel
def _join_rests(spells: Records, rules: SpellRules) -> Records:
    """Rests at one place made one, across the end of a week or a moment of apparent motion."""
    joined = np.empty(len(spells), SPELL)
    count = 0
    for i in range(len(spells)):
        spell, rest = spells[i], count - 1
        if count > 1 and not joined[rest].stopped and joined[rest].sailed_nm < SWING_NM:
            went_nowhere = gap(joined[rest - 1], joined[rest])[0] < SWING_NM
            rest -= went_nowhere and rules.trust_reported_speed
        if count and spell.stopped and joined[rest].stopped and joined[rest].ship == spell.ship:
            leg, hours = gap(joined[rest], spell)
            if stayed_put(leg, hours, np.float64(min(joined[rest].speed, spell.speed)), rules):
                _absorb(joined[rest], spell, leg, hours)
                count = rest + 1
                continue
        joined[count] = spell
        count += 1
    return joined[:count]


@kernel
def _absorb(spell: Record, later: Record, leg_nm: float, hours: float) -> None:
    share = later.fixes / (spell.fixes + later.fixes)
    spell.lat += share * (later.lat - spell.lat)
    spell.lon = wrapped(spell.lon + share * wrapped(later.lon - spell.lon))
    spell.speed += share * (later.speed - spell.speed)
    spell.end, spell.last_lat, spell.last_lon = later.end, later.last_lat, later.last_lon
    spell.sailed_nm += leg_nm + later.sailed_nm
    spell.longest_gap_h = max(spell.longest_gap_h, later.longest_gap_h, hours)
    spell.fixes += later.fixes
    spell.moored += later.moored
    spell.anchored += later.anchored
    spell.still_h += later.still_h
    spell.swung_h += later.swung_h


@kernel
def _walk(
    stops: Records,
    spells: Records,
    bounds: NDArray[np.int64],
    ports: Floats,
    rules: _Rules,
) -> int:
    """Fill ``stops`` from the start, and return how many there are."""
    count = 0
    for ship in range(len(bounds) - 1):
        own = spells[bounds[ship] : bounds[ship + 1]]
        cruise_kn = _cruising_speed(own)
        stop = stops[count]  # the next one, which gathers the way there
        stop.sailed_before_nm, stop.gap_before_h, stop.jumped_before = 0, 0, False
        for i in range(len(own)):
            spell = own[i]
            if i:
                leg, hours = gap(own[i - 1], spell)
                stop.gap_before_h = max(stop.gap_before_h, hours)
                if leg > reach_nm(hours, rules.max_speed_kn, rules.max_speed_kn):
                    stop.jumped_before = True
                else:
                    way_on = _silent_stop(stop, own[i - 1], spell, cruise_kn, ports, rules)
                    if way_on >= 0:
                        leg, count = way_on, count + 1
                        stop = stops[count]
                        stop.gap_before_h = hours
                stop.sailed_before_nm += leg
            if spell.stopped and _seen_stop(stop, own, i, cruise_kn, ports, rules):
                count += 1
                stop = stops[count]
            else:
                stop.sailed_before_nm += spell.sailed_nm
                stop.gap_before_h = max(stop.gap_before_h, spell.longest_gap_h)
    return count


@kernel
def _cruising_speed(spells: Records) -> float:
    miles, hours = _USUAL_CRUISE_KN, 1.0
    for spell in spells:
        duration = (spell.end - spell.start) / HOUR
        if spell.sailed_nm > 6 * duration:
            miles, hours = miles + spell.sailed_nm, hours + duration
        elif not duration and spell.speed > 6:
            miles, hours = miles + spell.speed, hours + 1
    return miles / hours


@kernel
def _seen_stop(
    stop: Record,
    spells: Records,
    i: int,
    cruise_kn: float,
    ports: Floats,
    rules: _Rules,
) -> bool:
    """Fill in the stop for a spell of rest, unless it is too short to be one."""
    spell = spells[i]
    seen_h = (spell.end - spell.start) / HOUR
    open_start, open_end = i == 0, i == len(spells) - 1
    before = after = could_before = could_after = 0.0
    if rules.spells.trust_reported_speed:
        if not open_start:
            before, could_before = idle_time(spells[i - 1], spell, seen_h, cruise_kn)
        if not open_end:
            after, could_after = idle_time(spell, spells[i + 1], seen_h, cruise_kn)
    port, port_nm = nearest_port(ports, spell.lat, spell.lon)
    possible_h = seen_h + could_before + could_after
    long_enough = (
        possible_h if port_nm < HARBOUR_NM else seen_h + before + after
    ) >= rules.min_stop_h
    if not (long_enough or ((open_start or open_end) and rules.spells.trust_reported_speed)):
        return False
    stop.ship, stop.lat, stop.lon = spell.ship, spell.lat, spell.lon
    stop.start, stop.end = spell.start - _whole_seconds(before), spell.end + _whole_seconds(after)
    stop.port, stop.port_nm, stop.possible_h = port, port_nm, possible_h
    stop.unseen_h = before + after + (spell.longest_gap_h > SILENT_STOP_H) * spell.longest_gap_h
    stop.fixes, stop.moored, stop.anchored = spell.fixes, spell.moored, spell.anchored
    stop.still_h, stop.swung_h = spell.still_h, spell.swung_h
    stop.open_start, stop.open_end = open_start, open_end
    return True


@kernel
def _silent_stop(
    stop: Record,
    spell: Record,
    later: Record,
    cruise_kn: float,
    ports: Floats,
    rules: _Rules,
) -> float:
    """Fill in the stop that a gap hides, and return the miles on from it; NaN if it hides none."""
    drift_kn = rules.spells.move_above_kn
    lat, lon = hidden_stop(spell, later, cruise_kn, drift_kn, ports, rules.port_radius_nm)
    if np.isnan(lat) or not rules.spells.trust_reported_speed:
        return np.nan
    way_in, way_out = by_way_of(spell, later, lat, lon)
    stop.ship, stop.lat, stop.lon = spell.ship, lat, lon
    stop.port, stop.port_nm = nearest_port(ports, lat, lon)
    stop.start = spell.end + _whole_seconds(DETOUR * way_in / cruise_kn)
    stop.end = later.start - _whole_seconds(DETOUR * way_out / cruise_kn)
    stop.possible_h = stop.unseen_h = (stop.end - stop.start) / HOUR
    stop.sailed_before_nm += way_in
    return way_out


@kernel
def _whole_seconds(hours: float) -> int:
    return int(hours * 3600) * 1_000_000
