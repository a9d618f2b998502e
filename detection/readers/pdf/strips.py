"""Turn traces on a page into evenly spaced millivolts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.limits import MIN_FS_HZ
from detection.readers.pdf.curves import Curve
from detection.readers.pdf.rows import Trace
from detection.readers.pdf.scale import Scale, is_chest_lead

_UNEVEN_FS_HZ = 500.0
_MAX_FS_HZ = 2000.0
_ROUNDING_MM = 0.05  # a printer's dot
_BRIDGED_S = 0.02
_CLIPPED_MM, _CLIPPED_S, _LONGEST_CLIP_S = 6.0, 0.01, 0.15  # how tall and how long a flat top is
_STEEP_MM_PER_S = 120.0


@dataclass(eq=False)
class Strip:
    page: int
    trace: Trace
    scale: Scale
    lead: str | None
    heights: FloatArray  # on the page, one for each sample
    fs: float
    zero: float  # the height of 0 mV
    start: int = 0  # in samples of the recording

    @property
    def stop(self) -> int:
        return self.start + len(self.heights)

    @property
    def mm_per_s(self) -> float:
        return _mm_per_s(self.trace, self.scale)

    @property
    def mm_per_mv(self) -> float:
        if own := self.scale.own_per_mv.get(self.trace):
            return own
        per_mv = self.scale.chest_per_mv if is_chest_lead(self.lead) else self.scale.limb_per_mv
        return per_mv * (self.scale.column_factor if self.trace.in_columns else 1)

    @property
    def millivolts(self) -> FloatArray:
        return (self.heights - self.zero) / self.mm_per_mv

    @property
    def x(self) -> FloatArray:
        return self.trace.left + np.arange(len(self.heights)) * self.mm_per_s / self.fs


def sampling_rate(traces: list[tuple[Trace, Scale]]) -> float:
    """The drawing's own, if its points are evenly spaced, so that they stay as they are."""
    curves = [(c, _mm_per_s(*pair)) for pair in traces for c in pair[0].curves if c.is_long]
    if not curves or not all(_is_even(curve) for curve, _ in curves):
        return _UNEVEN_FS_HZ
    steps = np.array([len(curve.x) - 1 for curve, _ in curves])
    seconds = np.array([curve.width / speed for curve, speed in curves])
    fs = float(steps.sum() / seconds.sum())
    if not MIN_FS_HZ <= fs <= _MAX_FS_HZ or np.ptp(steps / seconds) > 0.02 * fs:
        return _UNEVEN_FS_HZ
    return float(round(fs)) if abs(round(fs) - fs) < 5e-4 * fs else round(fs, 3)


def points_per_s(trace: Trace, scale: Scale) -> float:
    """Where they are dense, as some makers leave out the points of a straight stretch."""
    steps = np.concatenate([np.diff(c.x) * len(c.x) / c.knots for c in trace.curves])
    return _mm_per_s(trace, scale) / float(np.quantile(steps[steps > 0], 0.2))


def sample(page: int, trace: Trace, scale: Scale, fs: float) -> Strip:
    step = _mm_per_s(trace, scale) / fs
    at = trace.left + step * np.arange(int(trace.width / step + 0.3) + 1)
    pieces = [np.linspace(c.x[0], c.x[-1], len(c.x)) if _is_even(c) else c.x for c in trace.curves]
    x = np.maximum.accumulate(np.concatenate(pieces))
    heights = np.interp(at, x, np.concatenate([curve.y for curve in trace.curves]))
    for before, after in zip(trace.curves, trace.curves[1:], strict=False):
        gap_s = (after.x[0] - before.x[-1]) / step / fs
        is_cut_top = gap_s < _LONGEST_CLIP_S and abs(before.y[-1] - trace.level) > _CLIPPED_MM
        if gap_s > max(_BRIDGED_S, 1.5 / fs) and not is_cut_top:
            heights[(at > before.x[-1]) & (at < after.x[0])] = np.nan
    return Strip(page, trace, scale, trace.lead, heights, fs, float(np.nanmedian(heights)))


def stack(strips: Sequence[Strip]) -> FloatArray:
    """As far as all of them go, each from its own start."""
    count = min(len(strip.heights) for strip in strips)
    return np.array([strip.millivolts[:count] for strip in strips])


def is_clipped(strip: Strip) -> bool:
    """Whether a tall wave runs steeply into a flat top."""
    heights, least = strip.heights, max(2, round(_CLIPPED_S * strip.fs))
    for limit in (np.nanmax(heights), np.nanmin(heights)):
        if abs(limit - strip.zero) > _CLIPPED_MM:
            flat = np.abs(heights - limit) < _ROUNDING_MM / 2
            starts, stops = np.flatnonzero(np.diff(flat, prepend=0, append=0)).reshape(-1, 2).T
            rise = np.abs(limit - heights[np.maximum(starts - least, 0)]) * strip.fs / least
            if ((stops - starts > least) & (rise > _STEEP_MM_PER_S)).any():
                return True
    return False


def _mm_per_s(trace: Trace, scale: Scale) -> float:
    return scale.column_per_s if trace.in_columns else scale.strip_per_s


def _is_even(curve: Curve) -> bool:
    even = np.linspace(curve.x[0], curve.x[-1], len(curve.x))
    is_filled_in = curve.knots < 0.9 * len(curve.x)
    return not is_filled_in and bool(np.abs(curve.x - even).max() < _ROUNDING_MM)
