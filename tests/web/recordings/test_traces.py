import numpy as np
import pytest

from detection.measuring.beat_table import beat_table
from detection.simulator import simulate
from tests.web.factories import analysed, ecg_files
from twweb.recordings.traces import read_signals, read_survey, read_survey_window

LONG = {"duration_s": 400, "fs": 128, "leads": ("II", "V5")}


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 10), (115, 125), (119, 239), (390, 500)])
def test_a_window_is_the_same_as_that_part_of_the_whole(clinician, start_s, end_s):
    analysis = analysed(clinician, ecg_files(**LONG)).analysis
    first_s, signals = read_signals(analysis, start_s, end_s)
    whole = simulate(**LONG).recording.signal("V5")
    assert first_s == start_s
    np.testing.assert_allclose(signals["V5"], whole[start_s * 128 : end_s * 128], atol=0.001)

    beats = beat_table(read_survey(analysis))
    inside = beats.number[(beats.time_s >= start_s) & (beats.time_s < end_s)]
    assert len(inside) > 5
    assert list(beat_table(read_survey_window(analysis, start_s, end_s)).number) == list(inside)
