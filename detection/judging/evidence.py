"""All that is known about a recording when its verdicts are given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detection.judging.ranges import WIDE_QRS_MS, Range, default_ranges
from detection.judging.st_shifts import StLimits, StShift, st_limits, st_shifts
from detection.judging.t_end_doubt import Doubt, QtCertainty
from detection.leads import STANDARD_LEADS
from detection.measuring.marks import Reading
from detection.measuring.median_beat import MedianBeat
from detection.measuring.qtc import BOGOSSIAN_SHARE, leading_formula
from detection.measuring.reported_numbers import Values
from detection.measuring.rhythm import Rhythm, blocked_p_wave
from detection.measuring.trends import Trends
from detection.recording import is_child
from detection.survey import Survey
from detection.surveying.statistics import median, ratio

# The height of the QRS in a typical lead. In hospital ECGs of twelve leads it is 0.4 to 2.7 mV.
_USUAL_QRS_MV, _LIKELY_QRS_MV, _POSSIBLE_QRS_MV = 1.0, (0.35, 3.5), (0.12, 7.0)
_MANY_LEADS = 8
_LEAST_QRS_MV = (
    ("limb", STANDARD_LEADS[:6], 0.2),
    ("chest", STANDARD_LEADS[6:], 0.7),
)  # the tallest
_FLAT_TOP, _FLAT_TOP_SAMPLES = 0.96, 5


@dataclass(frozen=True, eq=False)
class Evidence:
    reading: Reading
    rhythm: Rhythm
    values: Values
    trends: Trends
    certainty: QtCertainty
    age: float | None
    sex: str | None
    ranges: dict[str, Range]

    @property
    def survey(self) -> Survey:
        return self.reading.survey

    @property
    def doubt(self) -> Doubt | None:
        return self.certainty.doubt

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

    @property
    def qrs_allowance_ms(self) -> float:
        """What is taken off the QT. The adjustment was made for adults' wide and paced beats."""
        qrs_ms = self.values.overall["qrs"] or 0
        applies = qrs_ms >= WIDE_QRS_MS or (self.survey.paced and not is_child(self.age))
        return BOGOSSIAN_SHARE * qrs_ms if applies else 0.0

    @property
    def deciding_qtc_ms(self) -> float | None:
        return self.values.overall["qtc_adjusted" if self.qrs_allowance_ms else self.formula]

    @cached_property
    def usable_leads(self) -> list[str]:
        """Leads that were computed from a dead one show nothing of their own."""
        survey, usable = self.survey, list(self.reading.traces)
        sound = {"I", "II"} <= set(usable) or not {"I", "II"} <= set(survey.leads)
        return [lead for lead in usable if sound or lead not in survey.derived_leads]

    @property
    def measured_leads(self) -> list[str]:
        return [self.survey.leads[row] for row in np.flatnonzero(self.reading.evidence)]

    @property
    def used_share(self) -> float:
        """Of the recording's time, that which the measured beats take."""
        used_s = self.reading.used.sum() * float(np.nan_to_num(self.rhythm.rr_ms)) / 1000
        return min(used_s / self.survey.duration_s, 1.0)

    @cached_property
    def _qrs_by_lead(self) -> dict[str, MedianBeat]:
        start_ms, end_ms = (self.reading.marks_ms[mark] for mark in ("qrs_onset", "qrs_offset"))
        beats = {
            lead: self.reading.traces[lead].between(start_ms, end_ms) for lead in self.usable_leads
        }
        return {lead: qrs for lead, qrs in beats.items() if qrs.levels.any()}

    @cached_property
    def qrs_height(self) -> float:
        """In a typical lead, in the signal's unit."""
        return float(median(np.array([np.ptp(qrs.levels) for qrs in self._qrs_by_lead.values()])))

    @cached_property
    def known_scale(self) -> bool:
        """Whether the file's scale gives a QRS of a likely height."""
        many = len(self._qrs_by_lead) >= _MANY_LEADS
        low_mv, high_mv = _LIKELY_QRS_MV if many else _POSSIBLE_QRS_MV
        return self.survey.trusted_scale and not (
            self.qrs_height < low_mv or self.qrs_height > high_mv
        )

    @property
    def faint_leads(self) -> str | None:
        """The limb or chest leads, if they alone are so small that their gain may be wrong."""
        for name, leads, least_mv in _LEAST_QRS_MV:
            heights = [
                np.ptp(qrs.levels) for lead, qrs in self._qrs_by_lead.items() if lead in leads
            ]
            if len(heights) == len(leads) and max(heights) < least_mv:
                return name
        return None

    @property
    def clipped_leads(self) -> list[str]:
        """Those whose QRS has a flat top, as where an amplifier reached its limit."""
        return [
            lead
            for lead, qrs in self._qrs_by_lead.items()
            if np.sum(qrs.levels / qrs.extreme > _FLAT_TOP) >= _FLAT_TOP_SAMPLES
            and not self.qrs_allowance_ms
        ]

    @property
    def mv_per_unit(self) -> float:
        """Where the scale is unknown or in doubt, the QRS is taken to be of the usual height."""
        return 1.0 if self.known_scale else float(ratio(_USUAL_QRS_MV, self.qrs_height))

    @cached_property
    def why_st_is_rough(self) -> str | None:
        """Why only a large shift can be told from a normal level."""
        if not self.known_scale:
            return "the scale is unknown or in doubt"
        if is_child(self.age):
            return "there are no limits for children"
        if self.survey.paced:
            return "pacing shifts the ST level"
        return "a wide QRS shifts the ST level" if self._discordant_st else None

    @property
    def _discordant_st(self) -> bool:
        return self.survey.paced or (bool(self.qrs_allowance_ms) and not self._right_bundle_pattern)

    @cached_property
    def st_levels_mv(self) -> dict[str, tuple[float, float]]:
        """At J and 60 ms later, rounded as they are shown."""
        scale, levels = self.mv_per_unit, self.values.st_levels
        return {
            lead: (round(scale * levels[lead][0], 2), round(scale * levels[lead][1], 2))
            for lead in self.usable_leads
            if lead in levels and np.isfinite([scale, *levels[lead]]).all()
        }

    @cached_property
    def st_limits(self) -> dict[str, StLimits]:
        deflections_mv = {
            lead: self.mv_per_unit * qrs.extreme
            for lead, qrs in self._qrs_by_lead.items()
            if self._discordant_st
        }
        return {
            lead: st_limits(lead, self.age, self.sex, self.known_scale, deflections_mv.get(lead))
            for lead in self.survey.leads
        }

    @cached_property
    def st_shifts(self) -> dict[str, StShift]:
        return st_shifts(self.st_levels_mv, self.st_limits, self.survey.leads)

    @cached_property
    def has_extra_p_wave(self) -> bool:
        return blocked_p_wave(self.reading, self.rhythm.rr_ms)

    @property
    def t_heights_mv(self) -> dict[str, float]:
        return {lead: self.mv_per_unit * height for lead, height in self.values.t_heights.items()}

    @property
    def t_shapes(self) -> dict[str, str]:
        """Those that can be judged: after an abnormal QRS the T wave is abnormal too."""
        shapes = {
            lead: row.t_shape
            for lead, row in self.values.by_lead.items()
            if row.t_shape and lead in self.usable_leads
        }
        return {} if self.qrs_allowance_ms or self.survey.paced else shapes

    @property
    def _right_bundle_pattern(self) -> bool:
        """The second half of the QRS points up in V1."""
        if "V1" not in self.reading.traces:
            return False
        start_ms, end_ms = (self.reading.marks_ms[mark] for mark in ("qrs_onset", "qrs_offset"))
        return self.reading.traces["V1"].between((start_ms + end_ms) / 2, end_ms).extreme > 0
