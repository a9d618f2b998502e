"""However a page is laid out and drawn, each lead comes back at its true time and size."""

import numpy as np
import pytest

from detection.errors import NeedsInput
from detection.leads import STANDARD_LEADS
from detection.readers import read
from tests.detection.readers.pdf import pages
from tests.detection.readers.pdf.pages import Printer, assert_drawn, ecg, spans_s, twelve_leads
from tests.detection.readers.samples import codes

PAGES = {
    "3x4 and a strip": {},
    "3x4 and three strips": {"strips": ("V1", "II", "V5")},
    "3x4 alone": {"strips": ()},
    "3x4 at one time": {"starts_s": [0] * 4},
    "3x4 alone at one time": {"starts_s": [0] * 4, "strips": ()},
    "6x2 and a strip": {"columns": 2},
    "6x2 alone": {"columns": 2, "strips": ()},
    "6x2 alone at one time": {"columns": 2, "strips": (), "starts_s": [0, 0]},
    "6x2 at 50 mm/s": {"columns": 2, "strips": (), "speed": 50},
    "12x1": {"columns": 1, "strips": (), "gains": (5, 5), "pulse": (5,), "label_at": (-6, 2)},
    "Cabrera": {"columns": 2, "order": pages.CABRERA},
    "labels high above": {"label_at": (12, 21)},
    "one line a row": {"one_line_a_row": True},
    "double gain": {"gains": (20, 20), "pulse": (20,)},
    "chest halved, in words": {"gains": (10, 5), "caption": "25 mm/s  10/5 mm/mV"},
    "chest halved, by the pulse": {"gains": (10, 5), "pulse": (10, 5)},
    "no pulse": {"pulse": ()},
    "no grid": {"grid": None},
}


@pytest.mark.parametrize("name", PAGES)
def test_a_twelve_lead_page(tmp_path, name):
    recording = read(twelve_leads(**PAGES[name]).save(tmp_path))
    assert (tuple(recording.leads), recording.calibrated) == (STANDARD_LEADS, True)
    assert (recording.derived_leads, codes(recording)) == ((), ["two_gains"] * ("halved" in name))
    assert_drawn(recording, ecg(), 10)


@pytest.mark.parametrize(
    ("settings", "grid"),
    [
        ({"turns": 1, "rotate": 90}, "lines"),
        ({"turns": 2}, "lines"),
        ({"turns": 3}, "lines"),
        *(({"size": 0.93}, grid) for grid in ("lines", "dots", "boxes", None)),
        ({"size": 0.62}, "lines"),
        *(({"pen": pen}, "lines") for pen in ("pairs", "pieces", "apart", "curves", "uneven")),
    ],
    ids=str,
)
def test_the_way_of_drawing_changes_nothing(tmp_path, settings, grid):
    recording = read(twelve_leads(Printer(**settings), grid=grid).save(tmp_path))
    assert [spans_s(recording, lead) for lead in ("II", "V2")] == [[[0, 10]], [[5, 7.5]]]
    assert (tuple(recording.leads), codes(recording)) == (STANDARD_LEADS, [])
    assert_drawn(recording, ecg(), 10)


def test_columns_that_a_steady_rhythm_cannot_place_are_kept_apart(tmp_path):
    beat = {lead: samples[:250] for lead, samples in ecg(heart_rate_bpm=60).items()}
    steady = {lead: np.tile(samples, 10) for lead, samples in beat.items()}
    recording = read(twelve_leads(signals=steady, columns=2, strips=()).save(tmp_path))
    assert (spans_s(recording, "V2"), codes(recording)) == ([[6, 11]], ["timing_unknown"])


@pytest.mark.parametrize(("start_s", "span"), [(0, [0, 5]), (5, [6, 11])])
def test_leads_on_two_pages_are_together_only_if_their_beats_are(tmp_path, start_s, span):
    settings = {"columns": 1, "strips": (), "speed": 50, "signals": ecg(irregular=True)}
    printer = twelve_leads(order=pages.LIMB, **settings)
    printer.next_page()
    twelve_leads(printer, order=pages.CHEST, starts_s=[start_s], **settings)
    recording = read(printer.save(tmp_path))
    assert (spans_s(recording, "I"), spans_s(recording, "V6")) == ([[0, 5]], [span])


def test_a_second_page_of_the_same_seconds_fills_in_the_first(tmp_path):
    printer = twelve_leads()
    printer.next_page()
    twelve_leads(printer, order=pages.CHEST, columns=1, strips=())
    recording = read(printer.save(tmp_path))
    assert (spans_s(recording, "V4"), spans_s(recording, "aVL")) == ([[0, 10]], [[2.5, 5]])
    assert_drawn(recording, ecg(), 10)


@pytest.mark.parametrize("clipped", [False, True])
def test_an_apple_watchs_rows_are_one_lead(tmp_path, clipped):
    recording = read(pages.apple_watch(clipped=clipped).save(tmp_path))
    assert (recording.leads, recording.fs, codes(recording)) == (["I"], 512, [])
    assert spans_s(recording, "I") == [[0, 29.6]]
    assert_drawn(recording, ecg(29.6, 512), 29.6, 0.04)


@pytest.mark.parametrize(("leads", "labels"), [(["I"], False), *((pages.LIMB, b) for b in (1, 0))])
def test_a_kardias_leads_run_on_over_rows_and_pages(tmp_path, leads, labels):
    recording = read(pages.kardia(leads, labels).save(tmp_path))
    assert (recording.leads, recording.fs, recording.sample_count) == (list(leads), 300, 9000)
    assert codes(recording) == (["leads_assumed"] if leads[1:] and not labels else [])
    assert_drawn(recording, ecg(30, 300), 30, 0.04)


def test_rows_from_other_times_are_not_joined(tmp_path):
    printer = Printer()
    printer.grid()
    printer.text(10, 6, "25 mm/s 10 mm/mV")
    for row, clock in enumerate(("0:10:00", "2:30:00")):
        printer.trace(20, 140 - 40 * row, ecg(seed=row)["II"], 250)
        printer.text(20, 152 - 40 * row, f"II from {clock}")
    recording = read(printer.save(tmp_path))
    assert (spans_s(recording, "II"), codes(recording)) == ([[0, 10], [11, 21]], ["blocks_joined"])


def test_a_page_of_averaged_beats_says_so(tmp_path):
    page = twelve_leads(speed=50, starts_s=[0] * 4, strips=(), signals=ecg(heart_rate_bpm=50))
    recording = read(page.save(tmp_path))
    assert (round(recording.duration_s, 2), codes(recording)) == (1.25, ["median_beats_only"])


def test_averaged_beats_at_their_own_scale_are_kept_apart_from_the_strip(tmp_path):
    settings = {"speed": 50, "gains": (20, 20), "pulse": (), "starts_s": [0] * 4, "strips": ()}
    printer = twelve_leads(signals=(beats := ecg(heart_rate_bpm=50)), **settings)
    printer.trace(25, 35, beats["II"], 250)
    printer.text(27, 29, "II\t25 mm/s 10 mm/mV")
    recording = read(printer.save(tmp_path))
    assert (spans_s(recording, "V2"), codes(recording)) == ([[11, 12.2]], ["median_beats_added"])
    assert np.nanmax(recording.signal("V2")) == pytest.approx(beats["V2"][:312].max(), abs=0.05)


def test_without_labels_the_standard_order_is_taken_if_the_limb_leads_bear_it_out(tmp_path):
    recording = read(twelve_leads(labels=False).save(tmp_path))
    assert (tuple(recording.leads), codes(recording)) == (STANDARD_LEADS, ["leads_assumed"])
    assert_drawn(recording, ecg(), 10)


def test_without_labels_another_order_is_asked_for(tmp_path):
    path = twelve_leads(labels=False, order=pages.CABRERA).save(tmp_path)
    with pytest.raises(NeedsInput, match="12 traces on page 1") as question:
        read(path)
    assert question.value.options == ["lead_names"]
    assert_drawn(read(path, lead_names=pages.CABRERA), ecg(), 10)


def test_rows_without_labels_that_show_the_same_beats_are_asked_about(tmp_path):
    page = twelve_leads(labels=False, order=("II", "V1", "V5"), columns=1, strips=())
    with pytest.raises(NeedsInput, match="3 traces"):
        read(page.save(tmp_path))


def test_labels_that_the_limb_leads_contradict_are_asked_about(tmp_path):
    page = twelve_leads(signals=ecg() | {"I": ecg()["II"], "II": ecg()["aVR"]})
    with pytest.raises(NeedsInput, match="do not add up"):
        read(page.save(tmp_path))


def test_a_label_without_a_trace_is_named(tmp_path):
    printer = twelve_leads(order=STANDARD_LEADS[:5], columns=1, strips=())
    printer.text(27, 22, "aVF")
    (warning,) = read(printer.save(tmp_path)).warnings
    assert (warning.code, "aVF on page 1" in warning.message) == ("traces_left_out", True)


@pytest.mark.parametrize("columns", [1, 2])
def test_bands_of_three_rows_from_other_seconds_are_kept_apart(tmp_path, columns):
    printer, signals = Printer(), ecg(irregular=True)
    printer.grid()
    printer.text(10, 6, "25 mm/s 10 mm/mV")
    for number, lead in enumerate(STANDARD_LEADS):
        band, column = divmod(group := number // 3, columns)
        x, y = 25 + 62.5 * column, 162 - 13 * columns * (3 * band + number % 3)
        printer.trace(x, y, signals[lead][625 * group :][:625], 250)
        printer.text(x + 2, y - 4, lead)
    recording = read(printer.save(tmp_path))
    present = np.isfinite([recording.signal(lead) for lead in ("I", "aVR", "V1", "V4")])
    assert (present.sum(axis=0).max(), present.sum(axis=1).tolist()) == (1, [625] * 4)
    assert codes(recording) == ["timing_unknown"]


@pytest.mark.parametrize("beat_speed", [25, 50])
def test_averaged_beats_beside_the_strips_are_kept_apart_from_them(tmp_path, beat_speed):
    printer, signals = Printer(), ecg(heart_rate_bpm=50)
    printer.grid()
    printer.text(10, 6, f"{beat_speed} mm/s 10 mm/mV\t25 mm/s")
    for number, lead in enumerate(STANDARD_LEADS):
        x, y = 12 + 52 * (number // 6), 160 - 25 * (number % 6)
        printer.trace(x, y, signals[lead][:250], 250, beat_speed)
        printer.text(x, y - 6, lead)
    for number, lead in enumerate(("II", "V2", "V5")):
        printer.trace(125, 150 - 50 * number, signals[lead][150:1650], 250)
        printer.text(125, 144 - 50 * number, lead)
    path = printer.save(tmp_path)
    if beat_speed == 50:
        with pytest.raises(NeedsInput, match="that of the rhythm strips"):
            read(path)
    recording = read(path, speed=25)
    assert [spans_s(recording, lead) for lead in ("V2", "V6")] == [[[0, 6], [7, 8]], [[7, 8]]]
    assert codes(recording) == ["median_beats_added"]


def test_a_grid_that_is_drawn_square_by_square_is_no_trace(tmp_path):
    printer = twelve_leads(grid=None)
    printer.canvas.setStrokeColorRGB(1, 0.7, 0.7)
    printer.canvas.lines([(x, y, x + 1, y) for y in range(100, 130) for x in range(10, 280)])
    recording = read(printer.save(tmp_path))
    assert (tuple(recording.leads), codes(recording)) == (STANDARD_LEADS, [])
    assert_drawn(recording, ecg(), 10)
