"""The numbers of a recording and of each of its leads, before any is judged."""

from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.measuring.axes import axes_of
from detection.measuring.catalog import AXES, CATALOG
from detection.measuring.marks import Reading, intervals_of
from detection.measuring.qtc import qtc_values
from detection.measuring.rhythm import Rhythm
from detection.measuring.t_shape import name_t_shape
from detection.measuring.tangent import Tangent
from detection.measuring.waves import wave_values
from detection.result import LeadResult
from detection.surveying.statistics import mean, median, rounded

_WHOLE_RECORDING = ("heart_rate", "rr", "qt_tangent", "qtc_adjusted", "pp", "sdnn", "rmssd")
LEAD_VALUES = tuple(
    name for name in CATALOG if name not in _WHOLE_RECORDING and CATALOG[name].group != AXES
)
_FEWEST_FOR_VARIABILITY = 3


@dataclass(frozen=True, eq=False)
class Values:
    """Rounded as they are shown, and None where there is nothing to measure."""

    overall: dict[str, float | None]
    by_lead: dict[str, LeadResult]
    series: dict[str, FloatArray]  # by beat, for the spread and the count
    # By lead, unrounded and in the signal's unit, so that they serve where the scale is unknown.
    st_levels: dict[str, tuple[float, float]]  # at J and 60 ms later
    t_heights: dict[str, float]


def gather_values(
    reading: Reading, rhythm: Rhythm, tangent: Tangent | None, age: float | None
) -> Values:
    survey = reading.survey
    waves = {
        lead: wave_values(trace, _marks_for_levels(reading, reading.marks_of(lead)))
        for lead, trace in reading.traces.items()
        if reading.used.any()
    }
    by_lead = {
        lead: _lead_result(reading, lead, waves.get(lead), rhythm.rr_ms, age)
        for lead in survey.leads
    }
    series = {**reading.by_beat_ms, **_rhythm_series(reading, rhythm)}
    values = _with_rate(reading.intervals_ms, rhythm.rr_ms, age) | {
        "heart_rate": rhythm.heart_rate_bpm,
        "rr": rhythm.rr_ms,
        "pp": float(mean(series["pp"])),
        **_variability(rhythm.normal_rr_ms),
        **axes_of(reading),
    }
    if tangent:
        values["qt_tangent"] = tangent.end_ms - reading.marks_ms["qrs_onset"]
    overall = dict.fromkeys(CATALOG) | by_lead[survey.lead].values | _shown(values, reading)
    st_levels = {lead: (wave["st_level"], wave["st_level_60"]) for lead, wave in waves.items()}
    t_heights = {lead: wave["t_amplitude"] for lead, wave in waves.items()}
    return Values(overall, by_lead, series, st_levels, t_heights)


def _lead_result(
    reading: Reading, lead: str, waves: dict[str, float] | None, rr_ms: float, age: float | None
) -> LeadResult:
    survey = reading.survey
    rating = survey.ratings[survey.leads.index(lead)]
    own_ms = reading.marks_of(lead)
    values, t_shape = _with_rate(intervals_of(own_ms), rr_ms, age), None
    if waves:
        trace, marks_ms = reading.traces[lead], _marks_for_levels(reading, own_ms)
        values |= waves
        t_shape = name_t_shape(lead, trace, marks_ms, survey.trusted_scale)
    shown = dict.fromkeys(LEAD_VALUES) | _shown(values, reading)
    by_name = {name: shown[name] for name in LEAD_VALUES}
    return LeadResult(rating.usable, rating.reason, rating.quality, t_shape, by_name)


def _marks_for_levels(reading: Reading, own_ms: dict[str, float]) -> dict[str, float]:
    """The lead's own marks, with a reader's laid over them.

    The ST level is read once the QRS is over both in this lead and in the recording.
    """
    if np.isnan(own_ms["qrs_onset"]):
        return reading.marks_ms
    j_ms = float(np.fmax(own_ms["qrs_offset"], reading.marks_ms["qrs_offset"]))
    marks_ms = own_ms | {"qrs_offset": j_ms} | reading.set_by_reader_ms
    if np.isfinite(marks_ms["t_offset"]) and np.isnan(marks_ms["t_onset"]):
        marks_ms["t_onset"] = (marks_ms["qrs_offset"] * 2 + marks_ms["t_offset"]) / 3
    return marks_ms


def _with_rate(intervals_ms: dict[str, float], rr_ms: float, age: float | None) -> dict[str, float]:
    qt_ms = intervals_ms["qt"]
    tp_ms = float(np.maximum(np.round(rr_ms) - qt_ms - intervals_ms["pr"], 0))
    return intervals_ms | qtc_values(qt_ms, rr_ms, intervals_ms["qrs"], age) | {"tp_segment": tp_ms}


def _rhythm_series(reading: Reading, rhythm: Rhythm) -> dict[str, FloatArray]:
    by_beat_ms = reading.by_beat_ms
    beats, rows = reading.beats, reading.evidence > 0
    p_to_p_ms = np.where(reading.counted, beats.next_p_onset_ms - beats.mark("p_onset"), np.nan)
    # Both series run from a beat to the next, which must be a normal one.
    valid = np.isfinite(np.roll(rhythm.normal_rr_ms, -1)) & reading.has_p_waves
    pp_ms = np.where(valid, median(p_to_p_ms[rows], axis=0), np.nan)
    return {
        "heart_rate": 60_000 / beats.rr_ms,
        "rr": rhythm.rr_by_beat_ms,
        "pp": pp_ms,
        "tp_segment": pp_ms - by_beat_ms["pr"] - by_beat_ms["qt"],
    }


def _variability(normal_rr_ms: FloatArray) -> dict[str, float]:
    valid_ms = normal_rr_ms[np.isfinite(normal_rr_ms)]
    if len(valid_ms) < _FEWEST_FOR_VARIABILITY:
        return {}
    rmssd_ms = np.sqrt(mean(np.diff(normal_rr_ms) ** 2))
    return {"sdnn": float(valid_ms.std(ddof=1)), "rmssd": float(rmssd_ms)}


def _shown(values: dict[str, float], reading: Reading) -> dict[str, float | None]:
    return {
        name: rounded(value, CATALOG[name].decimals)
        for name, value in values.items()
        if reading.survey.calibrated or CATALOG[name].unit != "mV"
    }
