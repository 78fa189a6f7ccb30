"""The third pass: the histories of one group of ships, from their spells in every week."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from numpy.typing import NDArray

from draughtline.arrays import Floats
from draughtline.pipeline.store.files import Store
from draughtline.pipeline.store.layout import summary_of, within
from draughtline.transform.voyages.draughts import CLAIM
from draughtline.transform.voyages.histories import Histories, trace_histories
from draughtline.transform.voyages.motion import joined, taken
from draughtline.transform.voyages.options import VoyageOptions
from draughtline.transform.voyages.spells import SPELL


def trace_group(
    store: Store,
    cells: Sequence[str],
    shards: range,
    ports: Floats,
    options: VoyageOptions,
    max_speed_kn: float,
) -> Histories:
    """``cells`` are those that hold any of the shards, in order of week."""
    numbers: dict[str, int] = {}
    spells, claims = [np.empty(0, SPELL)], [np.empty(0, CLAIM)]
    for cell in cells:
        with store.open(summary_of(cell)) as stream:
            summary = np.load(BytesIO(stream.read()))
        ids, ours = summary["ids"], within(shards, summary["keys"])
        number = np.full(len(ids), -1)
        number[ours] = [numbers.setdefault(id_, len(numbers)) for id_ in ids[ours].tolist()]
        for parts, name, layout in ((spells, "spells", SPELL), (claims, "claims", CLAIM)):
            records = summary[name].view(layout)
            records = taken(records, np.flatnonzero(ours[records["ship"]]))
            records["ship"] = number[records["ship"]]
            parts.append(records)
    return trace_histories(
        np.array(list(numbers), str),
        joined(spells),
        joined(claims),
        ports,
        options,
        max_speed_kn,
        _near_land,
    )


def _near_land(lat: Floats, lon: Floats, miles: float) -> NDArray[np.bool_]:
    from draughtline.ingest.coasts import near_land

    return near_land(lat, lon, miles)
