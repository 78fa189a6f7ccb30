"""What is known of the world besides the ports: land, countries and towns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from draughtline.core.arrays import Floats, Mask


class Atlas(NamedTuple):
    """Each function takes latitudes and longitudes first."""

    is_land: Callable[[Floats, Floats], Mask]
    near_land: Callable[[Floats, Floats, float], Mask]
    """Whether land lies within many nautical miles."""
    country: Callable[[Floats, Floats], NDArray[np.object_]]
    """The nearest country's code."""
    town: Callable[[float, float, str], tuple[str, float]]
    """The name of a town nearby in the given country, and the nautical miles to it."""
    water_distances: dict[tuple[float, ...], float]
    """Those measured so far, in nautical miles, by the positions of both ends."""
