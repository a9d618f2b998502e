"""Reads visits and nominal times, as people write them."""

import math
import re
from typing import NamedTuple

_NUMBER = r"\d*\.?\d+"
_HOURS_IN = {"d": 24, "h": 1, "m": 1 / 60, "s": 1 / 3600}
_AMOUNT = re.compile(
    rf"\s*({_NUMBER})\s*(?:(d)(?:ays?)?|(h)(?:ours?|rs?)?|(m)(?:in(?:ute)?s?)?|(s)(?:ecs?)?)?\.?"
)
_BASELINE = re.compile(r"\b(baseline|bl)\b")
_PRE_DOSE = re.compile(r"\b(pre|before)[-\s]?(dose|dosing|treatment)?\b")
_BEFORE = re.compile(f"{_BASELINE.pattern}|{_PRE_DOSE.pattern}")
_LATE = re.compile(r"follow|\bend\b|\b(eo[st]|fu|et)\b|final|discharge|terminat|unsched|post|after")
_FILLER = re.compile(r"(post|after)[-\s]?(dose|dosing)?\b|^(hour|h|pt)\s*(?=[-\d.])|[()+]")
_DAYS_IN = {"w": 7, "m": 30}
_CYCLE_DAYS = 1000  # only for the order
_LEAST_DOSING_INTERVAL_H = 6


class TimePoint(NamedTuple):
    visit: str
    hours: float | None  # after the dose

    def __str__(self) -> str:
        time = "" if self.hours is None else f"{round(self.hours, 2):zg} h".replace("-", "−")
        visit = f"Visit {self.visit}" if self.visit.isdecimal() else self.visit
        return ", ".join(filter(None, [visit, time]))

    @property
    def order(self) -> tuple[tuple[float, str], float]:
        return visit_order(self.visit), math.inf if self.hours is None else self.hours


def hours_of(nominal_time: str) -> float | None:
    """None for a blank. Raises ValueError for what it cannot read, or could read in two ways."""
    text = _plain(nominal_time)
    if not text:
        return None
    if re.search(r"[1-9]\d*,\d{3}", text):
        raise ValueError("a decimal, or thousands")
    text, says_before = _BEFORE.subn("", text.replace(",", "."))
    negative = text.strip().startswith("-")
    text = _FILLER.sub("", text.strip().removeprefix("-")).strip()
    if says_before and not text:
        return 0.0
    hours = round(_duration_h(text.removeprefix("-").strip()), 2)  # so that 20 min is 0.333 h
    negative = negative or text.startswith("-")
    if says_before and not negative and hours >= _LEAST_DOSING_INTERVAL_H:
        raise ValueError("before the first dose, or the next")  # "24 h (pre-dose)"
    return -hours if hours and (says_before or negative) else hours


def _duration_h(text: str) -> float:
    if clock := re.fullmatch(r"(\d+):([0-5]\d)(?::00)?\s*(?:h|hh?:mm)?", text):
        return int(clock[1]) + int(clock[2]) / 60
    amounts = list(_AMOUNT.finditer(text))
    if not text or "".join(amount[0] for amount in amounts) != text:
        raise ValueError("no time")
    units = [next(filter(None, amount.groups()[1:]), "") for amount in amounts]
    if units in ([""], ["h", ""]):  # 2, or 1h30
        units = ["h", "m"][: len(units)]
    if "" in units or len(set(units)) < len(units):
        raise ValueError("no time")
    return sum(float(a[1]) * _HOURS_IN[unit] for a, unit in zip(amounts, units, strict=True))


def study_day(visit: str) -> int | None:
    """Of a visit that names a day, a week or a month."""
    text = _plain(visit)
    if not (dated := re.search(r"(?<![a-z])(d|w|m)(?:ay|eek|k|onth)?\s*(-?\d{1,9})", text)):
        return None
    cycle = re.search(r"\bc(?:ycle)?\s*(\d{1,9})", text)
    cycles_before = max(0, int(cycle[1]) - 1) if cycle else 0
    return int(dated[2]) * _DAYS_IN.get(dated[1], 1) + cycles_before * _CYCLE_DAYS


def visit_order(visit: str) -> tuple[float, str]:
    """By its day, else by its number. One with neither comes last."""
    text = _plain(visit)
    if (day := study_day(visit)) is not None:
        return day, text
    is_date = re.search(r"\b\d\d?[-./]\d\d?[-./]\d\d", text)  # which may begin with its day
    if not is_date and (number := re.search(r"(?<!\w)-\d+|\d+", text)):
        return int(number[0]), text
    return (math.inf if text else -math.inf), text


def first_of(visits: set[str]) -> str | None:
    """None where their names do not tell, as with "Randomisation" and "Week 4"."""
    unnumbered = {visit for visit in visits if visit_order(visit)[0] == math.inf}
    early = visits - {visit for visit in unnumbered if _LATE.search(_plain(visit))} or visits
    return None if len(early) > 1 and early & unnumbered else min(early, key=visit_order)


def is_screening(visit: str) -> bool:
    return "screen" in _plain(visit)


def is_baseline_visit(visit: str) -> bool:
    """Such as "Baseline" or "Day -1"."""
    return bool(visit) and (bool(_BEFORE.search(_plain(visit))) or visit_order(visit)[0] < 0)


def troughs_among(visits: set[str]) -> set[str]:
    """Of one course: visits such as "Day 7 pre-dose" that follow an earlier day of dosing."""
    numbers = {visit: visit_order(visit)[0] for visit in visits}
    dosing = {
        v: n for v, n in numbers.items() if 0 < n < math.inf and not _BASELINE.search(_plain(v))
    }
    start = min(dosing.values(), default=0)
    return {visit for visit, n in dosing.items() if n > start and _PRE_DOSE.search(_plain(visit))}


def _plain(text: str) -> str:
    plain = re.sub("[−–]", "-", text.casefold()).replace("_", " ").strip()
    return re.sub(r"\b(post|after|from|since)[-\s]*(baseline|bl)\b", "post-dose", plain)
