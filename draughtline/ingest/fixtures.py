"""Brokers' fixture lists: who hired which ship, when, from where to where, and at what rate."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from draughtline.errors import InputError, SettingsError
from draughtline.ingest.fixture_terms import (
    Rate,
    read_laycan,
    read_quantity,
    read_rate,
    written_unit,
)
from draughtline.ingest.loads import UNPARSEABLE, Load, check_unparseable
from draughtline.ingest.numbers import shown_decimal_mark, text_cells
from draughtline.ingest.options import SourceOptions
from draughtline.ingest.table import MISSING_VALUE, Column, parse_times, read_table, reject_rows

_SYNONYMS = {
    "vessel_name": "vessel, ship, ship name, name, vsl",
    "imo": "imo number, imo no, vessel imo, lr no",
    "date": "fixture date, fixed on, date fixed, fixed, fix date, cp date, report date, reported",
    "laycan": "laycan dates, laydays, lay can, l/c, loading date, load date, dates",
    "laycan_start": "laycan from, lay from, laydays from, laycan begin, layday",
    "laycan_end": "laycan to, lay to, cancelling, canceling, cancelling date",
    "delivery": "dely, del, delivery port, delivery place, delivery area",
    "load": "load port, load place, load area, loading port, loading, origin, via, from",
    "discharge": "discharge port, discharge place, discharge area, disport, disch, destination, to",
    "redelivery": "redel, redely, redelivery port, redelivery place, redelivery area",
    "charterer": "charterers, chrtr, chtr, account",
    "cargo": "commodity, cargo type, product",
    "quantity": "qty, cargo size, cargo quantity, quantity t, tonnes, tons",
    "rate": "price, rate usd, fixture rate, freight rate, rate/hire, hire/freight",
    "day_rate": "hire, hire rate, daily hire, daily rate, rate per day, usd per day, usd/day",
    "tonne_rate": "rate per tonne, rate per ton, usd per tonne, usd/t, usd/mt, freight",
    "rate_unit": "unit, units, rate type, rate basis, basis",
}
COLUMNS = [Column(name, "text", synonyms.split(", ")) for name, synonyms in _SYNONYMS.items()]

_FULL_DATE = re.compile(
    r"(?<!\d)(?<!^\d-)(?<!^\d\d-)"  # but not the end of 12-15/03/2020
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.])\d\d?\2(\d{4}|\d\d))(?!\d)"
)
_LAYCAN_ENDS = ["laycan_start", "laycan_end"]
_IMO = r"(?<!\d)([1-9]\d{6})(?!\d)"
_NOT_REPORTED = r"(?i)rnr|n/?[ar]|tb[acn]|private|p&c|cnr|[-?]+"


def read_fixtures(file: str, options: SourceOptions) -> tuple[pd.DataFrame, Load]:
    """The broker's own columns of the ``fixtures`` table. A row needs a date or a laycan."""
    cells, load = read_table(file, COLUMNS, options)
    headers = cells.attrs["headers"]
    _require_one_of(file, headers, ("vessel_name", "imo"))
    _require_one_of(file, headers, ("date", "laycan", "laycan_start"))
    dates = _dates(cells, file, options)
    undated = dates.isna().all(axis=1)
    blank = cells[["date", "laycan", "laycan_start"]].isna().all(axis=1)
    reject_rows(cells, undated & blank, MISSING_VALUE, load)
    reject_rows(cells, undated & ~blank, UNPARSEABLE, load)
    check_unparseable(file, load, options)
    _warn_of_unread(cells["date"][~undated & dates["fixed_on"].isna()], "date", load)
    _warn_of_unread(cells["laycan"][~undated & dates["laycan_start"].isna()], "laycan", load)
    quantities = cells["quantity"].fillna(cells["cargo"])
    rows = cells[["vessel_name", "delivery", "redelivery", "charterer", "cargo"]].assign(
        imo=(cells["imo"].fillna("") + " " + cells["vessel_name"].fillna("")).str.extract(_IMO)[0],
        load_place=cells["load"],
        discharge_place=cells["discharge"],
        quantity_t=quantities.map(read_quantity, na_action="ignore").astype(float),
    )
    return pd.concat([rows, dates, _rates(cells, headers, options, load)], axis=1)[~undated], load


def _require_one_of(file: str, headers: dict[str, str], names: Sequence[str]) -> None:
    if not headers.keys() & set(names):
        remedy = f'Set `columns = {{ {names[0]} = "HEADER" }}` under [sources.fixtures].'
        raise InputError(file, f"there is no column for {' or '.join(names)}", remedy)


def _dates(cells: pd.DataFrame, file: str, options: SourceOptions) -> pd.DataFrame:
    """All full dates are parsed together, so that any of them can show whether the day is first."""
    in_full = [_full_dates(laycan) for laycan in cells["laycan"].fillna("")]
    ends = cells[_LAYCAN_ENDS].fillna(pd.DataFrame(in_full, cells.index, _LAYCAN_ENDS, dtype="str"))
    texts = pd.concat([cells["date"], ends["laycan_start"], ends["laycan_end"]])
    times = parse_times(texts, file, options)
    fixed_on, start, end = times.astype("datetime64[D]").reshape(3, -1)
    joined = cells["laycan_start"].str.cat(cells["laycan_end"], sep=" - ", na_rep="")
    shorthand = cells["laycan"].fillna(joined).tolist()
    for row in np.flatnonzero(np.isnat(start)):
        if span := read_laycan(shorthand[row], fixed_on[row].item()):
            start[row], end[row] = span
    days = {
        "fixed_on": fixed_on,
        "laycan_start": np.fmin(start, end),
        "laycan_end": np.fmax(start, end),
    }
    return pd.DataFrame(days, cells.index, dtype="datetime64[us]")


def _full_dates(laycan: str) -> tuple[str | None, str | None]:
    found = [match[0] for match in _FULL_DATE.finditer(laycan)]
    return (found[0], found[-1]) if found else (None, None)


def _rates(
    cells: pd.DataFrame, headers: dict[str, str], options: SourceOptions, load: Load
) -> pd.DataFrame:
    """The unit is the first of: the cell's, its row's, the setting's, the header's, its size's."""
    texts = cells["rate"].fillna(cells["day_rate"]).fillna(cells["tonne_rate"])
    column_units = np.select(
        [cells[name].notna() for name in ("rate", "day_rate", "tonne_rate")],
        [_rate_unit(headers, options), "day", written_unit(headers.get("tonne_rate", "")) or ""],
        "",
    )
    mark = options.decimal_mark or shown_decimal_mark(text_cells(texts)) or "."
    read = [
        read_rate(text, written_unit(row_unit) or column_unit or None, mark)
        for text, row_unit, column_unit in zip(
            texts.fillna(""), cells["rate_unit"].fillna(""), column_units.tolist(), strict=True
        )
    ]
    usd, unit, bonus = (column for _, column in pd.DataFrame(read, columns=Rate._fields).items())
    usd = usd.astype(float).where(lambda amount: amount > 0)
    by_size = pd.cut(usd, [0, 300, 1000, 200_000], labels=["tonne", "", "day"]).astype("str")
    if (unit.isna() & usd.notna()).any():
        load.warnings.append(
            "rates with no unit were taken as per tonne up to $300 and per day from $1,000 to "
            '$200,000; `units = { rate = "day" }` under [sources.fixtures] settles it'
        )
    _warn_of_unread(texts[usd.isna().to_numpy()], "rate in US dollars", load)
    rates = {
        "rate_usd": usd,
        "rate_unit": unit.astype("str").fillna(by_size.where(by_size != "")),
        "ballast_bonus_usd": bonus.astype(float),
    }
    return pd.DataFrame(rates).set_axis(cells.index)


def _rate_unit(headers: dict[str, str], options: SourceOptions) -> str:
    if "rate" not in options.units:
        header = headers.get("rate", "")
        return "" if "hire" in header.lower() else written_unit(header) or ""
    if unit := written_unit(options.units["rate"]):
        return unit
    cause = f"sources.fixtures.units: {options.units['rate']!r} is no unit of a rate"
    raise SettingsError(cause, "Choose from: day, tonne, voyage.")


def _warn_of_unread(texts: pd.Series, what: str, load: Load) -> None:
    texts = texts.dropna()
    texts = texts[~texts.str.fullmatch(_NOT_REPORTED)]
    if len(texts):
        load.warnings.append(
            f"{len(texts):,} cell(s) are no {what} and were left empty, such as "
            f"{texts.iloc[0][:60]!r} on line {texts.index[0]}"
        )
