"""Whether the median beats fit each other better with two electrodes exchanged."""

from itertools import combinations

import numpy as np

from detection.arrays import FloatArray
from detection.leads import STANDARD_LEADS
from detection.measuring.axes import FRONTAL, during, limb_leads, net_deflection, wave_of
from detection.measuring.marks import Reading

CHEST_LEADS = STANDARD_LEADS[6:]
# What turns leads I and II, as recorded, back into the true ones. The left arm and leg are not
# here: their swap looks too much like a normal ECG.
_SWAPS = {
    "the arm electrodes": ((-1, 0), (-1, 1)),
    "the right arm and left leg electrodes": ((1, -1), (0, -1)),
    "three limb electrodes": ((-1, 1), (-1, 0)),
    "the three limb electrodes": ((0, -1), (1, -1)),
}
# I and II from V1 to V6: a ridge regression over the QRS and T of every third ECG of rdb.
_LIMBS_FROM_CHEST = np.array(
    [[-0.24, 0.14, -0.01, -0.01, 0.15, 0.22], [-0.03, -0.10, 0.09, 0.08, 0.09, 0.39]]
)
_USUAL_AXIS = np.array([np.cos(np.radians(50)), np.sin(np.radians(50))])
_MARGIN, _MARGIN_WITHOUT_CHEST = 0.6, 0.8  # in a sum of cosines
_LATERAL = 0.6
_FLAT, _COPY = 0.04, 0.005  # of another lead's height
_SMOOTHER = 0.76  # of the turning from V1 to V6


def limb_swap(reading: Reading) -> str | None:
    """The electrodes, "" if all seem in place, or None where there is nothing to tell it by."""
    limbs, chest = limb_leads(reading), _chest(reading)
    if limbs is None or (chest is None and not reading.has_p_waves):
        return None

    def fit(leads: FloatArray) -> float:
        frontal = FRONTAL @ leads
        p_fit = _cosine(wave_of(reading, frontal, "p").sum(axis=1), _USUAL_AXIS)
        waves = [(wave_of(reading, frontal, wave), wave) for wave in ("qrs", "t")]
        if chest is None:
            return p_fit + sum(_cosine(net_deflection(own), _USUAL_AXIS) for own, _ in waves) / 2
        expected = FRONTAL @ _LIMBS_FROM_CHEST @ chest
        return p_fit + sum(_cosine(own, expected[:, during(reading, wave)]) for own, wave in waves)

    gains = {name: fit(np.array(turn) @ limbs) - fit(limbs) for name, turn in _SWAPS.items()}
    best = max(gains, key=lambda name: gains[name])
    return best if gains[best] > (_MARGIN_WITHOUT_CHEST if chest is None else _MARGIN) else ""


def is_upside_down(reading: Reading, lead: str) -> bool:
    """For a lead in which P, QRS and T normally all point up."""
    levels = reading.traces[lead].smooth.levels[None]
    return all(net_deflection(wave_of(reading, levels, wave))[0] < 0 for wave in ("p", "qrs", "t"))


def chest_swap(reading: Reading, trust_lead_i: bool) -> tuple[str, str] | None:
    """The shape turns steadily from V1 to V6, and a swap makes it turn back and forth."""
    if (chest := _chest(reading)) is None:
        return None
    beats = chest[:, during(reading, "qrs") | during(reading, "t")]
    beats = beats / np.linalg.norm(beats, axis=1, keepdims=True).clip(1e-30)
    if trust_lead_i and "I" in reading.traces:  # lead I looks from the left, as V6 does
        lateral = reading.traces["I"].levels[during(reading, "qrs") | during(reading, "t")]
        if _cosine(beats[0], lateral) > _LATERAL > 0 > _cosine(beats[-1], lateral) + _LATERAL / 2:
            return CHEST_LEADS[0], CHEST_LEADS[-1]
    angles = np.arccos((beats @ beats.T).clip(-1, 1))

    def turning(pair: tuple[int, int]) -> float:
        order = np.arange(len(beats))
        order[list(pair)] = pair[::-1]
        return float(angles[order[1:], order[:-1]].sum())

    first, second = min(combinations(range(len(beats)), 2), key=turning)
    swapped = turning((first, second)) < _SMOOTHER * turning((0, 0))
    return (CHEST_LEADS[first], CHEST_LEADS[second]) if swapped else None


def flat_limb_lead(reading: Reading) -> str | None:
    """Two electrodes on the legs show the same potential."""
    if (limbs := limb_leads(reading)) is None:
        return None
    i, ii = limbs[:, during(reading, "qrs")]
    heights = {"I": np.ptp(i), "II": np.ptp(ii), "III": np.ptp(ii - i)}
    lowest = min(heights, key=lambda lead: heights[lead])
    return lowest if heights[lowest] < _FLAT * max(heights.values()) else None


def copied_leads(reading: Reading) -> tuple[str, str] | None:
    for one, other in combinations([lead for lead in CHEST_LEADS if lead in reading.traces], 2):
        first, second = reading.traces[one].levels, reading.traces[other].levels
        if np.ptp(first - second) < _COPY * np.ptp(first):
            return one, other
    return None


def _chest(reading: Reading) -> FloatArray | None:
    if not set(CHEST_LEADS) <= set(reading.traces):
        return None
    return np.array([reading.traces[lead].levels for lead in CHEST_LEADS])


def _cosine(one: FloatArray, other: FloatArray) -> float:
    lengths = float(np.linalg.norm(one) * np.linalg.norm(other))
    return float((one * other).sum()) / lengths if lengths else 0.0
