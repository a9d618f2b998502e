"""Times of acquisition as a spreadsheet saves them."""

import re
from collections.abc import Iterable

from detection import InputError

_SPELT = re.compile(
    r"(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?:,?\s+(\d{1,2})(:\d\d(?::\d\d)?)\s*([ap]m)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED = (
    re.compile(rf"(?P<day>\d\d?)[-. ]*{_MONTH}[- ]?(?P<year>\d{{4}})(?:[:, ]+|$)", re.I | re.A),
    re.compile(rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})(?:[, ]+|$)", re.I | re.A),
)


def is_day_first(cells: Iterable[str]) -> bool | None:
    """Of a column's dates such as 01/02/2025, where one of them shows it."""
    dates = [match for match in map(_SPELT.fullmatch, cells) if match and len(match[4]) == 4]
    day_first, month_first = (any(int(date[part]) > 12 for date in dates) for part in (1, 3))
    return day_first if day_first != month_first else None


def iso_time(cell: str, day_first: bool | None) -> str:
    """Anything that is not spelt like that comes back as it is."""
    match = _SPELT.fullmatch(_with_month_as_number(cell))
    if not match or 4 not in (len(match[1]), len(match[4])):
        return cell
    first, separator, second, last, hour, rest, half = match.groups()
    if len(first) == 4:
        year, month, day = first, second, last
    elif day_first or (day_first is None and (separator == "." or int(first) == int(second))):
        year, month, day = last, second, first
    elif day_first is False:
        year, month, day = last, first, second
    else:
        raise InputError(f"{cell} could give the day or the month first. Write it as 2025-03-01.")
    if hour and half:
        hour = str(int(hour) % 12 + 12 * (half.lower() == "pm"))
    return f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}{rest}" if hour else "")


def _with_month_as_number(cell: str) -> str:
    """For "1 Mar 2025", "01MAR2025:08:00" and "March 1, 2025"."""
    for pattern in _NAMED:
        if date := pattern.match(cell):
            month = _MONTHS.index(date["month"].casefold()) + 1
            return f"{date['year']}-{month}-{date['day']} {cell[date.end() :]}".strip()
    return cell
