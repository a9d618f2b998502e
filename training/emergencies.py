"""What the databases hold too little of: runs of wide beats, and ST shifts that swallow the QRS."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from detection.arrays import FloatArray
from training.databases import QRS_CORE, QRS_REACH
from training.reshaping import Timing, rescale_t, retime
from training.strips import (
    NOT_QRS,
    QRS,
    REPOLARISATION,
    ST,
    STRIP_FS_HZ,
    T_RISE,
    UNKNOWN,
    Strip,
    log_uniform,
    random_sign,
    samples_in,
)
from training.t_waves import hump

RUN_RR_S = (0.26, 0.58)
LEAD_IN = samples_in(0.02)


def tombstone(loop: Strip, random: np.random.Generator) -> Strip:
    """Add a dome from inside each QRS complex to its T end, up to twice as tall as the complex."""
    samples = loop.samples.copy()
    height = np.ptp(samples) * log_uniform(random, 0.25, 2.2) * random_sign(random)
    rise_from, rise_to = random.uniform(0.05, 0.45), random.uniform(0.65, 1.1)
    top, at_j, form = random.uniform(0.05, 0.6), random.uniform(0.55, 1), random.uniform(1, 3)
    onsets, offsets = loop.spans(QRS)
    for end in loop.spans(REPOLARISATION)[1]:
        if (beat := np.searchsorted(offsets, end) - 1) < 0:
            continue
        onset, j = onsets[beat], offsets[beat]
        at = np.arange(onset, end)
        in_qrs, in_st_t = (at - onset) / (j - onset), (at - j) / (end - j)
        rise = np.sin(np.interp(in_qrs, [rise_from, rise_to], [0, np.pi / 2])) ** 2
        dome = hump(in_st_t, top, 1, 1 - top, form, 0.005)
        dome[in_st_t < top] = 1 - (1 - at_j) * (1 - in_st_t[in_st_t < top].clip(0) / top) ** 2
        samples[at] += height * rise * dome
    rising = (loop.labels | ST | T_RISE) == ST | T_RISE
    return Strip(samples, np.where(rising, np.uint8(REPOLARISATION), loop.labels))


def widened(loop: Strip, random: np.random.Generator) -> Strip:
    """Fast, with wide and blunt QRS complexes, and T waves that point the other way."""
    rr_s = log_uniform(random, *RUN_RR_S)
    onsets, offsets = loop.spans(QRS)
    stretch = random.uniform(0.12, 0.2) * STRIP_FS_HZ / np.median(offsets - onsets)
    timing = Timing(rr_s, min(random.uniform(0.82, 0.96) * rr_s, 0.44), stretch)
    fast = retime(rescale_t(loop, random.uniform(0, 0.6)), timing, random)
    samples = gaussian_filter1d(fast.samples, random.uniform(1, 7), mode="wrap")
    qrs = samples[fast.labels == QRS]
    height = -np.sign(qrs.sum()) * np.ptp(qrs) * random.uniform(0.15, 0.7)
    peak, form = random.uniform(0.35, 0.65), random.uniform(1, 2)
    for start, stop in zip(*fast.spans(REPOLARISATION), strict=True):
        times = np.linspace(0, 1, stop - start)
        samples[start:stop] += height * hump(times, peak, peak, 1 - peak, form)
    labels = np.where((fast.labels | REPOLARISATION) == REPOLARISATION, REPOLARISATION, NOT_QRS)
    return Strip(samples, np.where(fast.labels == QRS, QRS, labels).astype(np.uint8))


def repeated(beat: FloatArray, length: int, random: np.random.Generator) -> Strip:
    """A real ventricular beat again and again, its ST-T shortened to suit the rate."""
    rr = samples_in(log_uniform(random, *RUN_RR_S))
    j = QRS_REACH + samples_in(0.07)
    stop = min(len(beat), QRS_REACH + int(rr * random.uniform(0.85, 1.15)))
    at = np.interp(np.arange(stop), [0, j, stop], [0, j, len(beat) - 1])
    beat = np.interp(at, np.arange(len(beat)), beat) * np.minimum(
        1, np.arange(stop) / QRS_REACH * 2
    )
    marks = np.cumsum(rr * np.exp(random.normal(0, random.uniform(0, 0.06), length // rr + 2)))
    samples, labels = np.zeros(length + stop), np.full(length + stop, NOT_QRS, np.uint8)
    swell = random.uniform(0, 0.35) * np.sin(np.arange(len(marks)) * random.uniform(0.2, 0.9))
    for start, gain in zip((marks - marks[0]).astype(int), 1 + swell, strict=True):
        if start < length:
            samples[start : start + stop] += gain * beat
            mark, reach = start + QRS_REACH, min(QRS_REACH, int(0.4 * rr))
            labels[mark - reach : mark + reach] = UNKNOWN
            labels[mark - QRS_CORE : mark + QRS_CORE] = QRS
    return Strip(samples[:length], labels[:length])


def with_run(strip: Strip, run: Strip, random: np.random.Generator) -> Strip:
    """Put a part of the run in the place of some of the strip's beats."""
    onsets, run_onsets = (part.spans(QRS)[0][1:] - LEAD_IN for part in (strip, run))
    if len(onsets) < 4 or len(run_onsets) < 4:
        return run
    start, stop = np.sort(random.choice(onsets, 2, replace=False))
    first = run_onsets[0]
    stop = min(stop, start + len(run) - first)
    piece = run.samples[first : first + stop - start]
    piece = piece * np.ptp(strip.samples) / np.ptp(run.samples) * log_uniform(random, 0.5, 2.5)
    samples, labels = strip.samples.copy(), strip.labels.copy()
    fade = np.minimum(np.arange(len(piece)), np.arange(len(piece))[::-1]) / (4 * LEAD_IN)
    samples[start:stop] += np.minimum(fade, 1) * (piece - samples[start:stop] + samples[start])
    labels[start:stop] = run.labels[first : first + stop - start]
    for seam in (start, stop):
        labels[max(0, seam - QRS_REACH) : seam + QRS_REACH] = UNKNOWN
    return Strip(samples, labels)
