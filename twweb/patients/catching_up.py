"""Works out the alarms that are still to do, after an upgrade or a clash over a locked row."""

from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from twweb.jobs.models import State
from twweb.patients.alarms import acknowledge_open_alarms, settle_patient, settle_recording
from twweb.patients.merging import hand_over
from twweb.patients.models import Kind
from twweb.recordings.models import Patient, Recording

# Left in `signed_context` by the migration: whether the signer is known to have seen a rise.
SAW_RISE = "saw_rise"


def catch_up_if_migrated(**_: Any) -> None:
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        catch_up()


def catch_up() -> None:
    """Each step is saved by itself, so that an interrupted upgrade goes on where it stopped."""
    recordings = Recording.objects.only("pk")
    for recording in list(recordings.filter(facts__isnull=True, analysis__state=State.DONE)):
        _copy_status(recording)
    # A run can file its recording under a patient in the moment that they are merged away.
    for alias in Patient.objects.filter(merged_into__isnull=False, recordings__isnull=False):
        with transaction.atomic():
            hand_over(alias, alias.survivor)
            settle_patient(alias.survivor.pk)
    for key in list(Patient.objects.filter(unsettled=True).values_list("pk", flat=True)):
        settle_patient(key)
    for recording in list(recordings.filter(signed_context__has_key=SAW_RISE)):
        _honour_signature(recording)


@transaction.atomic
def _copy_status(recording: Recording) -> None:
    recording = recording.locked()
    recording.copy_status()
    if recording.patient_id:
        Patient.objects.filter(pk=recording.patient_id).update(unsettled=True)
    else:
        settle_recording(recording)


@transaction.atomic
def _honour_signature(recording: Recording) -> None:
    """A signature from release 1.0 covers the alarms that its page showed, and no others."""
    recording = recording.locked()
    if (saw_rise := recording.signed_context.get(SAW_RISE)) is None:
        return
    if report := recording.reports.first():
        kinds = (Kind.FINDING, Kind.RISE) if saw_rise else (Kind.FINDING,)
        note = f"Signed version {report.version} of the report."
        acknowledge_open_alarms(report.signed_by, recording, note, report.signed_at, kinds)
    unseen = {} if saw_rise else {"urgent_rise_ms": None}
    recording.store(signed_context=recording.context | unseen)
