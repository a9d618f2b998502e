"""The default delineator: a small U-Net labels each moment as part of a P, QRS or T wave."""

import math
from collections.abc import Iterator

import numpy as np

from detection.arrays import FloatArray
from detection.beats import MARKS, Beats
from detection.methods.panels import Viewer
from detection.methods.unet import peaks, showing
from detection.methods.unet.conditioning import SCALE_BLOCK, condition
from detection.methods.unet.decoding import Marks, decode, without_cut_complexes
from detection.methods.unet.network import segment_probabilities
from detection.methods.unet.resampling import rate_ratio, resample
from detection.methods.unet.segments import INPUT_FS_HZ, INPUT_STRIDE, SAMPLES_PER_FRAME

# In samples at the network's rate. Chunks start on the grid of the blocks and strides, and overlap
# by more than the conditioning and the network reach, so their borders leave no trace.
GRID = math.lcm(SCALE_BLOCK, INPUT_STRIDE)
MARGIN = 2 * GRID
CHUNK = 48 * GRID
POLARITY_SPAN = round(20 * INPUT_FS_HZ)
MIN_DURATION_S = 0.2


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    found = list(_chunk_marks(samples, fs, viewer)) if len(samples) >= MIN_DURATION_S * fs else []
    fields = (*MARKS, "t_end_confidence")
    return Beats(*(np.concatenate([[], *(marks[name] for marks in found)]) for name in fields))


def _chunk_marks(samples: FloatArray, fs: float, viewer: Viewer | None) -> Iterator[Marks]:
    ratio = rate_ratio(fs)
    polarity, rate_hz = 0.0, fs * float(ratio)
    for core in range(0, math.ceil(len(samples) * ratio), CHUNK):
        start, stop = max(0, core - MARGIN), core + CHUNK + MARGIN
        own_s = (core / rate_hz, (core + CHUNK) / rate_hz)
        if viewer and polarity and not viewer.needs(*own_s):
            continue
        # Resampling starts where a sample of the input and one of the network coincide.
        periods, skipped = divmod(start, ratio.numerator)
        raw = samples[periods * ratio.denominator : math.ceil(stop / ratio)]
        resampled = resample(raw, fs)[skipped:]
        signal = condition(resampled[None])[0]
        polarity = polarity or _polarity(signal)
        probabilities = segment_probabilities(signal * (polarity or 1))
        if viewer:
            panels = showing.panels(signal, probabilities)
            viewer.show(panels, start / rate_hz, own_s, INPUT_FS_HZ / rate_hz)
        present = np.isfinite(resampled[::SAMPLES_PER_FRAME])
        frames = decode(probabilities, present)
        marks = _on_input(frames, signal, start, samples, fs)
        marks = without_cut_complexes(marks, frames, present)
        own = marks["r_peak"] * float(ratio) // CHUNK == core // CHUNK
        yield {name: values[own] for name, values in marks.items()}


def _polarity(signal: FloatArray) -> float:
    """Turns a lead and its mirror image the same way up, so that both get the same marks."""
    opening = signal[np.argmax(signal != 0) :][:POLARITY_SPAN]
    return float(np.sign(np.dot(opening * opening, opening)))


def _on_input(
    frames: Marks, signal: FloatArray, start: int, samples: FloatArray, fs: float
) -> Marks:
    """Add the peaks, and count in samples of the input."""
    ratio = float(rate_ratio(fs))
    marks = {name: frames[name] * SAMPLES_PER_FRAME for name in MARKS if name != "r_peak"}
    deflections, signs = peaks.main_deflections(signal, marks["qrs_onset"], marks["qrs_offset"])
    marks["t_peak"] = peaks.nearest_turns(signal, marks["t_peak"])
    marks = {name: ((start + at) / ratio).clip(0, len(samples) - 1) for name, at in marks.items()}
    r_peaks = peaks.top_of_raw(samples, fs, (start + deflections) / ratio, signs)
    marks["r_peak"] = r_peaks.clip(marks["qrs_onset"], marks["qrs_offset"])
    marks["t_peak"] = marks["t_peak"].clip(marks["t_onset"], marks["t_offset"])
    return frames | marks
