"""ST elevation and depression, judged lead by lead by the contiguous-lead rule."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from detection.judging.ranges import st_range

_CONTIGUOUS = (
    ("II", "III"),
    ("II", "aVF"),
    ("III", "aVF"),
    ("I", "aVL"),
    ("V3R", "V4R"),
    *pairwise(f"V{number}" for number in range(1, 10)),
)
_UPSLOPE_MV = 0.025  # in the 60 ms after J


@dataclass(frozen=True)
class StShift:
    """The leads that pass one limit."""

    confirmed: list[str]  # a contiguous lead passes it too
    unchecked: list[str]  # no contiguous lead was there to ask


def st_shifts(
    levels_mv: Mapping[str, tuple[float, float]], age: float | None, sex: str | None
) -> dict[str, StShift]:
    """`levels_mv` holds each usable lead's level at J and 60 ms later, as shown."""
    status = {lead: st_range(lead, age, sex).judge(at_j) for lead, (at_j, _) in levels_mv.items()}
    rising = [lead for lead, (at_j, later) in levels_mv.items() if later - at_j > _UPSLOPE_MV]
    passing = {
        "elevation": [lead for lead in status if status[lead] == "high"],
        "depression": [lead for lead in status if status[lead] == "low" and lead not in rising],
    }
    return {
        name: StShift(
            confirmed=[lead for lead in leads if _neighbours(lead) & set(leads)],
            unchecked=[lead for lead in leads if _lacks_neighbour(lead, set(levels_mv))],
        )
        for name, leads in passing.items()
    }


def _neighbours(lead: str) -> set[str]:
    return {other for pair in _CONTIGUOUS if lead in pair for other in pair} - {lead}


def _lacks_neighbour(lead: str, usable: set[str]) -> bool:
    """A lead that has none by nature, such as aVR, matters only if no pair can be judged."""
    if _neighbours(lead):
        return not _neighbours(lead) & usable
    return not any(usable >= set(pair) for pair in _CONTIGUOUS)
