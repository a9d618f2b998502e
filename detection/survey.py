"""All that the measurements need from a recording, without its long signal."""

import io
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import TypeAdapter

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.beats import MARKS
from detection.notice import Notice
from detection.result import Alternans
from detection.surveying.statistics import median
from detection.timeline import Heartbeats, Timeline

FORMAT_VERSION = 2  # 1 has no timeline, no details, and no survey of what was not chosen
_TIMELINE, _UNCHOSEN = "timeline.", "unchosen."  # before the names of their stored arrays


class Exclusion(IntEnum):
    """Why a beat is left out of the wave intervals. The numbers are stored."""

    NONE = 0
    ECTOPIC = 1
    AFTER_ECTOPIC = 2
    ODD_SHAPE = 3
    NOISY = 4
    CUT_OFF = 5
    BY_READER = 6


@dataclass(frozen=True)
class NoisySpan:
    lead: str
    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True)
class LeadRating:
    reason: str | None  # why the lead cannot be used
    quality: float  # 0 to 1
    noise: float  # how far a typical beat strays from the median beat, in the signal's unit

    @property
    def usable(self) -> bool:
        return self.reason is None


@dataclass(frozen=True, eq=False)
class MatchedBeats:
    """The last axis of every array is the beat; the one before it, if any, is the lead."""

    number: IntArray
    time_s: FloatArray  # of R
    rr_ms: FloatArray  # from the beat before; NaN across a gap
    exclusion: IntArray
    marks_ms: FloatArray  # from time_s; the first axis follows MARKS
    clean: BoolArray
    t_amplitude: FloatArray
    t_end_confidence: FloatArray
    next_p_onset_ms: FloatArray  # kept with each beat, so that a window's last TP is known
    details: FloatArray  # the first axis follows the method's own in `methods.details.DETAILS`

    def __len__(self) -> int:
        return len(self.number)

    @property
    def like_the_median(self) -> BoolArray:
        return ~np.isin(self.exclusion, (Exclusion.ECTOPIC, Exclusion.ODD_SHAPE))

    def mark(self, name: str) -> FloatArray:
        marks_ms: FloatArray = self.marks_ms[MARKS.index(name)]
        return marks_ms

    def arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class _Facts:
    """The part of a survey that is stored as JSON."""

    fs: float
    leads: list[str]
    lead: str  # the one shown
    lead_chosen: bool
    derived_leads: list[str]
    duration_s: float
    calibrated: bool
    synthetic: bool
    paced: bool
    method: str
    version: str
    age: float | None
    sex: str | None
    device: dict[str, float]
    warnings: list[Notice]
    ratings: list[LeadRating]  # in the order of `leads`
    noisy_spans: list[NoisySpan]
    alternans: Alternans | None


@dataclass(frozen=True, eq=False)
class Survey(_Facts):
    beats: MatchedBeats
    median_times_ms: FloatArray  # from R
    median_beats: FloatArray  # one row a lead, with the PQ level at 0
    timeline: Timeline | None = None
    unchosen: "Survey | None" = None  # of all leads by the default method, unless this is that
    whole_marks_ms: FloatArray | None = None  # in a window: the usual marks of the whole recording

    @cached_property
    def usual_marks_ms(self) -> FloatArray:
        """The median of the automatic marks, by mark and lead."""
        if self.whole_marks_ms is not None:
            return self.whole_marks_ms
        used = self.beats.clean & (self.beats.exclusion == Exclusion.NONE)
        return np.array([median(np.where(used, marks, np.nan)) for marks in self.beats.marks_ms])

    @property
    def usable(self) -> BoolArray:
        return np.array([rating.usable for rating in self.ratings])

    @property
    def trusted_scale(self) -> bool:
        """Whether limits in mV may be applied."""
        return self.calibrated and all(n.code != "implausible_amplitude" for n in self.warnings)

    @property
    def shown(self) -> int:
        """The row of the lead that is shown."""
        return self.leads.index(self.lead)

    def window(self, start_s: float, end_s: float) -> Self:
        """The same survey with only the beats and noisy spans in [start_s, end_s), to draw them."""
        first, last = np.searchsorted(self.beats.time_s, [start_s, end_s])
        arrays = {name: array[..., first:last] for name, array in self.beats.arrays().items()}
        spans = [
            replace(span, start_s=max(span.start_s, start_s), end_s=min(span.end_s, end_s))
            for span in self.noisy_spans
            if span.start_s < end_s and span.end_s > start_s
        ]
        return replace(
            self,
            beats=replace(self.beats, **arrays),
            noisy_spans=spans,
            timeline=None,
            unchosen=None,
            whole_marks_ms=self.usual_marks_ms,
        )

    def to_bytes(self) -> bytes:
        arrays = self._arrays("") | (self.unchosen._arrays(_UNCHOSEN) if self.unchosen else {})
        if self.timeline:
            timeline = self.timeline.beats.arrays() | {"spells": self.timeline.spells}
            arrays |= {_TIMELINE + name: array for name, array in timeline.items()}
        file = io.BytesIO()
        np.savez_compressed(file, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)
        return file.getvalue()

    def _arrays(self, prefix: str) -> dict[str, Any]:
        arrays = self.beats.arrays() | {
            "facts": np.frombuffer(_FACTS_JSON.dump_json(self), np.uint8),
            "median_times_ms": self.median_times_ms,
            "median_beats": self.median_beats,
        }
        if self.whole_marks_ms is not None:
            arrays["whole_marks_ms"] = self.whole_marks_ms
        return {prefix + name: array for name, array in arrays.items()}

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            if (version := int(stored["format_version"])) > FORMAT_VERSION:
                raise ValueError(f"This survey has format {version}. Upgrade twweb to read it.")
            timeline = None
            if _TIMELINE + "spells" in stored:
                beats = Heartbeats(
                    **{f.name: stored[_TIMELINE + f.name] for f in fields(Heartbeats)}
                )
                timeline = Timeline(beats, stored[_TIMELINE + "spells"])
            survey = cls._from_arrays(stored, "", timeline)
            if _UNCHOSEN + "facts" in stored:
                return replace(survey, unchosen=cls._from_arrays(stored, _UNCHOSEN, timeline))
            return survey

    @classmethod
    def _from_arrays(cls, stored: Any, prefix: str, timeline: Timeline | None) -> Self:
        names = [f.name for f in fields(MatchedBeats) if prefix + f.name in stored]
        beats = {name: stored[prefix + name] for name in names}
        beats.setdefault("details", np.empty((0, *beats["clean"].shape), np.float32))
        return cls(
            **vars(_FACTS_JSON.validate_json(stored[prefix + "facts"].tobytes())),
            beats=MatchedBeats(**beats),
            median_times_ms=stored[prefix + "median_times_ms"],
            median_beats=stored[prefix + "median_beats"],
            timeline=timeline,
            whole_marks_ms=stored.get(prefix + "whole_marks_ms"),
        )


_FACTS_JSON = TypeAdapter(_Facts)
