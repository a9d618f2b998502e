import resource
import shutil

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.web.factories import analysed, ecg_files, run_jobs, upload
from tests.web.outages import store_away
from twweb.accounts.tokens import create_token
from twweb.operations.health import storage_outage
from twweb.operations.lost_traces import lost_traces
from twweb.recordings.models import Recording
from twweb.recordings.runs import run_again
from twweb.store.checksums import check_files
from twweb.store.errors import Outage

BROWSER = {"Accept": "text/html"}


@pytest.fixture
def recording(clinician):
    return analysed(clinician, ecg_files(leads=("II",)))


@pytest.fixture
def api(client_for, clinician):
    return client_for(
        clinician, headers={"Authorization": f"Bearer {create_token(clinician, 'a')}"}
    )


def send(api, kind):
    return api.post(f"/api/v1/{kind}", {"files": SimpleUploadedFile("new.csv", b"1\n2\n")})


@pytest.mark.parametrize("kind", ["recordings", "batches"])
def test_an_upload_into_an_empty_mount_point_is_refused(api, recording, files_dir, kind):
    with store_away(files_dir):
        response = send(api, kind)
    assert (response.status_code, response["Retry-After"]) == (503, "10")
    assert "file store does not answer" in response.json()["detail"]
    assert Recording.objects.count() == 1


@pytest.mark.parametrize("part", ["original", "report.pdf", "beats.csv", "window/?span_s=10"])
def test_what_needs_the_store_says_so_before_it_starts(api, recording, files_dir, part):
    with store_away(files_dir):
        response = api.get(f"{recording.get_absolute_url()}{part}", headers=BROWSER)
    assert response.status_code == 503
    assert "<h1>The file store does not answer</h1>" in response.text


def test_numbers_can_be_read_and_a_recording_deleted_without_the_store(api, recording, files_dir):
    with store_away(files_dir):
        assert api.get("/").status_code == 200
        assert api.get(recording.get_absolute_url()).status_code == 200
        assert api.get(f"/api/v1/recordings/{recording.pk}").json()["result"]
        assert api.delete(f"/api/v1/recordings/{recording.pk}").status_code == 204


def test_a_nearly_full_disk_refuses_uploads_and_nothing_else(api, recording, settings):
    settings.MIN_FREE_MB = 10**12
    response = send(api, "recordings")
    assert response.status_code == 507
    assert "disk is full" in response.json()["detail"]
    health = api.get("/healthz").json()
    assert (health["store"], health["disk"]) == (True, False)
    assert "disk is full" in health["detail"]
    assert api.get(f"/api/v1/recordings/{recording.pk}/report.pdf").status_code == 200
    assert api.delete(f"/api/v1/recordings/{recording.pk}").status_code == 204


def test_a_lost_file_is_named_as_such(api, recording, files_dir):
    (files_dir / recording.files.first().stored_as).unlink()
    response = api.get(f"{recording.get_absolute_url()}original")
    assert response.status_code == 410
    assert "Upload the recording again" in response.json()["detail"]


def test_sending_again_restores_lost_and_damaged_originals(clinician, recording, files_dir):
    lost, damaged = (files_dir / file.stored_as for file in recording.files.all())
    lost.unlink()
    damaged.write_bytes(b"?")
    assert upload(clinician, ecg_files(leads=("II",))) == recording
    assert [fault for _, fault in check_files()] == [None, None]
    assert recording.analyses.count() == 1


def test_sending_again_restores_a_whole_lost_folder_whatever_its_settings_are_now(
    api, clinician, recording, files_dir
):
    run_again(clinician, recording, {"age": 40})
    run_jobs()
    shutil.rmtree(files_dir / recording.folder)
    analysed(clinician, ecg_files(leads=("II",)))
    for part in ("original", "report.pdf"):
        assert api.get(f"{recording.get_absolute_url()}{part}").status_code == 200


@pytest.mark.parametrize("name", ["survey.npz", "signal-0.npy"])
def test_a_lost_trace_is_found_and_sending_again_mends_it(
    api, clinician, recording, files_dir, name
):
    assert list(lost_traces()) == []
    (files_dir / recording.analysis.folder / name).unlink()
    assert list(lost_traces()) == [f"{recording.analysis.folder}/{name}"]
    assert api.get(f"{recording.get_absolute_url()}report.pdf").status_code == 410
    analysed(clinician, ecg_files(leads=("II",)))
    assert api.get(f"{recording.get_absolute_url()}report.pdf").status_code == 200
    assert list(lost_traces()) == []


def test_a_disk_with_free_bytes_that_takes_no_file_is_full(db):
    """As under a quota."""
    assert storage_outage() is None
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        outage = storage_outage()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert outage == Outage.DISK
