"""What a release's data folder holds: something in every table that users fill."""

import hashlib

from django.conf import global_settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client, override_settings

from detection.measuring.corrections import ExcludeBeat, MoveMedianMark
from detection.measuring.median_view import median_view
from tests.web.factories import csv_without_rate, ecg_files, make_user, run_jobs, upload
from twweb import store
from twweb.accounts.tokens import create_token
from twweb.batches.export import request_export
from twweb.batches.models import Batch
from twweb.recordings.models import Recording
from twweb.recordings.traces import read_survey
from twweb.reports.signing import sign_report
from twweb.review.editing import make_edit
from twweb.review.models import Edit

SMALL = {"leads": ("II", "V5"), "fs": 250}


@override_settings(PASSWORD_HASHERS=global_settings.PASSWORD_HASHERS)
def fill_site():
    """Returns what a later release must still show."""
    clinician, technician = make_user("clara"), make_user("theo", role="technician")
    make_user("ada", role="admin")
    make_user("otto", team="Elsewhere", role="admin")
    first = upload(clinician, ecg_files("first", **SMALL), "P-1", age=60, sex="female")
    upload(clinician, ecg_files("second", qt_ms=480, **SMALL), "P-1")
    batch = _send_batch(technician)
    run_jobs()
    request_export(batch)
    _browser(clinician).post(f"{first.get_absolute_url()}compare/")
    run_jobs()
    report = _correct_and_sign(clinician, first.pk)
    upload(technician, ecg_files("queued", seed=3, **SMALL))
    return {
        "recordings": {str(one.pk): _outcome(one.analysis) for one in Recording.objects.all()},
        "batch": str(batch.pk),
        "patient": str(first.patient_id),
        "signed_report": report.get_absolute_url(),
        "signed_sha256": hashlib.sha256(store.read_bytes(report.stored_as)).hexdigest(),
    }


def _browser(user):
    client = Client(SERVER_NAME="localhost")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


def _send_batch(user):
    files = ecg_files("lab", seed=2, **SMALL)
    files |= {"no-rate.csv": csv_without_rate(), "garbled.xml": b"<ecg", "Thumbs.db": b"\0"}
    Client(SERVER_NAME="localhost").post(
        "/api/v1/batches",
        {"files": [SimpleUploadedFile(name, data) for name, data in files.items()]},
        headers={"Authorization": f"Bearer {create_token(user, 'lab script')}"},
    )
    return Batch.objects.get()


def _correct_and_sign(user, recording_id):
    analysis = Recording.objects.get(pk=recording_id).analysis
    survey = read_survey(analysis)
    t_end_ms = median_view(survey, []).marks_ms["t_offset"]
    make_edit(user, analysis, survey, Edit.Action.EXCLUDE_BEAT, ExcludeBeat(2, True))
    move = MoveMedianMark("t_offset", t_end_ms + 20)
    make_edit(user, analysis, survey, Edit.Action.MOVE_MEDIAN_MARK, move)
    return sign_report(user, Recording.objects.get(pk=recording_id), 1, "T end moved.")


def _outcome(analysis):
    measurements = (analysis.result_json or {}).get("measurements", {})
    return {
        "state": analysis.state,
        "values": {name: measurement["value"] for name, measurement in measurements.items()},
    }
