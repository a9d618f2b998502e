import io
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

from detection.judging.priority import with_alarm
from detection.leads import STANDARD_LEADS
from detection.measuring.corrections import MoveMark, MoveMedianMark
from detection.recording import Recording
from detection.simulator import simulate
from tests.web.reports.printed import MM_PER_POINT, lines_of, pages_of, report_of, text_of
from twweb.rendering.pdf import Signature, render_pdf

SIGNED_AT = datetime(2026, 3, 4, 9, 30, tzinfo=UTC)


def one_lead(**simulation):
    return simulate(leads=("II",), **simulation).recording


def sine(millivolts=1.0, calibrated=True, fs=500):
    """Five cycles a second, which the display filter passes whole."""
    samples = millivolts * np.sin(2 * np.pi * 5 * np.arange(10 * fs) / fs)
    return Recording(fs, {"II": samples}, calibrated)


def traces(pdf):
    return [line for line in lines_of(pdf) if len(line) > 100]


def pulses(pdf):
    return [line for line in lines_of(pdf) if len(line) == 7]


def signed(report, comment="", name="Clara", version=1):
    return replace(report, signature=Signature(name, SIGNED_AT, version, comment))


def named(report, name):
    return replace(report, source=report.source | {"patient_name": name})


@pytest.fixture(scope="module")
def report():
    return report_of(one_lead())


@pytest.fixture(scope="module")
def twelve_leads():
    return report_of(simulate(fs=250).recording)


@pytest.fixture(scope="module")
def twelve_lead_pdf(twelve_leads):
    return render_pdf(twelve_leads)


@pytest.mark.parametrize(("paper", "fs"), [("a4", 500), ("letter", 360), ("a4", 2000)])
def test_the_trace_is_drawn_at_25_mm_a_second_and_10_mm_a_millivolt(paper, fs):
    (trace,) = traces(render_pdf(report_of(sine(fs=fs), paper=paper)))
    x_mm, y_mm = trace[len(trace) // 4 : -len(trace) // 4].T
    rising = np.flatnonzero(np.diff(np.sign(y_mm - y_mm.mean() - 5)) > 0)
    assert np.ptp(trace[:, 0]) == pytest.approx(250, abs=0.1)
    assert np.diff(x_mm[rising]).mean() == pytest.approx(25 / 5, abs=0.01)
    assert np.ptp(y_mm) == pytest.approx(20, abs=0.2)


def test_the_grid_has_millimetre_squares(report):
    lines = [line for line in lines_of(render_pdf(report)) if len(line) == 2]
    upright = [line[0, 0] for line in lines if np.ptp(line[:, 1]) > 35]
    level = [line[0, 1] for line in lines if np.ptp(line[:, 0]) > 255 and line[0, 1] > 20]
    for places_mm in (upright, level):
        assert np.diff(np.unique(np.round(places_mm, 3))) == pytest.approx(1, abs=0.01)


def test_each_row_starts_with_a_pulse_of_one_millivolt(twelve_lead_pdf):
    heights_mm = [np.ptp(pulse[:, 1]) for pulse in pulses(twelve_lead_pdf)]
    assert heights_mm == pytest.approx([10] * 4, abs=0.01)


def test_twelve_leads_are_three_by_four_over_a_rhythm_strip(twelve_lead_pdf):
    widths_mm = [np.ptp(trace[:, 0]) for trace in traces(twelve_lead_pdf)]
    assert widths_mm == pytest.approx([62.5] * 12 + [250], abs=0.15)
    labels = [word for word in text_of(twelve_lead_pdf, 0).split() if word in STANDARD_LEADS]
    assert " ".join(labels) == "I aVR V1 V4 II aVL V2 V5 III aVF V3 V6 II"


def test_a_short_twelve_lead_ecg_still_shows_every_lead():
    pdf = render_pdf(report_of(simulate(duration_s=3, fs=100).recording))
    assert len(traces(pdf)) == 13
    assert "all show the same beats" in text_of(pdf)


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (297, 210)), ("letter", (279.4, 215.9))])
def test_the_page_has_the_chosen_size_and_is_not_shrunk_to_print(report, paper, size_mm):
    reader = PdfReader(io.BytesIO(render_pdf(replace(report, paper=paper))))
    box = reader.pages[0].mediabox
    assert np.array([box.width, box.height]) * MM_PER_POINT == pytest.approx(size_mm, abs=0.1)
    assert reader.root_object["/ViewerPreferences"]["/PrintScaling"] == "/None"


def test_it_is_all_vectors(twelve_leads):
    assert not [image for page in pages_of(render_pdf(twelve_leads)) for image in page.images]


def test_an_unknown_scale_gets_no_pulse_and_no_gain():
    pdf = render_pdf(report_of(sine(700, calibrated=False)))
    assert not pulses(pdf)
    assert "NOT CALIBRATED" in text_of(pdf)
    assert "mm/mV" not in text_of(pdf)
    assert 10 < np.ptp(traces(pdf)[0][:, 1]) < 30


def test_a_signal_too_large_for_an_ecg_states_its_own_gain():
    text = text_of(render_pdf(report_of(sine(1000))))
    assert "NOT THE STANDARD GAIN" in text
    assert " 10 mm/mV" not in text


def test_peaks_that_run_off_the_paper_are_pointed_out(report):
    assert "Peaks run off" in text_of(render_pdf(report_of(sine(4))))
    assert "Peaks run off" not in text_of(render_pdf(report))


def test_a_gap_in_the_signal_is_a_gap_in_the_trace():
    recording = one_lead()
    recording.signal("II")[2000:3000] = np.nan
    before, after = traces(render_pdf(report_of(recording)))
    assert after[0, 0] - before[-1, 0] == pytest.approx(50, abs=0.2)


def test_a_corrected_t_end_is_drawn_where_the_reader_put_it(report):
    time_s = float(report.signal.survey.beats.time_s[3]) + 0.45
    pdf = render_pdf(report_of(one_lead(), [MoveMark(3, "II", "t_offset", time_s)]))
    x_mm = traces(pdf)[0][0, 0] + 25 * time_s
    ticks = [line for line in lines_of(pdf) if 5 < np.ptp(line[:, 1]) < 5.5]
    assert min(abs(tick[0, 0] - x_mm) for tick in ticks) < 0.01
    assert "Corrected marks" in text_of(pdf, 0)


def test_the_first_page_gives_the_main_numbers_and_the_standing(report):
    text = text_of(render_pdf(report), 0)
    for name in ("heart_rate", "qt", "qtc_fridericia"):
        measurement = report.result.measurements[name]
        assert f"{measurement.label} {measurement.value:.0f} {measurement.unit}" in text
    for words in ("Unconfirmed", "Automatic marks", "SYNTHETIC", "(unet), version", "Page 1 of 2"):
        assert words in text
    assert "URGENT" not in text


def test_every_page_says_whose_it_is_and_that_it_is_no_medical_device(report):
    pdf = render_pdf(replace(report, patient_identifier="MRN-4471"))
    for page in range(len(pages_of(pdf))):
        assert "MRN-4471" in text_of(pdf, page)
        assert "not a certified medical device" in text_of(pdf, page)


def test_a_qtc_of_500_ms_is_urgent_on_every_page():
    pdf = render_pdf(report_of(one_lead(), [MoveMedianMark("t_offset", 520)]))
    assert all("URGENT" in text_of(pdf, page) for page in range(len(pages_of(pdf))))


def test_an_urgent_rise_is_urgent_too(report):
    risen = replace(report, result=with_alarm(report.result, "urgent", "QTc +64 ms"))
    text = text_of(render_pdf(replace(risen, changes=["QTc +12 ms"])), 0)
    assert "URGENT QTc +64 ms." in text
    assert "QTc +12 ms." in text


def test_every_warning_is_printed():
    wide = report_of(one_lead(qrs_ms=150, qt_ms=450))
    text = text_of(render_pdf(wide))
    assert "wide_qrs" in [warning.code for warning in wide.result.warnings]
    assert all(warning.message in text for warning in wide.result.warnings)
    assert "Adjusted QTc" in text


def test_the_devices_own_qt_is_beside_ours():
    recording = replace(one_lead(), device={"qt": 388.0, "qtc": 419.0})
    assert "Device: QT 388 ms, QTc 419 ms" in text_of(render_pdf(report_of(recording)), 0)


def test_a_long_recording_gets_trends_and_its_longest_qtc():
    text = text_of(render_pdf(report_of(one_lead(duration_s=125, fs=250))))
    assert "Minutes from the start" in text
    assert "The minutes with the longest QTc" in text


def test_the_strips_of_a_long_recording_pass_over_a_dead_start():
    recording = one_lead(duration_s=85, fs=250)
    recording.signal("II")[: 40 * 250] = 0
    assert "From 0:00:40, then 0:00:50" in text_of(render_pdf(report_of(recording)), 0)


@pytest.mark.parametrize("level", [0.0, np.nan])
@pytest.mark.parametrize("calibrated", [True, False])
def test_a_recording_with_no_beats_prints(level, calibrated):
    recording = Recording(250, {"II": np.full(2500, level)}, calibrated)
    assert "Not measurable" in text_of(render_pdf(report_of(recording)), 0)


def test_a_signed_report_names_the_signer_and_is_not_unconfirmed(report):
    pdf = render_pdf(signed(report, "Stop sotalol.", "Zoë Łukasiewicz", version=2))
    for words in ("Signed by Zoë Łukasiewicz", "04 Mar 2026 09:30 UTC", "Version 2", "sotalol."):
        assert words in text_of(pdf, 0)
    assert "Unconfirmed" not in text_of(pdf)


def test_a_long_comment_is_printed_whole_and_leaves_the_trace_on_the_first_page(twelve_leads):
    comment = " ".join(f"word{number}" for number in range(250))
    pdf = render_pdf(signed(twelve_leads, comment))
    assert comment in text_of(pdf)
    assert "25 mm/s" in text_of(pdf, 0)


@pytest.mark.parametrize(
    "name", ["Françoise Müller-Nguyễn", "Ελένη Παπαδοπούλου", "Жанна Ёлкина-Їжак", "Łukasz Şahin"]
)
def test_accented_greek_and_cyrillic_names_print(report, name):
    assert name in text_of(render_pdf(named(report, name)), 0)


def test_a_letter_that_the_font_lacks_is_spelt_out(report):
    assert "Li [U+5F20]" in text_of(render_pdf(named(report, "Li 张")), 0)


@pytest.mark.parametrize(
    "markup", ['<img src="logo.png"/>', "<b>&amp;<br/>", '<a href="/x">y</a>', "<para", ") Tj ("]
)
def test_markup_stays_text(markup):
    lead_named = replace(one_lead(), signals={markup: one_lead().signal("II")})
    report = report_of(lead_named, file_name=markup, patient_identifier=markup)
    pdf = render_pdf(signed(named(report, markup), markup, markup))
    for label in ("ID", "File", "Signed by", "Signer's comment", "Lead"):
        assert f"{label} {markup}" in text_of(pdf)
    assert not any(page.annotations for page in pages_of(pdf))


def test_the_longest_names_wrap_inside_the_page(report):
    text = "W" * 2000
    longest = replace(named(report, text), file_name=text, patient_identifier="张" * 100)
    pdf = render_pdf(signed(longest, "a\n" * 1000, "W" * 301))
    assert max(len(word) for word in text_of(pdf).split()) < 60


@settings(max_examples=10)
@given(st.text(st.characters(), max_size=200))
def test_any_text_can_be_printed(report, text):
    odd = replace(named(report, text), file_name=text, patient_identifier=text)
    assert "Signed by" in text_of(render_pdf(signed(odd, text, text)), 0)
