import pytest

from tests.web.posting import post_files
from tests.web.routes import Visitor
from twweb.recordings.models import Recording

FILES = {"a.csv": b"1", "b.csv": b"2"}


def test_the_form_takes_it_in_the_sites_zone(client, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    assert 'name="acquired_at"' in client.get("/upload/").text
    post_files(client, "/upload/files/", {"a.csv": b"1"}, acquired_at="2025-03-01T09:30")
    assert Recording.objects.get().acquired_at.isoformat() == "2025-03-01T08:30:00+00:00"


def test_the_same_moment_is_the_same_upload_and_another_is_not(clinician):
    api = Visitor(clinician).script()
    answers = [
        post_files(api, "/api/v1/recordings", {"a.csv": b"1"}, acquired_at=time).json()
        for time in ("2025-03-01T09:30+01:00", "2025-03-01T08:30Z", "2025-03-02T08:30Z", "soon")
    ]
    assert [answer.get("duplicate") for answer in answers] == [False, True, False, None]
    assert answers[1]["acquired_at"] == "2025-03-01T08:30:00Z"
    assert "ISO 8601" in answers[3]["detail"]


@pytest.mark.parametrize(
    "cells",
    [
        ("2025-03-01T14:05", "2025-03-20T09:30Z"),
        ("2025/3/1 14:05", "2025-03-20 09:30:00"),
        ("01.03.2025 14:05", "20.03.2025 9:30"),
        ("01/03/2025 14:05", "20/03/2025 09:30"),
        ("3/1/2025 2:05 PM", "3/20/2025 9:30 AM"),
        ("01MAR2025:14:05:00", '"March 20, 2025 9:30"'),
    ],
)
def test_a_manifest_gives_it_however_a_spreadsheet_saved_it(send, cells):
    send(FILES, manifest="file,acquired_at\na.csv,{}\nb.csv,{}\n".format(*cells).encode())
    times = [f"{r.acquired_at:%F %H:%M}" for r in Recording.objects.order_by("name")]
    assert times == ["2025-03-01 14:05", "2025-03-20 09:30"]


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("acquired_at\na.csv,01/03/2025 14:05", "line 2: 01/03/2025 14:05 could give the day"),
        ("acquired_at\na.csv,45717.58", "line 2: Give the time"),
        ("acquired_at\na.csv,2999-01-01", "must lie between"),
        ("acquired_at (UTC)\na.csv,2025-03-01T14:05", "its zone"),
    ],
)
def test_a_time_that_could_be_misread_is_refused(refusal, manifest, cause):
    assert cause in refusal(FILES, manifest=f"file,{manifest}".encode())[1]
