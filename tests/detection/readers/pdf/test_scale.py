"""Speed and gain: taken where the page bears them out, and asked for where it does not."""

import numpy as np
import pytest

from detection.errors import NeedsInput
from detection.readers import read
from tests.detection.readers.pdf.pages import CHEST, LIMB, Printer, assert_drawn, ecg, twelve_leads
from tests.detection.readers.samples import codes


@pytest.mark.parametrize(
    ("page", "answer"),
    [
        ({"caption": "", "pulse": ()}, {"speed": 25, "gain": 10}),
        ({"caption": "10 mm/mV", "pulse": (), "speed": 50, "columns": 2}, {"speed": 50}),
        ({"caption": "25 mm/s 10 mm/mV", "speed": 50, "columns": 2}, {"speed": 50}),
        ({"caption": "25 mm/s 10 mm/mV", "gains": (5, 5), "pulse": (5,)}, {"gain": 5}),
        ({"caption": "25 mm/s", "pulse": ()}, {"gain": 10}),
    ],
)
def test_a_scale_in_doubt_is_asked_for(tmp_path, page, answer):
    path = twelve_leads(**page).save(tmp_path)
    with pytest.raises(NeedsInput) as question:
        read(path)
    assert question.value.options == list(answer)
    assert all(str(value) in question.value.choices[name] for name, value in answer.items())
    assert_drawn(read(path, **answer), ecg(), 10)


def test_a_fitted_page_without_grid_or_pulse_is_asked_about(tmp_path):
    path = twelve_leads(Printer(size=0.9), grid=None, pulse=()).save(tmp_path)
    with pytest.raises(NeedsInput, match="true size"):
        read(path)
    assert_drawn(read(path, speed=22.5, gain=9), ecg(), 10)


def test_a_speed_from_the_pulse_alone_is_declared(tmp_path):
    recording = read(twelve_leads(caption="").save(tmp_path))
    assert codes(recording) == ["speed_assumed"]
    assert_drawn(recording, ecg(), 10)


def test_speed_and_gain_replace_the_pages_with_a_warning(tmp_path):
    recording = read(twelve_leads().save(tmp_path), speed=50, gain=20)
    assert (recording.duration_s, codes(recording)) == (5, ["rate_overridden", "scale_overridden"])
    assert np.ptp(recording.signal("II")) == pytest.approx(np.ptp(ecg()["II"]) / 2, abs=0.01)


def test_the_options_of_a_batchs_tables_do_not_stretch_a_drawing(tmp_path):
    recording = read(twelve_leads().save(tmp_path), fs=500, unit="uV")
    assert codes(recording) == ["options_ignored"]
    assert_drawn(recording, ecg(), 10)


@pytest.mark.parametrize(
    ("page", "code", "words"),
    [
        ({"signals": ecg(fs=72), "fs": 72}, "coarse_drawing", "72 points a second"),
        ({"caption": "25mm/s 10mm/mV 0.01-20Hz 50Hz"}, "print_filter", "20 Hz"),
        ({"caption": "25mm/s 10mm/mV 0.5-150Hz"}, "print_filter", "ST segment"),
        ({"signals": ecg() | {"V4": (2 * ecg()["V4"]).clip(-1, 1)}}, "trace_clipped", "of V4."),
    ],
)
def test_what_limits_the_result_is_warned_of(tmp_path, page, code, words):
    (warning,) = read(twelve_leads(**page).save(tmp_path)).warnings
    assert (warning.code, words in warning.message) == (code, True)


@pytest.mark.parametrize(
    "caption", ["25 mm/s 5/10 mm/mV", "25 mm/s\tLimb: 5.0 mm/mV\tChest: 10.0 mm/mV"]
)
def test_the_limb_leads_may_be_the_halved_ones(tmp_path, caption):
    recording = read(twelve_leads(gains=(5, 10), pulse=(5,), caption=caption).save(tmp_path))
    assert codes(recording) == ["two_gains"]
    assert_drawn(recording, ecg(), 10)


def test_a_strip_at_a_gain_of_its_own_does_not_halve_the_chest_leads(tmp_path):
    printer = twelve_leads(strips=())
    printer.trace(25, 35, ecg()["II"], 250, gain=5)
    printer.pulse(11, 35, (5,))
    printer.text(27, 29, "II")
    recording = read(printer.save(tmp_path))
    assert "II at 5" in recording.warnings[0].message
    assert_drawn(recording, ecg(), 10)


def test_a_page_of_chest_leads_may_halve_only_its_pulse(tmp_path):
    printer = twelve_leads(order=LIMB, columns=1, strips=())
    printer.next_page()
    twelve_leads(printer, order=CHEST, columns=1, strips=(), gains=(10, 5), pulse=(5,))
    recording = read(printer.save(tmp_path))
    assert codes(recording) == ["two_gains"]
    assert_drawn(recording, ecg(), 10)


def test_squares_of_a_centimetre_do_not_halve_every_interval(tmp_path):
    printer = twelve_leads(grid=None, pulse=())
    printer.canvas.setLineWidth(0.1)
    printer.canvas.grid(range(10, 281, 10), range(10, 181, 10))
    assert_drawn(read(printer.save(tmp_path)), ecg(), 10)
