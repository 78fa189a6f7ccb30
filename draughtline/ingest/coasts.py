"""Distance from land, by the packaged land mask."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_erosion
from scipy.spatial import KDTree

from draughtline.ingest.land_mask import is_land, land_share

_CELL_DEG = 0.1
_EARTH_RADIUS_NM = 3440.065


def near_land(
    lat: NDArray[np.float64], lon: NDArray[np.float64], miles: float
) -> NDArray[np.bool_]:
    """Whether each point is within ``miles`` nautical miles of land, to about four of them."""
    land = land_share(_CELL_DEG) > 0
    rows, columns = np.nonzero(land & ~binary_erosion(land))
    shore = _in_space(90 - (rows + 0.5) * _CELL_DEG, (columns + 0.5) * _CELL_DEG - 180)
    chord, _ = KDTree(shore).query(_in_space(lat, lon))
    return is_land(lat, lon) | (2 * _EARTH_RADIUS_NM * np.arcsin(chord / 2) <= miles)


def _in_space(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
    north, east = np.radians(lat), np.radians(lon)
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
