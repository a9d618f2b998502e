"""All that a reader needs is on the first screen, and the keyboard alone works it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from detection.simulator import simulate
from tests.live import room
from tests.live.browser import check_accessibility
from tests.live.site import wait_for
from tests.web.factories import ecg_files
from twweb.uploading.sample import wfdb_files

pytestmark = pytest.mark.slow

FINGER_PX = 44
EVERYWHERE = ("h1", ".priority", "#summary", "[data-measurement=qtc_fridericia]", "#trace")
EVERYWHERE += ("[data-measurement=qt]", "#median", "#sign-comment", "#sign-and-next")


@pytest.fixture(scope="module")
def reader(site):
    """In a team of her own, so that the worklist holds these tests' recordings alone."""
    site.add_user("rita", team="Reading room")
    return "rita"


@pytest.fixture
def page(open_page, reader):
    return open_page(reader)


def t_end(page):
    return page.get_by_role("slider", name="T end of the median beat")


def check_first_screen(page, *selectors):
    room.wait_for_trace(page)
    for locator in (t_end(page), *map(page.locator, selectors)):
        expect(locator).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("[scrollY, document.documentElement.scrollWidth - innerWidth]") == [0, 0]


def test_an_urgent_second_ecg_fits_a_desktop_and_a_tablet(page, open_page, reader):
    room.upload(page, ecg_files("first", seed=11), patient="P-88", acquired_at="2025-03-01T08:00")
    files = ecg_files("second", qt_ms=520, qrs_ms=130, seed=12)
    room.upload(page, files, patient="P-88", acquired_at="2025-03-01T12:30")
    check_first_screen(page, *EVERYWHERE, ".who", "#qtc-change", ".index")
    expect(page.locator(".who")).to_contain_text(re.compile("P-88.*01 Mar 2025, 12:30", re.S))
    expect(page.locator(".priority")).to_have_text("Urgent")
    expect(page.locator("#qtc-change")).to_contain_text(re.compile(r"\+\d+ ms"))
    assert page.locator("#median").bounding_box()["height"] > 200
    check_accessibility(page)

    for width, height in ((1024, 768), (768, 1024)):
        tablet = open_page(reader, viewport={"width": width, "height": height}, has_touch=True)
        tablet.goto(page.url)
        check_first_screen(tablet, *EVERYWHERE)
        for control in (t_end(tablet), tablet.locator("#sign-and-next")):
            box = control.bounding_box()
            assert min(box["width"], box["height"]) >= FINGER_PX
        for plot in map(tablet.locator, ("#trace", "#median")):
            entries_px = [entry.bounding_box()["y"] for entry in plot.locator(".legendtext").all()]
            assert min(entries_px) >= plot.bounding_box()["y"]

    page.get_by_role("link", name="Downloads").click()
    expect(page.get_by_role("link", name="Beats CSV")).to_be_in_viewport()


def test_a_filtered_list_is_read_without_the_mouse(page, site):
    for seed, name in enumerate(("ward-c", "ward-b", "ward-a", "elsewhere"), 20):
        room.upload(page, ecg_files(name, leads=("II", "V5"), seed=seed))
    page.goto("/?q=ward")
    page.get_by_role("link", name="ward-a.hea").press("Enter")

    def arrive(name):
        expect(page.locator("h1")).to_have_text(f"{name}.hea")
        expect(t_end(page)).to_be_visible()

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    arrive("ward-a")
    press("?")
    expect(page.get_by_role("dialog")).to_contain_text("Sign and go to the next")
    check_accessibility(page)
    press("n", "Escape", "s", "Enter")  # no key acts behind the list of keys
    arrive("ward-b")
    press("n")
    arrive("ward-c")

    qt_ms = room.number(page, "qt")
    press("t")
    expect(page.locator(".history li")).to_have_count(1)
    tangent_row = page.get_by_role("row", name="QT (tangent)").locator("td").first
    assert room.number(page, "qt") == pytest.approx(int(tangent_row.inner_text()[:3]), abs=2)
    press("u")
    expect(room.shown(page, "qt")).to_have_text(f"{qt_ms:.0f}")
    press("e", "Shift+ArrowRight", "ArrowRight", "v")
    expect(page.locator("#median-tools")).to_contain_text("T end confirmed by rita")
    assert room.number(page, "qt") == qt_ms + 12
    corrected = page.url
    press("c")
    page.keyboard.type("seen, not urgent")  # its letters are keys too
    press("Control+Enter")

    expect(page).to_have_url(f"{site.url}/?q=ward")
    expect(page.get_by_text("Left unsigned: 1 recording")).to_be_visible()
    page.goto(corrected)
    pdf = room.pdf_text(page)
    for text in (f"QT {qt_ms + 12:.0f} ms", "T end confirmed by rita", "seen, not urgent"):
        assert text in pdf


def test_leads_are_superimposed_by_one_key(page):
    room.upload(page, ecg_files("overlaid", seed=30))
    page.keyboard.press("o")
    expect(page.locator("#trace .legendtext")).to_have_count(12)
    script = "(plot) => plot.data.filter((line) => line.showlegend).map((line) => line.y)"
    baselines_mv = np.median(page.locator("#trace").evaluate(script), axis=1)
    assert np.ptp(baselines_mv) < 0.2
    page.keyboard.press("o")
    expect(page.get_by_label("Layout", exact=True)).to_have_value("twelve")


def test_plots_that_cannot_be_had_say_why(page, browser_errors):
    room.upload(page, ecg_files("away", leads=("II",), seed=32))
    refusal = {"status": 503, "json": {"detail": "The file store is away."}}
    is_away = True
    page.route(
        re.compile("/(window|median)/"),
        lambda route: route.fulfill(**refusal) if is_away else route.continue_(),
    )
    page.reload()
    for plot in ("#trace", "#median"):
        expect(page.locator(plot)).to_have_attribute("data-problem", "The file store is away.")
    is_away = False
    page.keyboard.press("g")
    expect(page.locator("#trace .main-svg").first).to_be_visible()

    is_away = True
    page.keyboard.press("g")  # the old trace must not pass for one at the new gain
    expect(page.locator("#trace .main-svg").first).to_be_hidden()
    expect(page.locator("#trace")).to_have_attribute("data-problem", "The file store is away.")
    assert all("503" in error for error in browser_errors)
    browser_errors.clear()


def test_work_that_was_not_saved_is_named_and_not_built_on(page, browser_errors):
    held = []
    page.route("**/edits/", lambda route: route.continue_() if held else held.append(route))
    room.upload(page, ecg_files("unsaved", leads=("II",), seed=33))
    expect(t_end(page)).to_be_visible()
    for key in ("e", "Shift+ArrowRight", "v"):
        page.keyboard.press(key)
    wait_for(lambda: page.evaluate("true") and held, "the move")
    held[0].fulfill(status=503, json={"detail": "The file store is away."})
    expect(page.locator("#problem")).to_contain_text("away. What you did after it was not saved")
    assert "503" in browser_errors.pop()
    page.keyboard.press("t")
    expect(page.locator(".history li")).to_have_text([re.compile("^Moved the T end")])

    page.set_viewport_size({"width": 1024, "height": 768})
    for row in page.locator("#median-tools .t-end, #sign").all():
        assert row.evaluate("(row) => row.scrollWidth <= row.clientWidth")


def test_a_comment_typed_after_the_session_ended_is_said_to_be_unsaved(page):
    room.upload(page, ecg_files("late", leads=("II",), seed=34))
    expect(t_end(page)).to_be_visible()  # an answer that is on its way could renew the cookie
    page.context.clear_cookies(name="sessionid")
    page.get_by_label("Comment").fill("typed after a long break")
    expect(page.get_by_text("This comment could not be saved")).to_be_visible()


def test_an_event_is_opened_dismissed_and_restored(page):
    recording = simulate(leads=("II", "V5"), duration_s=100, fs=250, seed=31).recording
    noise = np.random.default_rng(0).normal(0, 0.005, 5 * 250)
    signals = {lead: samples.copy() for lead, samples in recording.signals.items()}
    for samples in signals.values():
        samples[60 * 250 : 65 * 250] = noise
    room.upload(page, wfdb_files("paused", replace(recording, signals=signals)))
    check_first_screen(page, *EVERYWHERE, "#overview")
    expect(page.locator(".priority")).to_have_text("Urgent")

    assert room.time_range(page)[0] > 50
    page.get_by_label("Position in the recording").press("Home")
    expect(page.locator("#place")).to_contain_text("0:00 –")

    page.get_by_role("link", name="Events").click()
    event = page.locator(".events li").first
    wait_for(lambda: event.locator("img").evaluate("(strip) => strip.naturalWidth"), "the strip")
    check_accessibility(page)
    event.locator(".strip").click()
    expect(page.locator("#trace .annotation-text", has_text="Pause of")).to_be_in_viewport()
    start_s, end_s = room.time_range(page)
    assert start_s < 60 < 65 < end_s

    event.get_by_role("button", name="Dismiss as false").click()
    expect(event).to_contain_text("Dismissed by rita")
    expect(page.locator(".priority")).not_to_have_text("Urgent")
    event.get_by_role("button", name="Restore").click()
    expect(page.locator(".priority")).to_have_text("Urgent")
