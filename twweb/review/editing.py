"""Takes one step of a reader's work: checks it, measures again and stores both."""

import math
from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from detection import InputError, Result
from detection.analysis import measure
from detection.measuring.beat_table import beat_table
from detection.measuring.correction_checks import MARK_LABELS, check_correction
from detection.measuring.corrections import (
    ConfirmTEnd,
    Correction,
    DismissEvent,
    ExcludeBeat,
    MoveMark,
    MoveMedianMark,
)
from detection.measuring.median_view import median_view
from detection.options import Options
from detection.result import Event
from detection.survey import Survey
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.jobs.models import State
from twweb.recordings.models import Analysis, Recording
from twweb.rendering.wording import clock_text
from twweb.review.corrections import corrections_after, standing_edits
from twweb.review.models import Edit

SAME_START_S = 0.01  # a page may round the start of an event


class StaleError(Exception):
    """The reader was looking at numbers that have since changed."""


def version_of(analysis: Analysis) -> str:
    """Changes with every edit and every new run. A page sends back the one that it shows."""
    return f"{analysis.pk}.{analysis.revision}"


def check_version(analysis: Analysis, version: str) -> None:
    if analysis.state != State.DONE or version != version_of(analysis):
        raise _stale(analysis)


def make_edit(
    user: User, analysis: Analysis, survey: Survey, action: str, correction: Correction | None
) -> None:
    """Raises InputError or StaleError, and then changes nothing."""
    standing = standing_edits(analysis)
    edit = Edit(analysis=analysis, revision=analysis.revision + 1, user=user, action=action)
    if correction:
        earlier = corrections_after(standing)
        if isinstance(correction, DismissEvent):
            correction = replace(correction, start_s=_start_as_shown(analysis.result, correction))
        if isinstance(correction, ConfirmTEnd | DismissEvent):
            correction = replace(correction, by=user.display_name)
        check_correction(survey, earlier, correction)
        edit.arguments = asdict(correction)
        edit.description = describe(survey, earlier, correction)
        standing.append(edit)
    elif action == Edit.Action.UNDO and standing:
        edit.description = f"Undid “{standing.pop().description}”"
    elif action == Edit.Action.RESET and corrections_after(standing):
        edit.description = "Went back to the automatic marks"
        standing.append(edit)
    else:
        raise InputError(f"There is no correction to {action}.")
    corrections = corrections_after(standing)
    if signed := _signed_as(analysis, corrections):
        _store(edit, signed.result if corrections else None, signed_revision=edit.revision)
    else:
        _store(edit, corrected_json(analysis, survey, corrections))


def _start_as_shown(result: Result, correction: DismissEvent) -> float:
    event = find_event(result, correction, SAME_START_S)
    if event is None:
        raise InputError("There is no such event. Reload to see the events as they are now.")
    if bool(event.dismissed_by) == correction.dismissed:
        raise InputError(f"That event is {'already' if correction.dismissed else 'not'} dismissed.")
    return event.start_s


def find_event(result: Result, dismissal: DismissEvent, within_s: float) -> Event | None:
    alike = (event for event in result.events if event.kind == dismissal.kind)
    event = min(alike, key=lambda event: abs(event.start_s - dismissal.start_s), default=None)
    return event if event and abs(event.start_s - dismissal.start_s) <= within_s else None


def _signed_as(analysis: Analysis, corrections: list[Correction]) -> Any:
    """The signed report that these corrections lead back to, if only edits were made since."""
    signed_at = analysis.signed_revision
    if signed_at is None:
        return None
    edits_since = analysis.edits.filter(revision__gt=signed_at).count()
    if edits_since != analysis.revision - signed_at:
        return None
    as_signed = corrections_after(standing_edits(analysis, signed_at))
    return analysis.reports.first() if corrections == as_signed else None


def measure_corrected(analysis: Analysis, survey: Survey, corrections: list[Correction]) -> Result:
    options = Options.parse(analysis.options)
    return measure(survey, options.age, options.sex, analysis.ranges, corrections)


def corrected_json(
    analysis: Analysis, survey: Survey, corrections: list[Correction]
) -> dict[str, Any] | None:
    return measure_corrected(analysis, survey, corrections).to_dict() if corrections else None


@transaction.atomic
def _store(edit: Edit, corrected: dict[str, Any] | None, **signature: int) -> None:
    analysis = edit.analysis
    if not analysis.update_as_seen(revision=edit.revision, corrected_result=corrected, **signature):
        raise _stale(analysis)
    edit.save()
    analysis.refresh_from_db(fields=["revision", "corrected_result", "signed_revision"])
    analysis.refresh_status("an ECG was corrected")
    audit.record(edit.user, "changed", analysis.recording, edit.description)


def _stale(analysis: Analysis) -> StaleError:
    recording = Recording.objects.get(pk=analysis.recording_id)
    if recording.attempt.pending:
        return StaleError(
            "This recording is being analysed again, so your change was not saved. "
            "Reload, and wait for the new run or keep this one."
        )
    last = analysis.edits.last() if recording.analysis_id == analysis.pk else None
    cause = f"changed by {last.user.display_name}" if last else "analysed again or changed"
    return StaleError(
        f"This recording was {cause} after you opened it, so your change was not saved. "
        "Reload to see it as it is now, then make your change again."
    )


def describe(survey: Survey, earlier: list[Correction], correction: Correction) -> str:
    match correction:
        case ConfirmTEnd():
            return "Confirmed the T end"
        case DismissEvent(kind, start_s, _, dismissed):
            event = f"{kind.replace('_', ' ')} at {clock_text(start_s)}"
            return f"{'Dismissed' if dismissed else 'Restored'} the event: {event}"
        case ExcludeBeat(beat, excluded):
            return f"{'Excluded' if excluded else 'Included'} beat {beat + 1}"
        case MoveMedianMark(mark, offset_ms):
            view = median_view(survey, earlier)
            was_ms = view.marks_ms[mark] if view else None
            shift_ms = math.nan if was_ms is None else offset_ms - was_ms
            return _describe_move(f"{MARK_LABELS[mark]} of the median beat", shift_ms)
        case MoveMark(beat, lead, mark, time_s):
            shift_ms = 1000 * (time_s - beat_table(survey, earlier, lead).marks_s[mark][beat])
            return _describe_move(f"{MARK_LABELS[mark]} of beat {beat + 1} in {lead}", shift_ms)


def _describe_move(mark: str, shift_ms: float) -> str:
    if math.isnan(shift_ms):
        return f"Placed the {mark}"
    return f"Moved the {mark} {abs(shift_ms):.0f} ms {'earlier' if shift_ms < 0 else 'later'}"
