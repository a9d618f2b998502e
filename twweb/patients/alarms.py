"""Keeps each recording's changes of QTc and its alarms true to the ECGs as they are now."""

import hashlib
import json
from collections import defaultdict
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from twweb.accounts.models import User
from twweb.patients.changes import Ecg
from twweb.patients.history import history_of
from twweb.patients.models import Acknowledgement, Alarm, Kind
from twweb.recordings.models import Patient, Recording


class _Due(NamedTuple):
    text: str
    sizes: dict[str, int]
    whose: str  # what was done for one patient says nothing of another

    @property
    def grounds(self) -> dict[str, int]:
        return self.sizes | {self.whose: 1}


def settle_recording(recording: Recording, cause: str = "", **_: Any) -> None:
    """Call it with the recording locked."""
    if recording.patient_id:
        settle_patient(recording.patient_id, cause)
    else:
        _settle(recording, None, list(recording.alarms.filter(ended_at=None)), cause)


@transaction.atomic
def settle_patient(patient_id: UUID, cause: str = "", **_: Any) -> None:
    """A change to one ECG can make or unmake a rise in any other."""
    # One at a time for a patient, so that two ECGs that finish together see each other.
    patient = Patient.objects.select_for_update(no_key=True).filter(pk=patient_id).first()
    if not patient:
        return
    # To wait for a locked recording could deadlock. Whoever is changing it comes here next,
    # and if they give up, the sweeper does.
    free = patient.recordings.select_for_update(no_key=True, skip_locked=True).in_bulk()
    ecgs = history_of(patient_id).ecgs
    live = defaultdict(list)
    for alarm in Alarm.objects.filter(recording__patient=patient_id, ended_at=None):
        live[alarm.recording_id].append(alarm)
    for ecg in ecgs:
        if recording := free.get(ecg.recording_id):
            _settle(recording, ecg, live[recording.pk], cause)
    unsettled = any(ecg.recording_id not in free for ecg in ecgs)
    if unsettled != patient.unsettled:
        Patient.objects.filter(pk=patient_id).update(unsettled=unsettled)


def _settle(recording: Recording, ecg: Ecg | None, live: list[Alarm], cause: str) -> None:
    columns = _columns(ecg)
    if any(getattr(recording, name) != value for name, value in columns.items()):
        summary_changes = columns["urgent_rise_text"] != recording.urgent_rise_text
        recording.store(**columns)
        if summary_changes:
            recording.copy_status()
    due = _due(recording, ecg)
    for alarm in live:
        if alarm.kind not in due:
            alarm.ended_at, alarm.ended_when = timezone.now(), cause or "the ECGs changed"
            alarm.save()
    by_kind = {alarm.kind: alarm for alarm in live}
    alarms = [_raise(recording, kind, due[kind], by_kind.get(kind)) for kind in due]
    if (alarmed := any(not alarm.acknowledgement_id for alarm in alarms)) != recording.alarmed:
        recording.store(alarmed=alarmed)


def _columns(ecg: Ecg | None) -> dict[str, Any]:
    baseline, previous = (ecg.from_baseline, ecg.from_previous) if ecg else (None, None)
    changes, rise = (ecg.changes, ecg.urgent_rise) if ecg else ([], None)
    return {
        "qtc_from_baseline_ms": baseline.ms if baseline else None,
        "qtc_from_previous_ms": previous.ms if previous else None,
        "qtc_order_known": all(change.order_known for change in (baseline, previous) if change),
        "qtc_differences": sorted({text for change in changes for text in change.differences}),
        "urgent_rise": rise is not None,
        "urgent_rise_ms": rise.ms if rise else None,
        "urgent_rise_text": rise.text if rise else "",
    }


def _due(recording: Recording, ecg: Ecg | None) -> dict[str, _Due]:
    due: dict[str, _Due] = {}
    if (facts := recording.facts) and facts["urgent_grounds"]:
        whose = f"for {recording.filed_under_id or recording.patient_id}"  # a merge keeps this
        due[Kind.FINDING] = _Due(facts["urgent_text"], facts["urgent_grounds"], whose)
    if ecg and (rise := ecg.urgent_rise):
        sizes = {
            "possible_ms": max(change.ms for change in ecg.changes),
            "certain_ms": rise.ms if rise.order_known else 0,
        }
        due[Kind.RISE] = _Due(rise.text, sizes, f"for {recording.patient_id}")
    return due


def _raise(recording: Recording, kind: str, due: _Due, alarm: Alarm | None) -> Alarm:
    if alarm and (alarm.text, alarm.grounds) == (due.text, due.grounds):
        return alarm
    alarm = alarm or Alarm(recording=recording, kind=kind)
    seen = [one for one in _acknowledgements(recording, kind, due) if due.whose in one.grounds]
    covering = next((one for one in reversed(seen) if one.covers(due.grounds)), None)
    if alarm.acknowledgement_id and not covering:
        alarm.raised_at, alarm.mailed_at = timezone.now(), None
    alarm.text, alarm.grounds = due.text, due.grounds
    alarm.acknowledgement, alarm.worsened = covering, bool(seen) and not covering
    alarm.save()
    return alarm


def _acknowledgements(recording: Recording, kind: str, due: _Due) -> QuerySet[Acknowledgement]:
    """Not those of an alarm that has ended: the next may have another cause.

    But the very same finding, as after an edit and its undo, has been seen.
    """
    ended = recording.alarms.filter(kind=kind, ended_at__gte=OuterRef("at"))
    same = Q(kind=Kind.FINDING, text=due.text)
    return recording.acknowledgements.filter(~Exists(ended) | same, kind=kind)


def alarms_token(recording: Recording) -> str:
    """Stands for what the patient's other ECGs add to the page. Blank where they add nothing."""
    shown = [recording.qtc_from_baseline_ms, recording.qtc_from_previous_ms]
    if shown == [None, None]:
        return ""
    shown_json = json.dumps([*shown, recording.qtc_order_known, recording.urgent_rise_text])
    return hashlib.sha256(shown_json.encode()).hexdigest()[:16]


def acknowledge_open_alarms(
    user: User, recording: Recording, note: str, at: datetime, kinds: tuple[str, ...] = tuple(Kind)
) -> None:
    """Call it with the recording locked, having made sure that the user saw them."""
    unseen = recording.alarms.filter(ended_at=None, acknowledgement=None)
    for alarm in unseen.filter(kind__in=kinds):
        alarm.worsened = False
        alarm.acknowledgement = Acknowledgement.objects.create(
            recording=recording,
            kind=alarm.kind,
            text=alarm.text,
            grounds=alarm.grounds,
            by=user,
            at=at,
            note=note,
        )
        alarm.save()
    recording.store(alarmed=unseen.exists())
