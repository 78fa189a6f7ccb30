"""A simulated bulk fleet and its true port calls."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from draughtline.demo.fixtures import ship_names
from draughtline.demo.world import PORTS, lane

START = datetime(2022, 1, 3)

# Length, beam, design draught and deadweight of a typical ship of each class.
_HULLS = np.array(
    [
        (180, 30, 10.1, 35_000),
        (190, 32, 12.8, 57_000),
        (229, 32, 14.4, 82_000),
        (292, 45, 18.2, 180_000),
    ]
)
_SHORT_CALL_SHARE = 0.12
_WAITS_SHARE = 0.5
_LAYUP_SHARE = 0.003


class Itinerary(NamedTuple):
    """What truly happened, before any of it was observed."""

    ships: pd.DataFrame
    """As ``make_ships`` gives them."""
    calls: pd.DataFrame
    """In order of ``ship`` (a row of ``ships``) and time: ``port`` (a place in ``PORTS``),
    ``arrived_at``, ``berthed_at`` (later, if it waits at anchor), ``departed_at`` and
    ``leaves_loaded``. A ship's track begins in its first call and ends in its last."""


def make_ships(count: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    hulls = _HULLS[rng.integers(len(_HULLS), size=count)] * rng.uniform(0.97, 1.03, (count, 1))
    stems = 900_000 + np.arange(count)
    check_digits = sum(stems // 10**place % 10 * (place + 2) for place in range(6)) % 10
    return pd.DataFrame(
        {
            "mmsi": (636_000_001 + np.arange(count)).astype(str),
            "imo": (10 * stems + check_digits).astype(str),
            "name": ship_names(count, seed),
            "length_m": hulls[:, 0].round(),
            "beam_m": hulls[:, 1].round(),
            "design_draught_m": hulls[:, 2].round(1),
            "deadweight_t": hulls[:, 3].round(-2),
        }
    )


def tramp_fleet(count: int, days: float, seed: int) -> Itinerary:
    """Ships that load where ports export and discharge where they import, or just call briefly.

    No economics decides where they go; ``demo.market`` has a fleet that follows the search model.
    """
    rng = np.random.default_rng(seed)
    exports = np.array([port.exports for port in PORTS])
    miles = np.array([[lane(a, b).length_nm for b in range(len(PORTS))] for a in range(len(PORTS))])
    nearness = np.exp(-miles / 3000) * (miles > 0)
    calls = []
    for ship in range(count):
        port, hour, loaded = rng.choice(len(PORTS)), -rng.uniform(0, 24), bool(rng.integers(2))
        short, speed_kn = False, rng.uniform(11, 14)
        while True:
            wait = 0 if short or rng.random() > _WAITS_SHARE else rng.uniform(4, 96)
            stay = rng.uniform(3, 8) if short else rng.uniform(24, 96)
            stay += (rng.random() < _LAYUP_SHARE) * rng.uniform(1100, 1500)
            calls.append((ship, port, hour, hour + wait, hour + wait + stay, loaded))
            if hour + wait + stay > 24 * days:
                break
            short = not short and rng.random() < _SHORT_CALL_SHARE
            pull = nearness[port] * (
                nearness[port] if short else (1 - exports if loaded else exports) ** 2
            )
            origin, port = port, rng.choice(len(PORTS), p=pull / pull.sum())
            hour += wait + stay + miles[origin, port] / (speed_kn * rng.uniform(0.92, 1.08))
            loaded ^= not short
    times = ["arrived_at", "berthed_at", "departed_at"]
    table = pd.DataFrame(calls, columns=["ship", "port", *times, "leaves_loaded"])
    for column in times:
        table[column] = (START + pd.to_timedelta(table[column], "h")).dt.floor("s")
    return Itinerary(make_ships(count, seed), table)
