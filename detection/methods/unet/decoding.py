"""Turns the probabilities of the segments into the borders of each beat's waves, in frames.

Walking away from a QRS complex, the probability of still being inside a group of segments falls
from 1 to 0. The border is the step that fits this fall best. A dip at a notch therefore does not
end a T wave, and because each group holds the one before it, the borders come in order.
"""

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.beats import confidence_of
from detection.methods.unet.resampling import true_runs
from detection.methods.unet.segments import FRAME_FS_HZ, Phase, Segment

QRS_THRESHOLD = 0.5
MIN_QRS_FRAMES = 2.0  # summed probability
MAX_QRS_BREAK_FRAMES = 0.03 * FRAME_FS_HZ
REFRACTORY_FRAMES = 0.18 * FRAME_FS_HZ
QRS_REACH_FRAMES = round(0.16 * FRAME_FS_HZ)  # all reaches count from the middle of the QRS
P_REACH_FRAMES = round(0.56 * FRAME_FS_HZ)
T_REACH_FRAMES = round(0.96 * FRAME_FS_HZ)
WAVE_THRESHOLD = 0.5
EDGE_FRAMES = 3  # a wave that ends this near a gap may go on inside it

Marks = dict[str, FloatArray]


def decode(probabilities: FloatArray, present: BoolArray) -> Marks:
    """Every field of `Beats` but the R peak. `present` is False where there is no signal."""
    padded = _padded(probabilities, present)
    starts, stops = _complexes(padded[Segment.QRS])
    middles = (starts + stops - 1) // 2
    gap_before, gap_after = _gaps_around(middles, present)
    room = np.minimum(np.append(starts[1:], len(present) + 1), gap_after) - middles
    after, confidence = _after_qrs(padded, middles, room, gap_after - middles)
    marks = {name: middles + distance for name, distance in after.items()}
    last_end = np.append(0, np.fmax(marks["t_offset"], marks["qrs_offset"]))[:-1]
    room = middles - np.maximum(last_end, gap_before)
    before = _before_qrs(padded, middles, room, middles - gap_before)
    marks |= {name: middles - distance for name, distance in before.items()}
    return {name: frame - 1 for name, frame in marks.items()} | {"t_end_confidence": confidence}


def decode_whole_heart(phases: FloatArray, present: BoolArray, own: Marks) -> Marks:
    """The whole heart's QRS onset and T end, for the beats that `decode` found."""
    qrs_and_st_t = _padded(phases[: Phase.DIASTOLE], present)
    middles = ((own["qrs_onset"] + own["qrs_offset"]) / 2 + 1).round().astype(int)
    gap_before, gap_after = _gaps_around(middles, present)
    back = -np.arange(QRS_REACH_FRAMES)
    onsets = middles - _border(_walk(qrs_and_st_t[:1], middles, back, middles - gap_before)[0])
    room = np.minimum(np.append(onsets[1:], np.inf), gap_after) - middles
    inside = _walk(qrs_and_st_t, middles, np.arange(T_REACH_FRAMES), room).sum(axis=0)
    end = _border(inside)
    found = np.isfinite(own["t_offset"]) & (end < gap_after - middles - EDGE_FRAMES)
    t_end = {"t_offset": middles + end - 1, "t_end_confidence": _confidence(inside, end)}
    return {"qrs_onset": onsets - 1} | _where(found, t_end)


def without_cut_complexes(marks: Marks, frames: Marks, present: BoolArray) -> Marks:
    """A QRS complex that reaches a gap or an end of the signal has no known border there."""
    padded = np.concatenate([[False], present, [False]])
    known = {}
    for name, outward in (("qrs_onset", -1), ("qrs_offset", 1)):
        beyond = np.round(frames[name] + 1 + outward).astype(int)
        known[name] = np.where(padded.take(beyond, mode="clip"), marks[name], np.nan)
    return marks | known


def _padded(probabilities: FloatArray, present: BoolArray) -> FloatArray:
    """One absent frame on each side stands for all that lies beyond the ends."""
    padded = np.zeros((len(probabilities), len(present) + 2), np.float32)
    np.multiply(probabilities, present, out=padded[:, 1:-1])
    return padded


def _gaps_around(padded_frames: IntArray, present: BoolArray) -> tuple[IntArray, IntArray]:
    absent = np.flatnonzero(np.concatenate([[True], ~present, [True]]))
    following = np.searchsorted(absent, padded_frames)
    return absent[following - 1], absent[following]


def _complexes(qrs: FloatArray) -> tuple[IntArray, IntArray]:
    starts, stops = true_runs(qrs > QRS_THRESHOLD)
    breaks = np.flatnonzero(starts[1:] - stops[:-1] <= MAX_QRS_BREAK_FRAMES)
    starts, stops = np.delete(starts, breaks + 1), np.delete(stops, breaks)
    mass = np.add.reduceat(qrs, np.column_stack([starts, stops]).ravel())[::2]
    keep = mass >= MIN_QRS_FRAMES
    close = np.flatnonzero(np.diff(starts + stops) / 2 < REFRACTORY_FRAMES)
    keep[close + (mass[close + 1] <= mass[close])] = False
    return starts[keep], stops[keep]


def _after_qrs(
    probabilities: FloatArray, middles: IntArray, room: IntArray, to_gap: IntArray
) -> tuple[Marks, FloatArray]:
    segments = probabilities[Segment.QRS : Segment.T_FALL + 1]
    qrs, st, rise, fall = _walk(segments, middles, np.arange(T_REACH_FRAMES), room)
    to_onset = qrs + st
    to_peak = to_onset + rise
    to_end = to_peak + fall
    end = _border(to_end)
    found = ((rise + fall).max(axis=1) > WAVE_THRESHOLD) & (end < to_gap - EDGE_FRAMES)
    t_wave = {"t_onset": _border(to_onset), "t_peak": _border(to_peak), "t_offset": end}
    marks = {"qrs_offset": _border(qrs[:, :QRS_REACH_FRAMES])} | _where(found, t_wave)
    return marks, np.where(found, _confidence(to_end, end), np.nan)


def _before_qrs(
    probabilities: FloatArray, middles: IntArray, room: FloatArray, to_gap: IntArray
) -> Marks:
    segments = probabilities[: Segment.QRS + 1]
    rise, fall, pq, qrs = _walk(segments, middles, -np.arange(P_REACH_FRAMES), room)
    to_offset = qrs + pq
    to_peak = to_offset + fall
    onset = _border(to_peak + rise)
    p_wave = {"p_offset": _border(to_offset), "p_peak": _border(to_peak), "p_onset": onset}
    found = ((rise + fall).max(axis=1) > WAVE_THRESHOLD) & (onset < to_gap - EDGE_FRAMES)
    found &= onset - p_wave["p_offset"] > EDGE_FRAMES
    marks = {"qrs_onset": _border(qrs[:, :QRS_REACH_FRAMES])} | _where(found, p_wave)
    return {name: np.minimum(distance, room) for name, distance in marks.items()}


def _walk(
    segments: FloatArray, middles: IntArray, steps: IntArray, room: FloatArray | IntArray
) -> FloatArray:
    """Probabilities by segment, beat and step; 0 once a beat has used up its room."""
    frames = np.where(np.abs(steps) < room[:, None], middles[:, None] + steps, 0)
    return segments.take(frames, axis=1)


def _border(inside: FloatArray) -> FloatArray:
    """How many steps each row stays inside, to a fraction of a step."""
    last = np.cumsum(inside[:, :-1] - 0.5, axis=1).argmax(axis=1)
    rows = np.arange(len(inside))
    high, low = inside[rows, last], inside[rows, last + 1]
    fraction = (high - 0.5) / np.maximum(high - low, 1e-6)
    return np.asarray(last + fraction.clip(0, 1), np.float64)


def _confidence(inside: FloatArray, border: FloatArray) -> FloatArray:
    """From the distance at which the network expects the true border to lie."""
    before = np.arange(inside.shape[1]) <= border[:, None]
    expected_error = np.abs(before - inside).sum(axis=1, dtype=np.float64)
    return confidence_of(expected_error * 1000 / FRAME_FS_HZ)


def _where(found: BoolArray, marks: Marks) -> Marks:
    return {name: np.where(found, distance, np.nan) for name, distance in marks.items()}
