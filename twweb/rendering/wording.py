"""How numbers and verdicts are written for people. No Django."""

from detection.measuring.catalog import CATALOG
from detection.result import Measurement

ABSENT = "–"
FINDINGS = {
    "within_limits": "Within limits",
    "outside_limits": "Outside limits",
    "needs_review": "Needs review",
}
STATUSES = {
    "low": "Low",
    "normal": "In range",
    "high": "High",
    "no_verdict": "No verdict",
    "not_measurable": "Not measurable",
}


def number_text(name: str, value: float | None, sign: str = "") -> str:
    """A value of the named measurement, without its unit. With `sign` "+", a rise shows it."""
    if value is None:
        return ABSENT
    decimals = CATALOG[name].decimals
    return f"{value:{sign if round(value, decimals) else ''}z.{decimals}f}".replace("-", "−")


def value_text(name: str, value: float | None, sign: str = "") -> str:
    if value is None:
        return ABSENT
    return f"{number_text(name, value, sign)} {CATALOG[name].unit}".strip()


def range_text(name: str, measurement: Measurement) -> str:
    low, high = number_text(name, measurement.low), number_text(name, measurement.high)
    if measurement.low is None:
        return "" if measurement.high is None else f"up to {high}"
    if measurement.high is None:
        return f"from {low}"
    return f"{low} to {high}" if measurement.low < 0 else f"{low}–{high}"


def formula_name(qtc_name: str) -> str:
    """Such as "Bazett" for "qtc_bazett"."""
    return qtc_name.removeprefix("qtc_").title()


def clock_text(time_s: float) -> str:
    """A time from the start of the recording, as h:mm:ss."""
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def duration_text(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{round(duration_s, 1):g} s"


def age_text(age_years: float) -> str:
    days = age_years * 365.25
    if age_years >= 2:
        return f"{int(age_years)} years"
    return f"{int(age_years * 12)} months" if days >= 61 else count_text(int(days), "day")


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
