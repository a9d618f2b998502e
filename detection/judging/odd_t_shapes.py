"""Where a T wave's shape is out of place."""

from collections.abc import Mapping

from detection.judging.st_shifts import contiguous_leads
from detection.measuring.t_shape import T_SHAPES
from detection.recording import is_child

_UPRIGHT_IN_CHILDREN = ("I", "II", "V4", "V5", "V6")
_UPRIGHT_IN_ADULTS = (*_UPRIGHT_IN_CHILDREN, "V2", "V3")
_DEEP_MV = 0.1
_EITHER_WAY = ("III", "aVR", "aVL", "aVF", "V1", "V2", "V3")


def misplaced_shapes(
    shapes: Mapping[str, str], age: float | None, heights_mv: Mapping[str, float]
) -> dict[str, list[str]]:
    """The leads of each shape that counts as outside limits.

    That takes an inversion of 0.1 mV in two contiguous leads, or any odd shape in two leads that
    are normally upright, or in the only such lead.
    """
    upright = _UPRIGHT_IN_CHILDREN if is_child(age) else _UPRIGHT_IN_ADULTS
    judged = {lead: shape for lead, shape in shapes.items() if lead in upright}
    odd = {lead: shape for lead, shape in judged.items() if shape != "upright"}
    deep = {lead for lead in shapes if shapes[lead] == "inverted" and heights_mv[lead] <= -_DEEP_MV}
    either_way = {"V1", "V2", "V3"} if is_child(age) else {"V1"}
    paired = [
        lead
        for lead in shapes
        if lead in deep - either_way and contiguous_leads(lead) & deep - either_way
    ]
    if len(odd) < min(2, len(judged)):
        odd = {}
    if set(paired) - {"III", "aVF"}:
        odd |= dict.fromkeys(paired, "inverted")
    return {
        shape: [lead for lead in odd if odd[lead] == shape]
        for shape in T_SHAPES
        if shape in odd.values()
    }


def unjudged_shapes(shapes: Mapping[str, str]) -> dict[str, str]:
    """Odd shapes that would go unseen, as the recording has no lead with a known normal shape."""
    if any(lead in _UPRIGHT_IN_CHILDREN for lead in shapes):
        return {}
    return {
        lead: shape
        for lead, shape in shapes.items()
        if shape in ("notched", "peaked") or (shape != "upright" and lead not in _EITHER_WAY)
    }
