"""Reads visits and nominal times, as people write them."""

import math
import re
from typing import NamedTuple

_NUMBER = r"\d*\.?\d+"
_HOURS_IN = {"d": 24, "h": 1, "m": 1 / 60, "s": 1 / 3600}
_AMOUNT = re.compile(
    rf"\s*({_NUMBER})\s*(?:(d)(?:ays?)?|(h)(?:ours?|rs?)?|(m)(?:in(?:ute)?s?)?|(s)(?:ecs?)?)?\.?"
)
_BEFORE = re.compile(r"\b(baseline|bl)\b|\b(pre|before)[-\s]?(dose|dosing|treatment)?\b")
_FILLER = re.compile(r"(post|after)[-\s]?(dose|dosing)?\b|^(hour|h|pt)\s*(?=[-\d.])|[()+]")
_DAYS_IN = {"w": 7, "m": 30}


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
    return -hours if hours and (says_before or negative or text.startswith("-")) else hours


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


def visit_order(visit: str) -> tuple[float, str]:
    """By its number, in days where it names a week or a month. One with no number comes last."""
    text = _plain(visit)
    if dated := re.search(r"(?<![a-z])(d|w|m)(?:ay|eek|k|onth)?\s*(-?\d+)", text):
        return int(dated[2]) * _DAYS_IN.get(dated[1], 1), text
    if number := re.search(r"(?<!\w)-\d+|\d+", text):
        return int(number[0]), text
    return (math.inf if text else -math.inf), text


def is_screening(visit: str) -> bool:
    return "screen" in _plain(visit)


def is_baseline_visit(visit: str) -> bool:
    """Such as "Baseline" or "Day -1"."""
    return bool(visit) and (bool(_BEFORE.search(_plain(visit))) or visit_order(visit)[0] < 0)


def _plain(text: str) -> str:
    return re.sub("[−–]", "-", text.casefold()).replace("_", " ").strip()
