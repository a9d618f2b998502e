"""Dates as people write them. One whose day and month could be either way round is not read."""

import re
from datetime import datetime, timedelta

from detection.readers import facts

_MONTHS = (
    r"jan|jän|ene|gen",
    r"f[eé][bv]",
    r"m[aä]r|mrz|mrt|maa",
    r"a[pbv]r",
    r"ma[yijg]|mei",
    r"jun|juin|giu",
    r"jul|juil|lug",
    r"aug|ao[uû]|ago",
    r"se[pt]",
    r"o[ck]t|ott|out",
    r"nov",
    r"d[eé][cz]|dic",
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d]{{0,7}}\.?"
DATE = (
    r"(?<!\d)(?:\d{4}[-/.年] ?\d\d?[-/.月] ?\d\d?日?|\d\d?[-/.]\d\d?[-/.]\d{4}"
    rf"|\d\d?\.?[- ](?:de )?{_MONTH},?[- ](?:de )?\d{{4}}|{_MONTH} \d\d?,? \d{{4}})(?!\d)"
)
_CLOCK = re.compile(r"(\d\d?)[:.](\d\d)(?:[:.](\d\d))?(?:\s?([ap])\.?m\b)?", re.IGNORECASE)
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 to 2100


def written_moment(text: str | None) -> datetime | None:
    match = re.search(DATE, text or "", re.IGNORECASE)
    if not match or not (day := _day(match[0])):
        return None
    clock = _CLOCK.search(match.string, match.end())
    if not clock:
        return facts.moment_of(*day)
    hour = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else clock[1]
    return facts.moment_of(*day, hour, clock[2], clock[3] or 0)


def from_day_number(days: float | None) -> datetime | None:
    """A time as spreadsheets count it."""
    if not days or not SPREADSHEET_DAYS[0] < days < SPREADSHEET_DAYS[1]:
        return None
    return SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400))


def _day(text: str) -> tuple[int, int, int] | None:
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if len(numbers) == 2:
        months = (n for n, form in enumerate(_MONTHS, 1) if re.search(rf"(?i)\b(?:{form})", text))
        return numbers[1], next(months, 0), numbers[0]
    first, second, third = numbers
    if first > 31:
        return first, second, third
    if "." in text or first > 12 or first == second:
        return third, second, first
    return (third, first, second) if second > 12 else None
