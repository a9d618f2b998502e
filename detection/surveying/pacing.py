"""Find pacemaker spikes at the start of the QRS."""

import numpy as np
from scipy import ndimage

from detection.arrays import BoolArray, FloatArray
from detection.surveying.pieces import Piece
from detection.surveying.statistics import median

_SLOWEST_FS_HZ = 200.0  # below this a spike cannot be told from a narrow R wave
_BEATS_EXAMINED = 30
_FEWEST_SPIKED = 0.1  # of those; fewer are noise
_BEFORE_S, _AFTER_S = 0.06, 0.16  # around QRS onset
_LATEST_SPIKE_S = 0.03
_SPIKE_S = 0.007  # a running median this far each way removes a spike and keeps a QRS
_STEEPER = 2.5  # times the steepest slope of the QRS
_ABOVE_NOISE = 20.0
_FEWEST_LEADS = 2


def spiked_beats(piece: Piece, onsets_s: FloatArray) -> BoolArray:
    """Which of the beats that start at these times begin with a spike."""
    sample = onsets_s[:: len(onsets_s) // _BEATS_EXAMINED + 1]
    if piece.fs < _SLOWEST_FS_HZ or _spiked(piece, sample).mean() < _FEWEST_SPIKED:
        return np.zeros(len(onsets_s), bool)
    return _spiked(piece, onsets_s)


def _spiked(piece: Piece, onsets_s: FloatArray) -> BoolArray:
    fs = piece.fs
    offsets = np.arange(-round(_BEFORE_S * fs), round(_AFTER_S * fs))
    index = np.rint(onsets_s * fs).astype(int)[:, None] + offsets
    pieces = np.array([np.take(lead, index, mode="clip") for lead in piece.raw])
    pieces = np.where(np.isfinite(pieces), pieces, 0)
    body = ndimage.median_filter(pieces.ravel(), 2 * round(_SPIKE_S * fs) + 1).reshape(pieces.shape)
    noise = median(np.abs(np.diff(pieces, 2)))
    spike = np.abs(np.diff(pieces))[..., offsets[1:] <= _LATEST_SPIKE_S * fs].max(axis=-1)
    qrs = np.abs(np.diff(body))[..., len(offsets) // 8 : -len(offsets) // 8].max(axis=-1)
    spiked = (spike > _STEEPER * qrs) & (spike > _ABOVE_NOISE * noise) & (qrs > 0)
    return np.asarray(spiked.sum(axis=0) >= min(_FEWEST_LEADS, len(pieces)))
