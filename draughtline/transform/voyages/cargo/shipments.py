"""Shipments: how much of a ship's cargo went from each port of loading to each of discharge.

Draughts do not say which parcel is which, so every discharge takes from all parcels in proportion.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from draughtline.transform.voyages.trips import may_have

_UNSEEN = -1  # stands for the call of a parcel that was not seen being loaded
_Hold = dict[int, float]
"""Shares of a full cargo, by the call at which they were loaded."""


def find_shipments(trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """``origin`` and ``destination`` are rows of ``calls``, and ``share`` is of a full cargo."""
    moved = calls[["loaded_share", "discharged_share"]].fillna(0).to_numpy()
    legs = trips[["origin", "destination", "voyage", "is_complete", "aboard"]].assign(
        may_load=may_have(calls, "load")[trips["origin"]],
        loaded_share=moved[trips["origin"], 0],
        may_discharge=may_have(calls, "discharge")[trips["destination"]],
        discharged_share=moved[trips["destination"], 1],
    )[trips["load_state"] == "loaded"]
    legs["is_last"] = legs["origin"].diff(-1) != -1
    rows = [row for row in _follow_hold(legs) if row[0] != _UNSEEN]
    shipments = pd.DataFrame(rows, columns=["origin", "destination", "voyage", "share"])
    return shipments.astype(dict.fromkeys(["origin", "destination", "voyage"], int))


def _follow_hold(legs: pd.DataFrame) -> Iterator[tuple[int, int, int, float]]:
    hold: _Hold = {}
    for leg in legs.itertuples():
        if not leg.is_complete:  # what is aboard now may have come from anywhere
            hold = {_UNSEEN: leg.aboard}
        elif not hold:
            hold = _first_parcels(leg)
        elif leg.loaded_share:
            hold[leg.origin] = leg.loaded_share
        unseen_rest = leg.is_last and leg.may_discharge and not leg.discharged_share
        taken = 1.0 if unseen_rest else min(1.0, leg.discharged_share / sum(hold.values()))
        if taken:
            for call, share in hold.items():
                yield call, leg.destination, leg.voyage, taken * share
        emptied = leg.is_last or taken > 1 - 1e-6
        hold = {} if emptied else {call: (1 - taken) * share for call, share in hold.items()}


def _first_parcels(leg: Any) -> _Hold:
    loaded = min(leg.loaded_share, leg.aboard) or leg.aboard * leg.may_load
    parcels = {leg.origin: loaded, _UNSEEN: leg.aboard - loaded}
    return {call: share for call, share in parcels.items() if share > 0}
