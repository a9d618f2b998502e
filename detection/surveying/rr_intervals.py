"""Which times between beats are true RR intervals, and which beats come early."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detection.arrays import BoolArray, FloatArray
from detection.filters import WORKING_FS
from detection.surveying.statistics import running_median
from detection.surveying.windows import cut, detrended, span_ms

_LOCAL_BEATS = 15
_LONGEST_RR_S = 10.0
_PAUSE = 1.5  # times the local RR: long enough to hide a beat
_SLOWEST_RR_S = 2.5
_PAUSE_MARGINS_S = (0.5, 0.25)  # left to the T wave before a pause and the P wave after it
_QUIET = 0.5  # of the QRS height: a larger swing is noise
_FROZEN, _FROZEN_S = 1e-4, 0.5  # a lead that moves less for this long is off
_EARLY = 0.17  # of the local RR; more where the rhythm is uneven anyway
_EARLY_IN_JITTERS = 4.0


def unbroken(signals: FloatArray, time_s: FloatArray, voters: BoolArray) -> BoolArray:
    """Whether the time from the beat before is a true RR interval, with no beat lost in it."""
    rr_s = np.diff(time_s, prepend=np.nan)
    whole = rr_s <= _LONGEST_RR_S
    usual_s = running_median(rr_s, _LOCAL_BEATS)
    for beat in np.flatnonzero(whole & (rr_s > np.minimum(_PAUSE * usual_s, _SLOWEST_RR_S))):
        whole[beat] = _shows_pause(signals, time_s[beat - 1], time_s[beat])[voters].any()
    return whole


def _shows_pause(signals: FloatArray, from_s: float, to_s: float) -> BoolArray:
    """Whether each lead shows a live, quiet baseline between two beats."""
    after_s, before_s = np.minimum(_PAUSE_MARGINS_S, np.array([0.45, 0.2]) * (to_s - from_s))
    between = slice(round((from_s + after_s) * WORKING_FS), round((to_s - before_s) * WORKING_FS))
    pause = signals[:, between]
    swing = np.ptp(detrended(pause), axis=1)
    moments = sliding_window_view(pause, min(round(_FROZEN_S * WORKING_FS), pause.shape[1]), axis=1)
    stillest = np.ptp(moments[:, ::10], axis=2).min(axis=1)
    height = np.ptp(cut(signals, np.array([from_s, to_s]), span_ms(-60, 60)), axis=2).min(axis=1)
    quiet: BoolArray = (stillest > _FROZEN * height) & (swing < _QUIET * height)
    return quiet


def early_beats(rr_ms: FloatArray) -> BoolArray:
    usual_ms = running_median(rr_ms, _LOCAL_BEATS)
    # Measured from the usual RR, since each ectopic beat spoils three successive differences.
    jitter = running_median(np.abs(rr_ms / usual_ms - 1), 2 * _LOCAL_BEATS + 1)
    early = rr_ms < usual_ms * (1 - np.maximum(_EARLY, _EARLY_IN_JITTERS * jitter))
    sudden = ~(rr_ms > np.append(np.nan, rr_ms)[:-1] * (1 - _EARLY / 2))
    return np.asarray(early & sudden)


def before_pause(rr_ms: FloatArray) -> BoolArray:
    return rr_ms < (1 - _EARLY) * np.roll(rr_ms, -1)
