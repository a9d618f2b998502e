"""What spoils a recording, and signals that hold no ECG at all."""

from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.signal import lfilter

from detection.arrays import FloatArray
from detection.methods.unet.conditioning import MAINS_HZ
from detection.methods.unet.segments import INPUT_FS_HZ
from training.databases import read_samples
from training.strips import (
    P_RISE,
    QRS,
    STRIP_FS_HZ,
    Strip,
    log_uniform,
    random_sign,
    samples_in,
)
from training.t_waves import hump

DECIMATION = int(STRIP_FS_HZ / INPUT_FS_HZ)


class Noise:
    """Draws noise at the network's rate, with a standard deviation of about 1."""

    def __init__(self, nstdb: Path, random: np.random.Generator) -> None:
        # The scorer mixes in channel 1, so training keeps to channel 0.
        recorded = [read_samples(nstdb / name)[0, ::DECIMATION] for name in ("bw", "ma", "em")]
        white = random.normal(size=len(recorded[0]))
        self.sources = np.array([part / part.std() for part in (*recorded, white)], np.float32)
        self.random = random

    def recorded(self, length: int) -> FloatArray:
        """Baseline wander, muscle noise and electrode motion in random parts."""
        weights = self.random.normal(size=3).astype(np.float32)
        mix = weights @ np.array([self._piece(source, length) for source in range(3)])
        return np.asarray((mix - mix.mean()) / mix.std())

    def motion(self, length: int) -> FloatArray:
        """Electrode motion alone, played faster or slower."""
        speed = log_uniform(self.random, 0.6, 1.7)
        piece = self._piece(2, int(length * speed) + 1)
        return np.interp(np.arange(length) * speed, np.arange(len(piece)), piece)

    def white(self, length: int) -> FloatArray:
        return self._piece(3, length)

    def tone(self, length: int, hz: float) -> FloatArray:
        angles = np.arange(length, dtype=np.float32) * (2 * np.pi * hz / INPUT_FS_HZ)
        return np.asarray(2**0.5 * np.sin(angles + self.random.uniform(0, 2 * np.pi)))

    def spoil(self, clean: FloatArray) -> FloatArray:
        random, length = self.random, len(clean)
        noise = np.zeros(length, np.float32)
        chance = random.random(6)
        if chance[0] < 0.75:
            level = (0.12, 0.9) if chance[0] < 0.45 else (0.02, 0.12)
            noise += log_uniform(random, *level) * self.recorded(length)
        if chance[1] < 0.4:
            noise += log_uniform(random, 0.01, 0.3) * self.white(length)
        if chance[2] < 0.15:
            noise += log_uniform(random, 0.2, 3) * self.tone(length, log_uniform(random, 0.08, 0.5))
        if chance[3] < 0.1:
            mains_hz = MAINS_HZ[random.integers(2)] + random.normal(0, 0.1)
            noise += log_uniform(random, 0.1, 5) * self.tone(length, mains_hz)
        if chance[4] < 0.04:  # harmonics, and hum that a low sampling rate has aliased
            noise += log_uniform(random, 0.05, 1.5) * self.tone(length, random.uniform(35, 125))
        if chance[5] < 0.06:
            burst = hump(np.arange(length) / length, random.random(), 0.1, 0.1, 2)
            noise += log_uniform(random, 0.5, 2.5) * burst * self.recorded(length)
        return np.asarray(clean + noise * clean.std())

    def _piece(self, source: int, length: int) -> FloatArray:
        start = self.random.integers(self.sources.shape[1] - length)
        return np.asarray(self.sources[source, start : start + length][:: self._direction()])

    def _direction(self) -> int:
        return int(random_sign(self.random))


def through_device(strip: Strip, random: np.random.Generator) -> Strip:
    """Add what pacemakers and recorders do: spikes, narrow bands, clipping, coarse steps."""
    samples = strip.samples
    chance = random.random(6)
    if chance[0] < 0.05:
        samples = samples + np.ptp(samples) * _pacing_spikes(strip, random)
    if chance[1] < 0.3:
        samples = ndimage.gaussian_filter1d(samples, log_uniform(random, 0.7, 4))
    if chance[2] < 0.14:  # the high-pass filter of a watch or a monitor
        pole = 1 - 2 * np.pi * log_uniform(random, 0.05, 0.7) / STRIP_FS_HZ
        samples = lfilter([1, -1], [1, -pole], samples - samples[0])
    if chance[3] < 0.2:
        breath = np.arange(len(samples)) * (2 * np.pi * random.uniform(0.15, 0.5) / STRIP_FS_HZ)
        samples = samples * (1 + random.uniform(0, 0.25) * np.sin(breath + random.uniform(0, 7)))
    if chance[4] < 0.02:
        samples = samples.clip(*np.quantile(samples, [0.01, 0.99]))
    if chance[5] < 0.06 and (step := np.ptp(samples) / log_uniform(random, 40, 200)):
        samples = np.round(samples / step) * step
    return Strip(samples, strip.labels)


def _pacing_spikes(strip: Strip, random: np.random.Generator) -> FloatArray:
    spikes = np.zeros(len(strip))
    for chamber in ([QRS], [QRS], [P_RISE], [P_RISE, QRS])[random.integers(4)]:
        at = strip.spans(chamber)[0] - samples_in(random.uniform(0.002, 0.012))
        spikes[at[at > 0]] = log_uniform(random, 0.5, 6) * random_sign(random)
    return np.asarray(ndimage.gaussian_filter1d(spikes, random.uniform(0.8, 1.5)))


def no_ecg(length: int, noise: Noise) -> FloatArray:
    """Noise, steps, a test wave, or a pulse, pressure or breathing curve."""
    random = noise.random
    rate_hz = log_uniform(random, 0.5, 3)
    wobble = np.cumsum(noise.white(length)) * random.choice([0, 0.001, 0.003])
    cycles = np.arange(length) * rate_hz / INPUT_FS_HZ + random.random() + _smooth(wobble, 30)
    match random.integers(16):
        case 0 | 7 | 8:
            return noise.recorded(length)
        case 12 | 13 | 14 | 15:
            return noise.motion(length)
        case 1:
            return _smooth(noise.white(length), log_uniform(random, 0.1, 12))
        case 2:
            return np.cumsum(noise.white(length)) if random.random() < 0.5 else noise.white(length)
        case 3:
            return noise.tone(length, log_uniform(random, 0.1, 60))
        case 4:
            duty = 0.5 if random.random() < 0.5 else random.uniform(0.08, 0.5) * rate_hz**0.5
            square = (cycles * log_uniform(random, 0.3, 1.5) % 1 < duty).astype(float)
            return _smooth(square, log_uniform(random, 0.2, 1.5))
        case 5:
            return np.interp(cycles % 1, [0, random.choice([0.01, 0.5, 0.99]), 1], [0, 1, 0])
        case 6:
            jumps = noise.white(length) * (random.random(length) < log_uniform(random, 5e-4, 0.01))
            return np.cumsum(jumps) if random.random() < 0.6 else jumps
    return _pulse(cycles % 1, random)


def pressure_curve(length: int, random: np.random.Generator) -> FloatArray:
    """At a strip's rate. Its steep rise and slow fall are like a tombstone's, but it is no ECG."""
    period_s = log_uniform(random, 0.4, 1.4)
    since_s = (np.arange(length) / STRIP_FS_HZ + random.random()) % period_s
    rise_s, fall_s = log_uniform(random, 0.025, 0.12), log_uniform(random, 0.15, 0.7)
    wave = np.exp(-since_s / fall_s) * (1 - np.exp(-since_s / rise_s)) ** random.choice([1, 1, 2])
    dicrotic = hump(since_s, random.uniform(0.3, 0.45), 0.07, 0.12, 3) * (random.random() < 0.5)
    wave += random.uniform(0.03, 0.15) * dicrotic
    return np.asarray(wave - wave[since_s.argmax()] * since_s / period_s * random.integers(2))


def _pulse(phase: FloatArray, random: np.random.Generator) -> FloatArray:
    grid = np.linspace(0, 2, 400, endpoint=False)
    rise = random.uniform(0.1, 0.3)
    fall = rise * random.uniform(1, 4)
    wave = hump(grid, rise, rise, fall, log_uniform(random, 1, 30))
    wave += random.uniform(0, 0.6) * hump(grid, rise + random.uniform(0.2, 0.4), 0.2, 0.3, 6)
    return np.interp(phase, grid[:200], wave[:200] + wave[200:], period=1)


def _smooth(samples: FloatArray, sigma: float) -> FloatArray:
    return np.asarray(ndimage.gaussian_filter1d(samples, sigma))
