"""Reading an AIS file: ``plan_file`` once, ``read_part`` for each part, then ``check_load``."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from draughtline.errors import InputError
from draughtline.ingest.ais import layouts
from draughtline.ingest.ais.batches import (
    IMPOSSIBLE_POSITION,
    NO_TIME,
    NO_VESSEL_ID,
    AisBatch,
    make_batch,
)
from draughtline.ingest.ais.blocks import TextFile
from draughtline.ingest.ais.chunks import Container, Span
from draughtline.ingest.ais.clock import time_warnings
from draughtline.ingest.ais.conventions import Conventions
from draughtline.ingest.ais.csv.reader import DelimitedFile
from draughtline.ingest.ais.derived import DerivedColumns
from draughtline.ingest.ais.detection import detect_conventions
from draughtline.ingest.ais.layouts import Layout
from draughtline.ingest.ais.matching import find_columns, has_raw_positions
from draughtline.ingest.containers import limits
from draughtline.ingest.containers.archives import Member, members
from draughtline.ingest.containers.formats import GRIDS, Format, Sniffed, sniff
from draughtline.ingest.containers.text import decode, find_encoding
from draughtline.ingest.options import SourceOptions
from draughtline.ingest.parsing.headers import (
    check_setting_names,
    match_headers,
    missing_header_warnings,
)
from draughtline.ingest.parsing.load_report import BAD_SENTENCE, LoadReport, check_unparseable

__all__ = ["AisBatch", "AisPlan", "Part", "check_load", "plan_file", "read_part"]

BATCH_BYTES = 56 * limits.MEGABYTE
"""As large as fits in memory that is reused, since a batch costs something for each ship."""

_DETECTION_BYTES = limits.MEGABYTE
_TOLERATED_BAD_SENTENCES = 10
_TOLERATED_OFF_GLOBE = 10
_FATAL_REASONS = {
    NO_TIME: (
        "have no time",
        "Log AIS with the time of reception. In a table, `columns` can name another observed_at.",
    ),
    NO_VESSEL_ID: ("have no vessel id", "Name the column of vessel_id in `columns`."),
    IMPOSSIBLE_POSITION: (
        "lie off the globe",
        "If lat and lon are swapped or not in degrees, set `columns` or `units`.",
    ),
    BAD_SENTENCE: ("are damaged sentences", "Check how the file was logged or copied."),
}


@dataclass(frozen=True)
class TablePlan:
    """How one file, or one entry of an archive, is read."""

    member: Member
    format: str
    container: DerivedColumns
    layout: Layout
    headers: Mapping[str, str]
    """The file's header for each of our columns that it has."""
    conventions: Conventions
    warnings: tuple[str, ...]
    inferred: Mapping[str, str]
    """For each column that no list of headers has, what it was told by."""


class Part(NamedTuple):
    """A piece of work that needs no other."""

    table: int
    span: Span


@dataclass(frozen=True)
class AisPlan:
    """All that is decided for a whole file. It is small, and pickles."""

    file: str
    tables: tuple[TablePlan, ...]
    parts: tuple[Part, ...]

    @property
    def has_speed(self) -> bool:
        return all("speed_kn" in t.headers for t in self.tables if "lat" in t.headers)


def plan_file(file: str, options: SourceOptions) -> AisPlan:
    """Settle the format, layout, units and date order of a file, and cut it into parts."""
    check_setting_names(options, layouts.NAMES)
    tables = tuple(table for member in members(file) for table in _plan_member(member, options))
    parts = (Part(n, span) for n, table in enumerate(tables) for span in table.container.spans())
    return AisPlan(file, tables, tuple(parts))


def read_part(plan: AisPlan, part: Part, batch_bytes: int | None = None) -> Iterator[AisBatch]:
    """The rows of one part, in batches of bounded size, on the calling thread alone."""
    table = plan.tables[part.table]
    for chunk in table.container.chunks(part.span, table.headers, batch_bytes or BATCH_BYTES):
        batch = make_batch(chunk, table.conventions)
        batch.report.warnings += table.warnings
        if len(plan.tables) > 1:  # lines run on through an archive's entries, and would mislead
            where = "/".join(table.member.entries) or f"table {part.table + 1}"
            batch.report.samples = [
                sample._replace(line=None, content=f"{where}: {sample.content}")
                for sample in batch.report.samples
            ]
        yield batch


def check_load(file: str, report: LoadReport, options: SourceOptions) -> None:
    """Refuse a file by the sum of its load reports, if too little of it could be made sense of."""
    check_unparseable(file, report, options)
    if report.rejected[BAD_SENTENCE] > _TOLERATED_BAD_SENTENCES:
        check_unparseable(file, report, options, BAD_SENTENCE)
    for reason, (fault, remedy) in _FATAL_REASONS.items():
        count = report.rejected[reason]
        is_unusable = count and not report.rows_kept and 2 * count > report.rows_read
        is_many = count > max(report.rows_kept / 3, _TOLERATED_OFF_GLOBE)
        is_swapped = reason == IMPOSSIBLE_POSITION and is_many
        if (is_unusable or is_swapped) and count > options.max_unparseable_share * report.rows_read:
            line = next((s.line for s in report.samples if s.reason == reason), None)
            raise InputError(file, f"{count:,} of {report.rows_read:,} rows {fault}", remedy, line)


def _plan_member(member: Member, options: SourceOptions) -> list[TablePlan]:
    sniffed = sniff(member)
    kind, tables = _open(member, sniffed, options)
    description = str(Sniffed(kind, sniffed.packing, b""))
    return [_plan_table(member, kind, description, stored, options) for stored in tables]


def _plan_table(
    member: Member, kind: Format, description: str, stored: Container, options: SourceOptions
) -> TablePlan:
    container = DerivedColumns(stored, member)
    reasons: Mapping[str, str] = {}
    warnings = list(getattr(stored, "warnings", ()))
    if kind is Format.NMEA:
        layout, headers = layouts.NMEA, dict(layouts.NMEA.columns)
        options = options.model_copy(update={"units": {}})  # those are for the tables beside it
    else:
        layout = layouts.recognise(container.headers)
        line = stored.header_line or None if isinstance(stored, DelimitedFile) else None
        found = find_columns(
            container, layout, options, nested=kind is Format.JSON, header_line=line
        )
        headers, reasons = found.headers, found.reasons
        container = replace(container, has_raw_positions=has_raw_positions(container, headers))
        warnings += missing_header_warnings([*container.headers, *headers.values()], options)
        warnings += found.warnings + time_warnings(container, headers)
    chunks = container.chunks((0, None), headers, _DETECTION_BYTES)
    conventions = detect_conventions(str(member), chunks, headers, layout, options)
    if not conventions.date_apart:
        headers.pop("observed_on", None)
    warnings += conventions.warnings
    return TablePlan(
        member, description, container, layout, headers, conventions, tuple(warnings), reasons
    )


def _open(
    member: Member, sniffed: Sniffed, options: SourceOptions
) -> tuple[Format, Sequence[Container]]:
    kind = sniffed.format
    if kind in GRIDS:
        cause = f"this is a {kind} grid, not AIS"
        raise InputError(str(member), cause, "Move it to data/weather or data/elevation.")
    if kind not in (Format.DELIMITED, Format.NMEA, Format.JSON):
        from draughtline.ingest.ais.columnar import DatabaseFile, ParquetFile, SmallFile

        if kind is Format.SQLITE:
            return kind, DatabaseFile.open_all(member, options)
        if kind is Format.PARQUET:
            return kind, [ParquetFile.open(member)]
        return kind, SmallFile.open_all(member, options)
    encoding = find_encoding(sniffed.head, str(member), options, lenient=kind is Format.NMEA)
    text = TextFile(member, encoding, bool(sniffed.packing))
    if kind is Format.JSON:
        return _open_json(text, sniffed.head, options)
    table = DelimitedFile.open(text, options)
    # A provider's table may keep each raw sentence beside the columns decoded from it.
    if kind is Format.DELIMITED or "lat" in match_headers(table.headers, layouts.COLUMNS, options):
        return Format.DELIMITED, [table]
    from draughtline.ingest.ais.nmea.reader import NmeaFile

    return kind, [NmeaFile(text)]


def _open_json(
    text: TextFile, head: bytes, options: SourceOptions
) -> tuple[Format, Sequence[Container]]:
    from draughtline.ingest.ais.json.reader import JsonFile
    from draughtline.ingest.ais.nmea.in_json import JsonSentences

    records, start = JsonFile.open(text, head), decode(head, text.encoding)
    sentences = JsonSentences.find(str(text.member), start, records.headers, options)
    if not (sentences and records.by_line):
        return Format.JSON, [records]
    from draughtline.ingest.ais.nmea.reader import NmeaFile

    return Format.NMEA, [NmeaFile(text, in_json=sentences)]
