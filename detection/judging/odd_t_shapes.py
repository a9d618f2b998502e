"""Where a T wave's shape is out of place."""

from collections.abc import Mapping

from detection.measuring.t_shape import T_SHAPES
from detection.recording import is_child

_UPRIGHT_IN_CHILDREN = ("I", "II", "V4", "V5", "V6")
_UPRIGHT_IN_ADULTS = (*_UPRIGHT_IN_CHILDREN, "V2", "V3")
_EITHER_WAY = ("III", "aVR", "aVL", "aVF", "V1", "V2", "V3")


def misplaced_shapes(shapes: Mapping[str, str], age: float | None) -> dict[str, list[str]]:
    """The leads of each shape that counts as outside limits.

    One inverted T wave counts. Any other shape needs a second lead, if there is one to ask.
    """
    upright = _UPRIGHT_IN_CHILDREN if is_child(age) else _UPRIGHT_IN_ADULTS
    judged = {lead: shape for lead, shape in shapes.items() if lead in upright}
    odd = {lead: shape for lead, shape in judged.items() if shape != "upright"}
    inverted = any(shape == "inverted" and lead != "V2" for lead, shape in odd.items())
    if not inverted and len(odd) < min(2, len(judged)):
        return {}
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
