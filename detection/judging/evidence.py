"""All that is known about a recording when its verdicts are given."""

from dataclasses import dataclass
from functools import cached_property

from detection.judging.ranges import Range, default_ranges
from detection.judging.st_shifts import StShift, st_shifts
from detection.judging.t_end_doubt import Doubt
from detection.measuring.marks import Reading
from detection.measuring.qtc import leading_formula
from detection.measuring.reported_numbers import Values
from detection.measuring.rhythm import Rhythm
from detection.measuring.trends import Trends
from detection.recording import is_child
from detection.survey import Survey


@dataclass(frozen=True, eq=False)
class Evidence:
    reading: Reading
    rhythm: Rhythm
    values: Values
    trends: Trends
    doubt: Doubt | None
    age: float | None
    sex: str | None
    ranges: dict[str, Range]

    @property
    def survey(self) -> Survey:
        return self.reading.survey

    @property
    def formula(self) -> str:
        return leading_formula(self.age)

    @cached_property
    def wide_qrs(self) -> bool:
        """A team's limit can make more QRS complexes count as wide, but not fewer."""
        qrs_ms = self.values.overall["qrs"]
        limits = (self.ranges["qrs"], default_ranges(self.age, self.sex)["qrs"])
        return qrs_ms is not None and any(limit.judge(qrs_ms) == "high" for limit in limits)

    @property
    def abnormal_qrs(self) -> bool:
        return self.wide_qrs or self.survey.paced

    @cached_property
    def why_no_st_verdict(self) -> str | None:
        if not self.survey.trusted_scale:
            return "The amplitude scale is unknown or in doubt."
        if is_child(self.age):
            return "The ST limits are those of adults."
        if self.survey.paced:
            return "The ST level cannot be judged in paced beats."
        if self.wide_qrs and not self._right_bundle_pattern:
            return "The wide QRS may be left bundle branch block, which shifts the ST level."
        return None

    @cached_property
    def st_shifts(self) -> dict[str, StShift]:
        levels_mv = {
            lead: (at_j, later)
            for lead, row in self.values.by_lead.items()
            if (at_j := row.values["st_level"]) is not None
            and (later := row.values["st_level_60"]) is not None
        }
        return {} if self.why_no_st_verdict else st_shifts(levels_mv, self.age, self.sex)

    @property
    def t_shapes(self) -> dict[str, str]:
        """Those that can be judged: after an abnormal QRS the T wave is abnormal too."""
        shapes = {lead: row.t_shape for lead, row in self.values.by_lead.items() if row.t_shape}
        return {} if self.abnormal_qrs else shapes

    @property
    def _right_bundle_pattern(self) -> bool:
        """The second half of the QRS points up in V1."""
        if "V1" not in self.reading.traces:
            return False
        start_ms, end_ms = (self.reading.marks_ms[mark] for mark in ("qrs_onset", "qrs_offset"))
        return self.reading.traces["V1"].between((start_ms + end_ms) / 2, end_ms).extreme > 0
