"""The default delineator: a small U-Net labels each moment as part of a P, QRS or T wave."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from detection.arrays import FloatArray
from detection.beats import MARKS, Beats
from detection.methods.panels import Viewer
from detection.methods.unet import peaks, showing
from detection.methods.unet.conditioning import SCALE_BLOCK, condition
from detection.methods.unet.decoding import Marks, decode, decode_whole_heart, without_cut_complexes
from detection.methods.unet.network import probabilities_of
from detection.methods.unet.resampling import rate_ratio, resample
from detection.methods.unet.segments import INPUT_FS_HZ, INPUT_STRIDE, SAMPLES_PER_FRAME

# In samples at the network's rate. Chunks start on the grid of the blocks and strides, and overlap
# by more than the conditioning and the network reach, so their borders leave no trace.
GRID = math.lcm(SCALE_BLOCK, INPUT_STRIDE)
MARGIN = 2 * GRID
CHUNK = 48 * GRID
POLARITY_SPAN = round(20 * INPUT_FS_HZ)
MIN_DURATION_S = 0.2
_FIELDS = (*MARKS, "t_end_confidence")
_NO_BEATS = np.empty((2, len(_FIELDS), 0))


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    found = list(_chunk_marks(samples, fs, viewer)) if len(samples) >= MIN_DURATION_S * fs else []
    own, heart = np.concatenate([_NO_BEATS, *found], axis=-1)
    return replace(Beats(*own), whole_heart=Beats(*heart))


def _chunk_marks(samples: FloatArray, fs: float, viewer: Viewer | None) -> Iterator[FloatArray]:
    """The lead's own marks and the whole heart's, each by field and beat."""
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
        segments, phases = probabilities_of(signal * (polarity or 1))
        if viewer:
            panels = showing.panels(signal, segments, phases)
            viewer.show(panels, start / rate_hz, own_s, INPUT_FS_HZ / rate_hz)
        present = np.isfinite(resampled[::SAMPLES_PER_FRAME])
        frames = decode(segments, present)
        marks = _on_input(frames, signal, start, samples, fs)
        marks = without_cut_complexes(marks, frames, present)
        heart = decode_whole_heart(phases, present, frames)
        for name in ("qrs_onset", "t_offset"):
            heart[name] = (start + heart[name] * SAMPLES_PER_FRAME) / float(ratio)
        both = [[side[name] for name in _FIELDS] for side in (marks, _laid_over(marks, heart))]
        yield np.array(both)[..., marks["r_peak"] * float(ratio) // CHUNK == core // CHUNK]


def _laid_over(own: Marks, heart: Marks) -> Marks:
    """The lead's marks with the whole heart's in their place. The others make way for those."""
    onset = np.where(np.isnan(own["qrs_onset"]), np.nan, heart["qrs_onset"].clip(0, own["r_peak"]))
    end = np.maximum(heart["t_offset"], np.fmax(own["qrs_offset"], own["r_peak"]))
    before = {name: np.minimum(own[name], onset) for name in MARKS[:3]}
    within = {name: np.minimum(own[name], end) for name in ("t_onset", "t_peak")}
    return own | heart | before | within | {"qrs_onset": onset, "t_offset": end}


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
