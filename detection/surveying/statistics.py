"""Robust statistics that pass over NaN, and give NaN without a warning when nothing is left."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from detection.arrays import FloatArray

_MAD_TO_SD = 1.4826  # for normally distributed values


def quantile(values: FloatArray, share: float, axis: int = -1) -> FloatArray:
    """Many times faster than numpy's nanquantile along an axis."""
    ordered = np.sort(np.moveaxis(values, axis, -1))  # NaN sorts last
    if ordered.shape[-1] == 0:
        return np.full(ordered.shape[:-1], np.nan)
    place = share * np.maximum((ordered == ordered).sum(axis=-1, keepdims=True) - 1, 0)
    below = np.take_along_axis(ordered, place.astype(int), axis=-1)
    above = np.take_along_axis(ordered, np.ceil(place).astype(int), axis=-1)
    result: FloatArray = (below + (above - below) * (place % 1))[..., 0]
    return result


def median(values: FloatArray, axis: int = -1) -> FloatArray:
    return quantile(values, 0.5, axis)


def mean(values: FloatArray, axis: int = -1) -> FloatArray:
    valid = np.isfinite(values)
    return ratio(np.where(valid, values, 0).sum(axis=axis), valid.sum(axis=axis))


def spread(values: FloatArray) -> FloatArray:
    """A standard deviation along the last axis that outliers do not move."""
    return _MAD_TO_SD * median(np.abs(values - median(values)[..., None]))


def ratio(top: ArrayLike, bottom: ArrayLike) -> FloatArray:
    """NaN where the bottom is zero."""
    result: FloatArray = np.divide(top, np.where(np.equal(bottom, 0), np.nan, bottom))
    return result


def middle_mean(values: FloatArray, weights: FloatArray, low: float, high: float) -> float:
    """The weighted mean of the values between two weighted quantiles.

    It ignores outliers as a median does, but does not jump when one value comes or goes.
    """
    valid = np.isfinite(values) & (weights > 0)
    if not valid.any():
        return np.nan
    order = np.argsort(values[valid])
    edges = np.cumsum(np.append(0, weights[valid][order])) / weights[valid].sum()
    return float(np.average(values[valid][order], weights=np.diff(np.clip(edges, low, high))))


def running_median(values: FloatArray, size: int) -> FloatArray:
    """The median of the `size` valid values around each place."""
    valid = np.flatnonzero(np.isfinite(values))
    if len(valid) <= size:
        return np.full(len(values), median(values))
    smooth = ndimage.median_filter(values[valid], size, mode="mirror")
    filled: FloatArray = np.interp(np.arange(len(values)), valid, smooth)
    return filled


def rounded(value: float | FloatArray, decimals: int = 0) -> float | None:
    """A plain number for JSON: None in place of NaN, and never -0."""
    return round(float(value), decimals) + 0.0 if np.isfinite(value) else None
