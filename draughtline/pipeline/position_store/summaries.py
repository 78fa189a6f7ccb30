"""The third pass: the histories of one group of ships, from their segments in every week."""

from collections.abc import Sequence
from io import BytesIO
from typing import NamedTuple

import numpy as np

from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.layout import summary_of, within
from draughtline.transform.tracks.draught_intervals import (
    DRAUGHT_INTERVAL,
)
from draughtline.transform.tracks.records import concat_records, take_rows
from draughtline.transform.tracks.segments import SEGMENT
from draughtline.transform.voyages.histories import Histories, trace_histories
from draughtline.transform.voyages.options import VoyageOptions


class ShipGroup(NamedTuple):
    shards: range
    partitions: Sequence[str]
    """Those that hold any of the shards, in order of week."""


def trace_group(
    group: ShipGroup, store: Store, options: VoyageOptions, max_speed_kn: float
) -> Histories:
    numbers: dict[str, int] = {}
    segments, intervals = [np.empty(0, SEGMENT)], [np.empty(0, DRAUGHT_INTERVAL)]
    for partition in group.partitions:
        summary = np.load(BytesIO(store.read(summary_of(partition))))
        ids, ours = summary["ids"], within(group.shards, summary["keys"])
        number = np.full(len(ids), -1)
        number[ours] = [numbers.setdefault(id_, len(numbers)) for id_ in ids[ours].tolist()]
        for parts, name, layout in (
            (segments, "spells", SEGMENT),
            (intervals, "claims", DRAUGHT_INTERVAL),
        ):
            records = summary[name].view(layout)
            if not ours.all():
                records = take_rows(records, np.flatnonzero(ours[records["ship"]]))
            records["ship"] = number[records["ship"]]
            parts.append(records)
    return trace_histories(
        np.array(list(numbers), str),
        concat_records(segments),
        concat_records(intervals),
        options,
        max_speed_kn,
    )
