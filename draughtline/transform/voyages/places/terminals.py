"""Learning terminals from the stops of ships, and finding or founding a port for each.

Everything is done in the order in which the evidence came, and no decision is revisited. So the
result depends on the data alone, and later days add terminals without renaming the earlier ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from draughtline.core.arrays import Floats, Indices, Mask
from draughtline.core.geodesy import unit_vectors
from draughtline.core.tasks import Groups
from draughtline.transform.tracks.motion import distances_nm
from draughtline.transform.tracks.records import HOUR
from draughtline.transform.voyages.places.atlas import Atlas
from draughtline.transform.voyages.places.port_map import (
    ALONGSIDE_NM,
    BERTH,
    HARBOUR_NM,
    TRANSFER_AREA,
    PortMap,
)
from draughtline.transform.voyages.places.water import land_within, water_distance_nm

BERTH_RADIUS_NM = 1.0
ANCHORAGE_RADIUS_NM = 3.0

_CLEAR_STAY_H = 6.0  # longer than a lock, a pilot or a tide takes
_QUAY_NM = 3.0  # the longest jetties, and land reclaimed since the mask was made
_COASTAL_NM = 12.0  # the territorial sea
_COUNTRY_NM = 200.0  # the exclusive economic zone
_SAME_TOWN_NM, _NEAR_TOWN_NM = 12.0, 40.0
_NM_PER_RADIAN = 60 * 180 / np.pi


def is_clear_berth(stops: pd.DataFrame, atlas: Atlas) -> Mask:
    """Stops that show a berth by themselves: hours made fast, or motionless beside the shore."""
    lasting = (stops["hours"] >= _CLEAR_STAY_H) & (stops["fixes"] > 1) & ~stops["is_swinging"]
    motionless = stops["is_still"] & ~stops["is_anchored"] & (stops["passage"] < 0)
    moored = _near_land(stops, lasting & stops["is_moored"], atlas, _COASTAL_NM)
    return moored | _near_land(stops, lasting & motionless & ~moored, atlas, _QUAY_NM)


def learn_terminals(listed: PortMap, stops: Groups[pd.DataFrame], port_radius_nm: float) -> PortMap:
    """The map with a place for each clear berth, and for each other stop where cargo was worked."""
    return stops.map(_evidence, listed.atlas).pool(_learn_from, listed, port_radius_nm)


def _evidence(stops: pd.DataFrame, atlas: Atlas) -> pd.DataFrame:
    """Where there is a terminal of some ``kind``, and since when that is ``known``."""
    berthed, worked = stops["is_clear_berth"].to_numpy(), stops["is_worked"].to_numpy()
    at_anchor = stops["is_swinging"] | stops["is_anchored"]
    alongside = berthed | _near_land(stops, worked & ~at_anchor, atlas, _QUAY_NM)
    alongside |= _near_land(stops, worked & ~at_anchor & stops["is_still"], atlas, _COASTAL_NM)
    evidence = stops[["lat", "lon"]].round(3)
    evidence["kind"] = np.where(alongside, BERTH, TRANSFER_AREA)
    evidence["known"] = np.where(berthed, stops["start"] + int(_CLEAR_STAY_H * HOUR), stops["end"])
    return evidence[berthed | worked]


def _learn_from(groups: Sequence[pd.DataFrame], listed: PortMap, port_radius_nm: float) -> PortMap:
    evidence = pd.concat(groups).sort_values(["known", "lat", "lon", "kind"], ignore_index=True)
    is_first = np.zeros(len(evidence), bool)
    for kind, radius_nm in ((BERTH, BERTH_RADIUS_NM), (TRANSFER_AREA, ANCHORAGE_RADIUS_NM)):
        rows = np.flatnonzero(evidence["kind"] == kind)
        is_first[rows[leaders(evidence[["lat", "lon"]].to_numpy()[rows], radius_nm)]] = True
    return _with_terminals(listed, evidence[is_first], port_radius_nm)


def leaders(points: Floats, radius_nm: float) -> Indices:
    """Leader clustering: for each point, the earliest leader within reach, which may be itself."""
    vectors = unit_vectors(points)
    tree, leader = KDTree(vectors), np.full(len(points), -1)
    for point in range(len(points)):
        if leader[point] < 0:
            near = np.array(tree.query_ball_point(vectors[point], radius_nm / _NM_PER_RADIAN))
            leader[near[leader[near] < 0]] = point
    return leader


def within_reach(vectors: Floats, others: Floats, radius_nm: float) -> tuple[Indices, Indices]:
    """All pairs of one of each that ``leaders`` would take to be within reach."""
    reach = radius_nm / _NM_PER_RADIAN
    pairs = KDTree(vectors).sparse_distance_matrix(KDTree(others), reach, output_type="ndarray")
    return pairs["i"], pairs["j"]


def _near_land(stops: pd.DataFrame, asked: pd.Series, atlas: Atlas, miles: float) -> Mask:
    rows, near = np.flatnonzero(asked), np.zeros(len(stops), bool)
    if len(rows):
        lat, lon = stops[["lat", "lon"]].to_numpy()[rows].T
        near[rows] = land_within(atlas, lat, lon, miles)
    return near


def _with_terminals(listed: PortMap, terminals: pd.DataFrame, port_radius_nm: float) -> PortMap:
    if terminals.empty:
        return listed
    lat, lon = terminals[["lat", "lon"]].to_numpy().T
    terminals = terminals.assign(
        country=listed.atlas.country(lat, lon), area=listed.area_around(lat, lon)
    )
    learner = _Learner.starting_from(listed, len(terminals), port_radius_nm)
    for terminal in terminals.itertuples():
        learner.add(terminal)
    places = terminals[["lat", "lon", "kind"]].assign(port=learner.port[len(listed.places) :])
    return replace(
        listed,
        ports=pd.DataFrame(learner.ports),
        places=pd.concat([listed.places, places], ignore_index=True),
    )


def _name(kind: str, town: str, town_nm: float) -> str:
    if town_nm <= _SAME_TOWN_NM:
        return f"{town} {kind}"
    where = "near" if town_nm <= _NEAR_TOWN_NM else f"{round(town_nm, -1):.0f} nm from"
    return f"{kind.capitalize()} {where} {town}"


@dataclass
class _Learner:
    """The ports and places so far. The arrays have room for all terminals."""

    atlas: Atlas
    port_radius_nm: float
    ports: dict[str, list[Any]]
    """By column."""
    lat: Floats
    lon: Floats
    port: Indices
    is_centre: Mask
    """A listed place, or the terminal that founded a port."""
    count: int

    @classmethod
    def starting_from(cls, listed: PortMap, room: int, port_radius_nm: float) -> "_Learner":
        count = len(listed.places)
        lat, lon, port = (np.pad(listed.places[c], (0, room)) for c in ("lat", "lon", "port"))
        ports = {str(name): column.tolist() for name, column in listed.ports.items()}
        is_centre = np.arange(count + room) < count
        return cls(listed.atlas, port_radius_nm, ports, lat, lon, port, is_centre, count)

    def add(self, terminal: Any) -> None:
        port = terminal.area if terminal.area >= 0 else self._port_of(terminal)
        if port < 0:
            port, new = len(self.ports["port_id"]), self._new_port(terminal)
            for name, column in self.ports.items():
                column.append(new.get(name))
            self.is_centre[self.count] = True
        self.lat[self.count], self.lon[self.count] = terminal.lat, terminal.lon
        self.port[self.count] = port
        self.count += 1

    def _port_of(self, terminal: Any) -> int:
        """The nearest port in reach by water, in the terminal's country; -1 if there is none.

        Failing that, a terminal joins the port of its neighbour, so that no harbour is cut in two.
        """
        reach_nm = self.port_radius_nm / (2 if terminal.kind == BERTH else 1)
        near = np.flatnonzero(np.abs(self.lat[: self.count] - terminal.lat) <= reach_nm / 30)
        here = np.full(len(near), terminal.lat), np.full(len(near), terminal.lon)
        miles = distances_nm(*here, self.lat[near], self.lon[near])
        centres = self.is_centre[near]
        port = self._nearest_by_water(terminal, near[centres], miles[centres], reach_nm)
        if port < 0:
            neighbours = np.isin(
                self.port[near], self.port[near[centres & (miles <= 2 * reach_nm)]]
            )
            port = self._nearest_by_water(terminal, near[neighbours], miles[neighbours], HARBOUR_NM)
        return port

    def _nearest_by_water(
        self, terminal: Any, places: Indices, miles: Floats, reach_nm: float
    ) -> int:
        best, best_nm = -1, reach_nm
        for straight_nm, place in sorted(zip(miles, places, strict=True)):
            if straight_nm > best_nm:
                break
            port = int(self.port[place])
            if straight_nm <= ALONGSIDE_NM:  # closer than borders are known
                return port
            if self.ports["country_iso3"][port] in (terminal.country, None):
                there = self.lat[place], self.lon[place]
                by_water_nm = water_distance_nm(self.atlas, (terminal.lat, terminal.lon), there)
                if by_water_nm <= best_nm:
                    best, best_nm = port, by_water_nm
        return best

    def _new_port(self, terminal: Any) -> dict[str, Any]:
        lat, lon = terminal.lat, terminal.lon
        position = f"{abs(lat):.1f}{'NS'[lat < 0]}-{abs(lon):.1f}{'EW'[lon < 0]}"
        town, town_nm = self.atlas.town(lat, lon, terminal.country)
        country = terminal.country
        here = np.array([lat]), np.array([lon])
        if town_nm > _COUNTRY_NM and not self.atlas.near_land(*here, _COUNTRY_NM)[0]:
            country, name = None, f"High seas {position}"
        else:
            name = _name("terminal" if terminal.kind == BERTH else "transfer area", town, town_nm)
        return {
            "port_id": self._unused("port_id", f"{country or 'SEA'}-{position}", "{}#{}"),
            "name": self._unused("name", name, "{} {}"),
            "country_iso3": country,
            "lat": lat,
            "lon": lon,
            "source": "learnt",
        }

    def _unused(self, column: str, wanted: str, numbered: str) -> str:
        used, text, number = set(self.ports[column]), wanted, 1
        while text in used:
            number += 1
            text = numbered.format(wanted, number)
        return text
