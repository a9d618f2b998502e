import errno
import io

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from tests.web.factories import analysed, csv_without_rate, ecg_files, run_jobs
from tests.web.posting import CONTENT_TYPE, multipart, post_files, stored_files, zipped
from twweb import store
from twweb.recordings.models import Recording
from twweb.uploading.spooling import relative_path

URL = "/upload/files/"


@pytest.fixture
def client(client_for, clinician):
    return client_for(clinician)


def open_result(client, response):
    run_jobs()
    return client.get(response.json()["url"])


def test_a_record_is_stored_unchanged_and_measured(client):
    files = ecg_files(heart_rate_bpm=80)
    open_result(client, post_files(client, URL, files, age="54", sex="female"))
    recording = Recording.objects.get()
    assert {f.name: store.read_bytes(f.stored_as) for f in recording.files.all()} == files
    assert recording.heart_rate_bpm == pytest.approx(80, abs=2)
    assert (recording.analysis.result.age, recording.analysis.result.sex) == (54, "female")


def test_a_missing_rate_is_asked_for_with_a_preview_and_no_second_upload(client):
    page = open_result(client, post_files(client, URL, {"ecg.csv": csv_without_rate()}))
    assert b'name="fs"' in page.content
    assert len(page.context["preview"]["data"][0]["y"]) > 500

    client.post(reverse("recordings:run_again", args=[Recording.objects.get().pk]), {"fs": "500"})
    run_jobs()
    result = Recording.objects.get().analysis.result
    assert result.measurements["heart_rate"].value == pytest.approx(70, abs=2)
    assert result.measurements["t_amplitude"].value is None


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"ecg.csv": b""}, "empty"),
        ({"ecg.xml": b"<a><b></a>"}, "XML"),
        ({"scan.pdf": b"%PDF-1.4\n" + bytes(range(256))}, "PDF"),
        ({"ecg.dat": ecg_files()["ecg.dat"]}, ".hea"),
        ({"ecg.hea": ecg_files()["ecg.hea"]}, "ecg.dat"),
        ({"ecg.zip": zipped(ecg_files())[:300]}, "damaged"),
    ],
)
def test_a_bad_file_is_kept_and_its_page_names_the_cause(client, files, cause):
    page = open_result(client, post_files(client, URL, files))
    recording = Recording.objects.get()
    assert recording.analysis.state in ("failed", "needs_input")
    assert cause in recording.analysis.error
    assert cause in page.text
    assert [store.read_bytes(f.stored_as) for f in recording.files.all()] == list(files.values())


@pytest.mark.parametrize("field", ["fs", "gain", "age"])
@pytest.mark.parametrize("value", ["nan", "inf", "-1", "many"])
def test_an_impossible_number_is_refused(client, field, value):
    response = post_files(client, URL, ecg_files(), **{field: value})
    assert response.status_code == 400
    assert field in response.json()["detail"]
    assert not Recording.objects.exists()


def test_the_same_bytes_and_settings_are_stored_once(client):
    first = post_files(client, URL, ecg_files()).json()
    before = stored_files()
    assert post_files(client, URL, ecg_files()).json() == first
    assert stored_files() == before


def test_other_settings_or_another_team_make_another_recording(client, client_for, outsider):
    post_files(client, URL, ecg_files())
    post_files(client, URL, ecg_files(), lead="V5")
    post_files(client_for(outsider), URL, ecg_files())
    assert Recording.objects.count() == 3


def test_a_recording_that_was_run_with_other_settings_is_no_duplicate(client, clinician):
    changed = analysed(clinician)
    client.post(reverse("recordings:run_again", args=[changed.pk]), {"lead": "V5"})
    assert post_files(client, URL, ecg_files()).json()["url"] != changed.get_absolute_url()


def test_a_rate_that_was_answered_once_is_not_assumed_for_the_next_upload(client, clinician):
    answered = analysed(clinician, {"ecg.csv": csv_without_rate()})
    client.post(reverse("recordings:run_again", args=[answered.pk]), {"fs": "250"})
    page = open_result(client, post_files(client, URL, {"ecg.csv": csv_without_rate()}))
    assert page.context["recording"].analysis.state == "needs_input"


def test_several_recordings_become_a_batch(client):
    response = post_files(client, URL, ecg_files("a") | ecg_files("b", seed=1))
    assert response.json()["url"].startswith("/batches/")


def test_clutter_alone_is_refused_by_name(client):
    response = post_files(client, URL, {"100.atr": b"marks"})
    assert response.status_code == 400
    assert "100.atr: An annotation file" in response.json()["detail"]


def test_an_upload_needs_the_csrf_token(client_for, clinician):
    client = client_for(clinician, enforce_csrf_checks=True)
    token = client.get("/upload/").context["csrf_token"]
    assert post_files(client, URL, ecg_files()).status_code == 403
    assert not Recording.objects.exists()
    assert post_files(client, URL, ecg_files(), csrfmiddlewaretoken=token).status_code == 200


@pytest.mark.parametrize("share", [0.001, 0.5, 0.99999])
def test_an_upload_that_breaks_off_leaves_nothing(client, share):
    body, before = multipart(ecg_files()), stored_files()
    cut = {"wsgi.input": io.BytesIO(body[: int(len(body) * share)])}
    response = client.generic("POST", URL, body, CONTENT_TYPE, **cut)
    assert "broke off" in response.json()["detail"]
    assert not Recording.objects.exists()
    assert stored_files() == before


def test_a_full_disk_is_named_and_leaves_nothing(client, monkeypatch):
    before, save = stored_files(), default_storage.save

    def save_one_file(name, content):
        if name.endswith("original-1"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return save(name, content)

    monkeypatch.setattr(default_storage, "save", save_one_file)
    response = post_files(client, URL, ecg_files())
    assert (response.status_code, "disk is full" in response.json()["detail"]) == (507, True)
    assert not Recording.objects.exists()
    assert stored_files() == before


def test_an_upload_past_the_size_limit_is_refused_unread(client, settings):
    settings.MAX_UPLOAD_MB = 1
    body = multipart({"big.csv": bytes(2**20)})
    stream = io.BytesIO(body)
    response = client.generic("POST", URL, body, CONTENT_TYPE, **{"wsgi.input": stream})
    assert response.status_code == 413
    assert "TWWEB_MAX_UPLOAD_MB" in response.json()["detail"]
    assert stream.tell() == 0


def test_a_long_recording_stays_out_of_the_quick_lane(client):
    post_files(client, URL, {"holter.dat": bytes(9 * 2**20)})
    analysis = Recording.objects.get().analysis
    assert (analysis.lane, analysis.can_wait) == ("bulk", False)


def test_the_sample_is_labelled_synthetic(client):
    assert "Try a sample" in client.get("/").text
    client.post(reverse("uploading:sample"))
    run_jobs()
    result = Recording.objects.get().analysis.result
    assert result.synthetic
    assert len(result.leads) == 12


@given(st.text(alphabet=st.sampled_from("./\\ a\0\né"), max_size=600) | st.text())
def test_any_name_becomes_a_path_that_stays_inside_its_folder(name):
    path = relative_path(name)
    assert path.isprintable()
    assert all(part not in ("", ".", "..") for part in path.split("/"))
    assert all(len(part.encode()) <= 255 for part in path.split("/"))
