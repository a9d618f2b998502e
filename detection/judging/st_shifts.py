"""ST elevation and depression, judged lead by lead by the contiguous-lead rule."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise

from detection.judging.ranges import st_range
from detection.measuring.placement import CHEST_LEADS
from detection.recording import is_child

_CONTIGUOUS = (
    ("II", "III"),
    ("II", "aVF"),
    ("III", "aVF"),
    ("I", "aVL"),
    ("V3R", "V4R"),
    *pairwise(f"V{number}" for number in range(1, 10)),
)
_UPSLOPE_MV = 0.025  # in the 60 ms after J
_ANY_SLOPE_MV, _STEEP_MV = 0.2, 0.2
_CHILD_FACTOR = 1.5  # children's J points stand higher, and have no agreed limits
_UNKNOWN_SCALE_FACTOR = 1.5
# After a wide or paced QRS the ST level lies opposite its main deflection, by up to this share.
_DISCORDANT_SHARE, _MOST_DISCORDANT_MV = 0.25, 0.5
_INFERIOR, _HIGH_LATERAL = {"II", "III", "aVF"}, {"I", "aVL"}


@dataclass(frozen=True)
class StLimits:
    elevation_mv: float
    depression_mv: float  # a depth
    discordant_mv: float = 0.0  # the level that an abnormal QRS explains, with its sign


@dataclass(frozen=True)
class StShift:
    """The leads that pass one limit."""

    confirmed: list[str]  # a contiguous lead passes it too, or this one by twice
    unchecked: list[str]  # a contiguous lead was not there to ask
    doubled: bool  # twice the limit is reached


def contiguous_leads(lead: str) -> set[str]:
    """Those that look at the same wall of the heart."""
    return {other for pair in _CONTIGUOUS if lead in pair for other in pair} - {lead}


def st_limits(
    lead: str, age: float | None, sex: str | None, known_scale: bool, abnormal_qrs_mv: float | None
) -> StLimits:
    """`abnormal_qrs_mv` is the main deflection of a wide or paced QRS, with its sign."""
    limits = st_range(lead, age, sex)
    factor = _CHILD_FACTOR if is_child(age) else 1 if known_scale else _UNKNOWN_SCALE_FACTOR
    elevation_mv, depression_mv = factor * (limits.high or 0), -factor * (limits.low or 0)
    if abnormal_qrs_mv is None:
        return StLimits(round(elevation_mv, 2), round(depression_mv, 2))
    explained_mv = min(_DISCORDANT_SHARE * abs(abnormal_qrs_mv), _MOST_DISCORDANT_MV)
    return StLimits(
        round(elevation_mv, 2),
        round(2 * depression_mv, 2),
        -explained_mv if abnormal_qrs_mv > 0 else explained_mv,
    )


def st_shifts(
    levels_mv: Mapping[str, tuple[float, float]],
    limits: Mapping[str, StLimits],
    recorded: Collection[str] = (),
) -> dict[str, StShift]:
    """`levels_mv` holds each usable lead's level at J and 60 ms later, as shown."""
    times: dict[str, dict[str, float]] = {"elevation": {}, "depression": {}}
    for lead, (at_j, later) in levels_mv.items():
        limit = limits[lead]
        if at_j >= max(limit.elevation_mv, limit.discordant_mv):
            explained_mv = min(limit.discordant_mv, _MOST_DISCORDANT_MV / 2)
            times["elevation"][lead] = at_j / max(limit.elevation_mv, explained_mv)
        elif -at_j >= max(limit.depression_mv, -limit.discordant_mv) and (
            later - at_j <= _UPSLOPE_MV
            or -at_j >= _ANY_SLOPE_MV
            or _climbs_into_tall_t(lead, at_j, later)
        ):
            times["depression"][lead] = -at_j / max(limit.depression_mv, -limit.discordant_mv)
    return {name: _shift(by_lead, set(levels_mv), recorded) for name, by_lead in times.items()}


def _climbs_into_tall_t(lead: str, at_j_mv: float, later_mv: float) -> bool:
    """So steep a climb is no everyday upslope, and makes J read less deep than it is."""
    return lead in CHEST_LEADS and -at_j_mv >= _ANY_SLOPE_MV / 2 and later_mv - at_j_mv >= _STEEP_MV


def _shift(times: Mapping[str, float], usable: set[str], recorded: Collection[str]) -> StShift:
    # Lead aVR mirrors the others, so it counts only where it is all there is.
    doubled = [lead for lead in times if times[lead] >= 2 and (lead != "aVR" or len(usable) == 1)]
    confirmed = [lead for lead in times if contiguous_leads(lead) & set(times) or lead in doubled]
    unchecked = [
        lead for lead in times if lead not in confirmed and _lacks_neighbour(lead, usable, recorded)
    ]
    return StShift(confirmed, unchecked, bool(doubled))


def _lacks_neighbour(lead: str, usable: set[str], recorded: Collection[str]) -> bool:
    """A lead that has none by nature, such as aVR, matters only if no pair can be judged."""
    if neighbours := contiguous_leads(lead):
        return not neighbours & usable or bool(neighbours.intersection(recorded) - usable)
    return not any(contiguous_leads(other) & usable for other in usable)


def reciprocal_leads(
    elevated: Collection[str],
    levels_mv: Mapping[str, tuple[float, float]],
    limits: Mapping[str, StLimits],
) -> list[str]:
    """The leads that face the elevated ones, and are depressed."""
    facing: set[str] = set()
    if _INFERIOR.intersection(elevated):
        facing |= _HIGH_LATERAL | set(CHEST_LEADS[:3])
    if _HIGH_LATERAL.union(CHEST_LEADS).intersection(elevated):
        facing |= _INFERIOR
    return [
        lead
        for lead, (at_j, later) in levels_mv.items()
        if lead in facing
        and -max(at_j, later - _UPSLOPE_MV)
        >= max(limits[lead].depression_mv, -limits[lead].discordant_mv)
    ]
