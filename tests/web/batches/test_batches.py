import csv
import io
import zipfile

import pytest
from django.urls import reverse

from tests.web.factories import csv_without_rate, ecg_files, run_jobs, upload
from tests.web.posting import stored_files, zipped
from twweb.batches import summary
from twweb.batches.models import Batch, Export
from twweb.deleting.rows import delete_recording
from twweb.recordings.models import Recording


def in_folder(folder, files):
    return {f"{folder}/{name}": data for name, data in files.items()}


def url(route, batch):
    return reverse(f"batches:{route}", args=[batch.pk])


def summary_rows(client, batch):
    text = client.get(url("summary_csv", batch)).content.decode("utf-8-sig")
    return {row["file"]: row for row in csv.DictReader(io.StringIO(text))}


def rates(client, batch):
    rows = summary_rows(client, batch)
    return {name: round(float(row["heart_rate_bpm"]), -1) for name, row in rows.items()}


TWO_WARDS = in_folder("a", ecg_files(heart_rate_bpm=60)) | in_folder(
    "b", ecg_files(heart_rate_bpm=90, fs=250)
)
CLUTTER = {"__MACOSX/a/._ecg.dat": b"x", "a/Thumbs.db": b"x", "a/ecg.atr": b"x"}


@pytest.mark.parametrize("pack", [dict, lambda files: {"wards.zip": zipped(files)}])
def test_same_named_files_stay_apart_and_clutter_is_listed(client, send, pack):
    batch = send(pack(TWO_WARDS | CLUTTER))
    run_jobs()
    assert rates(client, batch) == {"a/ecg.hea": 60, "b/ecg.hea": 90}
    assert {item["name"] for item in batch.skipped} == set(CLUTTER)
    assert "Thumbs.db" in client.get(batch.get_absolute_url()).text


def test_same_named_files_without_their_folders_stay_apart(client, send):
    batch = send([(name.split("/")[1], data) for name, data in TWO_WARDS.items()])
    run_jobs()
    assert rates(client, batch) == {"ecg.hea": 60, "(2)/ecg.hea": 90}


def test_one_bad_file_does_not_stop_the_rest(client, send):
    bad = {"empty.csv": b"", "cut.zip": b"PK\x03\x04 and no more", "norate.csv": csv_without_rate()}
    batch = send(ecg_files() | bad)
    run_jobs()
    rows = summary_rows(client, batch)
    assert {name: row["state"] for name, row in rows.items()} == {
        "ecg.hea": "done",
        "empty.csv": "failed",
        "cut.zip": "failed",
        "norate.csv": "needs_input",
    }
    assert "empty" in rows["empty.csv"]["error"]
    assert "damaged" in rows["cut.zip"]["error"]


def test_sending_again_makes_no_duplicates(send):
    first, before = send(TWO_WARDS), stored_files()
    assert send(TWO_WARDS) == first
    assert stored_files() == before


def test_a_larger_batch_reuses_the_recordings_that_it_shares(client, send):
    send(TWO_WARDS)
    batch = send(TWO_WARDS | in_folder("copy", ecg_files(heart_rate_bpm=60)))
    run_jobs()
    assert Recording.objects.count() == 2
    assert rates(client, batch) == {"a/ecg.hea": 60, "b/ecg.hea": 90, "copy/ecg.hea": 60}


def test_rates_are_answered_at_once_and_only_where_they_lack(client, send):
    batch = send(ecg_files(fs=250) | {f"{n}.csv": csv_without_rate(n) for n in range(2)})
    run_jobs()
    client.post(url("answer", batch), {"fs": "500", "unit": ""})
    run_jobs()
    assert rates(client, batch) == {"ecg.hea": 70, "0.csv": 70, "1.csv": 70}


def test_a_cancelled_batch_keeps_its_files_and_can_be_retried(client, send):
    batch = send(TWO_WARDS)
    client.post(url("cancel", batch))
    run_jobs()
    assert all("Cancelled" in row["error"] for row in summary_rows(client, batch).values())
    client.post(url("retry", batch))
    run_jobs()
    assert summary.state_counts(batch)["done"] == 2


def test_cancelling_spares_a_recording_that_was_also_uploaded_alone(client, send, clinician):
    upload(clinician, ecg_files(heart_rate_bpm=60))
    batch = send(TWO_WARDS)
    client.post(url("cancel", batch))
    assert summary.state_counts(batch)["queued"] == 1


def test_cancelling_spares_the_rows_of_an_earlier_batch(client, send):
    earlier, later = send(TWO_WARDS), send(TWO_WARDS | ecg_files(seed=3))
    client.post(url("cancel", later))
    assert summary.state_counts(earlier)["queued"] == 2
    assert summary.state_counts(later)["failed"] == 1


def test_a_retry_keeps_the_reason_that_a_zip_was_not_unpacked(client, send):
    batch = send({"cut.zip": b"PK\x03\x04 and no more"})
    run_jobs()
    client.post(url("retry", batch))
    run_jobs()
    assert "damaged" in summary_rows(client, batch)["cut.zip"]["error"]


def test_uploading_alone_takes_a_recording_out_of_the_batch_queue(send, clinician):
    send(TWO_WARDS)
    upload(clinician, ecg_files(heart_rate_bpm=60))
    lanes = Recording.objects.values_list("name", "analysis__lane")
    assert dict(lanes) == {"a/ecg.hea": "quick", "b/ecg.hea": "bulk"}


def test_a_rise_in_one_patient_is_urgent_in_the_summary(client, send):
    files = ecg_files("first", qt_ms=350) | ecg_files("second", qt_ms=430)
    batch = send(files, patient="MRN-7")
    run_jobs()
    rows = summary_rows(client, batch)
    assert (rows["first.hea"]["urgent"], rows["second.hea"]["urgent"]) == ("false", "true")
    assert "possible rise" in rows["second.hea"]["summary"]


def test_progress_is_live_until_the_batch_ends(client, send):
    batch = send(TWO_WARDS)
    assert "0 of 2" in client.get(url("progress", batch)).text
    run_jobs()
    assert client.get(url("progress", batch)).status_code == 204


def test_the_page_counts_and_sorts_by_qtc(client, send):
    batch = send({f"{qtc}.csv": str(qtc).encode() for qtc in (0, 450, 451, 490, 501)})
    for qtc in (450, 451, 490, 501):
        Recording.objects.filter(name=f"{qtc}.csv").update(qtc_ms=qtc)
    context = client.get(batch.get_absolute_url(), {"sort": "-qtc"}).context
    assert context["qtc_counts"] == {"450": 3, "480": 2, "500": 1}
    assert [entry.recording.qtc_ms for entry in context["page"]] == [501, 490, 451, 450, None]
    assert sorted(context["histogram"]["data"][0]["x"]) == [450, 451, 490, 501]


def built_zip(client, batch):
    client.post(url("build_zip", batch))
    assert client.get(url("reports_zip", batch)).status_code == 404
    run_jobs()
    return zipfile.ZipFile(io.BytesIO(client.get(url("reports_zip", batch)).getvalue()))


def test_the_zip_holds_a_pdf_for_each_result_under_a_safe_name(client, send):
    files = {"../x:y.csv": csv_without_rate(1), "X:Y.txt": csv_without_rate(2), "bad.csv": b""}
    batch = send(files, fs=500)
    run_jobs()
    archive = built_zip(client, batch)
    pdfs = {name.lower() for name in archive.namelist() if archive.read(name).startswith(b"%PDF")}
    assert pdfs == {"reports/x_y.pdf", "reports/x_y-2.pdf"}
    assert b"bad.csv" in archive.read("summary.csv")


def test_deleting_a_recording_deletes_the_zip_that_holds_its_pdf(
    client, send, clinician, django_capture_on_commit_callbacks
):
    before = stored_files()
    batch = send(ecg_files())
    run_jobs()
    built_zip(client, batch)
    with django_capture_on_commit_callbacks(execute=True):
        delete_recording(clinician, Recording.objects.get())
    assert not Export.objects.exists()
    assert stored_files() == before


@pytest.mark.slow
def test_5000_records_with_side_files_pass_in_one_request(send, monkeypatch):
    # Inside a test's transaction each file would be flushed by itself, which takes minutes.
    monkeypatch.setattr("twweb.store.durable_folder.flush_to_disk", lambda paths: None)
    files = {}
    for n in range(5000):
        files[f"lab/{n}.hea"] = f"{n} 1 500 1\n{n}.dat 16 200/mV 16 0 0 0 0 II\n".encode()
        files[f"lab/{n}.dat"] = n.to_bytes(2, "little")
    batch = send(files)
    assert (batch.name, summary.state_counts(batch)["queued"]) == ("lab", 5000)
    assert Batch.objects.count() == 1
