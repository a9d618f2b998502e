"""What a reader should know that belongs to no check. Some of it asks for review."""

from collections.abc import Iterator

import numpy as np

from detection.judging.concerns import Concern, doubt
from detection.judging.evidence import Evidence
from detection.leads import has_twelve_leads
from detection.methods import find_method
from detection.notice import Notice
from detection.survey import Exclusion
from detection.surveying.quality import NO_SIGNAL

_NOTABLE_NOISE = 0.1  # of the time of the lead that is shown
# A reader's warnings on which the numbers depend.
_REVIEW_OF_FILE = {
    "lead_count_assumed": "the number of leads in the file was assumed",
    "speed_assumed": "the paper speed was assumed",
    "coarse_drawing": "the traces are drawn coarsely",
    "trace_clipped": "tall waves are cut off",
    "traces_left_out": "some traces on the page were not read",
    "groups_left_out": "part of the file's ECG was not read",
    "strips_left_out": "part of the file's ECG was not read",
    "identity_unclear": "the file names more than one patient",
    "median_beats_only": "the file holds only averaged beats",
}


def further_concerns(evidence: Evidence) -> Iterator[Concern]:
    survey, method = evidence.survey, find_method(evidence.survey.method)
    if not evidence.reading.used.any():
        yield _nothing_to_measure(evidence)
    for notice in survey.warnings:
        if text := _REVIEW_OF_FILE.get(notice.code):
            yield Concern("review", text, notice, unchecked=True)
    if method.known_limits:
        limits = method.known_limits.rstrip(".").replace("It ", "it ", 1)
        message = f"{method.title} is for research and comparison. {method.known_limits}"
        yield doubt(
            f"{method.title} is a research method, and {limits}", "research_method", message
        )
    if evidence.age is None:
        notice = Notice("age_unknown", "The age is unknown, so the adult limits apply.")
        yield Concern("none", "age (an adult is assumed)", notice, unchecked=True)


def _nothing_to_measure(evidence: Evidence) -> Concern:
    survey = evidence.survey
    if np.any(evidence.reading.beats.exclusion == Exclusion.BY_READER):
        message = "Every beat is left out. Take a beat back in to measure the intervals."
        return doubt("every beat is left out", "no_usable_beats", message)
    where = f"Lead {survey.lead}" if survey.lead_chosen else "The recording"
    remedy = "choose another lead" if survey.lead_chosen else "record again"
    if len(survey.beats):
        message = f"{where} has no beat that is clean and whole. Check the electrodes, or {remedy}."
        return doubt("no beat is fit to measure", "no_usable_beats", message)
    ratings = [survey.ratings[survey.shown]] if survey.lead_chosen else survey.ratings
    if all(rating.reason == NO_SIGNAL for rating in ratings):
        message = f"{where} is flat or empty. Check the electrodes, or {remedy}."
    else:
        message = (
            f"{where} shows no heartbeats. Check that it is an ECG and that the sampling rate "
            f"is right, or {remedy}."
        )
    return doubt("no heartbeats were found", "no_beats", message)


def further_notices(evidence: Evidence) -> Iterator[Notice]:
    if evidence.reading.used.any():
        yield from _of_signal(evidence)
    if (method := find_method(evidence.survey.method)).shared_ends:
        message = (
            f"The paper of {method.title} does not give every onset and end. Those that it "
            "lacks come from a step that the published methods share."
        )
        yield Notice("shared_ends", message, ("qt",))
    if evidence.sex is None:
        yield Notice("sex_unknown", "The sex is unknown, so the lower QTc limit applies.")


def _of_signal(evidence: Evidence) -> Iterator[Notice]:
    survey = evidence.survey
    if np.any(evidence.reading.beats.exclusion == Exclusion.ECTOPIC):
        message = (
            "Early and ectopic beats count in the rate and the rhythm. They and the beats after "
            "them are left out of the wave intervals."
        )
        yield Notice("ectopic_beats", message)
    rated = zip(survey.leads, survey.ratings, strict=True)
    if unusable := [f"{lead} ({rating.reason.lower()})" for lead, rating in rated if rating.reason]:
        message = (
            f"Leads left out: {', '.join(unusable)}. Their ST level and T wave are not judged."
        )
        yield Notice("leads_left_out", message)
    spans = [span for span in survey.noisy_spans if span.lead == survey.lead]
    if has_twelve_leads(survey.leads) and not unusable:  # on a printed page they take turns
        spans = [span for span in spans if span.reason != NO_SIGNAL]
    lost_s = sum(span.end_s - span.start_s for span in spans)
    if (lost := lost_s / survey.duration_s) > _NOTABLE_NOISE:
        message = f"{lost:.0%} of lead {survey.lead} is noisy or has no signal, and is left out."
        yield Notice("noisy_signal", message)
