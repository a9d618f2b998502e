"""Every heartbeat of a recording, and the spells without any: what the search for danger uses.

It comes from all leads and the default method, and no beat is left out of it.
"""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

from detection.arrays import BoolArray, FloatArray, IntArray


class BeatClass(IntEnum):
    """The numbers are stored."""

    NORMAL = 0
    NARROW_ECTOPIC = 1
    WIDE_ECTOPIC = 2
    PACED = 3
    UNCLASSIFIED = 4


class SpellKind(IntEnum):
    """What the signal does where no beats can be followed. The numbers are stored."""

    QUIET = 0  # a live baseline
    FLUTTER = 1  # large, fast waves with no separate beats
    NOISY = 2
    FROZEN = 3  # a constant value, as from a lead that is off
    MISSING = 4  # no samples


@dataclass(frozen=True, eq=False)
class Heartbeats:
    """The last axis of every array is the beat."""

    time_s: FloatArray  # the middle of the QRS
    beat_class: IntArray
    usual_shape: BoolArray  # of the commonest QRS shape around it
    width_ms: FloatArray
    p_likeness: FloatArray  # how well the signal before the QRS repeats in the beats nearby
    pr_ms: FloatArray
    qt_ms: FloatArray  # by lead
    st_level: FloatArray  # by lead, in the signal's unit; NaN for a beat of another kind

    def __len__(self) -> int:
        return len(self.time_s)

    def arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class Timeline:
    beats: Heartbeats
    spells: FloatArray  # one row each, in order of time: start_s, end_s and SpellKind
