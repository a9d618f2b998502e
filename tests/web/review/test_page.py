import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.result import Measurement
from detection.simulator import simulate
from tests.web.factories import analysed, ecg_files, upload
from twweb.accounts.models import AuditEvent
from twweb.recordings.models import Analysis
from twweb.review.panels import Row


def key_row(page, name):
    return re.search(f'<li data-measurement="{name}".*?</li>', page, re.S)[0]


def table_row(page, label):
    return re.search(f'<th scope="row" class="nowrap">{re.escape(label)} .*?</tr>', page, re.S)[0]


def test_summary_and_numbers_come_before_the_trace(reader):
    page, result = reader.page(), reader.analysis.result
    reason = result.summary.lines[0].text[1:]
    assert page.index(reason) < page.index("data-measurement") < page.index('"trace"')
    assert f"<b>{reader.qt_ms:.0f}</b>" in key_row(page, "qt")
    assert "Synthetic" in page


def test_only_informal_ranges_are_called_so(reader):
    page = reader.page()
    assert "informal" in table_row(page, "TP segment")
    assert "informal" not in table_row(page, "QTc (Fridericia)")


def test_urgent_qtc_is_said_in_words(reading):
    page = reading(qt_ms=540).page()
    assert 'class="summary urgent"' in page
    assert '<strong class="priority">Urgent<' in page


def test_urgent_rise_reaches_the_summary(clinician, reader_of):
    for qt_ms in (350, 425):
        files = ecg_files(leads=("II",), qt_ms=qt_ms)
        recording = analysed(clinician, files, patient="P-1041")
    summary = re.search('<p id="summary".*?</p>', reader_of(recording).page(), re.S)[0]
    assert re.search(r"QTc \+\d\d ms from", summary)


def test_warning_is_written_once_and_pointed_to_by_other_numbers(reading):
    page = reading(qrs_ms=160, qt_ms=440).page()
    (number,) = re.findall(r">(\d+)</span>&nbsp;<span>The QRS is wide", page)
    assert f'href="#warning-{number}"' in key_row(page, "qtc_fridericia")
    assert f'href="#warning-{number}"' in table_row(page, "QRS")
    assert 'data-measurement="qtc_adjusted"' in page


def test_device_qt_stands_beside_ours(reader):
    result = reader.analysis.automatic_result | {"device": {"qt": 434}}
    Analysis.objects.update(automatic_result=result)
    assert "Device: QT 434 ms." in reader.page()


def test_suggested_unit_is_offered(clinician, reader_of):
    microvolts = 1000 * simulate(leads=("II",)).recording.signal("II")
    files = {"ecg.csv": "\n".join(f"{sample:.2f}" for sample in microvolts).encode()}
    page = reader_of(analysed(clinician, files, fs=500)).page()
    assert '<button name="unit" value="uV">' in page
    assert "500 Hz (entered)" in page


def test_flat_line_gets_a_page_and_a_window(clinician, reader_of):
    reader = reader_of(analysed(clinician, {"flat.csv": b"0\n" * 5000}, fs=500))
    assert "No beats were found" in reader.page()
    assert reader.window(filtered=True)["beats"] == []
    assert reader.get("median").json() == {"median": None}


def test_long_recording_has_trends_and_a_paged_table(reading):
    reader = reading(leads=("II",), duration_s=125, fs=125, heart_rate_bpm=60)
    page = reader.page()
    last_page = reader.get("beats", start_s=60).json()["html"]
    assert 'id="overview-figure"' in page
    assert "T-wave alternans" in page
    beats = re.findall(r'data-beat="(\d+)"', page + last_page)
    assert beats == [str(number) for number in range(reader.analysis.result.beat_count)]


def test_unfinished_recording_shows_its_progress(clinician, reader_of):
    reader = reader_of(upload(clinician, ecg_files(leads=("II",))))
    assert "Queued" in reader.page()
    assert reader.get("window", span_s=10).status_code == 404
    assert reader.edit("exclude_beat", beat=1).status_code == 409


def test_viewing_is_audited(reader):
    reader.page()
    assert AuditEvent.objects.filter(action="viewed", subject_id=reader.recording.pk).count() == 1


def test_outsider_reaches_nothing(reader, reader_of, outsider):
    stranger = reader_of(reader.recording, outsider)
    for route in ("recording", "window", "beats", "median", "compare", "compare_progress"):
        assert stranger.get(route, span_s=10).status_code == 404
    assert stranger.edit("exclude_beat", beat=1).status_code == 404
    assert stranger.client.post(stranger.url("compare")).status_code == 404


@pytest.mark.parametrize(("low", "high"), [(60, 100), (None, 420), (-0.05, 0.1), (0, None)])
@given(value=st.integers(-3000, 3000))
def test_gauge_holds_its_value_on_the_right_side_of_each_limit(low, high, value):
    gauge = Row("qt", Measurement("QT", value, "ms", low, high, "normal"), None, None, {}).gauge
    assert 0 <= gauge.value <= 100
    assert gauge.value >= gauge.low if low is None or value >= low else gauge.value <= gauge.low
    assert gauge.value <= gauge.high if high is None or value <= high else gauge.value >= gauge.high
