"""A broker's shorthand for laycans, rates and quantities."""

import calendar
import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_ENDINGS = "uary|ruary|ch|il|e|y|ust|t|tember|ober|ember"
_LAYCAN_WORD = re.compile(
    rf"({'|'.join(_MONTHS)})(?:{_MONTH_ENDINGS})?(?![a-z])|[12]h\b|\d+|[a-z]+"
)
_DAYS_THEN_MONTH = re.compile(r"(\d\d?)\.?-(\d\d?)[/.](0?[1-9]|1[0-2])(?:[/.](\d{4}|\d\d))?\.?")
_PART_OF_MONTH = {
    **dict.fromkeys(("early", "ely", "beg", "beginning"), (1, 10)),
    **dict.fromkeys(("mid", "middle"), (11, 20)),
    **dict.fromkeys(("end", "late"), (21, 31)),
    **dict.fromkeys(("1h", "fh"), (1, 15)),
    **dict.fromkeys(("2h", "sh"), (16, 31)),
}
_PROMPT = re.compile(r"\b(ppt|prompt|spot|asap)\b")
_PROMPT_DAYS = 3

_AMOUNT = r"(\d+(?:[.,']\d+| \d{3}(?!\d))*) ?(k|m|mn|mio|mill?(?:ion)?)?(?!\d|(?<=[km])[a-z])"
_BONUS = r"(?:g?bb|ballast bonus)\b"
_BONUSES = [re.compile(rf"{_AMOUNT} ?(?:usd )?{_BONUS}"), re.compile(rf"\b{_BONUS}\D*{_AMOUNT}")]
_NOT_DOLLARS = re.compile(
    r"[€£¥]|(?<![a-z])(euros?|eur|gbp|jpy|cny|rmb|ws|worldscale)(?![a-z])|^\D*[\d.,]+ ?%"
)
_UNITS = {
    unit: re.compile(rf"(?<![a-z])({words})(?![a-z])")
    for unit, words in {
        "voyage": "lump ?sum|l/?s|lsum|voyage",
        "tonne": "pmt|p?t|mt|ton(ne)?s?|fio[st]*",
        "day": "daily|day|p?d|pdpr|diem|hire|tct?",
    }.items()
}


class Rate(NamedTuple):
    usd: float | None
    unit: str | None
    ballast_bonus_usd: float | None


def read_laycan(text: str, fixed_on: date | None) -> tuple[date, date] | None:
    """The days of `12/15 Mar`, `28 Dec-3 Jan`, `Mar 12-15, 2019`, `end March` or `ppt`.

    A missing year is the one that puts the laycan nearest to the day of fixing.
    """
    text = text.lower().strip()
    if numeric := _DAYS_THEN_MONTH.fullmatch(text):
        first, last, month, year = numeric.groups("")
        text = f"{first} {last} {_MONTHS[int(month) - 1]} {year}"
    days, months, years = _laycan_parts(text)
    if not months:
        is_prompt = _PROMPT.search(text)
        return (fixed_on, fixed_on + timedelta(_PROMPT_DAYS)) if fixed_on and is_prompt else None
    days = days or [1, 31]
    spans = []
    for end_year in years[-1:] or (range(fixed_on.year - 1, fixed_on.year + 2) if fixed_on else ()):
        with suppress(ValueError):
            spans.append(_span(days[0], days[-1], months[0], months[-1], end_year))
    return min(spans, key=lambda span: abs(span[0] - (fixed_on or span[0])), default=None)


def read_rate(text: str, unit: str | None, decimal_mark: str) -> Rate:
    """`$12,500 daily + 250k bb`, `18.50 fio` or `1.2m lumpsum`. ``unit`` holds if none is written.

    Rates in other currencies, in Worldscale or as a share of an index give no amount.
    """
    text, bonus = text.lower(), None
    for pattern in _BONUSES:
        if bonus is None and (match := pattern.search(text)):
            bonus = _amount(match, is_large=True)
            text = text[: match.start()] + text[match.end() :]
    match = re.search(_AMOUNT, text)
    if not match or _NOT_DOLLARS.search(text):
        return Rate(None, None, bonus)
    unit = written_unit(text[match.end() :]) or written_unit(text) or unit
    is_large = unit != "tonne" if unit else decimal_mark not in match[1]
    return Rate(_amount(match, is_large), unit, bonus)


def written_unit(text: str) -> str | None:
    """`day`, `tonne` or `voyage`, whichever the text names first."""
    found = [
        (m.start(), unit) for unit, words in _UNITS.items() if (m := words.search(text.lower()))
    ]
    return min(found)[1] if found else None


def read_quantity(text: str) -> float | None:
    """The tonnes of `170,000/10`, `55k mt` or `70000 coal`."""
    amounts = (_amount(match, is_large=True) for match in re.finditer(_AMOUNT, text.lower()))
    return next((tonnes for tonnes in amounts if 500 <= tonnes <= 600_000), None)


def _amount(match: re.Match[str], is_large: bool) -> float:
    """Three digits after a lone mark are thousands in a large amount, else decimals."""
    digits, multiple = re.sub("[ ']", "", match[1]), match[2]
    grouped = re.fullmatch(r"\d{1,3}([.,])\d{3}(\1\d{3})*", digits)
    if grouped and (grouped[2] or (is_large and not multiple)):
        digits = digits.replace(grouped[1], "")
    *whole, decimals = re.split("[.,]", digits)
    number = float(f"{''.join(whole)}.{decimals}" if whole else decimals)
    return number * (1 if not multiple else 1e3 if multiple == "k" else 1e6)


def _laycan_parts(text: str) -> tuple[list[int], list[int], list[int]]:
    days: list[int] = []
    months: list[int] = []
    years: list[int] = []
    words = list(_LAYCAN_WORD.finditer(text))
    for place, word in enumerate(words):
        if word[1]:
            months.append(_MONTHS.index(word[1]) + 1)
        elif not word[0].isdigit():
            days += _PART_OF_MONTH.get(word[0], ())
        elif len(word[0]) == 4:
            years.append(int(word[0]))
        elif _is_year(words, place):
            years.append(2000 + int(word[0]))
        else:
            days.append(int(word[0]))
    return days, months, years


def _is_year(words: list[re.Match[str]], place: int) -> bool:
    """Whether a short number follows a date such as `12 Mar`, and is not the next date's day."""
    follows_a_date = place > 1 and words[place - 1][1] and not words[0][1]
    following = [word for word in words[place + 1 :] if word[1] or word[0].isdigit()]
    return bool(follows_a_date) and not (following and following[0][1])


def _span(first: int, last: int, first_month: int, last_month: int, year: int) -> tuple[date, date]:
    if first_month == last_month and first > last:  # 28/3 Mar begins in February
        first_month = (last_month - 2) % 12 + 1
    if last == 31:
        last = calendar.monthrange(year, last_month)[1]
    start = date(year - (first_month > last_month), first_month, first)
    return start, date(year, last_month, last)
