"""A reader's changes to the automatic marks. They are applied in order, never stored over them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from detection.arrays import BoolArray
from detection.beats import MARKS
from detection.survey import Exclusion, MatchedBeats, Survey


@dataclass(frozen=True)
class MoveMark:
    """Put one mark of one beat in one lead at `time_s` from the start of the recording."""

    beat: int
    lead: str
    mark: str
    time_s: float


@dataclass(frozen=True)
class MoveMedianMark:
    """Put a mark of the median beat at `offset_ms` from its R peak.

    This sets the mark for the whole recording: the intervals, every lead and its beats follow it.
    """

    mark: str
    offset_ms: float


@dataclass(frozen=True)
class ExcludeBeat:
    """Leave a beat out of the wave intervals, or take it back in."""

    beat: int
    excluded: bool = True


@dataclass(frozen=True)
class ConfirmTEnd:
    """A clinician vouches for the T end as it stands. Moving it afterwards ends that."""

    by: str


@dataclass(frozen=True)
class DismissEvent:
    """A reader finds the event of this kind and start false, or takes that back."""

    kind: str
    start_s: float
    by: str
    dismissed: bool = True


Correction = MoveMark | MoveMedianMark | ExcludeBeat | ConfirmTEnd | DismissEvent


@dataclass(frozen=True, eq=False)
class Edited:
    """A survey's beats with the reader's changes to single beats, and the moves on the median."""

    beats: MatchedBeats
    corrected: BoolArray  # by beat
    median_marks_ms: dict[str, float]
    # By mark, then by lead and beat: put there by hand, since and before its last median move.
    placed: dict[str, BoolArray]
    superseded: dict[str, BoolArray]


def apply_corrections(survey: Survey, corrections: Iterable[Correction]) -> Edited:
    """Corrections of beats that the survey does not hold are passed over."""
    corrections = list(corrections)
    beats = survey.beats
    if corrections:
        beats = replace(beats, **{name: array.copy() for name, array in beats.arrays().items()})
    edited = Edited(beats, np.zeros(len(beats), dtype=bool), {}, {}, {})
    for correction in corrections:
        if isinstance(correction, MoveMedianMark):
            mark = correction.mark
            edited.median_marks_ms[mark] = float(round(correction.offset_ms))
            if mark in edited.placed:
                edited.superseded[mark] = edited.placed.pop(mark) | edited.superseded.get(
                    mark, False
                )
        elif isinstance(correction, MoveMark):
            _move(edited, correction, survey.leads.index(correction.lead))
        elif isinstance(correction, ExcludeBeat):
            _exclude(edited, correction)
    return edited


def carried(survey: Survey, edited: Edited) -> Edited:
    """With each move on the median beat carried to the beats that it stands for, in every lead.

    They keep their distances from each other, so a QT that changes along the recording still does.
    """
    if not edited.median_marks_ms:
        return edited
    beats, unmoved_ms = edited.beats, edited.beats.mark("p_onset")
    marks_ms, nowhere = beats.marks_ms.copy(), np.zeros_like(beats.clean)
    alike = np.isfinite(beats.mark("r_peak")) & survey.beats.like_the_median
    for mark, to_ms in edited.median_marks_ms.items():
        place, follows = MARKS.index(mark), alike & ~edited.placed.get(mark, nowhere)
        moved_ms = marks_ms[place] + to_ms - survey.usual_marks_ms[place, :, None]
        unknown = np.isnan(moved_ms) & (mark == "t_offset")  # every beat has one, if not a P wave
        moved_ms[unknown | edited.superseded.get(mark, nowhere)] = to_ms
        marks_ms[place, follows] = moved_ms[follows]
        at_ms = np.where(follows, moved_ms, np.nan)
        np.copyto(marks_ms[:place], at_ms, "same_kind", where=marks_ms[:place] > at_ms)
        np.copyto(marks_ms[place:], at_ms, "same_kind", where=marks_ms[place:] < at_ms)
    next_p_onset_ms = beats.next_p_onset_ms.copy()
    next_p_onset_ms[:, :-1] += (marks_ms[MARKS.index("p_onset")] - unmoved_ms)[:, 1:]
    return replace(
        edited,
        beats=replace(beats, marks_ms=marks_ms, next_p_onset_ms=next_p_onset_ms),
        corrected=edited.corrected | alike.any(axis=0),
    )


def t_end_confirmed_by(corrections: Iterable[Correction]) -> str | None:
    name = None
    for correction in corrections:
        if isinstance(correction, ConfirmTEnd):
            name = correction.by
        elif isinstance(correction, MoveMark | MoveMedianMark) and correction.mark == "t_offset":
            name = None
    return name


def column_of(beats: MatchedBeats, number: int) -> int | None:
    """Where the beat with this number is in the arrays."""
    if len(beats) and int(beats.number[0]) <= number <= int(beats.number[-1]):
        return number - int(beats.number[0])
    return None


def _move(edited: Edited, move: MoveMark, row: int) -> None:
    beats = edited.beats
    before = column_of(beats, move.beat - 1)
    if move.mark == "p_onset" and before is not None:
        beats.next_p_onset_ms[row, before] = 1000 * (move.time_s - beats.time_s[before])
    if (column := column_of(beats, move.beat)) is not None:
        offset_ms = 1000 * (move.time_s - beats.time_s[column])
        beats.marks_ms[MARKS.index(move.mark), row, column] = offset_ms
        beats.clean[row, column] = edited.corrected[column] = True
        edited.placed.setdefault(move.mark, np.zeros_like(beats.clean))[row, column] = True
        if move.mark == "t_offset":
            beats.t_end_confidence[row, column] = 1


def _exclude(edited: Edited, change: ExcludeBeat) -> None:
    beats = edited.beats
    if (column := column_of(beats, change.beat)) is not None:
        beats.exclusion[column] = Exclusion.BY_READER if change.excluded else Exclusion.NONE
        edited.corrected[column] = True
        if not beats.clean[:, column].any():
            beats.clean[:, column] = np.isfinite(beats.mark("r_peak")[:, column])
