"""The store's own record of which AIS files it holds, and where their rows are.

With the files that it names, a catalogue stands in for the raw files, so its format depends on no
code. Each update ends by adding one, and the newest counts. Until then the store is as it was.
"""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from draughtline.credentials import redacted
from draughtline.errors import NewerFormatError
from draughtline.ingest.parsing.load_report import LoadReport, RejectedRow
from draughtline.pipeline.position_store.files import CATALOGUE_PREFIX, Store, catalogues_among
from draughtline.pipeline.position_store.layout import with_summaries

STORE_VERSION = 2
"""Of the catalogue, the partitions' columns and the tables of ships. Version 1 had no catalogue."""


@dataclass(frozen=True)
class LoadedFile:
    """All that parsing an AIS file gave, apart from its rows. Times are in microseconds."""

    name: str
    checksum: str
    file_id: int
    """Which its rows carry."""
    first_read_at: int
    """When this content was first read. Fixes dated after that were from the future."""
    span: tuple[int, int] | None
    """The times between which most of its rows lie."""
    rows_by_week: dict[int, int]
    load: LoadReport
    """Before cleaning."""
    particulars: str
    """The name of a table in the store."""
    destinations: str
    """Likewise: what each ``destination_key`` of its rows stands for."""

    def to_record(self) -> dict[str, Any]:
        load = {
            key: vars(self.load)[key] for key in ("rows_read", "rejected", "samples", "warnings")
        }
        return {**vars(self), "load": load}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "LoadedFile":
        load = LoadReport(**record["load"])
        load.rejected = Counter(load.rejected)
        load.samples = [RejectedRow(*sample) for sample in load.samples]
        weeks = {int(week): rows for week, rows in record["rows_by_week"].items()}
        span = record["span"] and tuple(record["span"])
        return cls(**{**record, "load": load, "rows_by_week": weeks, "span": span})


class StoredWeek(NamedTuple):
    """Partitions that together hold every row that these files have in one week."""

    week: int
    file_ids: list[int]
    partitions: list[str]
    """By bucket."""


@dataclass
class Catalogue:
    files: dict[str, LoadedFile] = field(default_factory=dict)
    """By name."""
    weeks: list[StoredWeek] = field(default_factory=list)
    forgotten: list[str] = field(default_factory=list)
    """Files that were dropped on purpose, and that a rollback must not bring back."""
    keeps_removed: bool = False
    reading_settings: str | None = None
    """A digest of the settings that files were last parsed with."""

    @property
    def names(self) -> list[str]:
        """The files in the store that it relies on."""
        tables = {name for f in self.files.values() for name in (f.particulars, f.destinations)}
        return [*sorted(tables), *with_summaries(p for w in self.weeks for p in w.partitions)]


def read_catalogue(store: Store, name: str, *, with_samples: bool = True) -> Catalogue:
    """The samples of rejected rows take most of the time."""
    record = json.loads(store.read(name))
    if (version := record.pop("version")) > STORE_VERSION:
        raise NewerFormatError(
            f"The store {store.location} has format version {version}, written by a newer "
            f"Draughtline; this one reads up to version {STORE_VERSION}",
            "Upgrade Draughtline.",
        )
    if not with_samples:
        for file in record["files"]:
            file["load"]["samples"] = []
    files = {file["name"]: LoadedFile.from_record(file) for file in record["files"]}
    weeks = [StoredWeek(**week) for week in record["weeks"]]
    return Catalogue(**{**record, "files": files, "weeks": weeks})


def add_catalogue(store: Store, catalogue: Catalogue, run_id: str) -> str:
    """Make it the newest, and return its name. All that it relies on must be written already."""
    record = {
        "version": STORE_VERSION,
        **vars(catalogue),
        "files": [file.to_record() for file in catalogue.files.values()],
        "weeks": [week._asdict() for week in catalogue.weeks],
    }
    earlier = catalogues_among(store.names())
    number = int(_parts_of(earlier[0])[0]) + 1 if earlier else 0  # a clock can go back
    content = redacted(json.dumps(record)).encode()
    return store.add(f"{CATALOGUE_PREFIX}{number:08}-{run_id}-", content, ".json")


def written_by(names: Iterable[str], run_ids: Iterable[str]) -> list[str]:
    """The catalogues that these runs wrote."""
    wanted = set(run_ids)
    return [name for name in catalogues_among(names) if _parts_of(name)[1] in wanted]


def _parts_of(name: str) -> list[str]:
    return name.removeprefix(CATALOGUE_PREFIX).split("-")
