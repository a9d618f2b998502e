import numpy as np

from detection.recording import Recording


def test_a_piece_is_cut_off_at_the_recordings_ends():
    recording = Recording(250, {"I": np.arange(10.0), "II": -np.arange(10.0)}, calibrated=True)
    assert recording.piece(-3, 2)["I"].tolist() == [0, 1]
    assert recording.piece(8, 99)["II"].tolist() == [-8, -9]
    assert recording.piece(-5, -2)["I"].tolist() == []
