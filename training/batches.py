"""An endless seeded stream of labelled training windows."""

from pathlib import Path

import numpy as np

from detection.arrays import FloatArray
from detection.methods.unet.conditioning import condition
from detection.methods.unet.segments import SAMPLES_PER_FRAME, Phase
from training.noise import DECIMATION, Noise, no_ecg, through_device
from training.sources import Habit, Sources
from training.strips import ATRIAL, NOT_QRS, QRS, REPOLARISATION, REST, UNKNOWN, Labels, Strip

WINDOW = 1600  # 6.4 s
STRIP_LENGTH = (WINDOW + 400) * DECIMATION
BATCH_SIZE = 48
# Making a strip costs more than learning from it, so each is used a few times with new noise.
POOL_SIZE = 4096
NEW_STRIPS_PER_BATCH = 18
NO_ECG_SHARE = 0.04
GAP_SHARE = 0.08
UNSPOILED_SHARE = 0.45  # of the strips with the whole heart's marks, which bring their own noise
# How far a lead's own border and the whole heart's may lie apart, in frames of 8 ms.
QRS_SLACK, WAVE_SLACK = 2, 4
PHASE_SEGMENTS = {Phase.QRS: QRS, Phase.ST_T: REPOLARISATION, Phase.DIASTOLE: ATRIAL | REST}


class Batches:
    def __init__(self, data: Path, shares: dict[str, float], seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.noise = Noise(data / "nstdb", self.random)
        self.sources = Sources(data, shares, self.random)
        self.pool = [self._new_strip() for _ in range(POOL_SIZE)]

    def draw(self) -> tuple[FloatArray, Labels, Labels]:
        """Conditioned windows, and the segments and the phases that each frame may lie in."""
        for slot in self.random.integers(POOL_SIZE, size=NEW_STRIPS_PER_BATCH):
            self.pool[slot] = self._new_strip()
        drawn = [self.pool[slot] for slot in self.random.integers(POOL_SIZE, size=BATCH_SIZE)]
        windows = [self._window(strip, habit) for strip, habit in drawn]
        signals = condition(np.array([window.samples for window in windows], np.float32))
        gains = np.exp(self.random.normal(0, 0.25, (BATCH_SIZE, 1)))
        signals *= gains * self.random.choice([-1, 1], (BATCH_SIZE, 1))
        labels = np.array([window.labels[::SAMPLES_PER_FRAME] for window in windows])
        loose = loosened(labels)
        lead, heart = (
            np.where([[wanted in habit] for _, habit in drawn], labels, loose)
            for wanted in (Habit.LEAD, Habit.HEART)
        )
        return signals, lead, as_phases(heart)

    def _new_strip(self) -> tuple[Strip, Habit]:
        """A labelled strip at the network's rate, still without added noise."""
        if self.random.random() < NO_ECG_SHARE:
            length = STRIP_LENGTH // DECIMATION
            return Strip(no_ecg(length, self.noise), np.full(length, REST, np.uint8)), Habit.BOTH
        strip, habit = self.sources.draw(STRIP_LENGTH)
        strip = through_device(strip, self.random)
        smooth = np.convolve(strip.samples, [0.2, 0.6, 0.2], "same").astype(np.float32)
        return Strip(smooth[::DECIMATION], strip.labels[::DECIMATION]), habit

    def _window(self, strip: Strip, habit: Habit) -> Strip:
        start = self.random.integers(len(strip) - WINDOW)
        span = slice(start, start + WINDOW)
        spared = habit == Habit.HEART and self.random.random() < UNSPOILED_SHARE
        samples = strip.samples[span].copy() if spared else self.noise.spoil(strip.samples[span])
        window = Strip(samples, strip.labels[span].copy())
        if self.random.random() < GAP_SHARE:
            self._interrupt(window)
        return window

    def _interrupt(self, window: Strip) -> None:
        """Lose part of the window: to missing samples, a stuck value, or the recording's end."""
        random = self.random
        start = random.integers(WINDOW // 8, WINDOW)
        stop = WINDOW if random.random() < 0.4 else start + random.integers(10, WINDOW // 2)
        direction = 1 if random.random() < 0.5 else -1
        samples, labels = window.samples[::direction], window.labels[::direction]
        stuck = samples.mean() + np.ptp(samples) * random.normal(0, 0.5)
        samples[start:stop] = np.nan if random.random() < 0.65 else stuck
        labels[start - 4 : stop + 4] = UNKNOWN
        labels[start + 4 : stop - 4] = REST


def loosened(labels: Labels) -> Labels:
    """What marks of one habit say about the other: each border is near, but may lie either side."""
    near, far = _within(labels, QRS_SLACK), _within(labels, WAVE_SLACK)
    return np.where(near == QRS, near, near | (far & np.uint8(NOT_QRS)))


def as_phases(labels: Labels) -> Labels:
    """One bit for each phase, in the place of one for each segment."""
    bits = [((labels & allowed) > 0) * (1 << phase) for phase, allowed in PHASE_SEGMENTS.items()]
    return np.asarray(sum(bits), np.uint8)


def _within(labels: Labels, reach: int) -> Labels:
    padded = np.pad(labels, [(0, 0), (reach, reach)], "edge")
    shifted = [padded[:, shift : shift + labels.shape[1]] for shift in range(2 * reach + 1)]
    return np.asarray(np.bitwise_or.reduce(shifted))
