"""From the ships' own histories to calls and cargoes, which take the whole fleet.

1. Learn the berths that stops show by themselves.
2. Infer the stops that AIS gaps hide.
3. Give each stop its port, and read the cargo from the draughts.
4. If cargo was worked outside any call, learn those places too, and do step 3 again.

Each group of ships goes through these steps by itself. The groups pool only what they learn from
each other: terminals, draught levels, and the rates of cargo work.
"""

from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from draughtline.core.tasks import Groups
from draughtline.transform.tracks.records import HOUR
from draughtline.transform.voyages.calls import assign_calls, measure_stops
from draughtline.transform.voyages.cargo.legs import read_cargo
from draughtline.transform.voyages.cargo.stays import list_stays
from draughtline.transform.voyages.gaps import HIDES_A_CALL_H, infer_stops
from draughtline.transform.voyages.histories import Histories
from draughtline.transform.voyages.options import VoyageOptions
from draughtline.transform.voyages.places.atlas import Atlas
from draughtline.transform.voyages.places.port_map import HARBOUR_NM, PortMap
from draughtline.transform.voyages.places.terminals import is_clear_berth, learn_terminals

_EXPLAINED_H = 48.0  # a stop explains this much of a gap; beyond it, the ship may have been away


class Fleet(NamedTuple):
    """In each group, ``ship`` is a row of its ``ships``. ``port`` is a row of the map's ports."""

    ships: Groups[pd.DataFrame]
    stops: Groups[pd.DataFrame]
    stays: Groups[pd.DataFrame]
    gaps: Groups[pd.DataFrame]
    """Those that may hide something, with their ``unexplained_h``."""
    port_map: PortMap


def trace_fleet(
    histories: Groups[Histories], listed: PortMap, options: VoyageOptions, learn: bool
) -> Fleet:
    stops = histories.map(_measured_stops, listed.atlas, options, learn)
    port_map = learn_terminals(listed, stops, options.port_radius_nm)
    filled = stops.map(_fill_gaps, histories, port_map, options)
    stops, gaps = filled.map(itemgetter(0)), filled.map(itemgetter(1))

    fleet = _read(histories, stops, gaps, port_map, options)
    stops = stops.map(_with_work, fleet.stays)
    if not stops.map(_has_work).pool(any):
        return fleet
    if learn:
        port_map = learn_terminals(listed, stops, options.port_radius_nm)
    return _read(histories, stops, gaps, port_map, options)


def _measured_stops(
    histories: Histories, atlas: Atlas, options: VoyageOptions, learn: bool
) -> pd.DataFrame:
    stops = measure_stops(pd.DataFrame(histories.stops), options)
    return stops.assign(is_worked=False, is_clear_berth=learn and is_clear_berth(stops, atlas))


def _read(
    histories: Groups[Histories],
    stops: Groups[pd.DataFrame],
    gaps: Groups[pd.DataFrame],
    port_map: PortMap,
    options: VoyageOptions,
) -> Fleet:
    ships, draughts = histories.map(attrgetter("ships")), histories.map(attrgetter("draughts"))
    located = stops.map(_with_calls, port_map, options)
    stays, ships = read_cargo(ships.map(list_stays, located, gaps), draughts, ships)
    return Fleet(ships, located, stays, gaps, port_map)


def _with_calls(stops: pd.DataFrame, port_map: PortMap, options: VoyageOptions) -> pd.DataFrame:
    located = stops.join(port_map.locate(stops, options.port_radius_nm))
    return assign_calls(located, port_map, options)


def _with_work(stops: pd.DataFrame, stays: pd.DataFrame) -> pd.DataFrame:
    """Mark the main stop of each stay with cargo work and no berth, if the place is not in doubt.

    Outside a call the ship must have shown its new draught before the next stay. Otherwise a wait
    at sea would be taken for the place of a call that was missed.
    """
    is_clear = stays["shows_change"] | (stays["call"] >= 0)
    worked = stays[stays["changes_cargo"] & is_clear & ~stays["has_berth"]]
    is_placed = (stops["fixes"] > 0) | (stops["hours"] < HIDES_A_CALL_H)
    return stops.assign(is_worked=is_placed & stops.index.isin(worked["main_stop"]))


def _has_work(stops: pd.DataFrame) -> bool:
    return bool(stops["is_worked"].any())


def _fill_gaps(
    stops: pd.DataFrame, histories: Histories, port_map: PortMap, options: VoyageOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stops with those inferred and without those too short, and what is left of the gaps."""
    gaps = pd.DataFrame(histories.gaps).set_axis(stops.index[stops["fixes"] == 0])
    inferred = infer_stops(gaps, port_map, options)
    stops = _with_inferred(stops, inferred, gaps)

    seen = stops[stops["fixes"] > 0]
    lasts = _last_long_enough(seen, port_map, options)
    kept = seen.index[lasts | seen["open_start"] | seen["open_end"]].union(inferred.index)

    # Idle time that went to a stop on either side of a gap is no longer part of it.
    beside = stops.loc[kept].reindex(stops.index).groupby(stops["ship"])
    start = np.fmax(gaps["start"], beside["end"].ffill()[gaps.index]).astype(np.int64)
    end = np.fmin(gaps["end"], beside["start"].bfill()[gaps.index]).astype(np.int64)
    has_stop = pd.Series(gaps.index.isin(inferred.index), gaps.index)
    explained_h = ((gaps["end"] - gaps["start"] - (end - start)) / HOUR).mask(has_stop, 0.0)
    explained_h.loc[inferred.index[inferred["is_at_port"]]] = np.inf
    gaps = gaps[["ship", "under_way"]].assign(
        start=start.mask(has_stop, gaps["start"]) + 1,
        end=end.mask(has_stop, gaps["end"]) - 1,
        has_stop=has_stop,
        unexplained_h=gaps["spare_h"] - explained_h.clip(upper=_EXPLAINED_H),
    )
    return measure_stops(_only(stops, kept), options), gaps


def _last_long_enough(stops: pd.DataFrame, port_map: PortMap, options: VoyageOptions) -> pd.Series:
    """In a harbour, a stop is taken to have lasted as long as it could have."""
    lasts = stops["hours"] >= options.min_stop_h
    may_last = stops["possible_h"] >= options.min_stop_h
    port_nm = port_map.locate(stops[lasts != may_last], options.port_radius_nm)["port_nm"]
    return lasts.mask(port_nm.reindex(stops.index) < HARBOUR_NM, may_last)


def _with_inferred(stops: pd.DataFrame, inferred: pd.DataFrame, gaps: pd.DataFrame) -> pd.DataFrame:
    stops, rows = stops.copy(), inferred.index
    for column in ("lat", "lon", "start", "end"):
        stops.loc[rows, column] = inferred[column]
    for column in ("possible_h", "unseen_h"):
        stops.loc[rows, column] = (inferred["end"] - inferred["start"]) / HOUR
    stops.loc[rows, "sailed_before_nm"] += inferred["way_in_nm"]
    detour_nm = (inferred["way_out_nm"] - gaps["across_nm"]).reindex(stops.index).fillna(0)
    stops["sailed_before_nm"] += detour_nm.groupby(stops["ship"]).shift(fill_value=0)
    return stops


def _only(stops: pd.DataFrame, kept: pd.Index) -> pd.DataFrame:
    """These stops, each with the whole way from the one that is kept before it."""
    ahead = pd.Series(kept, kept).reindex(stops.index).groupby(stops["ship"]).bfill()
    way = stops.groupby(ahead).agg(
        {"sailed_before_nm": "sum", "gap_before_h": "max", "jumped_before": "any"}
    )
    return stops.loc[kept].assign(**way.set_axis(kept)).reset_index(drop=True)
