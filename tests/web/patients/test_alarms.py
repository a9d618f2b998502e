import re
from dataclasses import replace

import pytest
from django.test import Client
from django.urls import reverse

from detection.methods import DEFAULT_METHOD, METHODS
from tests.web.factories import analysed, ecg_files, upload
from tests.web.patients.ecgs import ecg, fresh
from tests.web.reports.actions import fetch, set_t_end, sign, sign_form
from twweb.accounts.tokens import create_token
from twweb.deleting.rows import delete_recording
from twweb.patients.catching_up import catch_up
from twweb.patients.merging import merge
from twweb.recordings.identity import set_acquired_at, set_patient
from twweb.recordings.models import Patient, Recording
from twweb.reports.signing import StaleError, sign_report


@pytest.fixture
def client(clinician, client_for):
    return client_for(clinician)


def api(user, recording):
    script = Client(headers={"Authorization": f"Bearer {create_token(user, 'test')}"})
    return script.get(f"/api/v1/recordings/{recording.pk}").json()


def page(client, recording):
    return client.get(recording.get_absolute_url()).text


def shown_alarm(client, recording):
    return re.search(r'name="seen" value="(\w+)"', page(client, recording))[1]


def acknowledge(client, recording, seen=None, note="Told the ward."):
    fields = {"seen": seen or shown_alarm(client, recording), "note": note}
    return client.post(reverse("patients:acknowledge", args=[recording.pk]), fields, follow=True)


def lengthen(user, recording, by_ms):
    median = Client()
    median.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    marks_ms = median.get(reverse("review:median", args=[recording.pk])).json()["median"][
        "marks_ms"
    ]
    set_t_end(user, fresh(recording), marks_ms["t_offset"] + by_ms)


def test_a_baseline_after_the_signature_puts_the_ecg_on_top(clinician, client):
    later = ecg(clinician, 2, qt_ms=460)
    sign(client, later)
    signed_pdf = fetch(client, "pdf", later)
    baseline = ecg(clinician, 1)
    answer, rise_ms = api(clinician, later), round(later.qtc_ms) - round(baseline.qtc_ms)
    assert client.get("/").context["page"][0] == later
    assert answer["qtc_change"]["from_baseline_ms"] == rise_ms >= 60
    assert answer["urgent"] is answer["result"]["summary"]["urgent"] is True
    assert answer["signed"] is answer["report_outdated"] is answer["unacknowledged_alarm"] is True
    assert f"the urgent rise of the QTc (none, now +{rise_ms} ms)" in page(client, later)
    assert fetch(client, "pdf", later) == signed_pdf
    assert api(clinician, baseline)["qtc_change"]["from_previous_ms"] is None
    sign(client, later)
    assert (later.alarmed, later.outdated, later.reports.count()) == (False, False, 2)


def test_nobody_signs_an_alarm_that_they_never_saw(clinician, client):
    later = ecg(clinician, 2, qt_ms=460)
    form = sign_form(client, later)
    ecg(clinician, 1)
    assert "Not signed" in sign(client, later, form, comment="All is well.").text
    assert (later.signed, later.alarmed) == (False, True)
    assert sign_form(client, later)["comment"] == "All is well."


def test_an_alarm_that_comes_while_the_report_is_printed_stops_the_signature(clinician):
    later = ecg(clinician, 2, qt_ms=460)
    ecg(clinician, 1)
    with pytest.raises(StaleError):
        sign_report(clinician, later, 1, "")
    assert (fresh(later).ever_signed, fresh(later).alarmed) == (False, True)


def test_an_acknowledged_alarm_returns_only_if_it_gets_worse(clinician, client):
    first, later = ecg(clinician, 1), ecg(clinician, 2, qt_ms=460)
    shown = acknowledge(client, later).text
    assert re.search(r"clara acknowledged on \d+ \w+ \d+, \d\d:\d\d.*Told the ward", shown)
    lengthen(clinician, first, 6)
    assert (fresh(later).urgent_rise, fresh(later).alarmed) == (True, False)
    lengthen(clinician, first, -12)
    assert fresh(later).alarmed
    assert "worse than what was acknowledged" in page(client, later)


def test_an_alarm_that_grew_is_not_acknowledged_from_an_old_page(clinician, client):
    first, later = ecg(clinician, 1), ecg(clinician, 2, qt_ms=460)
    seen = shown_alarm(client, later)
    lengthen(clinician, first, -20)
    assert "The alarm changed" in acknowledge(client, later, seen).text
    assert fresh(later).alarmed


def test_an_acknowledgement_does_not_follow_an_ecg_to_another_patient(clinician, client):
    ecg(clinician, 1), ecg(clinician, 3, qt_ms=390, patient="MRN-2")
    later = ecg(clinician, 4, qt_ms=470)
    acknowledge(client, later)
    set_patient(clinician, later, "MRN-2")
    assert fresh(later).alarmed


def test_nor_does_that_of_an_urgent_qtc_but_it_outlives_a_merge(team_admin, client_for):
    client, other = client_for(team_admin), ecg(team_admin, 1, qt_ms=490, patient="MRN-2")
    urgent = ecg(team_admin, 2, qt_ms=530)
    acknowledge(client, urgent)
    merge(team_admin, other.patient, "MRN-1")
    assert not fresh(urgent).alarmed
    set_patient(team_admin, urgent, "MRN-3")
    assert fresh(urgent).alarmed
    assert "Nobody has acknowledged this" in page(client, urgent)


def test_an_alarm_that_ended_leaves_no_acknowledgement_for_the_next(clinician, client):
    misfiled, later = ecg(clinician, 1, qt_ms=360), ecg(clinician, 3, qt_ms=460)
    acknowledge(client, later, note="The first ECG is someone else's.")
    set_patient(clinician, misfiled, "MRN-2")
    ecg(clinician, 2)
    assert fresh(later).alarmed
    assert "Nobody has acknowledged this" in page(client, later)


def test_an_urgent_qtc_that_is_corrected_away_leaves_word(clinician, client):
    recording = ecg(clinician, 1, qt_ms=530)
    lengthen(clinician, recording, -80)
    for text in (page(client, recording), page(client, recording.patient)):
        assert "Nobody had acknowledged it. It said: QTc (Fridericia)" in text


def test_a_rise_across_two_versions_of_the_model_names_them(clinician, client, monkeypatch):
    for day, qt_ms in ((1, 380), (2, 470)):
        model = replace(METHODS[DEFAULT_METHOD], version=str(day))
        monkeypatch.setitem(METHODS, DEFAULT_METHOD, model)
        later = ecg(clinician, day, qt_ms=qt_ms)
    unlike, answer = "method (unet 1, then unet 2)", api(clinician, later)
    assert answer["qtc_change"]["differences"] == [unlike]
    assert unlike in answer["alarms"][0]["text"]
    assert f"They are unlike in {unlike}" in page(client, later)


def test_an_alarm_that_ends_says_why(clinician, client):
    first, later = ecg(clinician, 1), ecg(clinician, 2, qt_ms=460)
    assert "can end that alarm" in client.get(reverse("recordings:settings", args=[first.pk])).text
    delete_recording(clinician, first)
    assert not fresh(later).urgent
    assert api(clinician, later)["alarms"][0]["ended_when"] == "another ECG was deleted"
    for text in (page(client, later), page(client, later.patient)):
        assert "when another ECG was deleted. Nobody had acknowledged it." in text


def test_a_lone_urgent_ecg_needs_only_its_signature(clinician, client):
    recording = analysed(clinician, ecg_files(leads=("II",), qt_ms=540, heart_rate_bpm=60))
    assert recording.alarmed
    assert "cknowledge" not in page(client, recording)
    sign(client, recording)
    assert not recording.alarmed


def test_a_time_given_afterwards_settles_the_order(clinician, client):
    high, low = (
        analysed(clinician, ecg_files(leads=("II",), heart_rate_bpm=60, qt_ms=qt_ms), "MRN-1")
        for qt_ms in (460, 380)
    )
    assert "possible rise (order unknown)" in fresh(high).summary
    assert fresh(low).qtc_from_previous_ms is None
    set_acquired_at(clinician, high, "2026-03-01 08:00")
    url = reverse("recordings:settings", args=[low.pk])
    fields = {"patient": "MRN-1", "patient_only": "", "seen": client.get(url).context["seen"]}
    assert "ISO 8601" in client.post(url, fields | {"acquired_at": "1/3/26"}).text
    client.post(url, fields | {"acquired_at": "2026-03-01T09:30+01:00"})
    assert not fresh(high).urgent
    assert fresh(low).qtc_from_previous_ms < -60


def test_a_chosen_baseline_is_the_mean_of_its_ecgs(clinician, client):
    old, *chosen, last = (ecg(clinician, *at) for at in enumerate((380, 410, 430, 460), 1))
    url = reverse("patients:baseline", args=[old.patient_id])
    assert last.urgent_rise
    shown = client.post(url, {"ecg": [one.pk for one in chosen]}, follow=True).text
    mean_ms = round(sum(round(one.qtc_ms) for one in chosen) / 2)
    assert f"The baseline is {mean_ms} ms: the mean of 2 chosen ECGs" in shown
    assert fresh(last).qtc_from_baseline_ms == round(last.qtc_ms) - mean_ms
    assert not fresh(last).urgent_rise
    for one in chosen:
        delete_recording(clinician, one)
    assert fresh(last).alarmed
    assert "The baseline that clara chose has been deleted" in page(client, old.patient)


def test_another_patients_ecg_is_no_baseline(clinician, client):
    own, other = ecg(clinician, 1), ecg(clinician, 2, patient="MRN-2")
    url = reverse("patients:baseline", args=[own.patient_id])
    assert "Nothing was saved" in client.post(url, {"ecg": other.pk}, follow=True).text


def test_the_sweeper_settles_what_a_locked_row_held_up(clinician):
    _, later = ecg(clinician, 1), ecg(clinician, 2, qt_ms=460)
    Recording.objects.update(alarmed=False, qtc_from_baseline_ms=None)
    Patient.objects.update(unsettled=True)
    catch_up()
    assert (fresh(later).alarmed, fresh(later).context) == (True, later.context)
    assert not Patient.objects.get().unsettled


@pytest.mark.parametrize("spelling", ["mrn-77", " MRN-77 ", "ＭＲＮ-77"])
def test_an_identifier_links_in_any_case(clinician, spelling):
    first = upload(clinician, {"a.csv": b"1"}, "MRN-77")
    assert upload(clinician, {"b.csv": b"2"}, spelling).patient == first.patient


def test_one_file_under_two_patients_is_warned_of(clinician, client):
    first, second = ecg(clinician, 1), ecg(clinician, 1, patient="MRN-2")
    for recording in (first, second):
        assert "filed under this patient and another" in page(client, recording)
        assert "this patient and another" in api(clinician, recording)["patient_warnings"][0]
