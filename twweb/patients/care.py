"""What people add to a patient's course: acknowledgements, a baseline, drugs and potassium."""

import hashlib
import json
from collections.abc import Collection, Iterable
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from detection import InputError
from twweb.accounts import audit
from twweb.accounts.access import require_signer
from twweb.accounts.models import User
from twweb.patients.alarms import acknowledge_open_alarms, settle_patient
from twweb.patients.merging import family
from twweb.patients.models import Alarm, Note
from twweb.recordings.identity import forget_if_empty
from twweb.recordings.models import Patient, Recording


def as_seen(alarms: Iterable[Alarm]) -> str:
    """A page sends this back, so that nobody acknowledges an alarm that they have not seen."""
    shown = sorted((alarm.pk, alarm.text, sorted(alarm.grounds.items())) for alarm in alarms)
    return hashlib.sha256(json.dumps(shown).encode()).hexdigest()[:16]


@transaction.atomic
def acknowledge(user: User, recording: Recording, seen: str, note: str) -> None:
    require_signer(user)
    recording.refresh_status()
    if not (waiting := list(recording.alarms.filter(ended_at=None, acknowledgement=None))):
        raise InputError(
            "No alarm waits here any more: it has ended, or someone has acknowledged it."
        )
    if seen != as_seen(waiting):
        raise InputError("The alarm changed after you opened the page. Check what it says now.")
    acknowledge_open_alarms(user, recording, note, timezone.now())
    audit.record(user, "changed", recording, "acknowledged its alarm")


@transaction.atomic
def choose_baseline(user: User, patient: Patient, recording_ids: Collection[str]) -> None:
    """With none, the earliest ECG is the baseline again."""
    require_signer(user)
    measured = patient.recordings.exclude(qtc_ms=None).values_list("pk", flat=True)
    chosen = [key for key in measured if str(key) in recording_ids]
    if len(chosen) != len(set(recording_ids)):
        raise InputError("One of those ECGs has no QTc, or is no longer this patient's.")
    Recording.objects.filter(baseline_of=patient).update(baseline_of=None)
    patient.recordings.filter(pk__in=chosen).update(baseline_of=patient)
    Patient.objects.filter(pk=patient.pk).update(
        baseline_chosen_by=user if chosen else None,
        baseline_chosen_at=timezone.now() if chosen else None,
    )
    settle_patient(patient.pk, f"{user.display_name} chose another baseline")
    audit.record(user, "changed", patient, f"baseline: {len(chosen) or 'earliest'} of the ECGs")


def notes_of(patient: Patient) -> QuerySet[Note]:
    return Note.objects.filter(patient__in=family(patient)).select_related("noted_by")


@transaction.atomic
def add_note(user: User, patient: Patient, **fields: Any) -> None:
    """Sending the form twice notes one dose."""
    if not notes_of(patient).filter(**fields).exists():
        note = patient.notes.create(noted_by=user, **fields)
        audit.record(user, "changed", patient, f"added a {note.subject} note")


@transaction.atomic
def remove_note(user: User, patient: Patient, note_id: str) -> None:
    """A technician may remove only their own."""
    note = next((note for note in notes_of(patient) if str(note.pk) == note_id), None)
    if note is None:
        raise InputError("That note has been removed already.")
    if note.noted_by != user:
        require_signer(user)
    note.delete()
    audit.record(user, "changed", patient, f"removed a {note.subject} note")
    forget_if_empty(patient)
