"""How numbers and verdicts are written for people. No Django."""

from detection.measuring.catalog import CATALOG
from detection.result import Measurement, Result

ABSENT = "–"
BOUNDS_MEANING = "A careful reader's value lies within the bounds nine times in ten."
WHAT_IS_CORRECTED = (
    "A mark that a reader moved on the median beat holds for every lead and beat. One moved on "
    "single beats holds for those alone. Other marks, and each beat's T amplitude, are automatic."
)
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
    return f"{number_text(name, value, sign)} {CATALOG[name].unit}".strip().replace(" deg", "°")


def range_text(name: str, measurement: Measurement) -> str:
    low, high = number_text(name, measurement.low), number_text(name, measurement.high)
    if measurement.low is None:
        return "" if measurement.high is None else f"up to {high}"
    if measurement.high is None:
        return f"from {low}"
    return f"{low} to {high}" if measurement.low < 0 else f"{low}–{high}"


def bounds_text(name: str, measurement: Measurement) -> str:
    return "–".join(number_text(name, bound) for bound in measurement.bounds or ())


def device_qtc(result: Result) -> tuple[float, str | None] | None:
    """The file's own QTc and its formula, if it names one. Ours is preferred, as it compares."""
    named = sorted(name for name in result.device if name.startswith("qtc_"))
    for name in (result.summary.qtc, *named, "qtc"):
        if name in result.device:
            return result.device[name], None if name == "qtc" else formula_name(name)
    return None


def device_text(result: Result) -> str:
    """The recording machine's own QT and QTc; empty where the file has neither."""
    parts = [f"QT {value_text('qt', result.device['qt'])}"] if "qt" in result.device else []
    if found := device_qtc(result):
        parts.append(f"QTc {value_text('qt', found[0])} ({found[1] or 'formula unknown'})")
    return f"Device: {', '.join(parts)}." if parts else ""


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
