"""A long recording stays in its file, and gives the same samples as one that is read whole."""

import os
import pickle
import sys
import tracemalloc

import numpy as np
import pytest

from detection.errors import InputError
from detection.readers import interleaved, read
from detection.stored_signals import StoredSignals
from tests.detection.readers import samples
from tests.detection.readers.samples import COUNTS, FS, MV, save


@pytest.fixture
def _short_is_long(monkeypatch):
    for module in ("assemble", "interleaved"):
        monkeypatch.setattr(sys.modules[f"detection.readers.{module}"], "LONG_LEAD_SAMPLES", 100)
    monkeypatch.setattr(interleaved, "_EXCERPT_SAMPLES", 250)


def write_212(folder):
    """Three signals, so that a frame ends in the middle of a pair."""
    values = np.column_stack([COUNTS[lead] for lead in ("II", "V5", "V1")]).ravel() & 0xFFF
    first, second = values.reshape(-1, 2).T
    packed = np.column_stack([first & 255, first >> 8 | second >> 8 << 4, second & 255])
    save(folder, packed.astype("u1").tobytes(), "rec.dat")
    lines = (f"rec.dat 212 200/mV 12 0 0 0 0 {lead}\n" for lead in ("II", "V5", "V1"))
    return save(folder, f"rec 3 {FS}\n{''.join(lines)}", "rec.hea")


@pytest.mark.usefixtures("_short_is_long")
@pytest.mark.parametrize("kind", ["wfdb", "212", "edf", "bdf", "ishne"])
def test_any_piece_is_right_even_after_the_files_are_gone(tmp_path, kind):
    recording = read(samples.WRITERS.get(kind, write_212)(tmp_path))
    assert isinstance(recording.signals, StoredSignals)
    for path in tmp_path.iterdir():
        path.unlink()
    for start, stop in ((0, 1), (251, 498), (-5, 9), (700, 9999), (800, 900), (9, 3)):
        piece = recording.piece(start, stop)["V5"]
        np.testing.assert_allclose(piece, MV["V5"][max(start, 0) : stop], atol=1e-4)
    samples.assert_holds(pickle.loads(pickle.dumps(recording)), atol=1e-4)
    assert recording.signal("II") is recording.signals["II"]


@pytest.mark.usefixtures("_short_is_long")
def test_a_file_that_is_overwritten_is_not_mixed_with_its_old_self(tmp_path):
    recording = read(samples.write_wfdb(tmp_path))
    os.utime(save(tmp_path, bytes(3000), "rec.dat"), (0, 0))
    with pytest.raises(InputError, match="changed after it was opened"):
        recording.piece(3, 9)


def test_a_day_of_twelve_leads_takes_next_to_no_memory(tmp_path):
    block = samples.int16(*COUNTS.values())
    with (tmp_path / "day.dat").open("wb") as file:
        file.truncate(86_400 * 500 * 24 - len(block))  # sparse, so it costs no disk either
        file.seek(0, os.SEEK_END)
        file.write(block)
    lines = "".join(f"day.dat 16 200/mV 12 0 0 0 0 {lead}\n" for lead in COUNTS)
    header = save(tmp_path, f"day 12 500\n{lines}", "day.hea")
    tracemalloc.start()
    recording = read(header)
    last = recording.piece(recording.sample_count - 750, recording.sample_count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (recording.duration_s, peak < 30e6) == (86_400, True)
    np.testing.assert_allclose(last["V6"], MV["V6"], atol=1e-6)
