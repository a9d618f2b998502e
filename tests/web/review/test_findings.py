"""How the page shows a result's priority, checks, events and bounds."""

import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pytest
from django.utils.html import strip_tags

from detection.judging.priority import HEADINGS
from detection.result import PRIORITIES
from tests.web import findings
from twweb.review import page as review_page
from twweb.store import StoreAwayError


def words(html):
    return " ".join(
        unescape(strip_tags(html.replace("<dd", " <dd").replace("<div", " <div"))).split()
    )


def first_screen(page):
    return page[page.index('class="first-screen"') : page.index('<nav class="index"')]


@pytest.fixture
def result(reader):
    return reader.analysis.result


@pytest.fixture
def page_of(reader):
    def show(result):
        findings.store(reader.recording, result)
        return reader.page()

    return show


def test_the_priority_and_its_reason_lead_and_only_the_checks_make_a_qtc_red(result, page_of):
    long = findings.with_values(result, qtc_fridericia={"value": 520, "status": "no_verdict"})
    for priority in PRIORITIES:
        screen = first_screen(page_of(findings.ranked(long, priority)))
        assert f'class="summary {priority}"' in screen
        assert f"{HEADINGS[priority]} The reason for it. Not checked: ST areas." in words(screen)
        assert ('class="alarm"' in screen) == (priority in ("urgent", "high"))
        assert ("Urgent" in screen) == (priority == "urgent")


def test_each_check_has_its_outcome_leads_and_coverage(result, page_of):
    text = words(page_of(findings.ranked(result, "high")))
    assert "QTc Failed High priority The reason for it II, V5 100 %" in text
    assert "Rhythm Could not be made Needs review Too much noise II 42 %" in text
    assert "ST Not possible here Needs twelve leads None 0 %" in text


def test_a_result_of_the_first_release_says_what_it_predates(result, page_of):
    page = page_of(findings.as_release_1_0(result))
    assert "predates the checks" in first_screen(page)
    assert "None were found" not in page
    corrected = replace(result, beat_counts={})  # a correction makes the checks, but no search
    assert "Not looked for" in page_of(corrected)
    assert "None were found" in page_of(result)


def test_the_ectopic_burden_is_a_count_and_a_share(result, page_of):
    text = words(page_of(findings.ranked(result, "minor", beat_counts=findings.BEAT_COUNTS)))
    assert "Narrow ectopic beats 1 0.1 % Wide ectopic beats 119 12 %" in text


def test_bounds_stand_by_the_numbers_and_on_the_median_beat(reader, result, page_of):
    bounds = {"qt": {"bounds": (380, 431)}, "qtc_fridericia": {"bounds": (401, 455)}}
    text = words(first_screen(page_of(findings.with_values(result, **bounds))))
    assert "Bounds 380–431" in text
    assert "Bounds 401–455" in text
    median = reader.get("median").json()["median"]
    (band,) = (line for line in median["figure"]["data"] if line["name"] == "Bounds")
    assert {at_ms - median["marks_ms"]["qrs_onset"] for at_ms in band["x"]} == {380, 431}


def test_hundreds_of_events_come_in_pages_with_the_gravest_first(reader, result, page_of):
    page = page_of(findings.ranked(result, "urgent", events=findings.many_events(300)))
    assert re.findall("<p><b>(.*?)</b>", page)[0] == "Pause of 3.2 s"
    assert page.count('class="strip"') == 10
    last = words(reader.get("events", kind="wide_run", page=30).json()["html"])
    assert "291 to 299 of 299" in last
    assert "Run number 298" in last


def test_a_strip_shows_the_event_at_paper_scale(reader, result, page_of):
    page = page_of(findings.ranked(result, "urgent", events=findings.many_events(1, "V5")))
    response = reader.client.get(unescape(re.search(r'src="([^"]*strip[^"]*)"', page)[1]))
    *_, trace, caption = ElementTree.fromstring(response.content)
    x_mm = [float(x) for x in re.findall(r"[ML](\S+) ", trace.get("d"))]
    assert (x_mm[0], x_mm[-1]) == pytest.approx((0, 250), abs=0.3)
    assert caption.text.startswith("V5 from 0:00:00, 25 mm/s")
    assert reader.get("strip", start_s=99).status_code == 404


def test_a_dismissed_event_stays_listed_and_leaves_the_trace(reader, result, page_of):
    run, pause = findings.many_events(2)
    events = [run, replace(pause, dismissed_by="Dr Adeyemi")]
    assert "Dismissed by Dr Adeyemi" in page_of(findings.ranked(result, "high", events=events))
    assert [event["label"] for event in reader.window()["events"]] == [run.text]


def test_the_numbers_are_shown_while_the_file_store_is_away(reader, monkeypatch):
    def away(*_):
        raise StoreAwayError("The file store is away.")

    monkeypatch.setattr(review_page, "read_survey_window", away)
    page = reader.page()
    assert f"<b>{reader.qt_ms:.0f}</b>" in page
    assert "the trace and its beats cannot be shown" in page
