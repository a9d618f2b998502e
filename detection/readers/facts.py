"""What files say about the person and the device's findings. An unreadable value is left out."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta, timezone

from detection.limits import MAX_AGE_YEARS
from detection.recording import Patient

DAYS_PER_YEAR = 365.25
_YEARS_PER = {"y": 1.0, "m": 1 / 12, "w": 7 / DAYS_PER_YEAR, "d": 1 / DAYS_PER_YEAR}
_YEARS_PER["h"] = _YEARS_PER["d"] / 24
_SEXES = {
    **dict.fromkeys(("f", "female", "woman", "w", "weiblich"), "female"),
    **dict.fromkeys(("m", "male", "man", "männlich"), "male"),
}
_ISO_LIKE = re.compile(
    r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[T\s]*(\d\d?):?(\d\d)(?::?(\d\d))?)?(?!\d)"
)
_ZONE = re.compile(r"(?:Z|([-+])(0\d|1[0-4]):?([0-5]\d))$")
_PACED = re.compile(r"\bpaced\b|\belectronic\b.{0,30}\bpacemaker", re.IGNORECASE)
_MAX_TEXT = 128
# Devices write 0, -1, 29999 or the like for a figure that they could not measure.
_MAX_DEVICE_VALUE = 9000


def number(text: object) -> float | None:
    try:
        value = float(str(text).replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def age_years(amount: object, unit: str | None = None) -> float | None:
    """An age given in years, or in the months, weeks, days or hours that `unit` names."""
    value, years_per = number(amount), _YEARS_PER.get((unit or "y")[0].lower())
    if value is None or years_per is None:
        return None
    return value * years_per if 0 < value * years_per <= MAX_AGE_YEARS else None


def moment(text: str | None, *patterns: str) -> datetime | None:
    """A time in one of the `strptime` patterns, or one that starts with the year."""
    text = (text or "").strip()
    for pattern in patterns:
        try:
            return datetime.strptime(text, pattern)
        except ValueError:
            continue
    match = _ISO_LIKE.match(text)
    return moment_of(*match.groups("0")) if match else None


def zoned_moment(text: str, zone: str = "") -> datetime | None:
    """A time that starts with the year, in the zone that it ends with or else in `zone`."""
    found, offset = moment(text), _ZONE.search(text.strip("\0 ")[10:]) or _ZONE.search(zone)
    if not found or not offset or not 1 < found.year < 9999:
        return found
    minutes = int(offset[2] or 0) * 60 + int(offset[3] or 0)
    return found.replace(
        tzinfo=timezone(timedelta(minutes=-minutes if offset[1] == "-" else minutes))
    )


def moment_of(*parts: object) -> datetime | None:
    """A time from year, month and day, and perhaps hour, minute and second."""
    try:
        year, month, day, hour, minute, second = (int(str(p)) for p in (*parts, 0, 0, 0)[:6])
        return datetime(year, month, day, hour, minute, second)
    except (ValueError, OverflowError):
        return None


def patient(
    *,
    identifier: str | None = None,
    name: str | None = None,
    born: datetime | None = None,
    age: float | None = None,
    sex: str | None = None,
    acquired_at: datetime | None = None,
) -> Patient:
    if age is None and born and acquired_at:
        age = _age_on(acquired_at.date(), born.date())
    return Patient(
        identifier=_label(identifier),
        name=_label(name),
        birth_date=born.date() if born else None,
        age_years=age,
        sex=_SEXES.get((sex or "").strip().casefold()),
    )


def full_name(*parts: str | None) -> str:
    return " ".join(part for part in parts if part)


def device_figures(figures: Mapping[str, object]) -> dict[str, float]:
    values = {name: number(text) for name, text in figures.items()}
    return {name: value for name, value in values.items() if value and _was_measured(value)}


def mention_pacing(statements: Iterable[str]) -> bool:
    """Whether a device's findings say that a pacemaker drove any beats."""
    return any(_PACED.search(statement) for statement in statements)


def printable(text: str) -> str:
    """One short line, safe to store and show."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:_MAX_TEXT]).split())


def _was_measured(value: float) -> bool:
    return 0 < value < _MAX_DEVICE_VALUE


def _age_on(day: date, born: date) -> float | None:
    years = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    # An infant's limits change within weeks; everyone else gives their age in whole years.
    return age_years(years) if years >= 2 else age_years((day - born).days, "days")


def _label(text: str | None) -> str | None:
    label = printable(text or "")
    return label if any(character.isalnum() for character in label) else None
