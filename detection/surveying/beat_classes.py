"""Tells the usual beats of a few minutes from wide ectopic ones, by shape and timing.

Beats of one shape are judged together. A shape is ectopic if it is unlike the usual one, and comes
early or is wide and rare. A common one that keeps time is another way of conducting, or pacing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.surveying.statistics import median, quantile, ratio, running_median
from detection.surveying.windows import cut, detrended, smoothed, span_ms

SAME_SHAPE = 0.85
_QRS_MS = span_ms(-104, 104)
_CENTRE_MS = span_ms(-72, 72)
_LEAST_TRUST = 0.03  # beats of ever new shapes leave no lead trusted
_RIVAL_SHARE = 0.25  # a shape this common, beside the commonest, may be the usual one
_FEWEST_RIVALS = 3  # are enough beside a shape that is wide and fast
_WIDE_MS, _FAST_RR_MS = 120.0, 600.0
_MERIT_WIDTH_MS = 80.0  # a shape this much wider is as much less likely as one that is very rare
_LOCAL_BEATS = 15
_RUN_RR_MS = 450.0
_EARLY, _ON_TIME, _IN_STEP, _ESCAPE = 0.9, 0.96, 0.99, 1.2  # of the usual RR
_NARROW_MS, _WIDE_FOR_A_CHILD = 100.0, 1.45  # the second is times the usual width
_WIDER_MS, _SLOWER = 20.0, 0.2
_QUITE_UNLIKE, _NEARLY_ALIKE, _ALL_BUT_ALIKE = 0.45, 0.92, 0.97
_COMMON_SHARE = 0.12  # of the beats


@dataclass(frozen=True, eq=False)
class Complexes:
    """The QRS complexes of some beats, ready to compare."""

    time_s: FloatArray
    qrs: FloatArray  # by lead, beat and time, in units of the lead's usual height
    height: FloatArray  # that height
    say: FloatArray  # by lead and beat: a lead's weight
    alike: FloatArray  # by beat and beat: 1 for the same shape and size, 0 or less for unrelated

    def only(self, beats: BoolArray) -> "Complexes":
        alike = self.alike[beats][:, beats]
        return Complexes(
            self.time_s[beats], self.qrs[:, beats], self.height, self.say[:, beats], alike
        )

    def over_leads(self, values: FloatArray) -> FloatArray:
        """The weighted mean for each beat."""
        say = self.say * np.isfinite(values)
        return ratio((say * np.nan_to_num(values)).sum(axis=0), say.sum(axis=0))

    @cached_property
    def size(self) -> FloatArray:
        return np.sqrt(self.over_leads((self.qrs**2).sum(axis=-1)))

    @cached_property
    def steepness(self) -> FloatArray:
        return np.sqrt(self.over_leads((np.diff(self.qrs) ** 2).sum(axis=-1)))

    @cached_property
    def family(self) -> BoolArray:
        """By beat and beat. Two that no lead shows both of pass as alike."""
        seen = self.say.sum(axis=0) > 0
        family: BoolArray = ~(self.alike < SAME_SHAPE) & seen & seen[:, None]
        np.fill_diagonal(family, True)
        return family

    def over_family(self, values: FloatArray) -> FloatArray:
        """For each beat, the mean over the beats of its shape."""
        valid = np.isfinite(values)
        sums = self.family @ np.column_stack([np.where(valid, values, 0), valid]).astype(np.float32)
        return ratio(*sums.T)


def compare_complexes(signals: FloatArray, time_s: FloatArray, trust: FloatArray) -> Complexes:
    """`trust` is by lead and beat."""
    around = smoothed(cut(signals, time_s, _CENTRE_MS))
    heights = np.ptp(around, axis=-1)
    height = np.nan_to_num(median(heights))[:, None]
    scale = np.nan_to_num(ratio(1, height))[..., None].astype(np.float32)
    # A small QRS changes shape with each breath, so it has less say.
    size = np.minimum(height, np.median(height[height > 0]) if height.any() else 0)
    say = (trust + _LEAST_TRUST) * size * (heights > 0)
    say = np.nan_to_num(ratio(say, say.sum(axis=0))).astype(np.float32)
    energy = np.einsum("lb,lbt->bt", say, np.nan_to_num(np.gradient(around * scale, axis=-1) ** 2))
    centre_s = time_s + np.nan_to_num(ratio(energy @ _CENTRE_MS, energy.sum(axis=1))) / 1000
    qrs = np.nan_to_num(detrended(smoothed(cut(signals, centre_s, _QRS_MS))[..., ::2])) * scale
    say *= qrs.any(axis=-1)
    root = np.sqrt(say)
    joined = np.hstack(list(qrs * root[..., None]))
    energies = (root * (qrs**2).sum(axis=-1)).T @ root  # in the leads that show both beats
    return Complexes(time_s, qrs, height, say, ratio(2 * joined @ joined.T, energies + energies.T))


def usual_family(complexes: Complexes, width_ms: FloatArray, has_p: BoolArray) -> BoolArray:
    """The beats of the commonest shape; among rivals, of the narrower and later one with P."""
    rr_ms = 1000 * np.diff(complexes.time_s, prepend=np.nan)
    count = complexes.family.sum(axis=1)
    lateness = complexes.over_family(np.clip(rr_ms / np.roll(rr_ms, -1), 0.5, 1.5))
    family_ms = np.nan_to_num(complexes.over_family(width_ms), nan=_WIDE_MS)
    merit = np.nan_to_num(lateness, nan=1) + complexes.over_family(has_p.astype(float)) / 2
    merit = merit - family_ms / _MERIT_WIDTH_MS
    rivals = count >= _RIVAL_SHARE * count.max()
    best = np.argmax(np.where(rivals, merit + count / count.max(), -np.inf))
    if family_ms[best] >= _NARROW_MS and median(rr_ms[complexes.family[best]]) <= _FAST_RR_MS:
        slower = complexes.over_family(rr_ms) > median(rr_ms[complexes.family[best]]) / _EARLY
        narrower = family_ms < family_ms[best] - np.where(slower, _WIDER_MS, 2 * _WIDER_MS)
        narrow = narrower & (count >= _FEWEST_RIVALS)
        best = np.argmax(count * narrow) if narrow.any() else best
    family: BoolArray = complexes.family[best]
    return family


def likeness_to(complexes: Complexes, usual: BoolArray) -> FloatArray:
    """To the nearer of the usual beats, whose shape drifts."""
    return np.nan_to_num(quantile(complexes.alike[:, usual], 0.9), nan=1)


def wide_ectopic(
    complexes: Complexes, usual: BoolArray, likeness: FloatArray, width_ms: FloatArray
) -> BoolArray:
    rr_ms = 1000 * np.diff(complexes.time_s, prepend=np.nan)
    normal = likeness > SAME_SHAPE
    usual_rr_ms = np.where(normal & np.roll(normal, 1), rr_ms, np.nan)
    if np.isfinite(usual_rr_ms).mean() < _RIVAL_SHARE:  # as in bigeminy
        usual_rr_ms = np.where(normal, rr_ms, np.nan)
    earliness = np.clip(rr_ms / running_median(usual_rr_ms, _LOCAL_BEATS), 0.4, 1.2)
    early = (earliness < _ON_TIME) & (earliness + complexes.over_family(earliness) < 2 * _EARLY)
    slowness = np.log(ratio(complexes.size, complexes.steepness))
    usual_ms, own_ms = (
        float(median(width_ms[usual])),
        (width_ms + complexes.over_family(width_ms)) / 2,
    )
    wider = (own_ms > usual_ms + _WIDER_MS) | (slowness > median(slowness[usual]) + _SLOWER)
    wide = wider | ((width_ms >= _WIDE_MS) & (own_ms > usual_ms - _WIDER_MS))
    unlike = likeness < np.where(own_ms > usual_ms + _WIDER_MS, _NEARLY_ALIKE, SAME_SHAPE)
    quite_unlike = likeness < _QUITE_UNLIKE
    # At fast rates a QRS runs into its neighbours, and is marked too narrow.
    fast = (rr_ms <= _RUN_RR_MS) & (earliness < _EARLY)
    narrow = ~(fast & (likeness < _QUITE_UNLIKE / 2)) & (
        own_ms < min(_NARROW_MS, _WIDE_FOR_A_CHILD * usual_ms)
    )
    # Ectopic beats that keep time are rare, or come in short runs between usual ones.
    changes = complexes.over_family(np.append(0.0, unlike[1:] != unlike[:-1]))
    scattered = (complexes.family.mean(axis=1) < _COMMON_SHARE) | (changes > _COMMON_SHARE)
    unmistakable = quite_unlike | (own_ms > usual_ms + 3 * _WIDER_MS)  # else it may be a fusion
    # So may a slow shape that is neither early nor an escape, as where a pacemaker cuts in.
    in_step = (earliness >= _IN_STEP) & (earliness < _ESCAPE) & (rr_ms > _FAST_RR_MS)
    in_step &= complexes.over_family(earliness) >= _IN_STEP
    unmistakable &= ~in_step | (likeness < _QUITE_UNLIKE / 2)
    # After bigeminy every steady beat seems early. A long, slow stretch of one shape is not.
    early &= scattered | (own_ms > usual_ms + _WIDER_MS) | (rr_ms <= _FAST_RR_MS)
    ectopic = (
        unlike & ~narrow & np.where(early, wide | quite_unlike, scattered & wider & unmistakable)
    )
    # In a run, every other beat may look nearly normal.
    between = np.roll(ectopic, 1) & np.roll(ectopic, -1) & (earliness < _EARLY)
    between &= (own_ms > usual_ms + _WIDER_MS / 2) & (likeness < _ALL_BUT_ALIKE)
    beside = (np.roll(ectopic, 1) | np.roll(ectopic & fast, -1)) & fast & quite_unlike
    # The first beat of a run need not be early.
    opens = np.roll(ectopic & fast, -1) & np.append(complexes.family.diagonal(1), False)
    opens &= unlike & (own_ms > usual_ms + _WIDER_MS)
    return np.asarray(ectopic | between | beside | opens)
