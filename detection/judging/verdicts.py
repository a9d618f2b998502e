"""Set each number against its range, or say why that cannot be done."""

from dataclasses import replace

import numpy as np

from detection.judging.evidence import Evidence
from detection.judging.ranges import LEAD_II_RANGES, Range, default_ranges, st_range
from detection.measuring.catalog import AXES, CATALOG
from detection.measuring.qtc import FORMULAS, qtc_values
from detection.recording import is_child
from detection.result import Measurement
from detection.surveying.statistics import rounded, spread

QTC_NAMES = (*FORMULAS, "jtc", "qtc_adjusted")
T_END_NAMES = ("qt", *QTC_NAMES, "t_duration", "tpeak_tend", "tp_segment")
P_WAVE_NAMES = ("pr", "tp_segment", "pp", "p_amplitude", "p_duration", "r_p_ratio")
_T_WAVE_NAMES = (*T_END_NAMES, "qt_tangent", "st_segment", "j_tpeak", "t_amplitude")
_RATE_NAMES = ("heart_rate", "rr", *QTC_NAMES, "tp_segment", "pp")
_RHYTHM_NAMES = ("heart_rate", "rr", "sdnn", "rmssd")


def judge_all(evidence: Evidence) -> dict[str, Measurement]:
    return {name: judge(evidence, name) for name in CATALOG}


def judge(evidence: Evidence, name: str) -> Measurement:
    entry, limits = CATALOG[name], _range(evidence, name)
    value = (
        None
        if name == "qtc_adjusted" and not evidence.abnormal_qrs
        else evidence.values.overall[name]
    )
    measurement = Measurement(entry.label, value, entry.unit, None, None, "no_verdict")
    if limits:
        measurement = replace(
            measurement,
            low=limits.low,
            high=limits.high,
            informal=limits.informal,
            source=limits.source,
        )
    if value is None:
        return replace(measurement, status="not_measurable", reason=_why_absent(evidence, name))
    measurement = replace(_with_spread(measurement, evidence, name), bounds=_bounds(evidence, name))
    if limits is None:
        return replace(measurement, reason=_why_no_range(evidence, name))
    status = limits.judge(value)
    if reason := _why_withheld(evidence, name, status):
        return replace(measurement, reason=reason)
    return replace(measurement, status=status)


def _range(evidence: Evidence, name: str) -> Range | None:
    if name == "st_level" and not is_child(evidence.age):
        return st_range(evidence.survey.lead, evidence.age, evidence.sex)
    if name in LEAD_II_RANGES and evidence.survey.lead != "II":
        return None
    return evidence.ranges.get(name)


def _bounds(evidence: Evidence, name: str) -> tuple[float, float] | None:
    bounds_ms = evidence.certainty.bounds_ms
    if bounds_ms is None or name not in QTC_NAMES:
        return bounds_ms if name == "qt" else None
    rr_ms, qrs_ms = evidence.rhythm.rr_ms, evidence.reading.intervals_ms["qrs"]
    low_ms, high_ms = (qtc_values(qt_ms, rr_ms, qrs_ms, evidence.age)[name] for qt_ms in bounds_ms)
    return float(round(low_ms)), float(round(high_ms))


def _with_spread(measurement: Measurement, evidence: Evidence, name: str) -> Measurement:
    series = evidence.values.series.get("qt" if name in QTC_NAMES else name)
    if series is None or not (count := int(np.isfinite(series).sum())):
        return measurement
    deviation = float(spread(series)) if count > 1 else np.nan
    if name in FORMULAS:
        formula, rr_ms = FORMULAS[name], evidence.rhythm.rr_ms
        deviation = float(formula(deviation, rr_ms) - formula(0, rr_ms))
    elif name in QTC_NAMES:
        deviation = np.nan
    return replace(measurement, spread=rounded(deviation, 1), beats=count)


def _why_absent(evidence: Evidence, name: str) -> str:
    values = evidence.values.overall
    causes = (
        (not len(evidence.reading.beats), "No heartbeats were found."),
        (name in _RATE_NAMES and values["rr"] is None, "This needs two beats in a row."),
        (name in _RHYTHM_NAMES, "There are too few normal beats in a row."),
        (not evidence.reading.used.any(), "No beat is fit to measure."),
        (CATALOG[name].unit == "mV" and not evidence.survey.calibrated, "The scale is unknown."),
        (
            name == "qtc_adjusted" and not evidence.abnormal_qrs,
            "Given for a wide or paced QRS only.",
        ),
        (name in P_WAVE_NAMES and values["pr"] is None, "No P wave precedes the QRS."),
        (name in _T_WAVE_NAMES and values["qt"] is None, "The T wave is flat or was not found."),
        (CATALOG[name].group == AXES, "This needs two limb leads that show the wave."),
        (name == "qt_tangent", "No tangent of the T wave meets the baseline."),
    )
    absent = f"Lead {evidence.survey.lead} shows no such wave."
    return next((reason for applies, reason in causes if applies), absent)


def _why_no_range(evidence: Evidence, name: str) -> str:
    if name in FORMULAS:
        return f"The verdict rests on {CATALOG[evidence.formula].label}; limits differ by formula."
    if is_child(evidence.age) and (name == "st_level" or name in default_ranges(None, None)):
        return "There is no range for children."
    if name in LEAD_II_RANGES:
        return "The range holds for lead II only."
    return "There is no agreed range."


def _why_withheld(evidence: Evidence, name: str, status: str) -> str | None:
    if name == "st_level":
        return _why_st_withheld(evidence, status)
    if CATALOG[name].unit == "mV" and not evidence.known_scale:
        return "The amplitude scale is in doubt."
    if name == "pr" and evidence.rhythm.irregular:
        return "The rhythm is irregular, so the P waves may not all come from the sinus node."
    if name not in ("qt", evidence.formula):
        return None
    corrected = name == evidence.formula
    causes = (
        (evidence.survey.paced, "Pacing lengthens the QT. See JTc and the adjusted QTc."),
        (evidence.wide_qrs, "A wide QRS lengthens the QT. See JTc and the adjusted QTc."),
        (
            corrected and evidence.rhythm.irregular,
            "The rhythm is irregular, so this is an average.",
        ),
        (corrected and evidence.rhythm.changing, "The rate is changing, and the QT trails it."),
        # A QT that is long already stays long if its T wave ends later still.
        (evidence.doubt is not None and status != "high", "The T end is uncertain."),
    )
    return next((reason for applies, reason in causes if applies), None)


def _why_st_withheld(evidence: Evidence, status: str) -> str | None:
    if why := evidence.why_st_is_rough:
        return f"Only a large shift counts, as {why}."
    if status == "normal":
        return None
    shift = evidence.st_shifts["elevation" if status == "high" else "depression"]
    if evidence.survey.lead in shift.confirmed + shift.unchecked:
        return None
    if status == "high":
        return "No contiguous lead is elevated too."
    return "Depression counts when it is flat or downsloping in two contiguous leads."
