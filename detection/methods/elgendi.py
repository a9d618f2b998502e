"""Elgendi, "Fast T-wave detection with annotation of P and T waves in the MIT-BIH arrhythmia
database": the manuscript of an article in Sensors 15(7), 2015.

Left open by the paper, or changed:
- It takes R peaks from annotations. Here they come from Pan and Tompkins's detector.
- The rules and spans of its five RR classes are in a figure that was not at hand. The rules here
  follow the classes' definitions: how the two intervals around a beat add up.
- Its k, "the most frequent RR interval", is the mean RR in seconds of the largest class.
- D_min and D_max multiply an RR interval, so they are read as shares of it.
- Onsets, ends and P waves come from the shared step.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.beats import Beats
from detection.methods.panels import Panel, Viewer
from detection.methods.steps import ends
from detection.methods.steps.qrs import pan_tompkins
from detection.methods.steps.search import covered, peak_of_runs, preceding, runs
from detection.methods.steps.signals import (
    LONGEST_RR_S,
    PEN,
    RATE_HZ,
    band_pass,
    moving_average,
    odd_span,
    rr_after,
    usual_rr,
)
from detection.methods.steps.stretches import delineate_with
from detection.methods.steps.waves import Found


class Rhythm(IntEnum):
    COMPENSATION = 0  # two usual cycles, as around every regular beat
    RESET = 1  # between one and two
    INTERPOLATION = 2  # one
    REENTRY = 3  # less than one
    COMPLEX = 4  # early beats in a run, in bigeminy or in trigeminy


# From the paper.
BAND_HZ = (0.5, 10.0)
PEAK_WINDOW_S = 0.07
WAVE_WINDOW_S = 0.14
NEAREST_T_RR = 0.17
FARTHEST_T_RR = 0.8

EARLY_RR = 0.85
CYCLES_TOLERANCE = 0.15
REPEATS_WITHIN_BEATS = 3
# Seconds before and after R at 60 bpm. They shrink with the root of RR, as the QT does, and
# cover what the 10 Hz filter spreads. Interpolated and repeated early beats are often wide.
REMOVED_S = {
    Rhythm.COMPENSATION: (0.08, 0.18),
    Rhythm.RESET: (0.08, 0.18),
    Rhythm.INTERPOLATION: (0.1, 0.2),
    Rhythm.REENTRY: (0.06, 0.14),
    Rhythm.COMPLEX: (0.1, 0.2),
}
RHYTHM_NAMES = np.array([kind.name.lower() for kind in Rhythm])
DETAILS: dict[str, type] = {"rr_class": str, "t_merged_with_p": bool}


class Blocks(NamedTuple):
    peak_average: FloatArray
    wave_average: FloatArray
    start: FloatArray
    stop: FloatArray
    peak: FloatArray


def delineate(samples: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    return delineate_with(find_waves, DETAILS, samples, fs, viewer)


def find_waves(lead: FloatArray) -> Found | None:
    r_peak = pan_tompkins(lead)
    if not len(r_peak):
        return None
    x = band_pass(lead, BAND_HZ)
    rhythm = classify(r_peak)
    k = rate_factor(r_peak, rhythm)
    removed = qrs_spans(r_peak, rhythm, k)
    y = squared(np.where(covered(len(x), *removed), 0, x))
    blocks = blocks_of_interest(y, k)
    wide = wide_enough(blocks, k)
    region = search_region(r_peak)
    t_peak = nearest_block(blocks.peak[wide], *region)

    def panels() -> list[Panel]:
        kept = np.isin(blocks.peak, t_peak)
        return [
            Panel(
                "QRS removal",
                "The lead is filtered to 0.5–10 Hz, and set to zero around each R over a span "
                "that the beat's RR class decides.",
                [PEN.spans("Removed", *removed, rejected=True), PEN.line("Filtered", x)],
            ),
            Panel(
                "Two moving averages",
                "What is left is squared, and a block lasts while its short average lies above "
                "its long one; all three are drawn as roots, so that small waves show.",
                [
                    PEN.line("Squared", np.sqrt(y), rejected=True),
                    PEN.line("Short average", np.sqrt(np.abs(blocks.peak_average))),
                    PEN.threshold("Long average", np.sqrt(np.abs(blocks.wave_average))),
                ],
            ),
            Panel(
                "Blocks",
                "Of the blocks as wide as the short window that peak between 17 and 80 % of the "
                "RR interval, the first is the T wave.",
                [
                    PEN.spans("Kept", blocks.start[kept], blocks.stop[kept]),
                    PEN.spans("Rejected", blocks.start[~kept], blocks.stop[~kept], rejected=True),
                    PEN.line("Filtered", x),
                    PEN.points("T peak", t_peak, x),
                    PEN.points("Too narrow", blocks.peak[~wide], x, rejected=True),
                    PEN.points("Later or outside", blocks.peak[wide & ~kept], x, rejected=True),
                ],
            ),
        ]

    details = {"rr_class": RHYTHM_NAMES[rhythm], "t_merged_with_p": one_block(blocks, *region)}
    return Found(ends.complete(lead, ends.qrs_complex(lead, r_peak), t_peak), details, panels)


def classify(r_peak: FloatArray) -> IntArray:
    usual, after = usual_rr(r_peak), rr_after(r_peak)
    before = preceding(after, usual[0])
    cycles = (before + after) / usual
    limits = [2 - CYCLES_TOLERANCE, 1 + CYCLES_TOLERANCE, 1 - CYCLES_TOLERANCE]
    rhythm = np.digitize(cycles, limits)  # the first four classes, in their order
    # The beat after an interpolated one is on time, however short the interval before it.
    early = np.flatnonzero((before < EARLY_RR * usual) & (preceding(cycles, 2) > limits[1]))
    close = np.diff(early) <= REPEATS_WITHIN_BEATS
    rhythm[early[:-1][close]] = rhythm[early[1:][close]] = Rhythm.COMPLEX
    return rhythm


def rate_factor(r_peak: FloatArray, rhythm: IntArray) -> float:
    commonest = rhythm == np.bincount(rhythm).argmax()
    return min(float(rr_after(r_peak)[commonest].mean()) / RATE_HZ, LONGEST_RR_S)


def qrs_spans(r_peak: FloatArray, rhythm: IntArray, k: float) -> tuple[FloatArray, FloatArray]:
    before, after = np.array([REMOVED_S[kind] for kind in Rhythm])[rhythm].T * RATE_HZ * np.sqrt(k)
    return r_peak - before, r_peak + after


def squared(y: FloatArray) -> FloatArray:
    return y**2


def blocks_of_interest(y: FloatArray, k: float) -> Blocks:
    """Equations 1 and 2."""
    peak_average, wave_average = (moving_average(y, s * k) for s in (PEAK_WINDOW_S, WAVE_WINDOW_S))
    # Inside a removed span both are zero, but for the rounding of a running sum.
    in_block = peak_average > wave_average + np.finfo(np.float32).eps * y.mean()
    start, after = runs(in_block)
    peak = peak_of_runs(in_block, y)
    return Blocks(peak_average, wave_average, start.astype(float), after - 1.0, peak.astype(float))


def wide_enough(blocks: Blocks, k: float) -> BoolArray:
    """Equation 5."""
    return blocks.stop - blocks.start + 1 >= odd_span(PEAK_WINDOW_S * k)


def search_region(r_peak: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Equations 3 and 4."""
    rr = rr_after(r_peak)
    return r_peak + NEAREST_T_RR * rr, r_peak + FARTHEST_T_RR * rr


def nearest_block(peaks: FloatArray, earliest: FloatArray, latest: FloatArray) -> FloatArray:
    first = np.append(peaks, np.nan)[np.searchsorted(peaks, earliest)]
    return np.where(first <= latest, first, np.nan)


def one_block(blocks: Blocks, earliest: FloatArray, latest: FloatArray) -> BoolArray:
    """A single block of any width in the search region is the paper's sign of a merged P and T."""
    count = np.searchsorted(blocks.peak, latest, "right") - np.searchsorted(blocks.peak, earliest)
    return np.asarray(count == 1)
