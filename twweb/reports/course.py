"""Gathers what the PDF of a patient's course shows."""

from django.utils import timezone

from twweb.accounts.models import User
from twweb.patients.care import notes_of
from twweb.patients.changes import Change, Ecg, moment_text
from twweb.patients.history import History, history_of
from twweb.patients.models import Alarm
from twweb.recordings.access import listed_recordings
from twweb.recordings.models import Patient, Recording
from twweb.rendering.pdf.course import Course, Point, Remark, render_course


def print_course(user: User, patient: Patient) -> bytes:
    history, now = history_of(patient.pk), timezone.localtime()
    recordings = listed_recordings(user).in_bulk([ecg.recording_id for ecg in history.ecgs])
    born = [f"born {day}" for day in history.birth_dates]
    course = Course(
        title=f"QTc over time: patient {patient.identifier}",
        about=" · ".join([*history.names, *born, *history.sexes, f"ECGs: {len(history.ecgs)}"]),
        formula=history.latest.formula if history.latest else "",
        baseline=history.baseline_text,
        baseline_ms=history.baseline_ms,
        points=[
            _point(history, ecg, recordings[ecg.recording_id])
            for ecg in history.ecgs
            if ecg.recording_id in recordings
        ],
        remarks=[Remark(note.at, moment_text(note.at), str(note)) for note in notes_of(patient)],
        alarms=_alarms(history),
        warnings=[*history.mismatches, *history.cautions],
        printed=f"Printed {moment_text(now)} {now:%Z} by {user.display_name}.",
        paper=user.team.paper,
    )
    return render_course(course)


def _point(history: History, ecg: Ecg, recording: Recording) -> Point:
    latest = history.latest
    standing = {
        recording.priority_label or recording.attempt.get_state_display(): True,
        "in the baseline": ecg.in_baseline,
        "predates the checks": ecg.facts.get("predates_checks"),
        "signed" if recording.signed else "unconfirmed": recording.priority,
        "report outdated": recording.outdated,
        f"judged and compared by {ecg.formula} ({ecg.qtc_ms or 0:.0f} ms)": (
            latest and ecg.qtc_ms and ecg.formula != latest.formula
        ),
        f"unlike in {', '.join(recording.qtc_differences)}": recording.qtc_differences,
    }
    return Point(
        at=ecg.acquired_at,
        when=ecg.when,
        qtc_ms=latest.qtc_of(ecg) if latest and ecg.qtc_ms else None,
        from_baseline=_cell(ecg.from_baseline),
        from_previous=_cell(ecg.from_previous),
        standing=", ".join(text for text, holds in standing.items() if holds),
        urgent=ecg.urgent,
    )


def _cell(change: Change | None) -> str:
    if change is None:
        return "–"
    return str(change) if change.order_known else f"possibly {change}"


def _alarms(history: History) -> list[str]:
    """Those that wait come first, and then the latest."""
    numbers = {ecg.recording_id: number for number, ecg in enumerate(history.ecgs, 1)}
    live = Alarm.objects.filter(recording__in=numbers, ended_at=None)
    texts = []
    for alarm in sorted(
        live.select_related("acknowledgement__by"),
        key=lambda alarm: (bool(alarm.acknowledgement), -numbers[alarm.recording_id]),
    ):
        seen = alarm.acknowledgement
        state = (
            f"Acknowledged by {seen.by.display_name}, {moment_text(seen.at)}"
            if seen
            else "Not acknowledged"
        )
        texts.append(f"Urgent, ECG {numbers[alarm.recording_id]}: {alarm.text}. {state}.")
    return texts
