import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from detection.beats import MARKS
from detection.methods import delineate, unet
from detection.methods.unet.decoding import decode
from detection.methods.unet.segments import Segment
from tests.detection.methods.test_unet import FS, SAME_MS, assert_in_order, intervals_ms, lead

seeds = st.integers(0, 1000)
rates = st.floats(50, 2000)


def assert_same_marks(beats, expected, samples):
    for mark in MARKS:
        np.testing.assert_allclose(getattr(beats, mark), getattr(expected, mark), 0, samples)
    if expected.whole_heart:
        assert_same_marks(beats.whole_heart, expected.whole_heart, samples)


@given(seeds, rates, st.floats(30, 200), st.floats(0, 0.5), st.floats(0, 0.9))
def test_marks_stay_in_order_and_inside_the_signal(seed, fs, heart_rate_bpm, noise_mv, cut):
    qt_ms = 400 * (60 / heart_rate_bpm) ** 0.5
    samples, _ = lead(
        seed=seed, fs=fs, heart_rate_bpm=heart_rate_bpm, qt_ms=qt_ms, noise_mv=noise_mv
    )
    samples = samples[int(cut * len(samples)) :]
    assert_in_order(delineate(samples, fs), len(samples))


@given(st.sampled_from([np.float32, np.float64]).flatmap(lambda kind: arrays(kind, 700)), rates)
def test_any_numbers_give_orderly_marks(samples, fs):
    assert_in_order(delineate(samples, fs), len(samples))


@given(seeds, st.integers(-100, 100), st.floats(-1e6, 1e6), st.sampled_from([-1, 1]))
def test_scale_offset_and_sign_move_no_mark(seed, exponent, offset, sign):
    samples, _ = lead(seed=seed)
    changed = sign * 10.0**exponent * (samples + offset)
    assert_same_marks(delineate(changed, FS), delineate(samples, FS), samples=0.05)


@given(seeds, st.floats(200, 2000))
def test_any_sampling_rate_gives_the_same_intervals(seed, fs):
    expected = pytest.approx(intervals_ms(lead(seed=seed)[0]), abs=SAME_MS)
    assert intervals_ms(lead(seed=seed, fs=fs)[0], fs) == expected


@given(seeds, st.sampled_from([128, 249.89, 257, 360, 500]), st.integers(2, 5))
def test_chunk_borders_move_no_mark(seed, fs, grids):
    samples, _ = lead(seed=seed, fs=fs, duration_s=70, noise_mv=0.03, wander_mv=0.3)
    whole = delineate(samples, fs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(unet, "CHUNK", grids * unet.GRID)
        assert_same_marks(delineate(samples, fs), whole, samples=0.05)


def test_memory_does_not_grow_with_the_signal():
    hours = np.tile(lead(fs=250)[0].astype(np.float32), 4 * 360)
    tracemalloc.start()
    beats = delineate(hours, 250)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(beats) == 11 * 4 * 360
    assert peak < hours.nbytes / 2


def test_a_moment_of_doubt_at_a_notch_does_not_end_the_t_wave():
    segments = [Segment.REST, Segment.QRS, Segment.ST, Segment.T_RISE, Segment.REST]
    frames = np.repeat([*segments, Segment.T_FALL, Segment.REST], [20, 10, 10, 15, 4, 15, 40])
    marks = decode(np.eye(len(Segment))[frames].T, np.ones(len(frames), bool))
    assert marks["t_offset"] == pytest.approx([73.5])
