"""Parsing the AIS files whose rows the store lacks. A bad file holds up no other."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from draughtline.core.hashing import digest
from draughtline.core.tasks import TaskRunner
from draughtline.errors import InputError
from draughtline.ingest.ais.destinations import distinct_destinations
from draughtline.ingest.ais.reader import check_load, plan_file
from draughtline.ingest.options import SourceOptions
from draughtline.ingest.parsing.load_report import LoadReport
from draughtline.pipeline.position_store.catalogue import LoadedFile
from draughtline.pipeline.position_store.files import Store
from draughtline.pipeline.position_store.holdings import Holdings
from draughtline.pipeline.position_store.layout import file_id_of
from draughtline.pipeline.position_store.manifest import Manifest
from draughtline.pipeline.position_store.ships import add_particulars, add_table, latest_particulars
from draughtline.pipeline.position_store.spill import SpilledPart, SpillJob, spill_part

T = TypeVar("T")

_PARTS_MERGED_AT_ONCE = 8  # bounds the memory that one file's particulars take
_NOT_ABOUT_PARSING = {"paths", "keep_removed", "on_bad_file", "max_unparseable_share"}


class RawFile(NamedTuple):
    name: str
    """In the records."""
    path: str
    checksum: str


class Loaded(NamedTuple):
    files: dict[str, LoadedFile]
    """By name."""
    errors: dict[RawFile, InputError]


def reading_settings(options: SourceOptions) -> str:
    """A digest of the settings that decide which rows a file gives."""
    return digest(options.model_dump(exclude=_NOT_ABOUT_PARSING))


class Loader:
    def __init__(
        self,
        store: Store,
        manifest: Manifest,
        holdings: Holdings,
        options: SourceOptions,
        tasks: TaskRunner,
    ) -> None:
        self._store, self._manifest, self._holdings = store, manifest, holdings
        self._options, self._tasks = options, tasks

    def load(self, files: Sequence[RawFile], parser_hash: str, *, afresh: bool) -> Loaded:
        """A file is parsed if it, the parser or its settings changed, or else only ``afresh``."""
        parsing = digest(parser_hash, reading_settings(self._options))
        known = {} if afresh else {f.file_id: f for f in self._holdings.catalogue.files.values()}
        known |= self._manifest.files
        results: dict[RawFile, LoadedFile | InputError] = {}
        unparsed = {}
        for file in files:
            file_id = file_id_of(file.name, file.checksum, parsing)
            loaded = known.get(file_id)
            if loaded and loaded.name == file.name and self._holdings.has(loaded):
                refusal = _or_error(check_load, file.path, loaded.load, self._options)
                results[file] = refusal or loaded
            else:
                unparsed[file] = file_id
        results |= self._parse(unparsed)
        return Loaded(
            {file.name: got for file, got in results.items() if isinstance(got, LoadedFile)},
            {file: got for file, got in sorted(results.items()) if isinstance(got, InputError)},
        )

    def _parse(
        self, file_ids: Mapping[RawFile, int]
    ) -> Iterator[tuple[RawFile, LoadedFile | InputError]]:
        """Part by part. Each file is entered in the manifest as soon as it is done."""
        calls = [(plan_file, file.path, self._options) for file in file_ids]
        plans = self._tasks.map(_or_error, calls, "Recognising files")
        jobs, sync = {}, self._options.keep_removed
        for (file, file_id), plan in zip(file_ids.items(), plans, strict=True):
            if isinstance(plan, InputError):
                yield file, plan
            else:
                jobs[file] = SpillJob(plan, self._store, file_id, self._first_read_at(file), sync)
        parts = [(spill_part, job, n) for job in jobs.values() for n in range(len(job.plan.parts))]
        with closing(self._tasks.stream(_or_error, parts, "Reading AIS")) as results:
            for file, job in jobs.items():
                its_parts = islice(results, len(job.plan.parts))
                yield file, _or_error(self._enter, file, job, its_parts)

    def _first_read_at(self, file: RawFile) -> int:
        earlier = self._holdings.catalogue.files.get(file.name)
        is_same = earlier is not None and earlier.checksum == file.checksum
        return earlier.first_read_at if earlier and is_same else time.time_ns() // 1000

    def _enter(
        self, file: RawFile, job: SpillJob, parts: Iterable[SpilledPart | InputError]
    ) -> LoadedFile:
        load, blocks, particulars, destinations, errors = LoadReport(), [], [], [], []
        times: list[int] = []
        for part in parts:
            if isinstance(part, InputError):
                errors.append(part)  # its other parts must still be taken from the stream
                continue
            load.add(part.load)
            blocks += part.blocks
            times += part.span or ()
            particulars.append(part.particulars)
            destinations.append(part.destinations)
            if len(particulars) > _PARTS_MERGED_AT_ONCE:
                particulars = [latest_particulars(particulars)]
                destinations = [distinct_destinations(destinations)]
        if errors:
            raise errors[0]
        check_load(file.path, load, self._options)
        rows_by_week = dict.fromkeys(sorted(block.week for block in blocks), 0)
        for block in blocks:
            rows_by_week[block.week] += block.rows
        loaded = LoadedFile(
            name=file.name,
            checksum=file.checksum,
            file_id=job.file_id,
            first_read_at=job.first_read_at,
            span=(min(times), max(times)) if times else None,
            rows_by_week=rows_by_week,
            load=load,
            particulars=add_particulars(self._store, latest_particulars(particulars)),
            destinations=add_table(self._store, distinct_destinations(destinations)),
        )
        self._manifest.add_file(loaded, blocks)
        return loaded


def _or_error(function: Callable[..., T], *arguments: Any) -> T | InputError:
    try:
        return function(*arguments)
    except InputError as error:
        return error
