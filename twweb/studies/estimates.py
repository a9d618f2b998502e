"""Means, differences and slopes, each with its two-sided 90 % confidence interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

import numpy as np

CONFIDENCE = 0.90  # its upper end is the one-sided 95 % bound of ICH E14
LEAST_SUBJECTS_FOR_A_SLOPE = 3


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None  # None with too few subjects
    high: float | None
    subjects: int


def mean(values: Sequence[float]) -> Estimate:
    """Student's t."""
    count = len(values)
    if count < 2:
        return Estimate(fmean(values), None, None, count)
    return _around(fmean(values), math.sqrt(variance(values) / count), count - 1, count)


def difference(values: Sequence[float], others: Sequence[float]) -> Estimate:
    """Of two separate groups, by Welch: a drug may widen the spread."""
    value, groups = fmean(values) - fmean(others), (values, others)
    if min(map(len, groups)) < 2:
        return Estimate(value, None, None, len(values))
    shares = [variance(group) / len(group) for group in groups]
    weight = sum(share**2 / (len(group) - 1) for share, group in zip(shares, groups, strict=True))
    freedom = sum(shares) ** 2 / weight if weight else 1
    return _around(value, math.sqrt(sum(shares)), freedom, len(values))


def slope(x: Sequence[float], y: Sequence[float], subjects: Sequence[str]) -> Estimate | None:
    """By least squares. One subject's points are not independent, so its error is by subject."""
    count = len(set(subjects))
    if count < LEAST_SUBJECTS_FOR_A_SLOPE or len(set(x)) < 2:
        return None
    across, up = np.subtract(x, fmean(x)), np.subtract(y, fmean(y))
    spread = float(across @ across)
    value = float(across @ up) / spread
    scores = np.bincount(
        np.unique(subjects, return_inverse=True)[1], across * (up - value * across)
    )
    small_sample = count / (count - 1) * (len(x) - 1) / (len(x) - 2)
    return _around(value, math.sqrt(small_sample * (scores @ scores)) / spread, count - 1, count)


def _around(value: float, error: float, freedom: float, subjects: int) -> Estimate:
    from scipy.special import stdtrit  # slow to load, and few sites run studies

    reach = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
    return Estimate(value, value - reach, value + reach, subjects)
