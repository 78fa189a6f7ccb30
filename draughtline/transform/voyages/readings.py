"""The draught that each passage was sailed at, as far as the reports tell.

A ship with n calls has n + 1 *passages*: the way to each call, and the way from the last one.
Crews often enter a passage's draught only on reaching the next port. So a passage is read at the
latest moment that can still describe it: early in the stay that follows, before cargo has moved.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from draughtline.transform.voyages.motion import Records, kernel, record_type

READING = record_type(
    draught="f8",  # NaN where nothing was reported
    at_sea="f8",  # the last one reported between the two calls
    on_departure="f8",  # the last one in the call before
    on_arrival="f8",  # the first one in the call after
    repeated="?",  # ``draught`` is what the ship already showed on the passage before
)
_EARLY_SHARE = 0.35  # of the time from berthing to departure
_FOREVER = 1 << 62


def read_passages(calls: pd.DataFrame, draughts: Records) -> tuple[Records, Records]:
    """A reading of the passage to each call, and one of the passage from it."""
    ship, start, end = (np.array(calls[name], np.int64) for name in ("ship", "start", "end"))
    alongside = np.where(calls["has_berth"], calls["berthed"], start)
    early = alongside + (_EARLY_SHARE * (end - alongside)).astype(np.int64)
    first, last = (np.searchsorted(draughts["ship"], ship, side) for side in ("left", "right"))
    return _read(ship, start, early, end, draughts, first, last)


@kernel
def _read(
    ship: NDArray[np.int64],
    start: NDArray[np.int64],
    early: NDArray[np.int64],
    end: NDArray[np.int64],
    draughts: Records,
    first: NDArray[np.int64],
    last: NDArray[np.int64],
) -> tuple[Records, Records]:
    inward, outward = np.zeros(len(ship), READING), np.zeros(len(ship), READING)
    for call in range(len(ship)):
        own = draughts[first[call] : last[call]]
        is_first = call == 0 or ship[call - 1] != ship[call]
        is_last = call + 1 == len(ship) or ship[call + 1] != ship[call]
        if is_first:
            _read_one(inward[call], own, -_FOREVER, -_FOREVER, start[call], early[call], end[call])
        else:
            inward[call] = outward[call - 1]
        arrived = described_until = next_left = _FOREVER
        if not is_last:
            arrived, described_until, next_left = start[call + 1], early[call + 1], end[call + 1]
        reading = outward[call]
        _read_one(reading, own, start[call], end[call], arrived, described_until, next_left)
        if np.isnan(reading.draught) and reading.on_departure != inward[call].draught:
            reading.draught = reading.on_departure  # changed in port, so meant for this passage
        reading.repeated = reading.draught == inward[call].draught
    return inward, outward


@kernel
def _read_one(
    reading: Records, own: Records, stayed: int, left: int, arrived: int, early: int, next_left: int
) -> None:
    reading.on_departure = _reported(own, stayed, left, True)
    reading.at_sea = _reported(own, left + 1, arrived - 1, True)
    reading.on_arrival = _reported(own, arrived, next_left, False)
    reading.draught = _reported(own, left + 1, early, True)
    if np.isnan(reading.draught):
        reading.draught = reading.on_arrival


@kernel
def _reported(own: Records, since: int, until: int, latest: bool) -> float:
    """The latest or earliest draught that held at some moment from ``since`` to ``until``."""
    low, high = 0, len(own)
    while low < high:
        middle = (low + high) // 2
        passed = own[middle].start <= until if latest else own[middle].end < since
        low, high = (middle + 1, high) if passed else (low, middle)
    at = low - latest
    if 0 <= at < len(own) and own[at].start <= until and own[at].end >= since and since <= until:
        return own[at].decimetres / 10
    return np.nan
