"""Whether traces show the same heartbeats. Each function takes leads as the rows of an array."""

import numpy as np

from detection.arrays import FloatArray

_SLOPE_S, _QRS_S, _REFRACTORY_S = 0.016, 0.08, 0.2
_MIN_SAMPLES = 20
_ALIKE, _UNLIKE = 0.7, 0.4  # correlations of QRS activity
_MAX_OFFSET_S, _MAX_SPREAD_S = 0.03, 0.014  # between one beat's middles in different leads
_RR_SLACK = 0.15


def misfit(found: FloatArray, expected: FloatArray) -> float:
    """0 for the same signal at any level, and about 1.4 for unrelated ones of one size."""
    count = min(len(found), len(expected))
    pair = np.array([found[:count], expected[:count]])
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    if pair.shape[1] < _MIN_SAMPLES:
        return np.inf
    return float((pair[0] - pair[1]).std() / max(pair.std(axis=1).max(), 1e-3))


def explained(strip: FloatArray, leads: FloatArray, fs: float) -> float:
    """The share of a lead's slopes that a mix of other leads gives. It is high only in step."""
    count = min(len(strip), leads.shape[1])
    if count < max(_MIN_SAMPLES, 0.8 * leads.shape[1]):
        return 0.0
    target, sources = _slopes(strip[None, :count], fs)[0], _slopes(leads[:, :count], fs).T
    rest = target - sources @ np.linalg.lstsq(sources, target, rcond=1e-3)[0]
    return float(1 - (rest @ rest + 1e-12) / (target @ target + 1e-12))


def same_beats(first: FloatArray, second: FloatArray, fs: float) -> bool | None:
    """Whether they were recorded together. None where a steady rhythm leaves that open."""
    count = min(first.shape[1], second.shape[1])
    activity = [_activity(leads[:, :count], fs) for leads in (first, second)]
    if count < _MIN_SAMPLES or not all(part.std() for part in activity):
        return None
    if (correlation := np.corrcoef(activity[0], activity[1])[0, 1]) < _ALIKE:
        return False if correlation < _UNLIKE else None
    ours, theirs = (_beats_s(part, fs) for part in activity)
    if not len(ours) or not len(theirs):
        return None
    offsets = theirs[np.abs(theirs - ours[:, None]).argmin(axis=1)] - ours
    offsets = offsets[np.abs(offsets) < _QRS_S]
    if not len(offsets) or abs(np.median(offsets)) > _MAX_OFFSET_S:
        return None
    if len(ours) == 1:
        return True
    spread, rr = float(np.median(np.abs(offsets - np.median(offsets)))), np.diff(ours)
    if spread > _MAX_SPREAD_S / 2:
        return None
    # Had the second followed the first, this would be the time between their beats, in RRs.
    across = (count / fs - ours[-1] + ours[0]) / np.median(rr)
    could_follow = abs(across - round(across)) < _RR_SLACK
    return True if not could_follow or np.ptp(rr) > 8 * spread + _MAX_SPREAD_S else None


def _slopes(leads: FloatArray, fs: float) -> FloatArray:
    reach = max(1, round(_SLOPE_S * fs))
    return np.nan_to_num(leads[:, reach:] - leads[:, :-reach])


def _activity(leads: FloatArray, fs: float) -> FloatArray:
    power = np.append((_slopes(leads, fs) ** 2).sum(axis=0), 0)
    window = np.hanning(round(1.5 * _QRS_S * fs) + 2)
    activity: FloatArray = np.sqrt(np.convolve(power, window)[len(window) // 2 :][: len(power)])
    return activity


def _beats_s(activity: FloatArray, fs: float) -> FloatArray:
    """The middle of each burst, but for those that an end cuts off."""
    strong = activity > 0.45 * np.quantile(activity, 0.98)
    bursts = np.flatnonzero(np.diff(strong, prepend=0, append=0)).reshape(-1, 2)
    middles = np.array(
        [
            np.average(np.arange(start, stop), weights=activity[start:stop] ** 2) / fs
            for start, stop in bursts
            if start > 0 and stop < len(activity)
        ]
    )
    return middles[np.diff(middles, prepend=-np.inf) > _REFRACTORY_S]
