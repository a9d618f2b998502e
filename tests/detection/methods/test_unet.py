"""Signals that have broken other ECG software, each with its right result."""

import numpy as np
import pytest
from scipy.signal import sawtooth, square

from detection.beats import MARKS
from detection.methods import delineate
from detection.methods.unet.network import WEIGHTS
from detection.simulator import simulate

FS = 500
SAME_MS = 10
TRUE_MS = 15  # the simulator's waves fade out, so their ends cannot be seen exactly
TIMES_S = np.arange(20 * FS) / FS


def lead(**options):
    simulation = simulate(leads=["II"], **options)
    return simulation.recording.signals["II"].astype(float), simulation.beats


def interval_ms(beats, start="qrs_onset", end="t_offset", fs=FS):
    return np.nanmedian(getattr(beats, end) - getattr(beats, start)) * 1000 / fs


def intervals_ms(samples, fs=FS):
    beats = delineate(samples, fs)
    pairs = [("p_onset", "qrs_onset"), ("qrs_onset", "qrs_offset"), ("qrs_onset", "t_offset")]
    return [interval_ms(beats, start, end, fs) for start, end in pairs]


def assert_in_order(beats, length):
    if beats.whole_heart:
        in_beats = np.array([getattr(beats.whole_heart, mark) for mark in MARKS])
        assert not (in_beats < np.fmax.accumulate(in_beats) - 1e-6).any()
        assert not ((in_beats < 0) | (in_beats > length - 1)).any()
    marks = np.column_stack([getattr(beats, mark) for mark in MARKS]).ravel()
    marks = marks[np.isfinite(marks)]
    assert np.isfinite(beats.r_peak).all()
    assert (np.diff(marks) >= -1e-6).all()
    assert ((marks >= 0) & (marks <= length - 1)).all()


def test_the_weights_are_under_2_mb():
    assert WEIGHTS.stat().st_size < 2_000_000


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"noise_mv": 0, "wander_mv": 0},
        {"t_shape": "inverted"},
        {"t_shape": "biphasic"},
        {"t_amplitude_mv": 1.75},
        *({"qrs_shape": shape} for shape in ("rS", "QS", "R", "QR", "RS")),
        {"paced": True, "qt_ms": 460},
        {"heart_rate_bpm": 30, "qt_ms": 520},
        {"heart_rate_bpm": 30, "qt_ms": 700},
        {"heart_rate_bpm": 120, "qt_ms": 310, "pr_ms": 130},
        {"heart_rate_bpm": 160, "qt_ms": 260, "pr_ms": 100, "qrs_ms": 60},
        {"heart_rate_bpm": 220, "qt_ms": 200, "pr_ms": 80, "qrs_ms": 55},
        {"qt_ms": 540, "t_shape": "notched"},
        {"irregular": True, "p_amplitude_mv": 0},
        {"ectopic_beats": [3, 7]},
        {"duration_s": 2.5},
        {"duration_s": 1.1},
    ],
    ids=str,
)
def test_finds_each_beat_and_its_qt(options):
    samples, truth = lead(**options)
    beats = delineate(samples, FS)
    assert beats.qrs_onset == pytest.approx(truth.qrs_onset, abs=0.02 * FS)
    assert interval_ms(beats) == pytest.approx(interval_ms(truth), abs=TRUE_MS)


@pytest.mark.parametrize("t_shape", ["upright", "inverted", "biphasic"])
@pytest.mark.parametrize("qt_ms", [360, 540])
def test_the_whole_heart_has_the_same_beats_with_its_own_qt(t_shape, qt_ms):
    samples, _ = lead(heart_rate_bpm=60, t_shape=t_shape, qt_ms=qt_ms)
    beats = delineate(samples, FS)
    assert beats.whole_heart.r_peak.tolist() == beats.r_peak.tolist()
    assert interval_ms(beats.whole_heart) == pytest.approx(qt_ms, abs=TRUE_MS)


@pytest.mark.parametrize("st_mv", [1, 2, -1.5])
def test_finds_each_beat_under_an_st_shift_that_swallows_the_qrs(st_mv):
    samples, truth = lead(st_mv={"II": st_mv})
    assert delineate(samples, FS).qrs_onset == pytest.approx(truth.qrs_onset, abs=0.03 * FS)


@pytest.mark.parametrize(("heart_rate_bpm", "qt_ms"), [(130, 380), (170, 320), (200, 280)])
def test_finds_each_beat_of_a_fast_wide_rhythm(heart_rate_bpm, qt_ms):
    wide = {"qrs_shape": "ventricular", "qrs_ms": 150, "p_amplitude_mv": 0}
    samples, truth = lead(heart_rate_bpm=heart_rate_bpm, qt_ms=qt_ms, **wide)
    assert delineate(samples, FS).r_peak == pytest.approx(truth.r_peak, abs=0.08 * FS)


def test_a_slow_tail_belongs_to_the_t_wave():
    samples, _ = lead(qt_ms=540, t_shape="slow_tail")
    assert interval_ms(delineate(samples, FS)) == pytest.approx(540, abs=30)


def test_a_u_wave_that_stands_apart_is_left_out():
    samples, truth = lead(heart_rate_bpm=55)
    from_u_peaks = np.arange(len(samples))[:, None] - (truth.t_offset + 0.11 * FS)
    samples += 0.06 * np.exp(-0.5 * (from_u_peaks / (0.035 * FS)) ** 2).sum(axis=1)
    assert interval_ms(delineate(samples, FS)) == pytest.approx(400, abs=TRUE_MS)


def test_a_wide_qrs_gets_its_full_width():
    samples, _ = lead(qrs_ms=160, qt_ms=460)
    assert intervals_ms(samples)[1] == pytest.approx(160, abs=SAME_MS)


def test_no_wave_is_invented_beside_bare_qrs_complexes():
    samples, truth = lead(t_amplitude_mv=0, p_amplitude_mv=0)
    beats = delineate(samples, FS)
    assert len(beats) == len(truth)
    assert np.isnan([beats.p_peak, beats.t_peak, beats.t_offset, beats.t_end_confidence]).all()


def test_marks_stay_in_order_with_a_tiny_p_wave():
    samples, truth = lead(p_amplitude_mv=0.01)
    beats = delineate(samples, FS)
    assert len(beats) == len(truth)
    assert_in_order(beats, len(samples))


@pytest.mark.parametrize("t_shape", ["upright", "inverted"])
@pytest.mark.parametrize("mark", ["r_peak", "t_peak"])
def test_peaks_lie_on_the_raw_trace(mark, t_shape):
    samples, truth = lead(t_shape=t_shape, noise_mv=0, wander_mv=0)
    assert getattr(delineate(samples, FS), mark) == pytest.approx(getattr(truth, mark), abs=2)


@pytest.mark.parametrize("hum_hz", [50, 60, 49.9])
def test_hum_of_ten_times_the_energy_changes_nothing(hum_hz):
    samples, _ = lead(duration_s=20)
    hum = np.sqrt(20 * np.mean(samples**2)) * np.sin(2 * np.pi * hum_hz * TIMES_S)
    assert intervals_ms(samples + hum) == pytest.approx(intervals_ms(samples), abs=SAME_MS)


@pytest.mark.parametrize("fs", [50, 100, 128, 249.89, 360, 1000, 2000, 20_000])
def test_the_sampling_rate_changes_nothing(fs):
    expected = pytest.approx(intervals_ms(lead()[0]), abs=max(SAME_MS, 2000 / fs))
    assert intervals_ms(lead(fs=fs)[0], fs) == expected


@pytest.mark.parametrize(("filler", "gap_s"), [(0, 20), (np.nan, 2), (np.inf, 2), (1e30, 3)])
def test_a_gap_holds_no_beats_and_moves_none(filler, gap_s):
    samples, _ = lead(duration_s=60)
    samples += 5
    whole = delineate(samples, FS)
    start, stop = 20 * FS, (20 + gap_s) * FS
    samples[start:stop] = filler
    beats = delineate(samples, FS)
    assert not ((beats.r_peak > start) & (beats.r_peak < stop)).any()
    later = whole.t_offset[whole.p_onset > stop]
    np.testing.assert_allclose(beats.t_offset[-len(later) :], later, 0, SAME_MS * FS / 1000)


@pytest.mark.parametrize("cut_by_gap", [False, True])
def test_a_t_wave_that_is_cut_off_has_no_end(cut_by_gap):
    samples, truth = lead()
    cut = int(truth.t_peak[5]) + 10
    samples[cut : cut + FS] = np.nan
    beats = delineate(samples if cut_by_gap else samples[:cut], FS)
    for marks in (beats, beats.whole_heart):
        assert np.isfinite(marks.t_offset[4])
        assert np.isnan(marks.t_offset[5])


def test_a_qrs_complex_that_is_cut_off_has_no_onset():
    samples, truth = lead()
    beats = delineate(samples[int(truth.qrs_onset[0]) + 10 :], FS)
    assert len(beats) == len(truth)
    assert np.isnan(beats.qrs_onset[0])
    assert np.isfinite(beats.qrs_onset[1:]).all()


NO_ECG = {
    "nothing": np.array([]),
    "one sample": np.ones(1),
    "zeros": np.zeros(5000),
    "a short flat line": np.full(500, 3.3),
    "all missing": np.full(5000, np.nan),
    "white noise": np.random.default_rng(0).normal(size=10_000),
    "a random walk": np.random.default_rng(0).normal(size=10_000).cumsum(),
    "hum": np.sin(2 * np.pi * 50 * TIMES_S),
    "breathing": np.sin(2 * np.pi * 0.25 * TIMES_S),
    "a sine wave": np.sin(2 * np.pi * 1.2 * TIMES_S),
    "a sawtooth": sawtooth(2 * np.pi * TIMES_S),
    "calibration pulses": square(2 * np.pi * TIMES_S, duty=0.2),
    "a pulse wave": np.exp(-(TIMES_S % 0.8) / 0.3) * (1 - np.exp(-(TIMES_S % 0.8) / 0.06)),
}


@pytest.mark.parametrize("name", NO_ECG)
def test_no_ecg_gives_no_beats(name):
    assert len(delineate(NO_ECG[name], FS)) == 0


def test_a_low_t_wave_in_noise_gets_less_confidence():
    clear = delineate(lead()[0], FS).t_end_confidence
    faint = delineate(lead(t_amplitude_mv=0.06, noise_mv=0.04)[0], FS).t_end_confidence
    assert 0 < np.nanmedian(faint) < 0.6 < clear.min() <= 1
