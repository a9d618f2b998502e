"""How the PDF, the CSV and the terminal show a result's priority, checks, events and bounds."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.judging.priority import HEADINGS
from detection.leads import STANDARD_LEADS
from detection.result import PRIORITIES, Event, Line
from detection.simulator import simulate
from tests.web import findings
from tests.web.reports.printed import MM_PER_POINT, lines_of, pages_of, report_of, text_of
from twweb.offline.terminal import ResultTable
from twweb.rendering.findings import gravest_first, share_text
from twweb.rendering.pdf import events, render_pdf
from twweb.rendering.tables import summary_header, summary_row
from twweb.rendering.wording import device_text

RED_INK = b".658824 .082353 .109804"


@pytest.fixture(scope="module")
def report():
    return report_of(simulate(leads=("II", "V5"), fs=125).recording)


def printed(report, result):
    return render_pdf(replace(report, result=result))


def row_of(result):
    return dict(zip(summary_header(), summary_row("a", "done", result), strict=True))


@pytest.mark.parametrize("priority", PRIORITIES)
def test_every_output_gives_the_results_priority_whatever_the_qtc(report, priority):
    long = findings.with_values(report.result, qtc_fridericia={"value": 520, "status": "high"})
    result = findings.ranked(long, priority)
    pdf, row, line = printed(report, result), row_of(result), ResultTable([]).row("a", result)
    assert f"{HEADINGS[priority]} the reason for it.".lower() in text_of(pdf, 0).lower()
    for page in pages_of(pdf):
        assert (RED_INK in page.get_contents().get_data()) == (priority in ("urgent", "high"))
    assert row["priority"] == line.split()[7].lower() == priority
    assert row["priority_reason"].startswith(f"{HEADINGS[priority]}: {findings.REASON}.")
    assert findings.REASON in line


def test_checks_burden_and_bounds_are_printed_and_tabled(report):
    bounds = {"qt": {"bounds": (380, 431)}, "qtc_fridericia": {"bounds": (401, 455)}}
    result = findings.with_values(report.result, **bounds)
    result = findings.ranked(result, "high", beat_counts=findings.BEAT_COUNTS)
    pdf, row = printed(report, replace(result, t_end_confirmed_by="Dr Adeyemi")), row_of(result)
    for words in ("[380–431]", "[401–455]", "T end confirmed by Dr Adeyemi"):
        assert words in text_of(pdf, 0)
    assert "Rhythm Could not be made: needs review too much noise II 42 %" in text_of(pdf)
    assert "1,000 beats: 1 narrow ectopic (0.1 %), 119 wide ectopic (12 %)." in text_of(pdf)
    assert (row["qt_low_bound_ms"], row["qtc_high_bound_ms"]) == (380, 455)
    assert (row["checks_not_made"], row["wide_ectopic_beats"]) == ("rhythm", 119)


def test_every_event_is_listed_and_the_gravest_have_strips(report, monkeypatch):
    monkeypatch.setattr(events, "MOST_STRIPS", 3)
    first, *others = findings.many_events(250)
    listed = [replace(first, dismissed_by="Dr Adeyemi"), *others]
    result = findings.ranked(report.result, "urgent", events=listed)
    text, row = text_of(printed(report, result)), row_of(result)
    assert all(f"{event.text} II" in text for event in listed)
    assert "run number 0 II Dismissed by Dr Adeyemi" in text
    assert "The 3 gravest have a strip" in text
    assert ": pause of 3.2 s II 25 mm/s" in text
    assert text.count("25 mm/s") == 1 + 3
    assert (row["wide_run_events"], row["pause_events"], row["dismissed_events"]) == (248, 1, 1)


def test_hundreds_of_one_kind_do_not_crowd_out_another():
    *runs, pause = findings.many_events(100)
    short = replace(pause, priority="high", end_s=pause.start_s + 0.5)
    assert short in gravest_first([*runs, short])[:2]


def test_a_run_comes_before_a_longer_stretch_of_the_same_priority():
    long_qtc = Event("long_qtc", 0, 1200, "QTc 600 ms", "urgent", "II")
    flutter = Event("wide_run", 1500, 1552, "flutter-like waves", "urgent", "II")
    slow_run = replace(flutter, priority="high")
    assert gravest_first([slow_run, long_qtc, flutter]) == [flutter, long_qtc, slow_run]


def test_an_urgent_qtc_with_a_wide_qrs_is_urgent_in_both_tables(report):
    wide = findings.with_values(report.result, qtc_fridericia={"status": "no_verdict"})
    pdf = printed(report, findings.ranked(wide, "urgent"))
    for page in (0, 1):
        assert re.search(r"QTc \(Fridericia\) \d+ ms [^A-Z]* Urgent", text_of(pdf, page))


def test_a_result_of_the_first_release_counts_no_events_and_says_why(report):
    result = findings.as_release_1_0(report.result)
    pdf, row = printed(report, result), row_of(result)
    assert "predates the checks" in text_of(pdf, 0)
    assert "No events were found" not in text_of(pdf)
    assert (row["predates_checks"], row["pause_events"]) == (True, None)


def test_correcting_a_result_of_the_first_release_does_not_make_it_free_of_events(report):
    result = replace(report.result, beat_counts={})
    assert "Events were not looked for" in text_of(printed(report, result))
    assert (row_of(result)["pause_events"], row_of(report.result)["pause_events"]) == (None, 0)


def test_the_first_releases_columns_keep_their_places():
    header = summary_header()
    assert [header.index(name) for name in ("finding", "qt_ms", "rmssd_ms")] == [4, 24, 51]
    assert len(set(header)) == len(header)


@pytest.mark.parametrize(
    ("device", "text", "formula"),
    [
        ({"qtc": 403, "qtc_fridericia": 419}, "QTc 419 ms (Fridericia)", "fridericia"),
        ({"qtc": 403, "qtc_bazett": 404}, "QTc 404 ms (Bazett)", "bazett"),
        ({"qtc": 403}, "QTc 403 ms (formula unknown)", "unknown"),
    ],
)
def test_the_devices_qtc_names_its_formula(report, device, text, formula):
    result = replace(report.result, device=device)
    assert device_text(result) == f"Device: {text}."
    assert text in text_of(printed(report, result), 0)
    assert row_of(result)["device_qtc_formula"] == formula


@given(st.floats(0, 1))
def test_a_share_reads_as_all_or_none_only_when_it_is(share):
    assert (share_text(share) == "100 %") == (share == 1)
    assert (share_text(share) == "0 %") == (share == 0)


@pytest.mark.parametrize("rate_bpm", [52, 75, 118])
def test_tall_r_waves_cross_no_label_and_long_reasons_leave_the_trace_on_top(rate_bpm):
    recording = simulate(fs=125, heart_rate_bpm=rate_bpm, qt_ms=330).recording
    tall = {lead: 2.2 * samples for lead, samples in recording.signals.items()}
    report = report_of(replace(recording, signals=tall))
    lines = [Line("review", "Needs review", "something to say; " * 45)]
    pdf = printed(
        report, replace(report.result, summary=replace(report.result.summary, lines=lines))
    )
    labels = []

    def visit(text, page, matrix, *_):
        if text.strip() in STANDARD_LEADS:
            labels.append((text.strip(), np.add(page[4:], matrix[4:]) * MM_PER_POINT))

    pages_of(pdf)[0].extract_text(visitor_text=visit)
    traces = [line for line in lines_of(pdf) if len(line) > 100]
    points = np.vstack([np.linspace(line[:-1], line[1:], 30).reshape(-1, 2) for line in traces])
    assert len(labels) == 13
    for text, corner in labels:
        size_mm = [len(text) * (0.9 if "I" in text else 1.8), 2.3]
        assert not ((points > corner) & (points < corner + size_mm)).all(axis=1).any(), text
