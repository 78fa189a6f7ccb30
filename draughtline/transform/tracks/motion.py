"""Distance, time and reach: the arithmetic that the compiled kernels share."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Floats
from draughtline.core.geodesy import MEAN_RADIUS_M, METRES_PER_NM
from draughtline.core.jit import compiled, inlined, kernel, subroutine

_EARTH_RADIUS_NM = MEAN_RADIUS_M / METRES_PER_NM
_NM_PER_DEGREE = math.radians(_EARTH_RADIUS_NM)
_LEAST_NM_PER_DEGREE = 60  # of latitude, rounded down so that it bounds a distance from below
_FLAT_WITHIN_DEG = 0.5
_COSINE_TERMS = tuple((-1) ** n / math.factorial(2 * n) for n in range(7, -1, -1))
_POSITION_ERROR_NM = 0.5
_TIME_ERROR_H = 0.1  # the delay between sending a fix and its time stamp
_CRUISING_SHARE = 0.5  # of the top speed: what any ship may keep up, whatever it reports
_SPRINT_H = 3.0  # how long a ship that reports no speed may keep up the top speed
_REPORTED_SPEED_MARGIN = 1.25  # between two fixes a ship may go faster than at either


class Placed(Protocol):
    """Any record with a position."""

    lat: float
    lon: float


@kernel
def wrapped(degrees: float) -> float:
    """The same longitude, or difference of longitudes, between -180 and 180."""
    return degrees if abs(degrees) < 180 else degrees - 360 * math.floor(degrees / 360 + 0.5)


@inlined
def _cos_of_latitude(degrees: float) -> float:
    """By its Taylor series, to ten decimals. Unlike ``math.cos``, it can be inlined."""
    square, cosine = math.radians(degrees) ** 2, 0.0
    for term in _COSINE_TERMS:
        cosine = cosine * square + term
    return cosine


@compiled(forceinline=True)
def distance_nm(lat: float, lon: float, to_lat: float, to_lon: float) -> float:
    """The great circle. Within half a degree the plane is as good, and much quicker."""
    north, east = to_lat - lat, wrapped(to_lon - lon)
    if abs(north) < _FLAT_WITHIN_DEG and abs(east) < _FLAT_WITHIN_DEG:
        east *= _cos_of_latitude(lat + north / 2)
        return _NM_PER_DEGREE * math.sqrt(north * north + east * east)
    return _haversine_nm(lat, to_lat, east)


@kernel
def _haversine_nm(lat: float, to_lat: float, east: float) -> float:
    north = to_lat - lat
    across = math.cos(math.radians(lat)) * math.cos(math.radians(to_lat))
    half = math.sin(math.radians(north) / 2) ** 2 + across * math.sin(math.radians(east) / 2) ** 2
    return 2 * _EARTH_RADIUS_NM * math.asin(min(1.0, math.sqrt(half)))


@kernel
def distances_nm(
    lat: NDArray[Any], lon: NDArray[Any], to_lat: NDArray[Any], to_lon: NDArray[Any]
) -> Floats:
    distances = np.empty(len(lat))
    for i in range(len(lat)):
        distances[i] = distance_nm(lat[i], lon[i], to_lat[i], to_lon[i])
    return distances


@kernel
def course(lat: float, lon: float, to_lat: float, to_lon: float) -> float:
    """The direction to a place nearby, in radians from north."""
    return math.atan2(wrapped(to_lon - lon) * math.cos(math.radians(lat)), to_lat - lat)


@inlined
def apart_nm(one: Placed, other: Placed) -> float:
    return distance_nm(one.lat, one.lon, other.lat, other.lon)


@kernel
def reach_nm(hours: float, reported_kn: float, max_speed_kn: float) -> float:
    """How far a ship can get in the time.

    To go faster than cruising speed it must report that speed or, if it reports none, be brief.
    """
    cruising_kn = _CRUISING_SHARE * max_speed_kn
    if np.isnan(reported_kn):
        fastest_kn = max_speed_kn if hours < _SPRINT_H else cruising_kn
    else:
        fastest_kn = min(max_speed_kn, max(cruising_kn, _REPORTED_SPEED_MARGIN * reported_kn))
    return _POSITION_ERROR_NM + fastest_kn * (hours + _TIME_ERROR_H)


@subroutine
def nearest_port(ports: Floats, lat: float, lon: float) -> tuple[int, float]:
    """The nearest of ports ordered by latitude, and its distance. The search widens outward."""
    north = int(np.searchsorted(ports[:, 0], lat))
    south = north - 1
    best, best_nm = 0, np.inf
    while north < len(ports) or south >= 0:
        go_north = south < 0 or (
            north < len(ports) and ports[north, 0] - lat < lat - ports[south, 0]
        )
        if go_north:
            port, north = north, north + 1
        else:
            port, south = south, south - 1
        if _LEAST_NM_PER_DEGREE * abs(ports[port, 0] - lat) > best_nm:
            break
        miles = distance_nm(lat, lon, ports[port, 0], ports[port, 1])
        if miles < best_nm:
            best, best_nm = port, miles
    return best, best_nm
