"""Runs a published method over a lead of any length, rate and scale.

The lead is cut into blocks, which bounds memory, and at its gaps. The method sees each stretch
at `RATE_HZ`, centred, at most about 1 in size and free of mains hum.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from scipy import signal

from detection.arrays import BoolArray, FloatArray
from detection.beats import MARKS, Beats
from detection.methods.panels import Viewer
from detection.methods.steps.qrs import REFRACTORY_S
from detection.methods.steps.search import bridged, covered, runs
from detection.methods.steps.signals import RATE_HZ, zero_phase
from detection.methods.steps.waves import Details, Found, Wave, in_order

BLOCK_S = 120.0
MARGIN_S = 6.0  # read on both sides of a block, so that filters and levels have settled
LONGEST_DROPOUT_S = 0.02  # a gap up to this long is bridged
SHORTEST_FLAT_S = 2.5  # one value for this long is a lead that is off
SHORTEST_STRETCH_S = 0.5
MAINS_HZ = (50.0, 60.0)
NOTCH_QUALITY = 8.0
MAINS_NOTCHES = np.array(
    [np.concatenate(signal.iirnotch(hz, NOTCH_QUALITY, fs=RATE_HZ)) for hz in MAINS_HZ]
)
ABSENT: dict[type, object] = {float: np.nan, str: "", bool: False}

FindWaves = Callable[[FloatArray], Found | None]  # None where there is no beat


def delineate_with(
    find_waves: FindWaves,
    detail_types: dict[str, type],
    samples: FloatArray,
    fs: float,
    viewer: Viewer | None,
) -> Beats:
    """With a viewer, only the blocks that it needs are marked."""
    types = dict.fromkeys(MARKS, float) | detail_types
    parts: list[Details] = [{name: np.empty(0, kind) for name, kind in types.items()}]
    for start in range(0, len(samples), round(BLOCK_S * fs)):
        if not viewer or viewer.needs(start / fs, start / fs + BLOCK_S):
            parts.extend(_mark_block(find_waves, samples, fs, start, viewer))
    found = {name: np.concatenate([part[name] for part in parts]) for name in types}
    # Both blocks report a beat that lies on their border.
    found = _only(found, np.diff(found["r_peak"], prepend=-np.inf) > REFRACTORY_S / 2 * fs)
    marks = [found.pop(name) for name in MARKS]
    p, qrs, t = in_order(Wave(*marks[:3]), Wave(*marks[3:6]), Wave(*marks[6:]))
    for name, values in found.items():
        if name.startswith("t_"):
            values[np.isnan(t.peak)] = ABSENT[types[name]]
    return Beats(*p, *qrs, *t, t_end_confidence=np.full(len(qrs.peak), np.nan), details=found)


def _only(found: Details, beats: BoolArray) -> Details:
    return {name: values[beats] for name, values in found.items()}


def _mark_block(
    find_waves: FindWaves, samples: FloatArray, fs: float, start: int, viewer: Viewer | None
) -> Iterator[Details]:
    first = max(0, start - round(MARGIN_S * fs))
    block = samples[first : start + round((BLOCK_S + MARGIN_S) * fs)].astype(np.float64)
    ratio = Fraction(RATE_HZ / fs).limit_denominator(100)
    for begin, end in zip(*runs(~_gaps(block, fs)), strict=True):
        if end - begin < SHORTEST_STRETCH_S * fs:
            continue
        lead = signal.resample_poly(
            normalised(block[begin:end]), *ratio.as_integer_ratio(), padtype="edge"
        )
        if not (found := find_waves(without_hum(lead))):
            continue
        if viewer:
            own_s = (start / fs, start / fs + BLOCK_S)
            viewer.show(found.panels(), (first + begin) / fs, own_s, RATE_HZ / float(ratio) / fs)
        placed = _on_input(found, float(ratio), first + begin, end - begin)
        from_centre_s = np.abs((placed["r_peak"] - start) / fs - BLOCK_S / 2)
        yield _only(placed, from_centre_s <= BLOCK_S / 2 + REFRACTORY_S / 4)


def _on_input(found: Found, ratio: float, origin: int, length: int) -> Details:
    marks = (mark for wave in found.waves for mark in wave)
    placed = dict(zip(MARKS, marks, strict=True)) | found.details
    for name, values in placed.items():
        if values.dtype.kind == "f":
            at = values / ratio
            placed[name] = np.where((at >= 0) & (at <= length - 1), origin + at, np.nan)
    return placed


def without_hum(lead: FloatArray) -> FloatArray:
    return zero_phase(MAINS_NOTCHES, lead)


def _gaps(block: FloatArray, fs: float) -> BoolArray:
    missing = _long_runs(~np.isfinite(block), LONGEST_DROPOUT_S * fs)
    return missing | _long_runs(np.append(block[1:] == block[:-1], True), SHORTEST_FLAT_S * fs)


def _long_runs(mask: BoolArray, length: float) -> BoolArray:
    start, stop = runs(mask)
    long = stop - start > length
    return covered(len(mask), start[long].astype(float), stop[long] - 1.0)


def normalised(stretch: FloatArray) -> FloatArray:
    missing = ~np.isfinite(stretch)
    if missing.any():
        stretch = bridged(stretch, missing)
    centred = stretch - np.median(stretch)
    return np.asarray(centred / (np.abs(centred).max() or 1))
