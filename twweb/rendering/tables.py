"""The summary table, and CSV text that is safe to open in a spreadsheet. No Django."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from functools import cache, partial

from detection import Result
from detection.judging.priority import text_of
from detection.measuring.catalog import CATALOG
from twweb.rendering.findings import BEAT_KINDS, EVENT_KINDS, OUTCOMES, events_were_sought
from twweb.rendering.wording import device_qtc

Cell = str | float | bool | None
Column = Callable[[Result], Cell]

_OUTCOME_COLUMNS: dict[str, Column] = {
    "finding": lambda result: result.summary.finding,
    "urgent": lambda result: result.summary.urgent,
    "summary": lambda result: result.summary.text,
    "qtc_formula": lambda result: result.summary.qtc.removeprefix("qtc_"),
    "qtc_ms": lambda result: result.qtc.value,
    "lead": lambda result: result.lead,
    "method": lambda result: result.method,
    "version": lambda result: result.version,
    "duration_s": lambda result: result.duration_s,
    "beat_count": lambda result: result.beat_count,
    "age_years": lambda result: result.age,
    "sex": lambda result: result.sex,
    "corrected": lambda result: result.corrected,
    "synthetic": lambda result: result.synthetic,
    "warnings": lambda result: " ".join(dict.fromkeys(w.code for w in result.warnings)),
    "device_qt_ms": lambda result: result.device.get("qt"),
}
# Programs may read release 1.0's columns by their place, so newer ones come after these.
_FIRST_MEASUREMENTS = (
    "heart_rate rr pr qrs qt qtc_fridericia qtc_bazett qtc_framingham qtc_hodges qt_tangent jtc "
    "qtc_adjusted st_level st_level_60 st_segment t_amplitude t_duration j_tpeak tpeak_tend "
    "tp_segment p_amplitude p_duration q_amplitude q_duration r_amplitude r_duration s_amplitude "
    "s_duration r_p_ratio pp sdnn rmssd"
)
_BOUNDED = ("qt", "qtc", "qtc_fridericia", "qtc_bazett", "qtc_framingham", "qtc_hodges")
# Where a spreadsheet would start a formula. Many locales also start a new cell at a semicolon.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[-=+@－＝＋＠])|^(?=[\t\r\n])")


def summary_header() -> list[str]:
    return ["file", "patient", "state", "error", *_columns()]


def summary_row(
    name: str, state: str, result: Result | None, error: str = "", patient: str = ""
) -> list[Cell]:
    cells = (cell_of(result) if result else None for cell_of in _columns().values())
    return [name, patient, state, error, *cells]


@cache
def _columns() -> dict[str, Column]:
    first = _FIRST_MEASUREMENTS.split()
    return {
        **_OUTCOME_COLUMNS,
        **_measurement_columns(first),
        "priority": lambda result: result.summary.priority,
        "priority_reason": _priority_reason,
        "predates_checks": lambda result: result.predates_checks,
        **{f"checks_{outcome}": partial(_checks, outcome) for outcome in OUTCOMES},
        **{f"{kind}_events": partial(_event_count, kind) for kind in EVENT_KINDS},
        "dismissed_events": _dismissed_count,
        **{f"{kind}_beats": partial(_beat_count, kind) for kind in BEAT_KINDS},
        **{
            f"{name}_{side}_bound_ms": partial(_bound, name, index)
            for name in _BOUNDED
            for index, side in enumerate(("low", "high"))
        },
        "t_end_confirmed_by": lambda result: result.t_end_confirmed_by,
        "device_qtc_ms": lambda result: found[0] if (found := device_qtc(result)) else None,
        "device_qtc_formula": _device_formula,
        **_measurement_columns([name for name in CATALOG if name not in first]),
    }


def _measurement_columns(names: list[str]) -> dict[str, Column]:
    units = {name: CATALOG[name].unit.lower() for name in names}
    return {f"{name}_{unit}".rstrip("_"): partial(_value, name) for name, unit in units.items()}


def _value(name: str, result: Result) -> Cell:
    measurement = result.measurements.get(name)  # a stored result may lack newer ones
    return measurement.value if measurement else None


def _bound(name: str, index: int, result: Result) -> Cell:
    bounds = (result.qtc if name == "qtc" else result.measurements[name]).bounds
    return bounds[index] if bounds else None


def _priority_reason(result: Result) -> Cell:
    summary = result.summary
    return text_of([line for line in summary.lines if line.priority == summary.priority])


def _checks(outcome: str, result: Result) -> Cell:
    return " ".join(check.name for check in result.checks if check.outcome == outcome)


def _event_count(kind: str, result: Result) -> Cell:
    """Empty, not 0, where none were looked for."""
    count = sum(event.kind == kind and not event.dismissed_by for event in result.events)
    return count if events_were_sought(result) else None


def _dismissed_count(result: Result) -> Cell:
    count = sum(bool(event.dismissed_by) for event in result.events)
    return count if events_were_sought(result) else None


def _beat_count(kind: str, result: Result) -> Cell:
    return result.beat_counts.get(kind)


def _device_formula(result: Result) -> Cell:
    return (found[1] or "unknown").lower() if (found := device_qtc(result)) else None


def csv_text(rows: Iterable[Iterable[Cell]]) -> str:
    """Text that would be a formula gets an apostrophe in front. Numbers stay numbers."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell
