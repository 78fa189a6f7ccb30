"""Short distances by water, on a land mask that shows neither docks nor most rivers."""

import numpy as np
import skfmm

from draughtline.core.arrays import Floats, Mask
from draughtline.transform.tracks.motion import distance_nm, wrapped
from draughtline.transform.voyages.places.atlas import Atlas

_CELL_NM = 0.5  # of the mask
_MOST_CELLS = 80  # across a window, which bounds the cost of a long way
_MARGIN_NM = 6.0  # room for going round a headland
_LAND_COST = 10.0  # so that a channel that the mask pinches shut is dear, but not closed
_INLAND_NM = 1.5  # a ship further than this from the mask's water is on a river or in a dock
_BEARINGS = np.exp(2j * np.pi * np.arange(24) / 24)


def land_within(atlas: Atlas, lat: Floats, lon: Floats, miles: float) -> Mask:
    """Whether land lies within a few miles, as seen on rings around each point."""
    found = atlas.is_land(lat, lon)
    for radius_nm in np.linspace(0, miles, 7)[1:]:
        rows = np.flatnonzero(~found)
        north, east = lat[rows, None], lon[rows, None]
        offsets = radius_nm / 60 * _BEARINGS
        ring = north + offsets.real, east + offsets.imag / np.cos(np.radians(north))
        found[rows] = atlas.is_land(*ring).any(axis=1)
    return found


def water_distance_nm(atlas: Atlas, ship: tuple[float, float], port: tuple[float, float]) -> float:
    """The way from a place where a ship has been to a port, which may be listed on land.

    Where the ship itself seems to be inland, the mask is of no help, and the way is straight.
    """
    if (ends := (*ship, *port)) not in atlas.water_distances:
        atlas.water_distances[ends] = _measure(atlas, ship, port)
    return atlas.water_distances[ends]


def _measure(atlas: Atlas, ship: tuple[float, float], port: tuple[float, float]) -> float:
    straight_nm = distance_nm(*ship, *port)
    nm_per_degree = 60 * np.cos(np.radians((ship[0] + port[0]) / 2))
    to_port = complex(nm_per_degree * wrapped(port[1] - ship[1]), 60 * (port[0] - ship[0]))

    def is_land(places: np.ndarray) -> Mask:
        return atlas.is_land(ship[0] + places.imag / 60, ship[1] + places.real / nm_per_degree)

    line = to_port * np.linspace(0, 1, 2 + int(straight_nm / _CELL_NM))
    ashore = line[is_land(line)]
    if not len(ashore):
        return straight_nm
    half_nm = straight_nm + _MARGIN_NM
    step_nm = max(_CELL_NM, 2 * half_nm / _MOST_CELLS)
    axis = np.arange(-half_nm, half_nm, step_nm)
    window = to_port / 2 + axis + 1j * axis[:, None]
    land, from_ship, from_port = is_land(window), np.abs(window), np.abs(window - to_port)
    if from_ship[~land].min(initial=np.inf) > _INLAND_NM + step_nm:
        return straight_nm
    for end, from_end in ((0, from_ship), (to_port, from_port)):
        free_nm = from_end[~land].min() + step_nm  # each end reaches its nearest water freely
        land, ashore = land & (from_end > free_nm), ashore[np.abs(ashore - end) > free_nm]
    if not len(ashore):
        return straight_nm
    speed = np.where(land, 1 / _LAND_COST, 1.0)
    miles = skfmm.travel_time(from_ship - step_nm, speed, dx=step_nm, order=1)
    return max(straight_nm, step_nm + float(miles.flat[from_port.argmin()]))
