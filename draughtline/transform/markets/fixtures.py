"""Matching each fixture to the voyage that carried it out (section 9.1 of the search paper)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from draughtline.transform.markets.places import Gazetteer, Place
from draughtline.transform.markets.ship_names import Fleet, is_unnamed

_LONGEST_CONTRACT_DAYS = 92
_LONGEST_APPROACH_DAYS = 60
_USUAL_NOTICE_DAYS = 12  # without a laycan, loading is expected this soon after fixing

# A candidate's cost is in days between laycan and loading. Other doubts count as so many days.
_DOUBT_DAYS = 4.0
_DAYS_PER_UNLIKENESS = 30.0
_TIE_DAYS = 1.0


@dataclass
class _Voyage:
    """A voyage that may have carried cargo. Times are days since 1970."""

    vessel_id: str
    number: int
    is_loaded: bool
    origin: str
    origin_country: object
    free_since: float
    """The end of the ship's previous cargo."""
    loading_from: float
    departed: float
    stops: list[Any] = field(default_factory=list)
    """Its own trips, then later ones of unknown load."""


class _Candidate(NamedTuple):
    cost: float
    fixture: int
    vessel_id: str
    voyage_number: int
    end_trip: int


def match_fixtures(
    fixtures: pd.DataFrame, trips: pd.DataFrame, fleet: Fleet, places: Gazetteer, window_days: float
) -> pd.DataFrame:
    """``fixtures`` with ``match_status``, the voyage where there is one, and prices.

    ``trips`` is in order of ship and time. Both frames are indexed from 0.
    """
    named = list(map(fleet.candidates, fixtures["vessel_name"], fixtures["imo"]))
    voyages = _voyages_by_ship(trips[trips["vessel_id"].isin(set().union(*named))])
    opens, closes = _loading_windows(fixtures)
    statuses, candidates = [], []
    for fixture in fixtures.assign(opens=opens, closes=closes).itertuples():
        ships = named[fixture.Index]
        near = [
            (voyage, likeness, gap)
            for ship, likeness in ships.items()
            for voyage in voyages.get(ship, ())
            if (gap := _days_apart(fixture, voyage)) <= window_days
        ]
        fitting = sorted(filter(None, (_weigh(fixture, places, *option) for option in near)))
        statuses.append(_status(fixture, bool(ships), bool(near), fitting))
        if statuses[-1] == "voyage_already_fixed":
            candidates += [c for c in fitting if c.cost <= fitting[0].cost + _DOUBT_DAYS]
    chosen = pd.DataFrame(_one_to_one(candidates), columns=_Candidate._fields).set_index("fixture")
    matched = fixtures.assign(match_status=statuses).join(_voyage_columns(chosen, trips))
    matched.loc[chosen.index, "match_status"] = "matched"
    return _with_prices(matched)


def _days(times: pd.Series) -> pd.Series:
    return (times - pd.Timestamp(0)) / pd.Timedelta(days=1)


def _loading_windows(fixtures: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    fixed = _days(fixtures["fixed_on"])
    closes = _days(fixtures["laycan_end"]).fillna(fixed + _USUAL_NOTICE_DAYS) + 1
    return _days(fixtures["laycan_start"]).fillna(fixed), closes


def _voyages_by_ship(trips: pd.DataFrame) -> dict[str, list[_Voyage]]:
    times = {
        f"{name}_day": _days(trips[f"{name}_at"]) for name in ("called", "departed", "arrived")
    }
    voyages: dict[str, list[_Voyage]] = defaultdict(list)
    under_way: list[_Voyage] = []
    previous, free_since = (None, None), -np.inf
    for trip in trips.select_dtypes(exclude="datetime").assign(**times).itertuples():
        if trip.vessel_id != previous[0]:
            under_way, free_since = [], -np.inf
        if (trip.vessel_id, trip.voyage_number) != previous:
            if trip.load_state != "unknown":
                under_way = []
            if trip.load_state != "ballast":
                under_way.append(_begin_voyage(trip, free_since))
                voyages[trip.vessel_id].append(under_way[-1])
        under_way = [v for v in under_way if _may_continue(v, trip)]
        for voyage in under_way:
            voyage.stops.append(trip)
        previous = trip.vessel_id, trip.voyage_number
        if trip.load_state != "ballast":
            free_since = trip.arrived_day
    return voyages


def _begin_voyage(trip: Any, free_since: float) -> _Voyage:
    return _Voyage(
        trip.vessel_id,
        trip.voyage_number,
        trip.load_state == "loaded",
        trip.origin_port_id,
        trip.origin_country,
        max(free_since, trip.called_day - _LONGEST_APPROACH_DAYS),
        trip.called_day,
        trip.departed_day,
    )


def _may_continue(voyage: _Voyage, trip: Any) -> bool:
    is_own = trip.voyage_number == voyage.number
    return is_own or trip.arrived_day - voyage.departed <= _LONGEST_CONTRACT_DAYS


def _days_apart(fixture: Any, voyage: _Voyage) -> float:
    """From the laycan to the loading call, or to the approach to it if delivery is elsewhere."""
    late = max(0.0, fixture.opens - voyage.departed)
    early = max(0.0, voyage.loading_from - fixture.closes)
    if isinstance(fixture.delivery, str):
        early = min(early, max(0.0, voyage.free_since - fixture.closes) + _TIE_DAYS + early / 20)
    return late + early


def _weigh(
    fixture: Any, places: Gazetteer, voyage: _Voyage, likeness: float, gap: float
) -> _Candidate | None:
    """The voyage as a candidate, unless the places rule it out."""
    load, discharge = places.place(fixture.load_place), places.place(fixture.discharge_place)
    redelivery = places.place(fixture.redelivery)
    end = _end_of_contract(voyage, discharge if discharge.ports else redelivery)
    claims = [(load, voyage.origin), (discharge, end.destination_port_id)]
    if any(place.is_certain and place.contradicts(port) for place, port in claims):
        return None
    claims.append((redelivery, end.destination_port_id))
    doubts = sum(place.contradicts(port) for place, port in claims) + (not voyage.is_loaded)
    if likeness < 1 and gap > _DOUBT_DAYS and not any(port in p.ports for p, port in claims):
        return None  # a name that is only alike needs the date or a place to bear it out
    off_centre = abs(voyage.departed - (fixture.opens + fixture.closes) / 2) / 20
    cost = gap + off_centre + _DOUBT_DAYS * doubts + _DAYS_PER_UNLIKENESS * (1 - likeness)
    return _Candidate(cost, fixture.Index, voyage.vessel_id, voyage.number, end.Index)


def _end_of_contract(voyage: _Voyage, named: Place) -> Any:
    """The trip that ends the contract.

    It is where the cargo is seen to leave the ship, if that is in the named place; else the first
    stop in that place; else where the cargo leaves or, if that is unknown, the first stop abroad.
    """
    if voyage.is_loaded:
        seen = [stop for stop in voyage.stops if stop.voyage_number == voyage.number][-1:]
    else:
        seen = [s for s in voyage.stops if s.destination_country != voyage.origin_country]
    stops = seen + voyage.stops
    return next((stop for stop in stops if stop.destination_port_id in named.ports), stops[0])


def _status(fixture: Any, has_ship: bool, has_voyage: bool, fitting: list[_Candidate]) -> str:
    """Why the fixture stays unmatched, if it is given none of the ``fitting`` voyages."""
    if not has_ship:
        unnamed = is_unnamed(fixture.vessel_name) and not isinstance(fixture.imo, str)
        return "ship_not_named" if unnamed else "ship_not_tracked"
    if not fitting:
        return "places_disagree" if has_voyage else "no_voyage_near_date"
    tied = {c.vessel_id for c in fitting if c.cost <= fitting[0].cost + _TIE_DAYS}
    return "ship_ambiguous" if len(tied) > 1 else "voyage_already_fixed"


def _one_to_one(candidates: list[_Candidate]) -> Iterator[_Candidate]:
    """Best fits first; a fixture has one voyage, and a voyage one fixture."""
    taken: set[object] = set()
    for candidate in sorted(candidates):
        pair = {candidate.fixture, (candidate.vessel_id, candidate.voyage_number)}
        if not pair & taken:
            taken |= pair
            yield candidate


def _voyage_columns(chosen: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    voyage = ["vessel_id", "voyage_number"]
    start = ["size_class", "origin_port_id", "origin_region_id", "departed_at", "cargo_t"]
    end = ["destination_port_id", "destination_region_id", "arrived_at"]
    starts = trips.drop_duplicates(voyage).set_index(voyage)[start]
    chosen = chosen.astype({**trips.dtypes[voyage], "end_trip": int})
    return chosen.join(starts, on=voyage).join(trips[end], on="end_trip")[voyage + start + end]


def _with_prices(fixtures: pd.DataFrame) -> pd.DataFrame:
    days = _days(fixtures["arrived_at"]) - _days(fixtures["departed_at"])
    tonnes = fixtures["quantity_t"].fillna(fixtures["cargo_t"].astype(float))
    unit, rate = fixtures["rate_unit"], fixtures["rate_usd"]
    units = np.select([unit == "day", unit == "tonne", unit == "voyage"], [days, tonnes, 1], np.nan)
    price = (rate * units).where(lambda usd: usd > 0)
    return fixtures.drop(columns=["arrived_at", "cargo_t"]).assign(
        duration_days=days,
        trip_price_usd=price,
        day_price_usd=rate.where(unit == "day", price / days.where(days > 0)),
    )
