"""Each ship's particulars, size class and cargo."""

import numpy as np
import pandas as pd

_TEXTS = ["imo", "name", "ship_type"]
_NUMBERS = ["length_m", "beam_m", "deadweight_t", "design_draught_m"]
_CLASSES = ["small", "handysize", "handymax", "panamax", "capesize"]
_CLASS_LIMITS_T = [0, 10_000, 40_000, 65_000, 100_000, np.inf]
_CARRIERS = ["cargo", "tanker"]
_TONNES_PER_BOX_M3 = 0.74  # deadweight over length, beam and draught, for a bulk carrier
_LENGTH_PER_DRAUGHT = 16.0
_CARGO_SHARE = 0.95  # of deadweight; the rest is fuel and stores
_LIGHTSHIP_SHARE = 0.2  # of the loaded draught


def particulars(ids: pd.Series, sent: pd.DataFrame, register: pd.DataFrame) -> pd.DataFrame:
    """For each id: the register's entry, found by id or else by IMO number, then what AIS sent."""
    columns = _TEXTS + _NUMBERS
    sent = sent.set_index("vessel_id").reindex(index=ids, columns=columns).set_axis(ids.index)
    ships = sent.astype(dict.fromkeys(_TEXTS, object) | dict.fromkeys(_NUMBERS, float))
    ships["ais_type"] = ships["ship_type"]
    for key, wanted in (("imo", ships["imo"]), ("vessel_id", ids)):
        listed = register.dropna(subset=key).drop_duplicates(key).set_index(key, drop=False)
        entries = listed.reindex(wanted).set_axis(ids.index)
        for column in columns:
            ships[column] = ships[column].mask(entries[column].notna(), entries[column])
    return ships.astype(dict.fromkeys(_NUMBERS, float)).assign(vessel_id=ids)


def has_type(ships: pd.DataFrame, wanted: tuple[str, ...]) -> pd.Series:
    """Whether the register's type or the AIS type is among those wanted; all are, if none is."""
    words = {word.strip().lower() for word in wanted}
    listed, sent = ships["ship_type"].fillna("unknown"), ships["ais_type"]
    return listed.astype(str).str.lower().isin(words) | sent.isin(words) | (not words)


def with_size(ships: pd.DataFrame) -> pd.DataFrame:
    """Deadweight from the hull's dimensions where the register has none, and the size class."""
    draught = ships["design_draught_m"].fillna(ships["loaded"].where(ships["levels"] == "own"))
    draught = draught.fillna(ships["length_m"] / _LENGTH_PER_DRAUGHT)
    from_hull = (_TONNES_PER_BOX_M3 * ships["length_m"] * ships["beam_m"] * draught).round(-1)
    carrier = ships["ais_type"].isna() | ships["ais_type"].isin(_CARRIERS)
    deadweight = ships["deadweight_t"].fillna(from_hull.where(carrier & (from_hull > 0)))
    source = pd.Series("register", ships.index).where(ships["deadweight_t"].notna(), "dimensions")
    size = pd.cut(deadweight, _CLASS_LIMITS_T, right=False, labels=_CLASSES).astype(object)
    return ships.assign(
        deadweight_t=deadweight,
        deadweight_source=source.where(deadweight.notna()),
        size_class=size.fillna("unknown"),
    )


def cargo_tonnes(ships: pd.DataFrame, draught_m: np.ndarray) -> np.ndarray:
    """A loaded ship's cargo: a full one, less for a draught short of full. One ship per draught."""
    full = ships["design_draught_m"].fillna(ships["loaded"]).to_numpy()
    share = (draught_m / full - _LIGHTSHIP_SHARE) / (1 - _LIGHTSHIP_SHARE)
    share = np.nan_to_num(share, nan=1.0).clip(0, 1)
    return (_CARGO_SHARE * ships["deadweight_t"].to_numpy() * share).round()
