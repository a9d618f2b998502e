"""The checks of the ST level and the shape of the T wave."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from detection.judging.concerns import Concern, Trial, clock, doubt, note
from detection.judging.events import concerns_of, st_shift_events
from detection.judging.evidence import Evidence
from detection.judging.odd_t_shapes import misplaced_shapes, unjudged_shapes
from detection.judging.st_shifts import reciprocal_leads
from detection.leads import LIMB_WEIGHTS, has_twelve_leads
from detection.measuring.drifts import Drifts, share_known
from detection.measuring.t_shape import alternation
from detection.result import Event, Priority
from detection.survey import Exclusion
from detection.surveying.quality import NO_BEATS, TOO_NOISY

_LARGE_SHIFT_MV, _LARGE_SHIFT_S = 0.2, 15.0  # counts though it is too brief for an event
_RESTING_S, _PRINTED_SHARE = 20.0, 0.6
_ALTERNANS_MV = 0.1
_LEAST_COVERAGE = 0.5


def check_st(evidence: Evidence, drifts: Drifts | None, events: Sequence[Event]) -> Trial:
    leads = list(evidence.st_levels_mv)
    concerns = [*_of_the_median_beats(evidence), *concerns_of(events, "st_shift")]
    coverage = 1.0
    if drifts and leads:
        coverage = max(map(share_known, drifts.st_levels.values()), default=0)
        concerns += _brief_shifts(evidence, drifts, events) or _steps(evidence, drifts, events)
        if coverage < _LEAST_COVERAGE:
            concerns.append(
                doubt(f"the ST level could be followed for only {coverage:.0%} of the time")
            )
    concerns += [*_of_missing_leads(evidence), *_of_leads_lost_in_part(evidence)]
    if not leads:
        return Trial([*concerns, note("ST level")], "")
    if why := evidence.why_st_is_rough:
        return Trial(
            [*concerns, note(f"small ST shifts ({why})")], "no large ST shift", leads, coverage
        )
    return Trial(concerns, "ST level", leads, coverage)


def _of_the_median_beats(evidence: Evidence) -> Iterator[Concern]:
    rough = "" if evidence.known_scale else " (against the QRS, as the scale is in doubt)"
    for name, shift in evidence.st_shifts.items():
        if shift.confirmed:
            text = f"ST {name} in {', '.join(shift.confirmed)}"
            facing = reciprocal_leads(shift.confirmed, evidence.st_levels_mv, evidence.st_limits)
            priority: Priority = "high"
            if name == "elevation" and (facing or shift.doubled):
                priority = "urgent"
                text += f" with depression in {', '.join(facing)}" if facing else ""
            yield Concern(priority, text + rough)
        if shift.unchecked:
            found = f"ST {name} in {', '.join(shift.unchecked)}"
            message = f"{found}, with no contiguous lead to confirm it. Record a 12-lead ECG."
            concern = doubt(f"{found} is unconfirmed", "st_unconfirmed", message, ("st_level",))
            # Half a millimetre of depression is everyday in the leads of a monitor.
            everyday = name == "depression" and not has_twelve_leads(evidence.survey.leads)
            yield (
                replace(concern, priority="none", text=f"whether slight {found} is real")
                if everyday
                else concern
            )


def _brief_shifts(evidence: Evidence, drifts: Drifts, events: Sequence[Event]) -> list[Concern]:
    known = [event for event in events if event.kind == "st_shift"]
    brief = [
        shift
        for shift in st_shift_events(evidence, drifts, _LARGE_SHIFT_MV, _LARGE_SHIFT_S)
        if not any(e.start_s < shift.end_s and shift.start_s < e.end_s for e in known)
    ]
    if not brief:
        return []
    worst = max(brief, key=lambda shift: (shift.priority == "urgent", shift.end_s - shift.start_s))
    return [Concern("high", f"{worst.text} from {clock(worst.start_s)}")]


def _steps(evidence: Evidence, drifts: Drifts, events: Sequence[Event]) -> list[Concern]:
    steps = {
        lead: step
        for lead, step in drifts.st_steps().items()
        if lead in evidence.usable_leads and step.value * evidence.mv_per_unit >= _LARGE_SHIFT_MV
    }
    if not steps or any(event.kind == "st_shift" for event in events):
        return []
    by = clock(min(step.start_s for step in steps.values()))
    text = f"the ST level changes in {', '.join(steps)} by {by}"
    return [Concern("high" if len(steps) > 1 else "review", text)]


def _of_leads_lost_in_part(evidence: Evidence) -> Iterator[Concern]:
    survey = evidence.survey
    lost = dict.fromkeys(evidence.usable_leads, 0.0)
    for span in survey.noisy_spans:
        if span.lead in lost:
            lost[span.lead] += (span.end_s - span.start_s) / survey.duration_s
    if leads := [lead for lead, share in lost.items() if share > 1 - _LEAST_COVERAGE]:
        # A printed ECG shows each lead for a few beats, and that is held to be enough.
        printed = len(leads) > _PRINTED_SHARE * len(lost) > 2
        if survey.duration_s <= _RESTING_S and (printed or len(leads) == 1):
            yield note(f"{'most leads' if printed else leads[0]} for over half of the time")
        else:
            yield doubt(f"{', '.join(leads)} could not be checked for over half of the time")


def _of_missing_leads(evidence: Evidence) -> Iterator[Concern]:
    survey = evidence.survey
    if not evidence.reading.used.any():
        return
    lost = [lead for lead in survey.leads if lead not in evidence.usable_leads]
    reasons = [survey.ratings[survey.leads.index(lead)].reason for lead in lost]
    if lost:
        text = f"ST level and T shape in {', '.join(lost)}"
        # One noisy lead among twelve is everyday, and its neighbours cover for it.
        small = lost[0] in LIMB_WEIGHTS and reasons == [NO_BEATS]  # it follows from I and II
        everyday = (small or reasons == [TOO_NOISY]) and has_twelve_leads(survey.leads)
        yield note(text) if everyday else doubt(f"{text} could not be checked")
    if not has_twelve_leads(survey.leads):
        yield note("ST territories that need more leads")


def check_t_shape(evidence: Evidence) -> Trial:
    shapes = evidence.t_shapes
    if not shapes:
        why = " (a wide or paced QRS alters it)" if evidence.abnormal_qrs else ""
        return Trial([note(f"T shape{why}")], "")
    concerns = [
        Concern("minor", f"{shape} T wave in {', '.join(leads)}")
        for shape, leads in misplaced_shapes(shapes, evidence.age, evidence.t_heights_mv).items()
    ]
    if (odd := unjudged_shapes(shapes)) and evidence.values.overall["qt"] is not None:
        found = ", ".join(f"{shape} in {lead}" for lead, shape in odd.items())
        message = (
            f"The T wave is {found}, and no lead shows whether that is normal. "
            "Name the leads, or record a 12-lead ECG."
        )
        concerns.append(
            doubt(f"the T wave is {found}", "t_shape_unjudged", message, ("t_amplitude",))
        )
    beats, rows = evidence.reading.beats, enumerate(evidence.survey.leads)
    normal = beats.exclusion != Exclusion.ECTOPIC
    swings = {
        lead: alternation(np.where(normal, beats.t_amplitude[row], np.nan))
        for row, lead in rows
        if lead in shapes
    }
    alternating = [
        lead for lead, swing in swings.items() if swing * evidence.mv_per_unit >= _ALTERNANS_MV
    ]
    if len(alternating) >= min(2, len(shapes)):
        concerns.append(Concern("review", f"the T wave alternates in {', '.join(alternating)}"))
    return Trial(concerns, "T shape", list(shapes), evidence.used_share)
