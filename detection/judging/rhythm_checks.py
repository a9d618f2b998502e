"""The checks of rate, rhythm and conduction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from detection.judging.concerns import Concern, Trial, clock, counted, doubt, note, span
from detection.judging.events import concerns_of
from detection.judging.evidence import Evidence
from detection.judging.ranges import urgent_rates_bpm
from detection.judging.verdicts import QTC_NAMES
from detection.measuring.episodes import Episode
from detection.measuring.heartbeats import PAUSE_S, RATE_WINDOW_S, Course
from detection.notice import Notice
from detection.result import Event, Priority
from detection.timeline import SpellKind

_MOST_UNREADABLE = 0.2  # of the time
_NOTABLE_SHARE = 0.01  # of the beats or the time; any long recording has less of everything
_FAR_SLOWER, _FAR_FASTER = 0.75, 1.3  # times the limits; a rate strays less than that every day
_MOST_UNCLASSIFIED = 0.2
_LAYOUT_GAP_S = 2.0  # between leads that a file holds one after another


def check_rate(evidence: Evidence, course: Course | None, events: Sequence[Event]) -> Trial:
    rate_bpm, concerns = evidence.values.overall["heart_rate"], []
    slowest_bpm, fastest_bpm = urgent_rates_bpm(evidence.age, evidence.sex)

    def is_urgent(bpm: float) -> bool:
        return not slowest_bpm <= round(bpm) < fastest_bpm

    if rate_bpm is None:
        message = "There are no two beats in a row, so no rate or QTc. Record for 10 s or more."
        lacking = doubt("there is no rate or QTc", "no_rate", message, ("heart_rate", "rr"))
        return Trial([lacking if len(evidence.survey.beats) else note("rate")], "")
    status = evidence.ranges["heart_rate"].judge(rate_bpm)
    if is_urgent(rate_bpm) or status != "normal":
        word = "slow" if status == "low" or rate_bpm < slowest_bpm else "fast"
        priority: Priority = "urgent" if is_urgent(rate_bpm) else "minor"
        concerns.append(Concern(priority, f"heart rate {rate_bpm:.0f} bpm ({word})"))
    if course and not is_urgent(rate_bpm):
        dismissed = [e for e in events if e.dismissed_by and e.kind in ("wide_run", "narrow_run")]
        fastest = course.slowest_and_fastest([Episode(e.start_s, e.end_s) for e in dismissed])[1:]
        limits = evidence.ranges["heart_rate"]
        for at in [*course.slowest_and_fastest([])[:1], *fastest]:
            text = f"heart rate {at.value:.0f} bpm for 10 s from {clock(at.start_s)}"
            if is_urgent(at.value):
                concerns.append(Concern("urgent", text))
            elif (
                not (limits.low or 0) * _FAR_SLOWER
                <= at.value
                <= (limits.high or np.inf) * _FAR_FASTER
            ):
                concerns += (
                    [Concern("minor", text)] if course.duration_s > 2 * RATE_WINDOW_S else []
                )
    return Trial(concerns, "heart rate", evidence.usable_leads, readable_share(course))


def readable_share(course: Course | None) -> float:
    if course is None:
        return 1.0
    return 1 - sum(spell.duration_s for spell in course.unreadable) / course.duration_s


def check_rhythm(evidence: Evidence, course: Course | None, events: Sequence[Event]) -> Trial:
    if course is None:
        return Trial([*_of_a_stored_survey(evidence), *_of_regularity(evidence, events)], "")
    concerns = [
        *concerns_of(events, "wide_run", "narrow_run", "irregular"),
        *_of_pauses(events),
        *_of_regularity(evidence, events),
        *_of_ectopics(course),
        *_of_what_is_unreadable(course, events),
    ]
    leads = evidence.usable_leads if len(course.time_s) > 1 else []
    return Trial(concerns, "rhythm", leads, readable_share(course))


def _of_a_stored_survey(evidence: Evidence) -> Iterator[Concern]:
    yield doubt("this analysis predates the search for events, so run it again")
    if (longest_s := np.nan_to_num(evidence.reading.beats.rr_ms).max(initial=0) / 1000) >= PAUSE_S:
        yield Concern("urgent", f"pause of {span(longest_s)}")


def _of_pauses(events: Sequence[Event]) -> Iterator[Concern]:
    for found in concerns_of(events, "pause"):
        notice = Notice(
            "pause", f"There is a {found.text}. Look at the trace there.", ("heart_rate",)
        )
        yield Concern(found.priority, found.text, notice)


def _of_regularity(evidence: Evidence, events: Sequence[Event]) -> Iterator[Concern]:
    if evidence.rhythm.irregular:
        message = "The rhythm is irregular. RR, QT and QTc are averages over the beats."
        notice = Notice("irregular_rhythm", message, ("rr", *QTC_NAMES))
        yield Concern("review", "the rhythm is irregular", notice)
    if evidence.reading.used.any() and not evidence.reading.has_p_waves:
        message = (
            "No P wave was found at a steady distance before the QRS. PR and TP are undefined."
        )
        yield doubt("no P waves were found", "no_p_waves", message, ("pr", "tp_segment"))
    elif evidence.has_extra_p_wave:
        yield Concern("review", "a second P wave seems to lie between the beats")


def _of_ectopics(course: Course) -> Iterator[Concern]:
    counts, total = course.beat_counts, len(course.time_s)
    for kind in ("wide", "narrow"):
        if (count := counts[f"{kind}_ectopic"]) and count >= _NOTABLE_SHARE * total:
            yield Concern("minor", f"{counted(count, f'{kind} ectopic beat')} of {total:,}")
    if counts["unclassified"] > max(_MOST_UNCLASSIFIED * total, 1):
        yield doubt(f"{counts['unclassified']:,} of {total:,} beats are unlike any other")
    if slow := [series for series in course.wide_series if series not in course.wide_runs]:
        longest = max(slow, key=lambda series: series.beats)
        text = f"{longest.beats} wide beats in a row at {longest.value:.0f} bpm"
        yield Concern("review", f"{text} from {clock(longest.start_s)}")
    if len(gaps_ms := course.long_gaps_ms):
        text = f"{counted(len(gaps_ms), 'sudden gap')} between beats, of up to "
        priority: Priority = "review" if len(gaps_ms) >= _NOTABLE_SHARE * total else "minor"
        yield Concern(priority, text + span(gaps_ms.max() / 1000))


def _of_what_is_unreadable(course: Course, events: Sequence[Event]) -> Iterator[Concern]:
    by_design = [s for s in course.spells(SpellKind.MISSING) if s.duration_s <= _LAYOUT_GAP_S]
    lost = 1 - readable_share(course) - sum(s.duration_s for s in by_design) / course.duration_s
    frozen = [s for s in course.spells(SpellKind.FROZEN) if s.duration_s >= PAUSE_S - 1]
    if gaps := course.possible_pauses:
        gap = max(gaps, key=lambda gap: gap.duration_s)
        yield doubt(
            f"{span(gap.duration_s)} from {clock(gap.start_s)} with no sure beat may be a pause"
        )
    # To dismiss such an event does not make the signal readable.
    spells = [replace(event, dismissed_by=None) for event in events]
    if lost >= _MOST_UNREADABLE:
        yield doubt(f"no lead can be read for {lost:.0%} of the time")
    elif found := next(concerns_of(spells, "unreadable"), None):
        yield replace(found, unchecked=True)
    elif frozen and lost >= _NOTABLE_SHARE:
        yield doubt(f"every lead is flat from {clock(frozen[0].start_s)}, which may hide a pause")
    elif lost >= _NOTABLE_SHARE:
        yield note(f"{lost:.0%} of the time, in which no lead can be read")


def check_conduction(evidence: Evidence) -> Trial:
    values, concerns, judged = evidence.values.overall, [], []
    if (pr_ms := values["pr"]) is not None and not evidence.rhythm.irregular:
        judged.append("PR")
        if word := {"low": "short", "high": "long"}.get(evidence.ranges["pr"].judge(pr_ms)):
            concerns.append(Concern("minor", f"PR {pr_ms:.0f} ms ({word})"))
    if (qrs_ms := values["qrs"]) is None:
        return Trial([note("conduction")], "")
    if not judged:
        concerns.append(note("PR"))
    if evidence.wide_qrs:
        concerns.append(Concern("minor", f"QRS {qrs_ms:.0f} ms (wide)"))
    return Trial(
        concerns, ", ".join([*judged, "QRS"]), evidence.measured_leads, evidence.used_share
    )
