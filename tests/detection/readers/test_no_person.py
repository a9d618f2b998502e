"""What is no person's ECG is refused with the reason, and no person's ECG is."""

import numpy as np
import pytest

from detection.errors import InputError, NeedsInput
from detection.readers import read
from detection.simulator import simulate
from tests.detection.readers.samples import rows, save

FS = 1000
TIMES_S = np.arange(10 * FS) / FS
NOISE = np.random.default_rng(1).normal(size=len(TIMES_S))


def read_columns(folder, header, *columns, **options):
    text = "\n".join([f"# Sample rate: {FS} Hz", header, *rows(*np.round(columns, 4))])
    return read(save(folder, text), **options)


def spikes(bpm, width_s):
    phase = (TIMES_S + 0.05) % (60 / bpm) - 0.03
    return np.exp(-((phase / (width_s / 4)) ** 2)) + 0.01 * NOISE


def wave(hertz):
    return np.sin(2 * np.pi * hertz * TIMES_S)


@pytest.mark.parametrize(("bpm", "qrs_s"), [(720, 0.01), (560, 0.01), (380, 0.018), (290, 0.012)])
def test_a_rodent_is_too_fast_for_a_person(tmp_path, bpm, qrs_s):
    with pytest.raises(InputError, match=rf"beats {bpm // 10}\d .*too fast for a person"):
        read_columns(tmp_path, "II", spikes(bpm + 3, qrs_s))


def test_a_typed_rate_that_makes_a_rodent_is_asked_for_again(tmp_path):
    with pytest.raises(NeedsInput, match="too fast"):
        read_columns(tmp_path, "II", spikes(140, 0.05), fs=4 * FS)


PEOPLE = {
    "an infant at 300 bpm": simulate(
        fs=FS, heart_rate_bpm=300, qt_ms=170, qrs_ms=45, pr_ms=70, p_amplitude_mv=0
    ).recording.signal("II"),
    "1:1 flutter": spikes(320, 0.05),
    "flutter waves": 0.3 * (TIMES_S * 5.8 % 1) + spikes(87, 0.05),
    "ventricular tachycardia": wave(2.6) + 0.3 * wave(5.2),
    "ventricular flutter": wave(5),
    "fibrillation": wave(6.5) * (1 + 0.5 * wave(0.4)) + 0.3 * wave(4.3),
    "a small ECG on a large wander": 0.2 * spikes(60, 0.06) + 2 * wave(0.25),
    "hum": wave(50),
    "noise": NOISE,
}


@pytest.mark.parametrize("name", PEOPLE)
def test_a_persons_signal_reaches_the_analysis_even_without_a_name(tmp_path, name):
    assert read_columns(tmp_path, "", PEOPLE[name]).duration_s == 10


@pytest.mark.parametrize(
    ("samples", "kind"),
    [
        (wave(0.25) + 0.02 * NOISE, "breathing"),
        (wave(1.2) + 0.4 * wave(2.4) + 0.01 * NOISE, "pulse"),
    ],
    ids=["breathing", "pulse"],
)
def test_a_slow_wave_is_named_unless_it_is_said_to_be_a_lead(tmp_path, samples, kind):
    with pytest.raises(InputError, match=f"looks like a {kind} trace"):
        read_columns(tmp_path, "", samples)
    assert read_columns(tmp_path, "", samples, lead_names="II").leads == ["II"]


@pytest.mark.parametrize("header", ["", "a,b,c,d", "Mean HR,SDNN,RMSSD,QT"])
def test_a_table_of_figures_is_refused_as_one(tmp_path, header):
    rng = np.random.default_rng(0)
    columns = [rng.normal(size, size / 5, 300) for size in (70, 800, 0.9, 40)]
    with pytest.raises(InputError, match="table of figures"):
        read_columns(tmp_path, header, *columns)


def test_a_column_of_qt_intervals_is_no_lead(tmp_path):
    with pytest.raises(InputError, match="table of figures"):
        read_columns(tmp_path, "QT,RR", 400 + 20 * NOISE, 900 - 90 * NOISE)
