"""From a real file to its marks, PDF and CSV, in a browser, against the real server."""

import re
import statistics

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from detection.methods import METHODS
from tests.live import room
from tests.live.browser import check_accessibility
from tests.web.factories import ecg_files

pytestmark = pytest.mark.slow

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ")
OWN_LAYERS = {
    "unet": "T fall",
    "mayapur": "T integral",
    "sharma": "Baseline + RMS",
    "elgendi": "Long average",
    "rahman": "Steepest to the end",
    "bhoi": "Modulus maxima",
}


def check_marks_and_downloads(page):
    for name in ("R peak", "T onset", "T peak", "T end"):
        assert len(room.plotted(page, name)) >= 8
    expect(page.locator("#trace .point").first).to_be_visible()
    rate, qt = room.number(page, "heart_rate"), room.number(page, "qt")
    pdf = room.pdf_text(page)
    assert f"Heart rate {rate:.0f} bpm" in pdf
    assert f"QT {qt:.0f} ms" in pdf
    (summary,) = room.csv_rows(page, "Summary CSV")
    assert (float(summary["heart_rate_bpm"]), float(summary["qt_ms"])) == (rate, qt)
    in_table = page.locator("[data-beat='3'] td").nth(5).inner_text()
    assert float(room.csv_rows(page, "Beats CSV")[3]["qt_ms"]) == pytest.approx(
        int(in_table), abs=0.55
    )


def test_half_an_hour_of_mit_bih_is_measured_and_can_be_walked(page, reference):
    record = reference / "data/mitdb/101"
    room.upload(page, [record.with_suffix(".hea"), record.with_suffix(".dat")])
    labels = wfdb.rdann(str(record), "atr")
    beats_s = labels.sample[np.isin(labels.symbol, BEAT_SYMBOLS)] / labels.fs
    assert room.number(page, "heart_rate") == pytest.approx(60 / np.diff(beats_s).mean(), rel=0.03)
    check_marks_and_downloads(page)
    check_accessibility(page)

    with page.expect_response(re.compile("/window/")) as answer:
        page.mouse.click(*room.centre(page.locator("#overview .nsewdrag").first))
    room.wait_for_trace(page)
    assert len(answer.value.body()) < 300_000
    start_s, end_s = room.time_range(page)
    assert statistics.mean([start_s, end_s]) == pytest.approx(903, abs=5)
    assert all(np.abs(beats_s - time_s).min() < 0.1 for time_s in room.plotted(page, "R peak"))
    expect(page.locator("#overview .shapelayer path")).to_have_count(1)
    expect(page.locator("[data-fragment=beats]")).to_contain_text("0:15:00 to 0:16:00")

    with page.expect_response(re.compile("/window/")):
        room.drag(page, page.locator("#trace .nsewdrag"), -300)
    room.wait_for_trace(page)
    assert 2 < room.time_range(page)[0] - start_s < 4


@pytest.mark.parametrize(
    ("path", "format_name", "rate_bpm"),
    [
        ("csv_physionet/100_atm_seconds.csv", "360 Hz", 74),
        ("xml_ge_muse/MUSE_example.xml", "GE MUSE", 56),
        ("mat_mendeley/100m (0).mat", "Scale unknown", 78),
    ],
)
def test_device_file_goes_from_upload_to_downloads(page, reference, path, format_name, rate_bpm):
    room.upload(page, [reference / "formats" / path])
    expect(page.locator("#about")).to_contain_text(format_name)
    assert room.number(page, "heart_rate") == pytest.approx(rate_bpm, rel=0.03)
    check_marks_and_downloads(page)


def test_paper_is_square_at_each_speed_and_gain_and_the_calipers_read_true(page):
    room.upload(page, ecg_files("paper", seed=1))
    check_accessibility(page)
    for layout, speed, gain in (("twelve", 25, 10), ("one", 50, 20), ("stacked", 25, 5)):
        for label, value in (("Layout", layout), ("Speed", speed), ("Gain", gain)):
            page.get_by_label(label, exact=True).select_option(str(value))
        room.wait_for_trace(page)
        paper = page.locator("#trace .nsewdrag").bounding_box()
        seconds = np.ptp(room.time_range(page))
        mv = np.ptp(page.locator("#trace").evaluate("(plot) => plot.layout.yaxis.range"))
        assert paper["width"] / seconds / speed == pytest.approx(
            paper["height"] / mv / gain, rel=0.01
        )

    page.get_by_role("button", name="Calipers").click()
    room.drag(page, page.get_by_role("slider", name="Caliper B"), round(paper["width"] / seconds))
    read_ms = int(re.search(r"\d+", page.locator("#caliper-reading").inner_text())[0])
    assert read_ms == pytest.approx(400 + 1000, abs=11)


def test_names_stay_text_and_no_plot_offers_to_share(page):
    lead = '<a href="/x">%{y}</a><b>'
    files = ecg_files("hostile", leads=("II",), seed=2)
    header = files.pop("hostile.hea").replace(b" II", b" " + lead.encode())
    room.upload(page, files | {"<img src=x onerror=alert(1)>.hea": header})
    expect(page.get_by_role("heading", level=1)).to_contain_text("<img src=x onerror=alert(1)>")
    expect(page.locator("#trace .annotation-text").first).to_have_text(lead)
    expect(page.locator("#median .legend")).to_contain_text(lead)
    page.mouse.move(*room.centre(page.locator("#trace .point").nth(3)))
    expect(page.locator("#trace .hovertext")).to_contain_text(lead)
    expect(page.locator(".js-plotly-plot a, main img, [data-title*=Share]")).to_have_count(0)

    page.get_by_role("button", name="Compare methods").click()
    expect(page.locator(".js-plotly-plot .legend")).to_contain_text(lead)
    expect(page.locator(".js-plotly-plot .legendtext")).to_have_count(7)
    expect(page.locator(".js-plotly-plot a, main img, [data-title*=Share]")).to_have_count(0)
    check_accessibility(page)


def test_each_method_draws_its_stages_on_one_time_axis(page):
    room.upload(page, ecg_files("stages", leads=("II",), seed=3))
    page.get_by_role("button", name="Compare methods").click()
    how = page.locator("#how")
    for name, method in METHODS.items():
        how.get_by_role("link", name=method.title).click()
        expect(how.get_by_text(OWN_LAYERS[name], exact=True)).to_be_visible()
        expect(how.get_by_text("Seconds from the start")).to_have_count(1)
    expect(how.locator(".hm image")).to_be_visible()  # Bhoi's spectrogram

    how.get_by_role("link", name="Later").click()
    expect(how.get_by_label("At second")).to_have_value("4")
    expect(how.locator(".xtick").last).to_have_text("8")
    check_accessibility(page)
