"""A reader's changes to the automatic marks, and the check that each must pass."""

import math
from collections.abc import Mapping, Sequence

from detection.beats import MARKS
from detection.errors import InputError
from detection.measuring.corrections import (
    ConfirmTEnd,
    Correction,
    DismissEvent,
    ExcludeBeat,
    MoveMark,
    MoveMedianMark,
    apply_corrections,
    carried,
    column_of,
)
from detection.measuring.median_view import median_view
from detection.survey import Survey

MARK_LABELS = {
    "p_onset": "P onset",
    "p_peak": "P peak",
    "p_offset": "P end",
    "qrs_onset": "QRS onset",
    "r_peak": "R peak",
    "qrs_offset": "QRS end",
    "t_onset": "T onset",
    "t_peak": "T peak",
    "t_offset": "T end",
}
_REACH_S = 1.5  # no wave of a beat lies further from its R peak
_MAY_TOUCH = ({"p_offset", "qrs_onset"}, {"qrs_offset", "t_onset"})


def check_correction(
    survey: Survey, earlier_corrections: Sequence[Correction], correction: Correction
) -> None:
    """Raise InputError if the correction names nothing in the survey or disorders the marks."""
    if isinstance(correction, DismissEvent):
        return
    if isinstance(correction, ConfirmTEnd):
        view = median_view(survey, earlier_corrections)
        if view is None or view.marks_ms["t_offset"] is None:
            raise InputError("There is no T end to confirm. Mark it on the median beat first.")
        return
    if not isinstance(correction, ExcludeBeat) and correction.mark not in MARKS:
        raise InputError(f"There is no mark {correction.mark!r}. Use one of {', '.join(MARKS)}.")
    if isinstance(correction, MoveMedianMark):
        _check_median_move(survey, earlier_corrections, correction)
    elif (column := column_of(survey.beats, correction.beat)) is None:
        raise InputError(f"There is no beat {correction.beat}. Choose a beat on the trace.")
    elif isinstance(correction, MoveMark):
        _check_move(survey, earlier_corrections, correction, column)


def _check_move(survey: Survey, earlier: Sequence[Correction], move: MoveMark, column: int) -> None:
    if move.lead not in survey.leads:
        leads = ", ".join(survey.leads)
        raise InputError(f"The recording has no lead {move.lead!r}. Choose one of {leads}.")
    beats = carried(survey, apply_corrections(survey, earlier)).beats
    r_s = float(beats.time_s[column])
    before_s = beats.time_s[column - 1] if column else 0.0
    after_s = beats.time_s[column + 1] if column + 1 < len(beats) else survey.duration_s
    if not max(before_s, r_s - _REACH_S) <= move.time_s <= min(after_s, r_s + _REACH_S):
        raise InputError("That time lies outside the beat. Keep the mark near its own R peak.")
    marks_ms = beats.marks_ms[:, survey.leads.index(move.lead), column].tolist()
    _check_order(dict(zip(MARKS, marks_ms, strict=True)), move.mark, 1000 * (move.time_s - r_s))


def _check_median_move(survey: Survey, earlier: Sequence[Correction], move: MoveMedianMark) -> None:
    view = median_view(survey, earlier)
    if view is None:
        raise InputError("There is no median beat, as no beat is in use. Take a beat back in.")
    if move.mark == "r_peak":
        raise InputError("The median beat is aligned on its R peak. Move another mark.")
    if not view.times_ms[0] <= move.offset_ms <= view.times_ms[-1]:
        raise InputError("That time lies outside the median beat. Keep the mark on the trace.")
    _check_order(view.marks_ms, move.mark, round(move.offset_ms))


def _check_order(marks_ms: Mapping[str, float | None], moved: str, to_ms: float) -> None:
    for other, at_ms in marks_ms.items():
        if other == moved or at_ms is None or math.isnan(at_ms):
            continue
        follows = MARKS.index(moved) > MARKS.index(other)
        gap_ms = round(to_ms - at_ms if follows else at_ms - to_ms, 2)
        if gap_ms < 0 or (gap_ms == 0 and {moved, other} not in _MAY_TOUCH):
            raise InputError(
                f"The {MARK_LABELS[moved]} must come {'after' if follows else 'before'} the "
                f"{MARK_LABELS[other]}. Move the {MARK_LABELS[other]} first."
            )
