"""Notes, merges and the PDF of a course."""

import io
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from django.urls import reverse
from pypdf import PdfReader

from tests.web.factories import upload
from tests.web.patients.ecgs import ecg, fresh
from tests.web.reports.actions import sign
from tests.web.reports.printed import text_of
from twweb.deleting.rows import delete_recording
from twweb.patients.care import choose_baseline
from twweb.patients.merging import merge, unmerge
from twweb.patients.models import Note
from twweb.recordings.identity import set_patient
from twweb.recordings.models import Patient
from twweb.rendering.pdf.course import Course, Point, Remark, render_course
from twweb.rendering.time_axis import TimeAxis


@pytest.fixture
def client(team_admin, client_for):
    return client_for(team_admin)


def post(client, route, patient, **fields):
    return client.post(reverse(f"patients:{route}", args=[patient.pk]), fields, follow=True)


def note(client, patient, **fields):
    return post(client, "add_note", patient, **{"at": "2026-03-01T12:00", **fields})


def test_drugs_and_potassium_show_on_the_plot_as_text(clinician, client):
    patient = ecg(clinician, 1).patient
    for _ in range(2):
        page = note(client, patient, drug="<b>Sotalol", dose="80 mg", potassium="3,4").text
    drawn = json.loads(re.search(r'<script id="qtc-figure"[^>]*>(.*?)</script>', page)[1])
    assert set(drawn["layout"]["yaxis2"]["ticktext"]) == {"&lt;b&gt;Sotalol", "Potassium"}
    assert sorted(line["text"] for line in drawn["data"][1:]) == [["3.4 mmol/L"], ["80 mg"]]
    assert "<b>Sotalol" not in page


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"potassium": "34"}, "in mmol/L"),
        ({"potassium": "nan"}, "in mmol/L"),
        ({"dose": "80 mg"}, "Name the drug"),
        ({}, "Name the drug"),
        ({"drug": "Sotalol", "at": "2999-01-01T00:00"}, "and now"),
    ],
)
def test_a_bad_note_is_refused_with_its_cause(clinician, client, fields, cause):
    assert cause in note(client, upload(clinician, {"a.csv": b"1"}, "A").patient, **fields).text
    assert not Note.objects.exists()


def test_a_technician_removes_only_their_own_note(technician, client, client_for):
    patient, theirs = upload(technician, {"a.csv": b"1"}, "A").patient, client_for(technician)
    note(client, patient, drug="Sotalol"), note(theirs, patient, potassium="4")
    statuses = [
        post(theirs, "remove_note", patient, note=n.pk).status_code for n in Note.objects.all()
    ]
    assert sorted(statuses) == [200, 403]
    assert Note.objects.get().drug == "Sotalol"


def test_notes_outlive_a_slip_of_the_identifier_but_not_a_deletion(clinician, client):
    recording = upload(clinician, {"a.csv": b"1"}, "A")
    note(client, recording.patient, drug="Sotalol")
    set_patient(clinician, recording, "B"), set_patient(clinician, recording, "A")
    assert "Sotalol" in client.get(recording.patient.get_absolute_url()).text
    delete_recording(clinician, recording)
    assert not Note.objects.exists()
    assert not Patient.objects.exists()


def test_a_merge_compares_the_ecgs_and_undoing_it_restores_all(team_admin, client):
    first, later = ecg(team_admin, 1, patient="A"), ecg(team_admin, 2, qt_ms=460, patient="B")
    a, b = first.patient, later.patient
    choose_baseline(team_admin, b, [str(later.pk)])
    note(client, b, drug="Sotalol")
    sign(client, later)
    page = post(client, "merge", a, identifier="b").text
    assert "B was merged into this patient" in page
    assert "Sotalol" in page
    assert "the earliest ECG" in page
    assert (fresh(later).alarmed, fresh(later).outdated) == (True, True)
    assert client.get(b.get_absolute_url()).url == a.get_absolute_url()
    since = upload(team_admin, {"a.csv": b"1"}, "B")
    assert since.patient == a

    assert "Sotalol" not in post(client, "unmerge", a, alias=b.pk).text
    assert [fresh(one).patient for one in (first, later, since)] == [a, b, b]
    assert (fresh(later).alarmed, fresh(later).outdated, fresh(later).signed) == (
        False,
        False,
        True,
    )
    assert "the chosen ECG" in client.get(b.get_absolute_url()).text


def test_merges_of_merged_patients_come_apart_again(team_admin):
    recordings = [upload(team_admin, {"a.csv": name.encode()}, name) for name in "ABC"]
    a, b, c = (recording.patient for recording in recordings)
    merge(team_admin, b, "A"), merge(team_admin, c, "A")
    assert [fresh(one).patient for one in recordings] == [c, c, c]
    unmerge(team_admin, c, str(b.pk))
    assert [fresh(one).patient for one in recordings] == [b, b, c]
    unmerge(team_admin, b, str(a.pk))
    assert [fresh(one).patient for one in recordings] == [a, b, c]


@pytest.mark.parametrize(("identifier", "cause"), [("a", "already"), ("B", "no patient")])
def test_a_merge_takes_another_patient_of_the_team(team_admin, outsider, client, identifier, cause):
    upload(outsider, {"a.csv": b"1"}, "B")
    patient = upload(team_admin, {"a.csv": b"1"}, "A").patient
    assert cause in post(client, "merge", patient, identifier=identifier).text
    assert not Patient.objects.exclude(merged_into=None).exists()


def test_the_pdf_has_the_ecgs_the_notes_and_the_alarm(clinician, client):
    first, later = ecg(clinician, 1), ecg(clinician, 2, qt_ms=460)
    note(client, first.patient, drug="Sotalol", dose="80 mg")
    text = text_of(client.get(reverse("reports:course_pdf", args=[first.patient_id])).content)
    assert f"Urgent, ECG 2: {later.urgent_rise_text}. Not acknowledged." in text
    assert f"The baseline is {first.qtc_ms:.0f} ms" in text
    assert "Sotalol 80 mg" in text


@pytest.mark.parametrize("count", [0, 1, 300])
def test_a_course_of_any_length_takes_one_page(count):
    times = [datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=n * n) for n in range(count)]
    points = [Point(at, "when", 400, "–", "–", "standing " * 20, False) for at in times]
    remarks, alarms = [Remark(at, "when", "W" * 120) for at in times], ["alarm " * 60] * count
    course = Course("title", "about", "Bazett", "", 400, points, remarks, alarms, [], "", "letter")
    pdf = render_course(course)
    assert len(PdfReader(io.BytesIO(pdf)).pages) == 1
    assert ("the last 14 of 300" in text_of(pdf)) == (count == 300)


def test_a_gap_of_years_leaves_room_for_the_hours():
    hours = [-60_000, 0, 1, 2, 4]
    axis = TimeAxis(hours)
    assert axis.place(hours).tolist() == [0, 0.5, 0.625, 0.75, 1]
    assert axis.breaks.tolist() == [0.25]
    assert axis.ticks(0.2) == {1: 4, 0.75: 2, 0.5: 0, 0: -60_000}
