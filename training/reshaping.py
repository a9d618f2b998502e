"""Gives real beats another heart rate, QT or T wave. The labels follow by construction."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from training.strips import (
    ATRIAL,
    P_FALL,
    P_RISE,
    PQ,
    QRS,
    REPOLARISATION,
    REST,
    ST,
    STRIP_FS_HZ,
    T_FALL,
    T_RISE,
    UNKNOWN,
    Strip,
    log_uniform,
    random_sign,
    samples_in,
)
from training.t_waves import TWave, random_u_wave

MIN_STRETCH, MAX_STRETCH = 0.03, 12.0
BLEND = samples_in(0.014)
T_SMOOTHING = samples_in(0.03)  # what is finer than this is noise, and outlives its T wave
T_TAIL = samples_in(0.06)
ECHO_CLEARANCE = samples_in(0.16)  # before the next QRS complex
MIN_ECHO = 0.06  # of the QRS height: a lower T wave would give a notch that cannot be seen
U_REACH = samples_in(0.35)


@dataclass(frozen=True)
class Timing:
    rr_s: float
    qt_s: float
    qrs_stretch: float = 1.0


def random_timing(random: np.random.Generator) -> Timing:
    """30 to 220 bpm, with a QTc from short to very long and narrow complexes at high rates."""
    rr_s = log_uniform(random, 0.26, 2.1) if random.random() < 0.6 else random.uniform(0.6, 1.2)
    qtc_s = random.uniform(0.33, 0.47) if random.random() < 0.6 else random.uniform(0.3, 0.68)
    qt_s = min(qtc_s * rr_s ** (0.5 if rr_s < 1 else 0.33), 0.76 * rr_s, 0.75)
    return Timing(rr_s, qt_s, random.uniform(0.8, 1.2) * min(1, 0.35 + rr_s))


def long_qt_timing(random: np.random.Generator) -> Timing:
    qt_s = random.uniform(0.42, 0.7)
    return Timing(qt_s + log_uniform(random, 0.17, 0.75), qt_s, random.uniform(0.9, 1.1))


def is_fully_marked(strip: Strip) -> bool:
    """Whether each beat has a T wave and nothing is unmarked, as reshaping needs."""
    beats, waves = len(strip.spans(QRS)[0]), len(strip.spans(T_FALL)[0])
    return waves > 0 and beats - waves <= 1 and not (strip.labels == UNKNOWN).any()


def replay(loop: Strip, length: int, stretch: float, random: np.random.Generator) -> Strip:
    """Play a loop from a random place, slowed down by `stretch`."""
    at = random.uniform(0, len(loop)) + np.arange(length) / stretch
    whole = at.astype(int)
    before, after = loop.samples.take(whole, mode="wrap"), loop.samples.take(whole + 1, mode="wrap")
    labels = loop.labels.take((at + 0.5).astype(int), mode="wrap")
    return Strip(before + (after - before) * (at - whole), labels)


def retime(loop: Strip, timing: Timing, random: np.random.Generator) -> Strip:
    """Stretch each part of the beats on its own, to the given mean RR and QT."""
    beats = len(loop.spans(T_FALL)[0])
    seconds = np.bincount(loop.labels, minlength=UNKNOWN + 1) / beats / STRIP_FS_HZ
    stretch = np.ones(UNKNOWN + 1)
    stretch[QRS] = min(timing.qrs_stretch, 0.45 * timing.qt_s / seconds[QRS])
    st_t = [ST, ST | T_RISE, T_RISE, T_FALL, REPOLARISATION, T_RISE | T_FALL]
    shares = np.exp(random.normal(0, [0.4, 0.25, 0.15, 0.2]))[[0, 1, 2, 3, 2, 3]]
    st_t_s = timing.qt_s - stretch[QRS] * seconds[QRS]
    stretch[st_t] = shares * st_t_s / (shares @ seconds[st_t])
    atrial, rest = [P_RISE, P_FALL, P_RISE | P_FALL, PQ], [REST, REST | ATRIAL, REST | PQ]
    diastole_s = timing.rr_s - timing.qt_s
    atrial_s = min(seconds[atrial].sum() * random.uniform(0.8, 1.15), 0.92 * diastole_s)
    stretch[atrial] = atrial_s / max(seconds[atrial].sum(), 1e-3)
    stretch[rest] = (diastole_s - atrial_s) / max(seconds[rest].sum(), 1e-3)

    local = stretch.clip(MIN_STRETCH, MAX_STRETCH)[loop.labels]
    # What is left of a T wave after its marked end must not grow into a tail.
    tails = (loop.spans(T_FALL)[1][:, None] + np.arange(T_TAIL)) % len(loop)
    local[tails] = np.minimum(local[tails], 1)
    new_times = np.cumsum(uniform_filter1d(local, BLEND))
    old = np.arange(len(loop))
    at = np.interp(np.arange(new_times[-1]), new_times, old)
    return Strip(np.interp(at, old, loop.samples), loop.labels[at.round().astype(int)])


def rescale_t(loop: Strip, gain: float) -> Strip:
    """Flatten or raise all from the QRS offset to the next P wave: the T, its tail and the U."""
    smooth = uniform_filter1d(loop.samples, T_SMOOTHING, mode="wrap")
    # Smoothing would smear the QRS complex into its neighbours.
    clear = ~maximum_filter1d(loop.labels == QRS, T_SMOOTHING + 2, mode="wrap")
    resting = clear & (loop.labels == REST)
    times, level = np.arange(len(loop)), smooth.copy()
    rest_ends = np.flatnonzero(resting[:-1] & ~resting[1:])
    if len(rest_ends):
        level[resting] = np.interp(times[resting], rest_ends, smooth[rest_ends], period=len(loop))
    anchors = ~(clear & ((loop.labels | REPOLARISATION) == REPOLARISATION))
    baseline = np.interp(times, times[anchors], level[anchors])
    return Strip(loop.samples + (gain - 1) * (smooth - baseline), loop.labels)


def replace_t(loop: Strip, wave: TWave, overrun_s: float, random: np.random.Generator) -> Strip:
    """Swap each T wave for `wave`, which ends `overrun_s` later and may run into the P wave."""
    samples, labels = rescale_t(loop, random.uniform(0, 0.12)).samples, loop.labels.copy()
    starts, stops = loop.spans(REPOLARISATION)
    height = np.ptp(loop.samples) * log_uniform(random, 0.04, 0.4) * random_sign(random)
    u_wave = random_u_wave(random, np.arange(U_REACH) / STRIP_FS_HZ) * (random.random() < 0.5)
    usual = np.median(stops - starts) + samples_in(overrun_s)
    next_qrs = np.append(loop.spans(QRS)[0], len(loop))
    for start, stop in zip(starts, stops, strict=True):
        room = next_qrs[np.searchsorted(next_qrs, start)] - start
        length = max(2, int(min(usual * random.normal(1, 0.01), 0.92 * room)))
        times = np.arange(room) / length
        beat = wave.draw(times)
        beat[length : length + U_REACH] += u_wave[: room - length]
        fade = np.minimum(1, np.arange(room, 0, -1) / T_SMOOTHING)
        samples[start : start + room] += height * random.normal(1, 0.04) * beat * fade
        labels[start:stop] = REST
        labels[start : start + length] = wave.label(times[:length])
    return Strip(samples, labels)


def echo_t(loop: Strip, random: np.random.Generator) -> Strip:
    """Notch each real T wave with a delayed copy of itself, leaving all else as it was."""
    smooth = uniform_filter1d(loop.samples, T_SMOOTHING)
    samples, labels = loop.samples.copy(), loop.labels.copy()
    starts, stops = loop.spans(REPOLARISATION)
    if not len(starts):
        return loop
    next_qrs = np.append(loop.spans(QRS)[0], len(loop))
    room = np.median(next_qrs[np.searchsorted(next_qrs, starts)] - stops) - ECHO_CLEARANCE
    delay = int(min(samples_in(random.uniform(0.07, 0.17)), room))
    width = int(np.median(stops - starts) * random.uniform(0.55, 0.85))
    first, second = random.uniform(0.35, 1), random.uniform(0.4, 1.2)
    spans = [(stop - width, stop + BLEND) for stop in stops if width <= stop < len(loop) - BLEND]
    waves = [smooth[a:b] - np.linspace(smooth[a], smooth[b], b - a) for a, b in spans]
    visible = waves and np.abs(np.mean(waves, axis=0)).max() > MIN_ECHO * np.ptp(samples)
    if delay < BLEND or not visible:
        return loop
    for (start, stop), wave in zip(spans, waves, strict=True):
        samples[start:stop] -= (1 - first) * wave
        later = np.arange(start + delay, stop + delay) % len(loop)
        samples[later] += first * second * wave
        grown = later[-BLEND - delay : -BLEND]
        labels[grown] = np.where(labels[grown] == QRS, QRS, T_FALL)
        if second > 0.85:  # either hump may be the peak
            span = slice(start, stop + delay - BLEND)
            labels[span] |= (labels[span] == T_FALL) * np.uint8(T_RISE)
    return Strip(samples, labels)
