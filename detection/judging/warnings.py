"""The warnings of a result. Some also ask for a person to review it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detection.judging.evidence import Evidence
from detection.judging.odd_t_shapes import unjudged_shapes
from detection.judging.ranges import URGENT_QTC_MS
from detection.judging.urgency import clock, urgent_qtc
from detection.judging.verdicts import QTC_NAMES, T_END_NAMES
from detection.measuring.qtc import FORMULAS
from detection.methods import find_method
from detection.notice import Notice
from detection.survey import Exclusion
from detection.surveying.quality import NO_SIGNAL

_FEWEST_BEATS = 3
_LEAST_READABLE = 0.5  # of the recording's time
_NOTABLE_GAP = 0.1
_LONG_PAUSE_MS = 3000.0
# A reader's guesses on which the numbers depend.
_REVIEW_OF_FILE = {
    "implausible_amplitude": "the amplitude scale is in doubt",
    "lead_count_assumed": "the number of leads in the file was assumed",
}


@dataclass(frozen=True)
class Caution:
    notice: Notice
    review: str | None  # why the result needs review, in a few words


def cautions(evidence: Evidence) -> list[Caution]:
    if not evidence.reading.used.any():
        return [_nothing_to_measure(evidence), *_of_method(evidence)]
    checks = (_of_qt, _of_qrs, _of_rhythm, _of_beats, _of_st_t, _of_signal, _of_method, _of_patient)
    return [caution for check in checks for caution in check(evidence)]


def _caution(
    code: str, message: str, affects: tuple[str, ...] = (), review: str | None = None
) -> Caution:
    return Caution(Notice(code, message, affects), review)


def _nothing_to_measure(evidence: Evidence) -> Caution:
    survey = evidence.survey
    if np.any(evidence.reading.beats.exclusion == Exclusion.BY_READER):
        message = "Every beat is left out. Take a beat back in to measure the intervals."
        return _caution("no_usable_beats", message, review="every beat is left out")
    where = f"Lead {survey.lead}" if survey.lead_chosen else "The recording"
    remedy = "choose another lead" if survey.lead_chosen else "record again"
    if len(survey.beats):
        message = f"{where} has no beat that is clean and whole. Check the electrodes, or {remedy}."
        return _caution("no_usable_beats", message, review="no beat is fit to measure")
    ratings = [survey.ratings[survey.shown]] if survey.lead_chosen else survey.ratings
    if all(rating.reason == NO_SIGNAL for rating in ratings):
        message = f"{where} is flat or empty. Check the electrodes, or {remedy}."
    else:
        message = (
            f"{where} shows no heartbeats. Check that it is an ECG and that the sampling rate "
            f"is right, or {remedy}."
        )
    return _caution("no_beats", message, review="no heartbeats were found")


def _of_qt(evidence: Evidence) -> Iterator[Caution]:
    if text := urgent_qtc(evidence):
        message = (
            f"{text}. From {URGENT_QTC_MS:.0f} ms the risk of torsade de pointes is raised: "
            "check it now."
        )
        yield _caution("qtc_urgent", message, (evidence.formula,))
    if (qt_ms := evidence.values.overall["qt"]) is None:
        message = (
            "The T wave is flat or was not found, so the QT is not measurable. "
            "Look at the trace, and mark the T end if you can see it."
        )
        yield _caution("t_not_measurable", message, ("qt",), "the QT is not measurable")
    elif doubt := evidence.doubt:
        longest = f"{qt_ms + doubt.longer_ms:.0f} ms"
        qtc_ms = float(FORMULAS[evidence.formula](qt_ms + doubt.longer_ms, evidence.rhythm.rr_ms))
        if np.isfinite(qtc_ms):
            longest += f", a QTc of {qtc_ms:.0f} ms"
        message = (
            f"Check the T end: {'; '.join(doubt.reasons)}. "
            f"The QT could be {doubt.longer_ms:.0f} ms longer ({longest})."
        )
        review = f"the T end is uncertain (the QT could be {doubt.longer_ms:.0f} ms longer)"
        yield _caution("t_end_uncertain", message, T_END_NAMES, review)


def _of_qrs(evidence: Evidence) -> Iterator[Caution]:
    effect = "which lengthens the QT. The QTc gets no verdict: see JTc and the adjusted QTc."
    affects = ("qt", *QTC_NAMES)
    if evidence.survey.paced:
        message = f"The beats are paced, {effect}"
        yield _caution("paced", message, affects, "the QTc of paced beats gets no verdict")
    if evidence.wide_qrs:
        review = None if evidence.survey.paced else "the QTc of a wide QRS gets no verdict"
        yield _caution("wide_qrs", f"The QRS is wide, {effect}", ("qrs", *affects), review)


def _of_rhythm(evidence: Evidence) -> Iterator[Caution]:
    if evidence.values.overall["rr"] is None:
        message = "There are no two beats in a row, so no rate or QTc. Record for 10 s or more."
        yield _caution("no_rate", message, ("heart_rate", "rr"), "there is no rate or QTc")
    if evidence.rhythm.irregular:
        message = "The rhythm is irregular. RR, QT and QTc are averages over the beats."
        yield _caution("irregular_rhythm", message, ("rr", *QTC_NAMES), "the rhythm is irregular")
    if evidence.rhythm.changing:
        message = (
            "The heart rate changes fast. The QT trails it by about a minute, so the QTc may "
            "mislead. Record again at a steady rate."
        )
        yield _caution("rate_changing", message, QTC_NAMES, "the rate is changing fast")
    beats = evidence.reading.beats
    if (pauses := np.flatnonzero(beats.rr_ms >= _LONG_PAUSE_MS)).size:
        last = pauses[np.argmax(beats.rr_ms[pauses])]
        found = f"a pause of {beats.rr_ms[last] / 1000:.1f} s"
        message = f"There is {found} before {clock(beats.time_s[last])}. Look at the trace there."
        yield _caution("pause", message, ("heart_rate",), f"there is {found}")
    if not evidence.reading.has_p_waves:
        message = (
            "No P wave was found at a steady distance before the QRS. PR and TP are undefined."
        )
        yield _caution("no_p_waves", message, ("pr", "tp_segment"), "no P waves were found")


def _of_beats(evidence: Evidence) -> Iterator[Caution]:
    used, total = evidence.reading.used, len(evidence.reading.beats)
    ectopic = evidence.reading.beats.exclusion == Exclusion.ECTOPIC
    if ectopic.any():
        message = (
            f"Ectopic beats: {ectopic.sum()} of {total}. They count in the rate. They and the "
            "beats after them are left out of the wave intervals."
        )
        if np.all(np.append(True, ectopic)[:-1][used]):
            message = (
                f"Ectopic beats: {ectopic.sum()} of {total}. Every beat that could be measured "
                "follows one, which alters its QT."
            )
            yield _caution("ectopic_beats", message, ("qt",), "ectopic beats are frequent")
        else:
            yield _caution("ectopic_beats", message)
    if used.sum() < _FEWEST_BEATS:
        message = f"The intervals rest on only {used.sum()} of {total} beats. Record for longer."
        yield _caution("few_beats", message, ("qt",), "few beats could be measured")


def _of_st_t(evidence: Evidence) -> Iterator[Caution]:
    for name, shift in evidence.st_shifts.items():
        if shift.unchecked:
            found = f"ST {name} in {', '.join(shift.unchecked)}"
            message = f"{found}, with no contiguous lead to confirm it. Record a 12-lead ECG."
            yield _caution("st_unconfirmed", message, ("st_level",), f"{found} is unconfirmed")
    shapes = unjudged_shapes(evidence.t_shapes)
    if shapes and evidence.values.overall["qt"] is not None:
        found = ", ".join(f"{shape} in {lead}" for lead, shape in shapes.items())
        message = (
            f"The T wave is {found}, and no lead shows whether that is normal. "
            "Name the leads, or record a 12-lead ECG."
        )
        yield _caution("t_shape_unjudged", message, ("t_amplitude",), f"the T wave is {found}")


def _of_signal(evidence: Evidence) -> Iterator[Caution]:
    survey = evidence.survey
    rated = zip(survey.leads, survey.ratings, strict=True)
    if unusable := [f"{lead} ({rating.reason.lower()})" for lead, rating in rated if rating.reason]:
        message = (
            f"Leads left out: {', '.join(unusable)}. Their ST level and T wave are not judged."
        )
        yield _caution("leads_left_out", message)
    lost_s = sum(s.end_s - s.start_s for s in survey.noisy_spans if s.lead == survey.lead)
    if (lost := lost_s / survey.duration_s) > _NOTABLE_GAP:
        message = f"{lost:.0%} of lead {survey.lead} is noisy or has no signal, and is left out."
        review = "most of the signal is unreadable" if lost > _LEAST_READABLE else None
        yield _caution("noisy_signal", message, review=review)
    for notice in survey.warnings:
        if notice.code in _REVIEW_OF_FILE:
            yield Caution(notice, _REVIEW_OF_FILE[notice.code])
    if not survey.calibrated:
        message = (
            "The amplitude scale is unknown, so there are no values in mV and no ST verdict. "
            "Give the unit or the gain to get them."
        )
        yield _caution("uncalibrated", message, ("t_amplitude", "st_level"))


def _of_method(evidence: Evidence) -> Iterator[Caution]:
    method = find_method(evidence.survey.method)
    if method.known_limits:
        limits = method.known_limits.rstrip(".").replace("It ", "it ", 1)
        message = f"{method.title} is for research and comparison. {method.known_limits}"
        review = f"{method.title} is a research method, and {limits}"
        yield _caution("research_method", message, review=review)
    if method.shared_ends:
        message = (
            f"The paper of {method.title} does not give every onset and end. Those that it "
            "lacks come from a step that the published methods share."
        )
        yield _caution("shared_ends", message, ("qt",))


def _of_patient(evidence: Evidence) -> Iterator[Caution]:
    if evidence.age is None:
        yield _caution("age_unknown", "The age is unknown, so the adult limits apply.")
    if evidence.sex is None:
        yield _caution("sex_unknown", "The sex is unknown, so the lower QTc limit applies.")
