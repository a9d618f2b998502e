"""T-wave alternans by the spectral method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.result import Alternans
from detection.surveying.statistics import mean

ALTERNANS_BEATS = 128
_STEP_BEATS = 16  # from one run to the next
_MOST_BAD = 0.1  # of the beats
_NOISE_BAND = (0.40, 0.49)  # cycles a beat
_SURE_K = 3.0
# The cosines and sines of the noise band and, last, of 0.5 cycles a beat.
_CYCLES = [c for c in np.fft.rfftfreq(ALTERNANS_BEATS) if _NOISE_BAND[0] <= c <= _NOISE_BAND[1]]
_PHASES = 2 * np.pi * np.outer([*_CYCLES, 0.5], np.arange(ALTERNANS_BEATS))
_WAVES = (np.array([np.cos(_PHASES), np.sin(_PHASES)]) / ALTERNANS_BEATS).astype(np.float32)


@dataclass(frozen=True)
class Spectrum:
    """The power at 0.5 cycles a beat, in one lead over 128 beats."""

    row: int
    start_s: float
    excess: float  # over the mean of the noise band
    noise_sd: float


def alternans_spectra(
    st_t: FloatArray, good: BoolArray, time_s: FloatArray, rr_ms: FloatArray
) -> list[Spectrum]:
    """From runs of 128 beats in a stretch. `st_t` is by lead, beat and time."""
    spare = len(time_s) - ALTERNANS_BEATS
    if spare < 0 or not st_t.size:
        return []
    starts = np.linspace(0, spare, spare // _STEP_BEATS + 1).astype(int)
    runs = [slice(start, start + ALTERNANS_BEATS) for start in starts]
    return [
        Spectrum(row, float(time_s[run.start]), *_power(st_t[row, run], good[row, run]))
        for run in runs
        if np.isfinite(rr_ms[run][1:]).all()  # a lost beat would swap odd and even
        for row in np.flatnonzero((~good[:, run]).mean(axis=1) < _MOST_BAD).tolist()
    ]


def clearest_alternans(
    spectra: Sequence[Spectrum], leads: Sequence[str], calibrated: bool
) -> Alternans | None:
    """That of the lead and stretch where it stands furthest above the noise."""
    if not spectra:
        return None
    best = max(spectra, key=lambda spectrum: spectrum.excess - _SURE_K * spectrum.noise_sd)
    excess = max(best.excess, 0)
    return Alternans(
        lead=leads[best.row],
        start_s=round(best.start_s, 1),
        voltage_uv=round(1000 * excess**0.5, 1) if calibrated else None,
        k_score=round(excess / best.noise_sd, 1) if best.noise_sd else 0.0,
    )


def _power(st_t: FloatArray, good: BoolArray) -> tuple[float, float]:
    # A bad beat gives way to the mean of the odd or the even ones, which keeps the alternation.
    series = st_t
    if not good.all():
        pairs = np.where(good[:, None], st_t, np.nan).reshape(ALTERNANS_BEATS // 2, 2, -1)
        series = np.where(np.isnan(pairs), mean(pairs, axis=0), pairs).reshape(ALTERNANS_BEATS, -1)
    power = ((_WAVES @ (series - series[0])) ** 2).mean(axis=-1).sum(axis=0)
    noise = power[:-1]
    rounding = np.finfo(np.float32).eps ** 2 * np.mean(series**2)  # the floor of a pure signal
    return float(power[-1] - noise.mean()), float(max(noise.std(), rounding))
