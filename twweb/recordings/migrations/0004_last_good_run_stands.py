"""Release 1.0's rows. twweb.patients.catching_up then works out priorities and alarms."""

from typing import Any

from django.db import migrations
from django.db.models import F, Q
from django.utils import timezone

from twweb.recordings.folding import fold_for_search, fold_identifier


def upgrade(apps: Any, _: Any) -> None:
    recordings = apps.get_model("recordings", "Recording").objects
    recordings.update(attempt=F("analysis"))
    for key in list(recordings.values_list("pk", flat=True)):
        _upgrade_recording(apps, recordings.get(pk=key))
    _join_spellings(apps)


def _upgrade_recording(apps: Any, recording: Any) -> None:
    runs = recording.analyses.order_by("created_at")
    shown = runs.filter(state="done").only("created_at").last()
    if shown:
        recording.analysis_id = shown.pk
        # Only a change of patient gave a revision to a run with no result.
        if runs.filter(created_at__gt=shown.created_at, revision__gt=0).exists():
            runs.filter(pk=shown.pk).update(revision=F("revision") + 1)
        # The signature of a run that was replaced must not come back with it.
        replaced = runs.exclude(pk=shown.pk).filter(signed_revision=F("revision"))
        replaced.update(revision=F("revision") + 1)
    if report := recording.reports.only("signed_at").order_by("version").last():
        recording.ever_signed = True
        saw_rise = recording.urgent_rise and not _others_changed(apps, recording, report.signed_at)
        recording.signed_context = {"saw_rise": saw_rise}
    largest = max(recording.files.values_list("size_bytes", "sha256"), default=(0, ""))
    recording.file_sha256, recording.folded_name = largest[1], fold_for_search(recording.name)
    recording.save()


def _others_changed(apps: Any, recording: Any, since: Any) -> bool:
    """Whether the rise may have come after the signature."""
    runs = apps.get_model("recordings", "Analysis").objects
    others = runs.filter(recording__patient=recording.patient_id).exclude(recording=recording)
    keys = [str(key) for key in others.values_list("recording_id", flat=True)]
    trail = apps.get_model("accounts", "AuditEvent").objects
    return bool(
        others.filter(Q(finished_at__gt=since) | Q(edits__at__gt=since)).exists()
        or trail.filter(action="changed", subject_id__in=keys, at__gt=since).exists()
    )


def _join_spellings(apps: Any) -> None:
    """mrn-77 and MRN-77 become one patient, by a merge that an admin can undo."""
    first: dict[tuple[Any, str], Any] = {}
    for patient in list(apps.get_model("recordings", "Patient").objects.order_by("identifier")):
        key = fold_identifier(patient.identifier)
        survivor = first.setdefault((patient.team_id, key), patient)
        if survivor is patient:
            patient.key = key
        else:
            patient.merged_into, patient.merged_at = survivor, timezone.now()
            patient.recordings.update(patient=survivor, filed_under=patient)
        patient.save()


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0003_reading_and_course"),
        ("reports", "0001_initial"),
        ("review", "0001_initial"),
    ]

    operations = [migrations.RunPython(upgrade)]
