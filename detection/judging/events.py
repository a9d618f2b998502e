"""The events of a recording. They describe the signal, and name no disease."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from detection.judging.concerns import Concern, clock, span
from detection.judging.evidence import Evidence
from detection.judging.priority import URGENT_RISE_MS, highest
from detection.judging.ranges import HIGH_QTC_MS, URGENT_QTC_MS
from detection.measuring.catalog import CATALOG
from detection.measuring.corrections import Correction, DismissEvent
from detection.measuring.drifts import STEP_S, Drifts
from detection.measuring.episodes import Episode, joined
from detection.measuring.heartbeats import RATE_WINDOW_S, Course
from detection.result import PRIORITIES, Event, EventKind, Priority
from detection.surveying.statistics import median
from detection.timeline import SpellKind

_SUSTAINED_RUN_S = 30.0
_FILLS_STRIP = 0.6  # of its length
_RUN_BREAK_S = 1.0
_LONG_QTC_S = 30.0
_ST_SHIFT_MV, _ST_SHIFT_S = 0.1, 60.0
_UNREADABLE_S = 10.0
_NEGLIGIBLE_SHARE = 0.01  # of a recording may be unreadable without an alarm
_NEVER_NEGLIGIBLE_S = 120.0
_SAME_START_S = 0.5


def find_events(
    automatic: Evidence, drifts: Drifts, long_qtc: bool, corrections: Iterable[Correction]
) -> list[Event]:
    """`long_qtc` says whether the reported QTc is long, which makes a wide run urgent."""
    course, lead = drifts.course, automatic.survey.lead
    dismissals = [c for c in corrections if isinstance(c, DismissEvent)]

    def as_left(events: Iterable[Event]) -> list[Event]:
        return [replace(event, dismissed_by=_dismisser(event, dismissals)) for event in events]

    of_qtc = as_left(_long_qtc(automatic, drifts))
    long_qtc = long_qtc or bool(standing(of_qtc))
    others = [
        *_of_rhythm(course, lead),
        *_wide_runs(course, lead, long_qtc),
        *st_shift_events(automatic, drifts, _ST_SHIFT_MV, _ST_SHIFT_S),
    ]
    return sorted(of_qtc + as_left(others), key=lambda event: event.start_s)


def standing(events: Iterable[Event], *kinds: EventKind) -> list[Event]:
    return [e for e in events if not e.dismissed_by and (e.kind in kinds or not kinds)]


def concerns_of(events: Sequence[Event], *kinds: EventKind) -> Iterator[Concern]:
    """The gravest and longest event of each kind speaks for the rest."""
    for kind in kinds:
        if found := standing(events, kind):
            worst = min(found, key=lambda e: (PRIORITIES.index(e.priority), e.start_s - e.end_s))
            more = f", and {len(found) - 1} more" if len(found) > 1 else ""
            text = (
                f"{worst.text[0].lower()}{worst.text[1:]}"
                if worst.text[1].islower()
                else worst.text
            )
            priority = highest(event.priority for event in found)
            yield Concern(priority, f"{text} from {clock(worst.start_s)}{more}")


def _dismisser(event: Event, dismissals: Sequence[DismissEvent]) -> str | None:
    for change in reversed(dismissals):
        if change.kind == event.kind and abs(change.start_s - event.start_s) <= _SAME_START_S:
            return change.by if change.dismissed else None
    return None


def _event(kind: EventKind, episode: Episode, text: str, priority: Priority, lead: str) -> Event:
    return Event(kind, round(episode.start_s, 2), round(episode.end_s, 2), text, priority, lead)


def _of_rhythm(course: Course, lead: str) -> Iterator[Event]:
    for pause in course.pauses:
        yield _event("pause", pause, f"Pause of {span(pause.duration_s)}", "urgent", lead)
    for run in course.narrow_runs:
        text = f"Run of {run.beats} narrow beats at {run.value:.0f} bpm"
        priority: Priority = "review" if run.duration_s >= _SUSTAINED_RUN_S else "minor"
        yield _event("narrow_run", run, text, priority, lead)
    for spell in course.irregular:
        text = (
            f"Irregular beats without P waves for {span(spell.duration_s)} at {spell.value:.0f} bpm"
        )
        yield _event("irregular", spell, text, "review", lead)
    lost = sum(spell.duration_s for spell in course.unreadable) / course.duration_s
    for spell in course.unreadable:
        if spell.duration_s >= _UNREADABLE_S - 1:  # a spell starts a little after the last beat
            text = f"No lead can be read for {span(spell.duration_s)}"
            notable = lost >= _NEGLIGIBLE_SHARE or spell.duration_s >= _NEVER_NEGLIGIBLE_S
            priority = "review" if notable else "none"
            yield _event("unreadable", spell, text, priority, lead)


def _wide_runs(course: Course, lead: str, long_qtc: bool) -> Iterator[Event]:
    flutter = course.spells(SpellKind.FLUTTER)
    for whole in joined([*course.wide_runs, *flutter], _RUN_BREAK_S):
        runs = [run for run in course.wide_runs if run.meets(whole)]
        beats_s = sum(run.duration_s for run in runs)
        flutter_s = sum(spell.duration_s for spell in flutter if spell.meets(whole))
        if beats_s >= whole.duration_s / 2:
            rate_bpm = np.average([run.value for run in runs], weights=[run.beats for run in runs])
            text = f"Run of {sum(run.beats for run in runs)} wide beats at {rate_bpm:.0f} bpm"
        else:
            text = f"Flutter-like waves with no separate beats for {span(whole.duration_s)}"
        lasts = whole.duration_s >= min(_SUSTAINED_RUN_S, _FILLS_STRIP * course.duration_s)
        urgent = lasts or long_qtc or flutter_s >= RATE_WINDOW_S
        text += ", with a long QTc" if long_qtc else ""
        yield _event("wide_run", whole, text, "urgent" if urgent else "high", lead)


def _long_qtc(automatic: Evidence, drifts: Drifts) -> Iterator[Event]:
    """A reader's change of the QT moves the whole course, but cannot shorten what stands out."""
    own_ms = drifts.qtc_ms()
    risen = own_ms >= median(own_ms) + URGENT_RISE_MS
    shift_ms = np.where(risen, max(drifts.qt_shift_ms, 0), drifts.qt_shift_ms)
    qtc_ms = drifts.qtc_ms(shift_ms - automatic.qrs_allowance_ms)
    label = CATALOG["qtc_adjusted" if automatic.qrs_allowance_ms else drifts.formula].label
    # Each step is a median over its neighbours, which takes a little off both ends.
    for found in drifts.episodes(qtc_ms, risen | (qtc_ms >= HIGH_QTC_MS), _LONG_QTC_S - STEP_S):
        text = f"{label} {found.value:.0f} ms for {span(found.duration_s)}"
        priority: Priority = "urgent" if round(found.value) >= URGENT_QTC_MS else "high"
        yield _event("long_qtc", found, text, priority, automatic.survey.lead)


def st_shift_events(
    automatic: Evidence, drifts: Drifts, least_mv: float, shortest_s: float
) -> Iterator[Event]:
    """Urgent where the level reaches twice the limit of an elevation."""
    found = drifts.st_shifts(automatic.mv_per_unit, least_mv, shortest_s - STEP_S)
    for shift in joined(found, STEP_S):
        lead = str(shift.lead)
        level_mv = shift.value + automatic.mv_per_unit * float(median(drifts.st_levels[lead]))
        urgent = min(level_mv, shift.value) >= 2 * automatic.st_limits[lead].elevation_mv
        size = f"{abs(shift.value):.2f} mV" if automatic.known_scale else "(scale unknown)"
        way = "rise" if shift.value > 0 else "fall"
        text = (
            f"ST {way} {'of ' * automatic.known_scale}{size} in {lead} for {span(shift.duration_s)}"
        )
        yield _event("st_shift", shift, text, "urgent" if urgent else "high", lead)
