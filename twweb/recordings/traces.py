"""Stores an analysis's signal and marks in tiles, so that any window is cheap to read."""

import contextlib
import io
import math

import numpy as np
from django.core.files.storage import default_storage

import detection
from detection.arrays import FloatArray
from detection.survey import Survey
from twweb import store
from twweb.recordings.models import Analysis
from twweb.store.room import JOBS_LEAVE_SHARE

TILE_S = 120  # part of the stored format; also the widest window that `read_survey_window` takes


def save_traces(folder: str, recording: detection.Recording, survey: Survey) -> None:
    # Or it would fill the disk for everyone before it found that it does not fit.
    signal_bytes = recording.sample_count * len(recording.leads) * np.float32().nbytes
    store.require_room(signal_bytes, JOBS_LEAVE_SHARE)
    store.write_bytes(f"{folder}/survey.npz", survey.to_bytes())
    tile_samples = _tile_samples(recording.fs)
    for tile, start in enumerate(range(0, recording.sample_count, tile_samples)):
        leads = list(recording.piece(start, start + tile_samples).values())
        buffer = io.BytesIO()
        np.save(buffer, np.array(leads, np.float32))
        store.write_bytes(f"{folder}/signal-{tile}.npy", buffer.getvalue())
    for tile in range(_survey_tile_count(recording.duration_s)):
        # Twice as wide as their step, so that every window lies inside one of them.
        window = survey.window(tile * TILE_S, (tile + 2) * TILE_S)
        store.write_bytes(f"{folder}/survey-{tile}.npz", window.to_bytes())


def missing_traces(analysis: Analysis) -> list[str]:
    """The files that a finished analysis should have in the store, and has not."""
    result, sample_count = analysis.automatic_result, analysis.source["sample_count"]
    signal_tiles = range(math.ceil(sample_count / _tile_samples(result["fs"])))
    names = {
        "survey.npz",
        *(f"signal-{tile}.npy" for tile in signal_tiles),
        *(f"survey-{tile}.npz" for tile in range(_survey_tile_count(result["duration_s"]))),
    }
    with contextlib.suppress(FileNotFoundError):
        names -= set(default_storage.listdir(analysis.folder)[1])
    return [f"{analysis.folder}/{name}" for name in sorted(names)]


def read_survey(analysis: Analysis) -> Survey:
    return Survey.from_bytes(store.read_bytes(f"{analysis.folder}/survey.npz"))


def read_survey_window(analysis: Analysis, start_s: float, end_s: float) -> Survey:
    tile_count = _survey_tile_count(analysis.automatic_result["duration_s"])
    if not tile_count:
        return read_survey(analysis).window(start_s, end_s)
    tile = min(max(0, int(start_s // TILE_S)), tile_count - 1)
    data = store.read_bytes(f"{analysis.folder}/survey-{tile}.npz")
    return Survey.from_bytes(data).window(start_s, end_s)


def read_signals(
    analysis: Analysis, start_s: float, end_s: float
) -> tuple[float, dict[str, FloatArray]]:
    """The time of the first sample, and each lead, of the part of a window that was recorded."""
    result = analysis.automatic_result
    fs, tile_samples = result["fs"], _tile_samples(result["fs"])
    sample_count = analysis.source["sample_count"]
    start = min(max(0, math.floor(start_s * fs)), sample_count - 1)
    stop = max(min(math.ceil(end_s * fs), sample_count), start + 1)
    pieces = []
    for tile in range(start // tile_samples, (stop - 1) // tile_samples + 1):
        samples = np.load(io.BytesIO(store.read_bytes(f"{analysis.folder}/signal-{tile}.npy")))
        first = tile * tile_samples
        pieces.append(samples[:, max(0, start - first) : stop - first])
    return start / fs, dict(zip(result["leads"], np.hstack(pieces), strict=True))


def _tile_samples(fs: float) -> int:
    return math.ceil(TILE_S * fs)


def _survey_tile_count(duration_s: float) -> int:
    return math.ceil(duration_s / TILE_S) if duration_s > 2 * TILE_S else 0
