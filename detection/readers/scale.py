"""Turn stored values into millivolts, once, and check that an ECG could be that size."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from detection.arrays import FloatArray
from detection.notice import Notice
from detection.options import Options
from detection.readers.source import Channel, Stored
from detection.readers.units import MILLIVOLTS_PER, voltage_unit
from detection.stored_signals import ReadPiece

AMPLITUDES = ("t_amplitude", "st_level")
# Of the tallest lead, peak to peak. Electrocardiographs need only record ±5 mV (IEC 60601-2-25).
POSSIBLE_MV = (0.02, 15.0)
USUAL_MV = (0.2, 8.0)
_WINDOW_S = 2.0  # holds a beat at any rate from 30 bpm
_WINDOWS = 32
_OFFSET_SAMPLES = 10_000
_LARGEST_VALUE = 1e15  # squares of anything smaller are finite in float32


@dataclass(frozen=True)
class _Scale:
    base: float
    gain: float
    unit: str

    @property
    def millivolts_per_count(self) -> float:
        return MILLIVOLTS_PER[self.unit] / self.gain

    def equals(self, other: "_Scale") -> bool:
        return self.base == other.base and math.isclose(
            self.millivolts_per_count, other.millivolts_per_count, rel_tol=1e-6
        )

    def __str__(self) -> str:
        return f"base {self.base:g}, gain {self.gain:g}, in {self.unit}"


def calibrate(leads: Sequence[Channel], options: Options, warnings: list[Notice]) -> bool:
    """Scale the samples in place, if the scale of every lead is known."""
    scales = [scale for channel in leads if (scale := _scale_to_use(channel, options))]
    calibrated = len(scales) == len(leads)
    if calibrated:
        warnings.extend(_override_warnings(leads, scales)[:1])
    for index, channel in enumerate(leads):
        convert = partial(_convert, scales[index] if calibrated else None)
        convert(channel.samples)
        if stored := channel.stored:
            channel.stored = Stored(partial(_converted, convert, stored.read), stored.count)
    return calibrated


def _convert(scale: _Scale | None, samples: FloatArray) -> None:
    with np.errstate(all="ignore"):
        if scale:
            samples -= scale.base
            samples /= scale.gain / MILLIVOLTS_PER[scale.unit]
        _drop_overflows(samples)


def _converted(
    convert: Callable[[FloatArray], None], read: ReadPiece, start: int, stop: int
) -> FloatArray:
    convert(samples := read(start, stop))
    return samples


def typical_height(signals: Sequence[FloatArray], fs: float) -> float:
    """The tallest lead's usual peak-to-peak size, which bursts of noise do not move."""
    count = len(signals[0])
    width = min(count, round(_WINDOW_S * fs))
    starts = np.linspace(0, count - width, min(_WINDOWS, count // width)).astype(int)
    windows = np.array([[signal[start : start + width] for start in starts] for signal in signals])
    heights = np.fmax.reduce(windows, axis=2) - np.fmin.reduce(windows, axis=2)
    tallest = np.fmax.reduce(heights, axis=0)
    return float(np.median(tallest[tallest > 0])) if (tallest > 0).any() else 0.0


def suggest_unit(lead: Channel, height: float) -> str | None:
    height /= abs(lead.gain)
    start = lead.samples[:_OFFSET_SAMPLES]
    if not (start <= 0).any() and not (start % 1 > 0).any():
        return None  # whole numbers that stay above zero are a converter's counts
    low, high = USUAL_MV
    fitting = (unit for unit in ("V", "mV", "uV") if low <= height * MILLIVOLTS_PER[unit] <= high)
    return next(fitting, None)


def amplitude_warnings(height_mv: float) -> list[Notice]:
    low, high = POSSIBLE_MV
    if not height_mv or low <= height_mv <= high:
        return []
    message = (
        f"At this scale the signal is {height_mv:.3g} mV from peak to peak, which is too "
        f"{'small' if height_mv < low else 'large'} for an ECG. Check the unit and the gain. "
        "Times are not affected."
    )
    return [Notice("implausible_amplitude", message, AMPLITUDES)]


def _stated_scale(channel: Channel) -> _Scale | None:
    unit = voltage_unit(channel.unit)
    return _Scale(channel.base, channel.gain, unit) if unit else None


def _scale_to_use(channel: Channel, options: Options) -> _Scale | None:
    """The user's values replace the file's; they are never applied on top of them."""
    unit = options.unit or ("mV" if options.gain else voltage_unit(channel.unit))
    base = channel.base if options.base is None else options.base
    return _Scale(base, options.gain or channel.gain, unit) if unit else None


def _override_warnings(leads: Sequence[Channel], scales: Sequence[_Scale]) -> list[Notice]:
    return [
        Notice(
            "scale_overridden",
            f"The scale given ({used}) was used in place of the file's ({stated}).",
            AMPLITUDES,
        )
        for channel, used in zip(leads, scales, strict=True)
        if (stated := _stated_scale(channel)) and not stated.equals(used)
    ]


def _drop_overflows(samples: FloatArray) -> None:
    if max(np.fmax.reduce(samples), -np.fmin.reduce(samples)) > _LARGEST_VALUE:
        samples[np.abs(samples) > _LARGEST_VALUE] = np.nan
