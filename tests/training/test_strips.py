"""The labels of made and reshaped beats must be right by construction."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detection.methods.unet.segments import Phase
from training.batches import as_phases, loosened
from training.databases import QRS_REACH, WIDE_BEAT_LENGTH, ludb_loop, qtdb_loops, read_waves
from training.emergencies import repeated, tombstone, widened
from training.hospital import rdb_ecgs
from training.long_qt import long_qt_cases
from training.reshaping import Timing, echo_t, is_fully_marked, replace_t, retime
from training.split import training_records
from training.strips import P_FALL, P_RISE, PQ, QRS, REST, ST, T_FALL, T_RISE, Strip
from training.synthetic import synthetic_strip
from training.t_waves import DRUG_SHAPES, EDGE_LEVEL, OTHER_SHAPES, random_t_wave

randoms = st.integers(0, 10_000).map(np.random.default_rng)
BEAT = {QRS: 45, ST: 50, T_RISE: 60, T_FALL: 45, REST: 170, P_RISE: 25, P_FALL: 25, PQ: 30}


def plain_loop():
    labels = np.tile(np.repeat(list(BEAT), list(BEAT.values())), 4).astype(np.uint8)
    return Strip((labels == QRS).astype(float), labels)


def qt_s(strip):
    return np.median(strip.spans(T_FALL)[1] - strip.spans(QRS)[0]) / 500


@given(randoms, st.sampled_from(DRUG_SHAPES + OTHER_SHAPES))
def test_a_t_wave_ends_where_its_last_hump_fades(random, shape):
    wave = random_t_wave(random, shape)
    assert 0 <= wave.onset < wave.peak < 1
    assert abs(wave.draw(np.array(1.0))) >= EDGE_LEVEL
    assert np.abs(wave.draw(np.linspace(1.02, 2))).max() <= EDGE_LEVEL


@given(randoms, st.floats(0.25, 0.7), st.floats(0.2, 1.0))
def test_retiming_gives_the_qt_that_was_asked_for(random, wanted_s, diastole_s):
    strip = retime(plain_loop(), Timing(wanted_s + diastole_s, wanted_s), random)
    assert qt_s(strip) == pytest.approx(wanted_s, abs=0.015)


@given(randoms, st.sampled_from(DRUG_SHAPES))
def test_a_new_t_wave_takes_the_labels_with_it(random, shape):
    strip = replace_t(plain_loop(), random_t_wave(random, shape), 0.1, random)
    assert qt_s(strip) == pytest.approx(0.5, abs=0.015)
    assert np.abs(strip.samples[strip.labels == T_FALL]).max() > 0.03


@given(randoms)
def test_an_echo_moves_the_t_end_to_the_end_of_the_second_hump(random):
    loop = plain_loop()
    for start, stop in zip(*loop.spans(T_RISE | T_FALL), strict=True):
        loop.samples[start:stop] = 0.4 * np.hanning(stop - start)
    strip = echo_t(loop, random)
    last_raised = np.flatnonzero(strip.samples[: sum(BEAT.values())] > 0.002)[-1]
    assert strip.spans(T_RISE | T_FALL)[1][0] == pytest.approx(last_raised, abs=10)
    assert last_raised > loop.spans(T_FALL)[1][0] + 25


@given(randoms)
def test_each_sample_of_a_drawn_ecg_has_one_label(random):
    strip = synthetic_strip(4000, random)
    assert len(strip) == 4000
    assert set(strip.labels) <= set(BEAT)
    assert len(strip.spans(QRS)[0]) >= 2


def test_ludb_labels_keep_the_cardiologists_t_durations(reference):
    path = reference / "data" / "ludb" / "1"
    marked = [wave.offset - wave.onset for wave in read_waves(path, "ii") if wave.kind == "t"]
    lead = ludb_loop(path).lead(1)
    starts, stops = lead.spans(T_RISE | T_FALL)
    assert is_fully_marked(lead)
    assert list(stops - starts) == marked


def test_a_t_onset_that_qtdb_leaves_unmarked_stays_open(reference):
    labels = set(qtdb_loops(reference / "data" / "qtdb" / "sel100")[0].labels[0])
    assert ST | T_RISE in labels
    assert ST not in labels


def test_long_qt_cases_are_long_and_repeatable(reference):
    path = reference / "data" / "ludb" / "4"
    first, second = ([case.qt_ms for case in long_qt_cases(path)] for _ in range(2))
    assert first == second
    assert len(first) == 2 * len(DRUG_SHAPES)
    assert min(first) > 400


@given(randoms)
def test_a_tombstone_raises_the_st_segment_and_moves_no_border(random):
    loop = plain_loop()
    strip = tombstone(loop, random)
    assert qt_s(strip) == qt_s(loop)
    assert np.abs(strip.samples[loop.labels == ST]).min() > 0.1
    assert not strip.samples[loop.labels == REST].any()


@given(randoms)
def test_a_widened_loop_is_fast_and_wide(random):
    strip = widened(plain_loop(), random)
    onsets, offsets = strip.spans(QRS)
    assert np.diff(onsets).max() < 0.6 * 500
    assert np.median(offsets - onsets) > 0.09 * 500


@given(randoms)
def test_each_beat_of_a_repeated_one_is_labelled_where_it_lies(random):
    beat = np.maximum(0, 1 - np.abs(np.arange(WIDE_BEAT_LENGTH) - QRS_REACH) / 20)
    strip = repeated(beat, 4000, random)
    assert len(strip.spans(QRS)[0]) >= 12
    assert strip.samples[strip.labels == QRS].min() > 0.3


def test_marks_of_one_habit_leave_the_others_border_open_but_near():
    labels = np.repeat([QRS, T_FALL, REST], 20).astype(np.uint8)[None]
    phases = as_phases(loosened(labels))[0]
    qrs, st_t, diastole = (1 << phase for phase in Phase)
    expected = [qrs, qrs | st_t, st_t, st_t | diastole, diastole]
    assert phases.tolist() == np.repeat(expected, [18, 4, 14, 8, 16]).tolist()


def test_rdb_labels_keep_the_marked_qt_but_for_the_steady_shift(reference):
    folder = reference / "data" / "rdb"
    marked_ms = pd.read_csv(folder / "index.csv", index_col="record").qt_ms
    for path, ecg in islice(zip(training_records(folder), rdb_ecgs(folder), strict=True), 5):
        assert 1000 * qt_s(ecg.loop.lead(0)) == pytest.approx(marked_ms[path.name] + 6, abs=5)
