"""Segments to stops, terminals, port calls, trips, voyages and shipments."""

from dataclasses import replace
from itertools import compress

import pandas as pd

from draughtline.core.cache import Cache
from draughtline.core.tasks import Groups
from draughtline.errors import MissingInputError
from draughtline.ingest.reference.coasts import near_land
from draughtline.ingest.reference.countries import countries_at
from draughtline.ingest.reference.land_mask import is_land
from draughtline.ingest.reference.towns import town_near
from draughtline.pipeline.caches import water_distances
from draughtline.pipeline.engine.code_hash import code_hash
from draughtline.pipeline.engine.context import Context, Tables
from draughtline.pipeline.position_store import layout
from draughtline.pipeline.position_store.summaries import ShipGroup, trace_group
from draughtline.transform.voyages.diagnostics import fleet_warnings
from draughtline.transform.voyages.fleet import trace_fleet
from draughtline.transform.voyages.histories import Histories, with_particulars
from draughtline.transform.voyages.options import PositionOptions, VoyageOptions
from draughtline.transform.voyages.paper_rules import trace_as_paper
from draughtline.transform.voyages.places.atlas import Atlas
from draughtline.transform.voyages.places.port_map import PortMap
from draughtline.transform.voyages.tables import fleet_tables

SEGMENTS_PER_TASK = 500_000
FEWEST_SEGMENTS_PER_TASK = 2_000  # with fewer, most of a task's time is the same for any size


def build(context: Context) -> Tables:
    options = context.options(VoyageOptions)
    ports = context.query("SELECT * EXCLUDE (locode) FROM ports ORDER BY port_id")
    if ports.empty:
        raise MissingInputError("The port list is empty", "Add ports to it, or remove it.")
    atlas = world_atlas()
    listed = PortMap.from_list(ports, context.query("FROM port_areas ORDER BY ALL"), atlas)
    learn = options.learns_terminals(has_own_list=(ports["source"] == "user").any())
    with (
        water_distances.remembered(atlas, Cache(context.cache), code_hash(__name__)),
        context.progress("Tracing voyages", 3) as advance,
    ):
        histories = _histories(context, options)
        advance()
        if options.as_paper:
            fleet = trace_as_paper(histories, listed, options)
        else:
            fleet = trace_fleet(histories, listed, options, learn)
        advance()
        tables = fleet_tables(fleet, options)
        advance()
    for warning in fleet_warnings(fleet, tables.get("trips"), learn):
        context.warn(warning)
    return tables


def world_atlas() -> Atlas:
    return Atlas(is_land, near_land, countries_at, town_near, water_distances={})


def _histories(context: Context, options: VoyageOptions) -> Groups[Histories]:
    """Those of the ships of the types asked for, with their particulars."""
    partitions = context.query("FROM position_files ORDER BY week, bucket")
    if not partitions["fixes"].sum():
        raise MissingInputError("The AIS files hold no position", "See the table `rejections`.")
    max_speed_kn = context.options(PositionOptions).max_speed_kn
    sent = context.query("FROM reported_particulars")
    register = context.query("FROM vessel_register ORDER BY ALL")
    groups = context.groups(_ship_groups(partitions, context.processes))
    histories = groups.map(trace_group, context.store, options, max_speed_kn)
    histories = histories.map(with_particulars, sent, register, options.ship_types)

    has_ships = histories.map(_has_ships).fetch()
    if not any(has_ships):
        types = ", ".join(sorted(set(sent["ship_type"].fillna("unknown"))))
        context.warn(f"no ship has one of the ship_types asked for; the AIS files hold {types}")
    return replace(
        histories, handles=[*compress(histories.handles, has_ships)] or histories.handles[:1]
    )


def _ship_groups(partitions: pd.DataFrame, processes: int) -> list[ShipGroup]:
    """One for each process, if each then has enough to do, and more if memory needs them.

    Much of the work is in pandas, so groups on the threads of one process slow each other down.
    """
    segments = int(partitions["spells"].sum())
    for_processes = min(processes, segments // FEWEST_SEGMENTS_PER_TASK)
    count = max(
        layout.bucket_count(segments, SEGMENTS_PER_TASK), layout.bucket_count(for_processes, 1)
    )
    held = list(map(layout.shards_of, partitions["bucket"], partitions["buckets"]))
    return [
        ShipGroup(shards, partitions["file"][[layout.overlap(shards, h) for h in held]].tolist())
        for shards in (layout.shards_of(group, count) for group in range(count))
    ]


def _has_ships(histories: Histories) -> bool:
    return not histories.ships.empty
