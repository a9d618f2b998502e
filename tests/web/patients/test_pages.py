import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils.html import escape

from tests.web.factories import analysed, csv_without_rate, ecg_files, upload
from tests.web.patients.ecgs import ecg
from tests.web.reports.actions import fetch, set_t_end
from tests.web.reports.printed import text_of
from twweb.deleting.rows import delete_recording
from twweb.patients import views
from twweb.recordings.identity import set_patient
from twweb.recordings.models import Recording, Triage


@pytest.fixture
def client(clinician, client_for):
    return client_for(clinician)


def watch_ecg(user, name, born):
    facts = f"Name,{name}\nDate of Birth,{born}\nSample Rate,500 hertz\n\nUnit,mV\n"
    return analysed(user, {"watch.csv": facts.encode() + csv_without_rate()}, "MRN-1")


def urgent_rises():
    return set(Recording.objects.filter(urgent_rise=True, triage=Triage.ALARM))


def page(client, route, recording, **query):
    return client.get(reverse(f"patients:{route}", args=[recording.patient_id]), query)


def figure(response, name):
    return json.loads(re.search(rf'<script id="{name}"[^>]*>(.*?)</script>', response.text)[1])


def test_a_rise_of_60_ms_is_urgent_in_the_worklist_on_the_page_and_in_the_pdf(clinician, client):
    first, second = ecg(clinician, 1), ecg(clinician, 2, qt_ms=470)
    rise = f"+{second.qtc_ms - first.qtc_ms:.0f} ms"
    assert not second.analysis.result.summary.urgent
    assert urgent_rises() == {second}
    assert (
        f'{rise}<span class="visually-hidden">, urgent'
        in client.get(second.get_absolute_url()).text
    )
    assert rise in page(client, "detail", second).text
    assert f"URGENT QTc {rise} from the previous ECG" in text_of(fetch(client, "pdf", second))


def test_an_earlier_ecg_that_is_uploaded_later_makes_the_rise(clinician):
    later = ecg(clinician, 2, qt_ms=470)
    ecg(clinician, 1)
    assert urgent_rises() == {later}


@pytest.mark.parametrize(
    "change",
    [
        delete_recording,
        lambda user, recording: set_patient(user, recording, "MRN-2"),
        lambda user, recording: set_t_end(user, recording, 430),
    ],
    ids=["deleted", "moved", "corrected"],
)
def test_a_rise_goes_when_the_earlier_ecg_changes(clinician, change):
    first, second = ecg(clinician, 1), ecg(clinician, 2, qt_ms=470)
    assert urgent_rises() == {second}
    change(clinician, first)
    assert urgent_rises() == set()


def test_a_child_and_an_adult_qtc_are_compared_by_one_formula(clinician, client):
    ecg(clinician, 1, age=15.9)
    adult = ecg(clinician, 2, qt_ms=470, age=16)
    assert urgent_rises() == {adult}
    assert adult.qtc_differences == ["formula (Bazett, worked out again by Fridericia)"]
    assert "different QTc formulas" in page(client, "detail", adult).text
    assert "unlike in formula" in page(client, "side_by_side", adult).text


def test_the_figure_keeps_undated_ecgs_off_the_line_and_marks_30_and_60_ms(clinician, client):
    analysed(clinician, ecg_files(leads=("II",), qt_ms=340), "MRN-1")
    first, _ = ecg(clinician, 1), ecg(clinician, 2, qt_ms=400)
    drawn = figure(page(client, "detail", first), "qtc-figure")
    days = {line["mode"]: line["customdata"] for line in drawn["data"]}
    assert days == {
        "lines+markers+text": ["1 Mar 2026, 09:00", "2 Mar 2026, 09:00"],
        "markers+text": ["undated"],
    }
    levels = [shape["y0"] for shape in drawn["layout"]["shapes"]]
    assert levels == [round(first.qtc_ms) + 30, round(first.qtc_ms) + 60, 500]


def test_sexes_that_disagree_are_warned_of(clinician, client):
    first = ecg(clinician, 1, sex="female")
    ecg(clinician, 2)
    assert "disagree" not in page(client, "detail", first).text
    ecg(clinician, 3, sex="male")
    assert "disagree on the sex (female, male)" in page(client, "detail", first).text
    assert "disagree on the sex" in client.get(first.get_absolute_url()).text


def test_birth_dates_that_disagree_are_warned_of(clinician, client):
    watch_ecg(clinician, "Ann", "1960-02-03")
    second = watch_ecg(clinician, "Ann", "1971-02-03")
    assert "birth date (1960-02-03, 1971-02-03)" in page(client, "detail", second).text


def test_a_patient_whose_ecg_is_still_queued_has_a_page(clinician, client):
    waiting = upload(clinician, ecg_files(leads=("II",)), "MRN-1")
    assert "Queued" in page(client, "detail", waiting).text
    assert page(client, "side_by_side", waiting).status_code == 404


def test_no_ecg_is_called_the_latest_beside_an_undated_one(clinician, client):
    first = ecg(clinician, 1)
    ecg(clinician, 2, qt_ms=420)
    assert "Latest, by Fridericia" in page(client, "detail", first).text
    analysed(clinician, ecg_files(leads=("II",), heart_rate_bpm=60, qt_ms=400), "MRN-1")
    assert "Perhaps the latest, by Fridericia" in page(client, "detail", first).text


def test_a_last_ecg_with_no_qtc_is_not_passed_over_in_silence(clinician, client):
    first = ecg(clinician, 1)
    analysed(clinician, {"broken.xml": b"<"}, "MRN-1")
    assert "Last measured, by Fridericia" in page(client, "detail", first).text
    assert "Another ECG has no QTc" in client.get(reverse("patients:list")).text


@pytest.mark.parametrize(("wrong", "year"), [("before", 2999), ("after", 1970)])
def test_a_recorders_wrong_clock_turns_no_rise_into_a_fall(clinician, client, wrong, year):
    years = {"before": 2026, "after": 2026, wrong: year}
    ecg(clinician, 1, year=years["before"])
    after = ecg(clinician, 2, qt_ms=470, year=years["after"])
    assert after.urgent_rise_text.startswith("possible rise")
    assert "cannot be true" in page(client, "detail", after).text


def test_side_by_side_puts_the_earlier_of_the_chosen_two_first(clinician, client):
    first, second, _ = ecg(clinician, 1), ecg(clinician, 2, qt_ms=420), ecg(clinician, 3)
    pair = page(client, "side_by_side", first, left=second.pk, right=first.pk).context["pair"]
    assert [side.recording for side in pair.sides] == [first, second]
    assert [row.change.ms for row in pair.rows if row.change] == [second.qtc_ms - first.qtc_ms]


def test_side_by_side_takes_no_other_patients_ecg(clinician, client):
    own, other = ecg(clinician, 1), ecg(clinician, 2, patient="MRN-2")
    assert page(client, "side_by_side", own, left=other.pk).status_code == 404


def test_side_by_side_shows_an_ecg_with_no_beats(clinician, client):
    ecg(clinician, 1)
    flat = analysed(clinician, {"flat.csv": b"0.5\n" * 2500}, "MRN-1", fs=250)
    assert "the amplitude is not calibrated" in page(client, "side_by_side", flat).text


def test_names_stay_text(clinician, client):
    files = {"<b>.csv": csv_without_rate()}
    odd = analysed(clinician, files, "<i>7</i>", fs=500, lead_names="<u>II")
    responses = [page(client, route, odd) for route in ("detail", "side_by_side")]
    text = "".join(response.text for response in [*responses, client.get(reverse("patients:list"))])
    for markup in ("<i>7", "<b>.csv", "<u>II"):
        assert markup not in text
        assert escape(markup) in text


def test_side_by_side_draws_a_second_as_25_mm(clinician, client):
    sheet = page(client, "side_by_side", ecg(clinician, 1)).context["pair"].sides[0].sheet
    ticks_mm = sorted(map(float, re.findall(r"M([\d.]+)", sheet.strokes[1].path)))
    assert ticks_mm[4] - ticks_mm[2] == pytest.approx(25, abs=1)


def test_an_outsider_sees_no_patient(clinician, outsider, client_for):
    recording, client = ecg(clinician, 1), client_for(outsider)
    assert "No patients yet" in client.get(reverse("patients:list")).text
    assert page(client, "detail", recording).status_code == 404
    assert page(client, "side_by_side", recording).status_code == 404


@pytest.mark.parametrize(
    ("search", "found"),
    [("rn-2", ["MRN-2"]), ("жАННА ёлк", ["MRN-1"]), ("%", []), ("ull", [])],
)
def test_the_list_is_searched_by_identifier_and_name(clinician, client, search, found):
    watch_ecg(clinician, "Жанна Ёлкина", "1960-02-03")
    upload(clinician, ecg_files(leads=("II",)), "MRN-2")
    rows = client.get(reverse("patients:list"), {"q": search}).context["rows"]
    assert [patient.identifier for patient, _ in rows] == found


def test_the_list_is_paged_and_its_queries_do_not_grow(clinician, client, monkeypatch):
    def listed():
        with CaptureQueriesContext(connection) as queries:
            return len(client.get(reverse("patients:list")).context["rows"]), len(queries)

    monkeypatch.setattr(views, "PAGE_SIZE", 3)
    upload(clinician, {"0.csv": b"0"}, "MRN-0")
    listed()
    _, queries_for_one = listed()
    for number in range(1, 5):
        upload(clinician, {f"{number}.csv": b"%d" % number}, f"MRN-{number}")
    assert listed() == (3, queries_for_one)
