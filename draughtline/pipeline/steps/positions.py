"""AIS files to the Parquet store. Only new files are parsed, and only their weeks redone."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from draughtline.digests import digest
from draughtline.ingest.ais.reader import check_load, plan_file
from draughtline.ingest.loads import Load
from draughtline.ingest.options import SourceOptions
from draughtline.pipeline.context import Context, Tables
from draughtline.pipeline.logic import logic_digest
from draughtline.pipeline.store import cells, layout, spill
from draughtline.pipeline.store.files import Store
from draughtline.pipeline.store.ledger import BuiltWeek, Ledger, ParsedFile
from draughtline.pipeline.store.ships import latest, one_row_each
from draughtline.transform.voyages.motion import Records
from draughtline.transform.voyages.options import PositionOptions, VoyageOptions
from draughtline.transform.voyages.spells import SpellRules
from draughtline.transform.voyages.tracks import FIX
from draughtline.transform.voyages.week import latest_tails, spell_rules

ROWS_PER_CELL = 500_000
_PARTS_MERGED_AT_ONCE = 8
_REMEMBERED_WEEKS = 4  # a track silent for longer starts afresh


def build(context: Context) -> Tables:
    options = context.source_options("ais")
    logic = logic_digest(__name__)
    parsing = digest(logic, options.model_dump(exclude={"paths"}))
    files = {
        int(digest(context.shown(file), context.checksum(file), parsing)[1:], 16): file
        for file in sorted(context.files("ais"), key=context.shown)
    }
    store, ledger = context.store, Ledger(context.cache, logic)
    _parse(context, _unparsed(files, store, ledger), options, store, ledger)
    ships = ledger.ships(files)
    ids = sorted(pc.unique(ships["vessel_id"]).to_pylist())
    max_speed_kn = context.options(PositionOptions).max_speed_kn
    rules = spell_rules(context.options(VoyageOptions))
    weeks = _Weeks(store, ledger, np.array(ids, object), layout.ship_keys(ids), max_speed_kn, rules)
    built = weeks.build(context, list(files))
    ledger.keep_only(files, built)
    store.remove(name for name in store.names() if name.startswith("spill/"))
    _record_loads(context, files, ledger, built)
    context.rely_on(name for week in built.values() for name in week.names)
    listing = [
        (layout.monday_of(week), bucket, len(found.cells), *cell)
        for week, found in built.items()
        for bucket, cell in enumerate(found.cells)
    ]
    columns = ["week", "bucket", "buckets", "file", "fixes", "spells"]
    return {
        "position_files": pd.DataFrame(listing, columns=columns),
        "reported_particulars": one_row_each(ships),
    }


def _unparsed(files: dict[int, str], store: Store, ledger: Ledger) -> dict[int, str]:
    """The files with rows that are neither in a built week nor waiting in a spill."""
    held = store.names()
    ledger.weeks = {
        week: built for week, built in ledger.weeks.items() if held.issuperset(built.names)
    }
    stored = {(week, n) for week, built in ledger.weeks.items() for n in built.file_ids}
    return {
        n: file
        for n, file in files.items()
        if n not in ledger.files
        or not all((slab.week, n) in stored or slab.name in held for slab in ledger.files[n].slabs)
    }


def _parse(
    context: Context, files: dict[int, str], options: SourceOptions, store: Store, ledger: Ledger
) -> None:
    # All files are planned first, so that one that cannot be read stops the run at once.
    found = context.map(
        plan_file, [(file, options) for file in files.values()], "Recognising files"
    )
    plans = dict(zip(files, found, strict=True))
    calls = [(plan, part, store, n) for n, plan in plans.items() for part in range(len(plan.parts))]
    with closing(context.stream(spill.spill_part, calls, "Reading AIS")) as results:
        for n, plan in plans.items():
            parsed, ships = ParsedFile(Load(), []), []
            for part in islice(results, len(plan.parts)):
                parsed.load.add(part.load)
                parsed.slabs += part.slabs
                ships.append(part.ships)
                ships = [latest(ships)] if len(ships) > _PARTS_MERGED_AT_ONCE else ships
            check_load(files[n], parsed.load, options)
            ledger.add_file(n, parsed, latest(ships))


@dataclass(frozen=True)
class _Weeks:
    """Builds weeks in order, each from where the tracks stood at the end of those before."""

    store: Store
    ledger: Ledger
    ids: np.ndarray
    keys: np.ndarray
    max_speed_kn: float
    rules: SpellRules

    def build(self, context: Context, file_ids: list[int]) -> dict[int, BuiltWeek]:
        slabs: dict[int, dict[int, list[spill.Slab]]] = defaultdict(lambda: defaultdict(list))
        for n in file_ids:
            for slab in self.ledger.files[n].slabs:
                slabs[slab.week][n].append(slab)
        cleaning = digest(self.max_speed_kn, self.rules)
        built: dict[int, BuiltWeek] = {}
        with context.progress("Cleaning weeks", len(slabs)) as advance:
            for week in sorted(slabs):
                before = [w for w in range(week - _REMEMBERED_WEEKS, week) if w in built]
                wanted = digest(
                    cleaning, list(slabs[week]), [built[w].tails_digest for w in before]
                )
                if week not in self.ledger.weeks or self.ledger.weeks[week].digest != wanted:
                    tails = latest_tails([np.empty(0, FIX), *map(self.ledger.tails, before)])
                    self._build_week(context.map, week, wanted, slabs[week], tails)
                built[week] = self.ledger.weeks[week]
                advance()
        return built

    def _build_week(
        self,
        run: Callable[..., list[cells.Cell]],
        week: int,
        version: str,
        slabs: dict[int, list[spill.Slab]],
        tails: Records,
    ) -> None:
        old = self.ledger.weeks.get(week) or BuiltWeek("", [], [], [], "")
        new_slabs = [
            (source, slab)
            for source, n in enumerate(slabs)
            if n not in old.file_ids
            for slab in slabs[n]
        ]
        rows = sum(slab.rows for of_file in slabs.values() for slab in of_file)
        buckets, jobs = layout.bucket_count(rows, ROWS_PER_CELL), []
        for bucket in range(buckets):
            shards = layout.shards_of(bucket, buckets)
            ours = layout.within(shards, self.keys)
            earlier = [
                name
                for n, (name, _, _) in enumerate(old.cells)
                if layout.overlap(shards, layout.shards_of(n, len(old.cells)))
            ]
            job = cells.CellJob(
                store=self.store,
                name=f"week={layout.monday_of(week)}/{version}-{bucket}.parquet",
                shards=shards,
                file_ids=list(slabs),
                earlier_cells=earlier,
                slabs=new_slabs,
                ids=self.ids[ours].tolist(),
                keys=self.keys[ours],
                tails=tails[layout.within(shards, tails["ship"])],
                max_speed_kn=self.max_speed_kn,
                rules=self.rules,
            )
            jobs.append(job)
        done = run(cells.build_cell, [(job,) for job in jobs], None)
        listing = [
            (job.name, cell.fixes, cell.spells) for job, cell in zip(jobs, done, strict=True)
        ]
        rejected = [entry for cell in done for entry in cell.rejected]
        ends = latest_tails([cell.tails for cell in done])
        record = BuiltWeek(version, list(slabs), listing, rejected, digest(ends.tobytes()))
        self.ledger.add_week(week, record, ends)


def _record_loads(
    context: Context, files: dict[int, str], ledger: Ledger, built: dict[int, BuiltWeek]
) -> None:
    for week in built.values():
        for n, reason, count, examples in week.rejected:
            ledger.files[n].load.reject(reason, count, ((None, text) for text in examples))
    for n, file in files.items():
        context.record(file, ledger.files[n].load)
