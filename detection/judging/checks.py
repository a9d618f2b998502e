"""Makes every check. A verdict comes from these, never from the absence of a warning."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from detection.judging.concerns import Concern, Trial, counted, note
from detection.judging.events import find_events
from detection.judging.evidence import Evidence
from detection.judging.priority import RED, highest
from detection.judging.qtc_check import check_qtc
from detection.judging.ranges import HIGH_QTC_MS
from detection.judging.rhythm_checks import check_conduction, check_rate, check_rhythm
from detection.judging.signal_checks import check_lead_placement, check_sampling_rate, check_scale
from detection.judging.st_t_checks import check_st, check_t_shape
from detection.judging.summary import summarise
from detection.judging.verdicts import judge
from detection.judging.warnings import further_concerns, further_notices
from detection.measuring.corrections import Correction, t_end_confirmed_by
from detection.measuring.drifts import Drifts
from detection.measuring.heartbeats import Course
from detection.measuring.marks import INTERVALS
from detection.notice import Notice
from detection.result import PRIORITIES, Check, Event, Outcome, Summary

LABELS = {
    "rate": "Rate",
    "rhythm": "Rhythm",
    "conduction": "Conduction",
    "qtc": "QTc",
    "st": "ST level",
    "t_shape": "T shape",
    "lead_placement": "Lead placement",
    "scale": "Scale",
    "sampling_rate": "Sampling rate",
}


@dataclass(frozen=True)
class Verdict:
    summary: Summary
    checks: list[Check]
    events: list[Event]
    beat_counts: dict[str, int]
    warnings: list[Notice]


def give_verdict(
    evidence: Evidence, automatic: Evidence, corrections: Sequence[Correction]
) -> Verdict:
    """`automatic` is of all leads by the default method, before any correction."""
    survey = evidence.survey
    # A reader who sets the QT overrules the automatic one, but not from within one chosen lead.
    set_by_reader = set(INTERVALS["qt"]) & {
        *evidence.reading.set_by_reader_ms,
        *evidence.reading.led_by,
    }
    overruled = bool(set_by_reader or t_end_confirmed_by(corrections))
    overruled = overruled and not (survey.lead_chosen and survey.unchosen)
    drifts, events = None, []
    if survey.timeline:
        shift_ms = evidence.reading.intervals_ms["qt"] - automatic.reading.intervals_ms["qt"]
        shift_ms = float(np.nan_to_num(shift_ms)) if overruled else 0.0
        course = Course(survey.timeline, survey.duration_s)
        drifts = Drifts(course, automatic.reading, evidence.formula, shift_ms)
        qtcs_ms = [side.deciding_qtc_ms or 0 for side in (evidence, automatic)[: 2 - overruled]]
        events = find_events(automatic, drifts, max(qtcs_ms) >= HIGH_QTC_MS, corrections)
    trials = _make_trials(evidence, drifts, events)
    if automatic is not evidence:
        where = "when all leads are measured" if survey.lead_chosen else "by the default method"
        where = where if survey.unchosen else "with the automatic marks"
        for name, trial in _make_trials(automatic, drifts, events).items():
            if not (name == "qtc" and overruled):
                trials[name] = _with_hidden(trials[name], trial, where, not survey.unchosen)
    further = list(further_concerns(evidence))
    if dismissed := sum(bool(event.dismissed_by) for event in events):
        further.append(note(f"{counted(dismissed, 'event')} that a reader dismissed"))
    concerns = [*(concern for trial in trials.values() for concern in trial.concerns), *further]
    notices: dict[str, Notice] = {}
    for notice in (*(c.notice for c in concerns if c.notice), *further_notices(evidence)):
        notices.setdefault(notice.code, notice)
    measurable = bool(evidence.reading.used.any())
    return Verdict(
        summary=summarise(trials.values(), further, evidence.formula),
        checks=[_as_check(name, trial, measurable) for name, trial in trials.items()],
        events=events,
        beat_counts=drifts.course.beat_counts if drifts else {},
        warnings=[*notices.values(), *(n for n in survey.warnings if n.code not in notices)],
    )


def _make_trials(
    evidence: Evidence, drifts: Drifts | None, events: Sequence[Event]
) -> dict[str, Trial]:
    course = drifts.course if drifts else None
    return {
        "rate": check_rate(evidence, course, events),
        "rhythm": check_rhythm(evidence, course, events),
        "conduction": check_conduction(evidence),
        "qtc": check_qtc(evidence, judge(evidence, evidence.formula), drifts, events),
        "st": check_st(evidence, drifts, events),
        "t_shape": check_t_shape(evidence),
        "lead_placement": check_lead_placement(evidence),
        "scale": check_scale(evidence),
        "sampling_rate": check_sampling_rate(evidence),
    }


def _with_hidden(shown: Trial, automatic: Trial, where: str, red_only: bool) -> Trial:
    """Adds what the default analysis found, if that is graver than all that is shown."""
    found = highest(concern.priority for concern in shown.concerns if not concern.unchecked)
    hidden = [
        replace(concern, text=f"{concern.text} {where}")
        for concern in automatic.concerns
        if not concern.unchecked
        and PRIORITIES.index(concern.priority) < PRIORITIES.index(found)
        and (concern.priority in RED or not red_only)
    ]
    return replace(shown, concerns=hidden + shown.concerns)


def _as_check(name: str, trial: Trial, measurable: bool) -> Check:
    """`measurable` says whether the recording has any beat to measure."""
    found = [concern for concern in trial.concerns if not concern.unchecked]
    priority = highest(concern.priority for concern in trial.concerns)
    outcome: Outcome = "passed"
    if found:
        outcome = "failed"
    elif priority != "none":
        outcome = "not_made"
    elif not trial.leads:
        never = measurable and name in ("lead_placement", "scale")
        outcome = "not_supported" if never else "not_made"
    texts = list(dict.fromkeys(map(_sentence, trial.concerns)))
    text = " ".join(["Nothing found."] * (outcome == "passed") + texts)
    coverage = round(trial.coverage, 2) if trial.leads else 0.0
    return Check(name, LABELS[name], outcome, priority, text, trial.leads, coverage)


def _sentence(concern: Concern) -> str:
    if concern.priority == "none":
        return f"Not checked: {concern.text}."
    return f"{concern.text[0].upper()}{concern.text[1:]}."
