"""Takes a reader's corrections from the run that is shown into the next one.

Marks stay on their samples, and beats are found again by their time, as runs number them apart.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import F

from detection import InputError, Result
from detection.measuring.correction_checks import MARK_LABELS, check_correction
from detection.measuring.corrections import (
    ConfirmTEnd,
    Correction,
    DismissEvent,
    ExcludeBeat,
    MoveMark,
    MoveMedianMark,
    column_of,
)
from detection.methods import find_method
from detection.options import Options
from detection.result import PRIORITIES
from detection.survey import Survey
from twweb.jobs.models import State
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.runs import Forecast
from twweb.recordings.traces import read_survey
from twweb.rendering.wording import clock_text
from twweb.review.corrections import corrections_after, standing_edits
from twweb.review.editing import corrected_json, describe, find_event, measure_corrected
from twweb.review.models import Edit

TIMELESS_OPTIONS = {"age", "sex", "unit", "base", "gain"}
SAME_BEAT_S = 0.1
SAME_EVENT_S = 1.0
SAME_QT_MS = 2


def foresee(shown: Analysis, options: Options, **_: Any) -> Forecast:
    if not (changed := _changed(shown, options)):
        return Forecast()
    reasons = {_subject(c): _lapse(c, changed) for c in corrections_after(standing_edits(shown))}
    return Forecast(
        kept=[subject for subject, reason in reasons.items() if not reason],
        lost=[f"{subject} ({reason})" for subject, reason in reasons.items() if reason],
    )


def _changed(shown: Analysis, options: Options) -> set[str]:
    """The options that can move the automatic marks. Naming what was in force changes nothing."""
    was, result = Options.parse(shown.options), shown.automatic_result
    names = {field.name for field in fields(Options)} - TIMELESS_OPTIONS
    changed = {name for name in names if getattr(was, name) != getattr(options, name)}
    if options.fs == result["fs"]:
        changed.discard("fs")
    if find_method(options.method).name == result["method"]:
        changed.discard("method")
    if "lead" in changed and (options.lead or "").casefold() != result["lead"].casefold():
        changed.add("median_lead")
    return changed


def _lapse(correction: Correction, changed: set[str]) -> str | None:
    """Why the correction cannot apply to a run with these changes."""
    if changed & {"variable", "layout", "speed"}:
        return "the file is read into another signal"
    match correction:
        case ConfirmTEnd() if changed:
            return "the T end is measured anew"
        case DismissEvent() if "fs" in changed:
            return "events are judged anew at another sampling rate"
        case MoveMark() | MoveMedianMark() if "lead_names" in changed:
            return "the leads have other names"
        case MoveMedianMark() if "median_lead" in changed:
            return "it was set for another choice of lead"
    return None


def _subject(correction: Correction) -> str:
    """Corrections with one subject replace each other."""
    match correction:
        case ConfirmTEnd():
            return "the confirmation of the T end"
        case DismissEvent(kind, start_s):
            return f"the verdict on the {kind.replace('_', ' ')} at {clock_text(start_s)}"
        case ExcludeBeat(beat):
            return f"the choice of whether beat {beat + 1} counts"
        case MoveMedianMark(mark):
            return f"the {MARK_LABELS[mark]} of the median beat"
        case MoveMark(beat, lead, mark):
            return f"the {MARK_LABELS[mark]} of beat {beat + 1} in {lead}"


def carry_over(analysis: Analysis, survey: Survey, **_: Any) -> None:
    """The shown run takes no edit while this one is under way, so none can be missed."""
    recording = Recording.objects.filter(attempt=analysis, analysis__state=State.DONE).first()
    if not recording or not (standing := standing_edits(recording.analysis)):
        return
    if corrections := corrections_after(standing):
        steps = list(zip(standing[-len(corrections) :], corrections, strict=True))
        _Carrier(recording.analysis, analysis, survey).carry(steps)


class _LapsedError(Exception):
    """Says why a correction does not apply."""


class _Carrier:
    def __init__(self, shown: Analysis, analysis: Analysis, survey: Survey) -> None:
        self.shown, self.analysis, self.survey = shown, analysis, survey
        self.changed = _changed(shown, Options.parse(analysis.options))
        self.stretch = shown.automatic_result["fs"] / survey.fs
        self.old_beats = read_survey(shown).beats
        self.columns, self.shift_ms = self._match_beats()
        self.lost: dict[str, str] = {}

    def _match_beats(self) -> tuple[list[int | None], float]:
        """Each old beat's new column, and how much later the new run puts the R peaks."""
        old_s, new_s = self.old_beats.time_s * self.stretch, self.survey.beats.time_s
        if not len(new_s):
            return [None] * len(old_s), 0
        nearest = np.searchsorted((new_s[1:] + new_s[:-1]) / 2, old_s)
        gaps_s = new_s[nearest] - old_s
        found = np.abs(gaps_s) <= SAME_BEAT_S
        columns = [int(column) if ok else None for column, ok in zip(nearest, found, strict=True)]
        return columns, 1000 * float(np.median(gaps_s[found])) if found.any() else 0

    def carry(self, steps: list[tuple[Edit, Correction]]) -> None:
        """Marks go first, as a verdict holds only if they give what the reader judged."""
        carried: dict[int, Correction] = {}

        def kept() -> list[int]:
            return [at for at in sorted(carried) if _subject(steps[at][1]) not in self.lost]

        for at, (_, old) in enumerate(steps):
            if isinstance(old, MoveMark | MoveMedianMark | ExcludeBeat):
                with self._noting_loss(old):
                    carried[at] = self._mark(old, list(carried.values()))
        marked = measure_corrected(self.analysis, self.survey, [carried[at] for at in kept()])
        for at, (_, old) in enumerate(steps):
            if isinstance(old, ConfirmTEnd | DismissEvent):
                with self._noting_loss(old):
                    carried[at] = self._verdict(old, marked)
        self._store([(*steps[at], carried[at]) for at in kept()])

    @contextmanager
    def _noting_loss(self, old: Correction) -> Iterator[None]:
        """Of several corrections with one subject, the last decides."""
        try:
            yield
            self.lost.pop(_subject(old), None)
        except _LapsedError as error:
            self.lost[_subject(old)] = str(error)

    def _mark(
        self, old: MoveMark | MoveMedianMark | ExcludeBeat, earlier: list[Correction]
    ) -> Correction:
        if reason := _lapse(old, self.changed):
            raise _LapsedError(reason)
        new: Correction
        if isinstance(old, MoveMedianMark):
            new = replace(old, offset_ms=old.offset_ms * self.stretch - self.shift_ms)
        elif isinstance(old, MoveMark):
            new = replace(old, beat=self._beat(old.beat), time_s=old.time_s * self.stretch)
        else:
            new = replace(old, beat=self._beat(old.beat))
        try:
            check_correction(self.survey, earlier, new)
        except InputError:
            raise _LapsedError("it does not fit the new marks") from None
        return new

    def _beat(self, number: int) -> int:
        old_column = column_of(self.old_beats, number)
        if old_column is None or (column := self.columns[old_column]) is None:
            raise _LapsedError("the new run finds no beat there")
        return int(self.survey.beats.number[column])

    def _verdict(self, old: ConfirmTEnd | DismissEvent, marked: Result) -> Correction:
        if reason := _lapse(old, self.changed):
            raise _LapsedError(reason)
        judged = self.shown.result
        if isinstance(old, ConfirmTEnd):
            was_ms, now_ms = (result.measurements["qt"].value for result in (judged, marked))
            if was_ms is None or now_ms is None or abs(was_ms - now_ms) > SAME_QT_MS:
                raise _LapsedError("the new run gives another QT")
            return old
        was, now = (find_event(result, old, SAME_EVENT_S) for result in (judged, marked))
        if not was or not now:
            raise _LapsedError("the new run finds no such event")
        if PRIORITIES.index(now.priority) < PRIORITIES.index(was.priority):
            raise _LapsedError("the event is graver in the new run")
        return replace(old, start_s=now.start_s)

    def _store(self, steps: list[tuple[Edit, Correction, Correction]]) -> None:
        analysis, corrections = self.analysis, [new for _, _, new in steps]
        edits = [
            Edit(
                analysis=analysis,
                revision=at + 1,
                user_id=edit.user_id,
                at=edit.at,
                action=edit.action,
                arguments=asdict(new),
                description=edit.description
                if new == old and not self.changed
                else describe(self.survey, corrections[:at], new),
                carried=True,
            )
            for at, (edit, old, new) in enumerate(steps)
        ]
        outcome = {
            "corrected_result": corrected_json(analysis, self.survey, corrections),
            "left_behind": [f"{subject} ({reason})" for subject, reason in self.lost.items()],
        }
        with transaction.atomic():
            analysis.lock_as_latest()
            if analysis.this_attempt().update(revision=F("revision") + len(edits), **outcome):
                analysis.edits.all().delete()  # of an attempt that broke off after this
                Edit.objects.bulk_create(edits)
