"""Finding the port that a position belongs to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from draughtline.core.arrays import Floats, Indices
from draughtline.core.geodesy import unit_vectors
from draughtline.transform.tracks.motion import distances_nm
from draughtline.transform.voyages.places.atlas import Atlas

LISTED, OUTLINE, BERTH, TRANSFER_AREA = range(4)
"""The kinds of place: a port's listed position, a point on its outline, and learnt terminals."""
HARBOUR_NM = 3.0
"""A ship that stops this close to a port's listed position is in the harbour."""
ALONGSIDE_NM = 1.0

_NM_PER_RADIAN = 60 * 180 / np.pi
_OUTLINE_STEP_DEG = 0.005
_RIVALS = 8  # how many of the nearest places are weighed
_FOREIGN_NM = 15.0  # how much nearer a port abroad must be than one on the ship's own shore


@dataclass(frozen=True)
class PortMap:
    """The ports, and the places that stand for them. ``port`` is a row of ``ports``."""

    ports: pd.DataFrame
    """``port_id``, ``name``, ``country_iso3``, ``lat``, ``lon`` and ``source``."""
    places: pd.DataFrame
    """``lat``, ``lon``, ``port`` and ``kind``."""
    areas: pd.Series
    """Polygons, indexed by port."""
    atlas: Atlas

    @classmethod
    def from_list(cls, ports: pd.DataFrame, areas: pd.DataFrame, atlas: Atlas) -> "PortMap":
        """``areas`` has ``port_id`` and ``area_wkt``. A port with an area is known by that."""
        shapes = shapely.from_wkt(areas["area_wkt"].to_numpy(object))
        polygons, area = shapely.get_parts(shapes, return_index=True)
        owners = pd.Index(ports["port_id"]).get_indexer(areas["port_id"])[area]
        outlines = shapely.segmentize(polygons, _OUTLINE_STEP_DEG)
        corners, polygon = shapely.get_coordinates(outlines, return_index=True)
        outline = {"lat": corners[:, 1], "lon": corners[:, 0], "port": owners[polygon]}
        points = ports[["lat", "lon"]].assign(port=ports.index, kind=LISTED).drop(index=owners)
        places = pd.concat([points, pd.DataFrame(outline).assign(kind=OUTLINE)], ignore_index=True)
        return cls(ports, places, pd.Series(polygons, owners), atlas)

    def locate(self, positions: pd.DataFrame, radius_nm: float) -> pd.DataFrame:
        """For each position: ``port``, ``port_nm``, the ``place``'s kind, and ``in_area``.

        Where ports of several countries lie within ``radius_nm``, the nearest shore's is preferred.
        """
        lat, lon = positions[["lat", "lon"]].to_numpy().T
        rivals = self._nearest(lat, lon, min(_RIVALS, len(self.places)))
        miles = np.column_stack([self.miles_to(lat, lon, places) for places in rivals.T])
        ports = self.places["port"].to_numpy()[rivals]
        kinds = self.places["kind"].to_numpy()[rivals]
        cost = miles + _FOREIGN_NM * self._is_foreign(lat, lon, ports, miles, radius_nm)
        cost += ALONGSIDE_NM * (kinds == TRANSFER_AREA)  # so that one beside a berth hides no stop
        chosen = np.arange(len(lat)), cost.argmin(axis=1)
        found = pd.DataFrame(
            {"port": ports[chosen], "port_nm": miles[chosen], "place": kinds[chosen]}
        )
        area = self.area_around(lat, lon)
        found["in_area"] = area >= 0
        found.loc[area >= 0, "port"] = area[area >= 0]
        found.loc[area >= 0, "port_nm"] = 0.0
        return found.set_axis(positions.index)

    def area_around(self, lat: Floats, lon: Floats) -> Indices:
        """The port of the smallest area that holds each position, or -1."""
        ports = np.full(len(lat), -1)
        if len(self.areas):
            polygons = self.areas.to_numpy()
            point, area = shapely.STRtree(polygons).query(shapely.points(lon, lat), "intersects")
            order = np.argsort(shapely.area(polygons[area]), kind="stable")
            points, smallest = np.unique(point[order], return_index=True)
            ports[points] = self.areas.index[area[order][smallest]]
        return ports

    def places_within(self, lat: Floats, lon: Floats, miles: float) -> tuple[Indices, Indices]:
        """All pairs of a position and a place that are at most ``miles`` apart."""
        positions = KDTree(unit_vectors(np.c_[lat, lon]))
        reach = miles / _NM_PER_RADIAN
        pairs = positions.sparse_distance_matrix(self._tree, reach, output_type="ndarray")
        return pairs["i"], pairs["j"]

    def miles_to(self, lat: Floats, lon: Floats, places: Indices) -> Floats:
        there = (self.places[axis].to_numpy()[places] for axis in ("lat", "lon"))
        return distances_nm(np.array(lat), np.array(lon), *there)

    def miles_to_port(self, lat: Floats, lon: Floats, ports: Indices) -> Floats:
        """From each position to the nearest of the places of its given port."""
        miles = np.empty(len(lat))
        places_of = self.places.groupby("port").indices
        for port, rows in pd.Series(ports).groupby(ports).indices.items():
            own = places_of[port]
            closeness = unit_vectors(np.c_[lat[rows], lon[rows]]) @ self._tree.data[own].T
            miles[rows] = self.miles_to(lat[rows], lon[rows], own[closeness.argmax(axis=1)])
        return np.where(self.area_around(lat, lon) == ports, 0.0, miles)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(unit_vectors(self.places[["lat", "lon"]].to_numpy()))

    def _nearest(self, lat: Floats, lon: Floats, count: int) -> Indices:
        _, places = self._tree.query(unit_vectors(np.c_[lat, lon]), k=count)
        return np.reshape(places, (len(lat), count))

    def _is_foreign(
        self, lat: Floats, lon: Floats, ports: Indices, miles: Floats, radius_nm: float
    ) -> np.ndarray:
        """Which rivals lie abroad. Countries are looked up only where they could decide."""
        country_of_port, codes = pd.factorize(self.ports["country_iso3"].fillna(""))
        countries = country_of_port[ports]
        in_reach = miles <= radius_nm
        at_border = (in_reach & (countries != countries[:, :1])).any(axis=1)
        rows = np.flatnonzero(at_border & (miles[:, 0] > ALONGSIDE_NM))
        foreign = np.zeros(miles.shape, bool)
        shore = codes.get_indexer(pd.Index(self.atlas.country(lat[rows], lon[rows])))
        foreign[rows] = (countries[rows] != shore[:, None]) | ~in_reach[rows]
        return foreign
