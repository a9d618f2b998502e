"""One lead's marks and intervals, beat by beat."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.beats import MARKS
from detection.errors import InputError
from detection.measuring.corrections import Correction, apply_corrections, carried
from detection.measuring.marks import INTERVALS
from detection.measuring.qtc import FORMULAS, leading_formula
from detection.methods.details import Detail, Entry, decoded
from detection.survey import Exclusion, MatchedBeats, Survey

_REASONS = {
    Exclusion.NONE: "",
    Exclusion.ECTOPIC: "Ectopic beat",
    Exclusion.AFTER_ECTOPIC: "Follows an ectopic beat",
    Exclusion.ODD_SHAPE: "Unlike the other beats",
    Exclusion.NOISY: "Noisy",
    Exclusion.CUT_OFF: "Not recorded in full",
    Exclusion.BY_READER: "Left out by a reader",
}


@dataclass(frozen=True, eq=False)
class BeatTable:
    lead: str
    number: IntArray  # from 0, as corrections count them
    time_s: FloatArray  # of the beat's R; never NaN, even where this lead has no marks
    marks_s: dict[str, FloatArray]  # NaN where absent
    values: dict[str, FloatArray]  # the keys end in their unit
    excluded: list[str]  # why, or "" for a beat that is used
    corrected: BoolArray
    details: dict[Detail, list[Entry]]  # what else a published method gives; never corrected


def beat_table(
    survey: Survey,
    corrections: Iterable[Correction] = (),
    lead: str | None = None,
    age: float | None = None,
) -> BeatTable:
    """Works on a window of a survey too. The age picks the QTc formula."""
    lead = lead or survey.lead
    if lead not in survey.leads:
        leads = ", ".join(survey.leads)
        raise InputError(f"The recording has no lead {lead!r}. Choose one of {leads}.")
    row = survey.leads.index(lead)
    edited = carried(survey, apply_corrections(survey, corrections))
    beats = edited.beats
    marks_ms = dict(zip(MARKS, beats.marks_ms[:, row].astype(float), strict=True))
    values = _values(beats, row, marks_ms, survey.age if age is None else age)
    if not survey.calibrated:
        values["t_amplitude_mv"][:] = np.nan
    noisy = (beats.exclusion == Exclusion.NONE) & ~(beats.clean[row] & survey.usable[row])
    automatic_r_s = beats.time_s + survey.beats.mark("r_peak")[row] / 1000
    return BeatTable(
        lead=lead,
        number=beats.number,
        time_s=beats.time_s,
        marks_s={mark: beats.time_s + at_ms / 1000 for mark, at_ms in marks_ms.items()},
        values=values,
        excluded=[_REASONS[c] for c in np.where(noisy, Exclusion.NOISY, beats.exclusion).tolist()],
        corrected=edited.corrected,
        details=decoded(survey.method, beats.details[:, row], automatic_r_s),
    )


def _values(
    beats: MatchedBeats, row: int, marks_ms: dict[str, FloatArray], age: float | None
) -> dict[str, FloatArray]:
    ms = {name: marks_ms[end] - marks_ms[start] for name, (start, end) in INTERVALS.items()}
    rr_ms = beats.rr_ms.astype(float)
    tp_ms = beats.next_p_onset_ms[row] - marks_ms["t_offset"]
    return {
        "rr_ms": rr_ms,
        "heart_rate_bpm": 60_000 / rr_ms,
        "pr_ms": ms["pr"],
        "qrs_ms": ms["qrs"],
        "t_duration_ms": ms["t_duration"],
        "qt_ms": ms["qt"],
        "qtc_ms": np.asarray(FORMULAS[leading_formula(age)](ms["qt"], rr_ms)),
        "st_segment_ms": ms["st_segment"],
        "tp_segment_ms": np.maximum(tp_ms, 0),
        "tpeak_tend_ms": ms["tpeak_tend"],
        "t_amplitude_mv": beats.t_amplitude[row].astype(float),
        "t_end_confidence": beats.t_end_confidence[row].astype(float),
    }
