"""How a result's priority, checks, events and beat counts are put to people. No Django."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from detection import Result
from detection.judging.priority import HEADINGS, RED
from detection.measuring.median_view import MedianView
from detection.result import PRIORITIES, Check, Event, Line, Priority, Summary
from twweb.rendering.wording import STATUSES, clock_text, count_text, duration_text

OUTCOMES = {
    "passed": "Passed",
    "failed": "Failed",
    "not_made": "Could not be made",
    "not_supported": "Not possible here",
}
EVENT_KINDS = {
    "pause": "Pause",
    "wide_run": "Wide run",
    "narrow_run": "Narrow run",
    "irregular": "Irregular",
    "st_shift": "ST shift",
    "long_qtc": "Long QTc",
    "unreadable": "Unreadable",
}
BEAT_KINDS = {
    "normal": "Normal",
    "narrow_ectopic": "Narrow ectopic",
    "wide_ectopic": "Wide ectopic",
    "paced": "Paced",
    "unclassified": "Unclassified",
}
PREDATES_CHECKS = (
    "This result predates the checks. No events were looked for and no beats were sorted by kind. "
    "Run it again to have that done."
)
NO_SEARCH_FOR_EVENTS = "Events were not looked for: this result predates the search for them."
AXES = ("p_axis", "qrs_axis", "t_axis")
STRIP_S = 10
_LEAD_IN_S = 2
_SUDDEN = ("pause", "wide_run", "narrow_run")
_GRADUAL = ("irregular", "st_shift", "long_qtc")  # plainer in the middle than at the start
_CHECK_OF = {"heart_rate": "rate", "pr": "conduction", "qrs": "conduction", "st_level": "st"}
_MOST_LEADS_NAMED = 6


@dataclass(frozen=True)
class BeatShare:
    label: str
    count: int
    share: str


def reasons(summary: Summary) -> list[Line]:
    """The lines to write under the priority's heading, which they do not say again."""
    return [
        replace(line, heading="", text=f"{line.text[:1].upper()}{line.text[1:]}")
        if line.heading == HEADINGS[summary.priority]
        else line
        for line in summary.lines
    ]


def events_were_sought(result: Result) -> bool:
    """A correction gives a run of release 1.0 its checks, but only a new run looks for events."""
    return bool(result.beat_counts)


def alarm_of(result: Result, name: str) -> Priority | None:
    """The priority that a measurement's check gave it, where that is one of the red ones."""
    if result.measurements[name].status in ("normal", "not_measurable"):
        return None
    check = check_of(result, name)
    return check.priority if check and check.priority in RED else None


def check_of(result: Result, name: str) -> Check | None:
    """The check that judges a measurement."""
    wanted = "qtc" if name == result.summary.qtc else _CHECK_OF.get(name)
    return next((check for check in result.checks if check.name == wanted), None)


def verdict_text(result: Result, name: str) -> str:
    """An alarm speaks for its number, whatever the range alone would say."""
    alarm = alarm_of(result, name)
    return HEADINGS[alarm] if alarm else STATUSES[result.measurements[name].status]


def t_end_bounds_ms(view: MedianView, result: Result) -> tuple[float, float] | None:
    """The bounds of the QT, as places on the median beat."""
    bounds_ms, onset_ms = result.measurements["qt"].bounds, view.marks_ms["qrs_onset"]
    if bounds_ms is None or onset_ms is None:
        return None
    return onset_ms + bounds_ms[0], onset_ms + bounds_ms[1]


def leads_text(check: Check, result: Result) -> str:
    others = [lead for lead in result.leads if lead not in check.leads]
    if len(check.leads) <= _MOST_LEADS_NAMED or len(others) >= len(check.leads):
        return ", ".join(check.leads) or "None"
    return f"All but {', '.join(others)}" if others else f"All {len(check.leads)}"


def share_text(share: float) -> str:
    """Nearly all never reads as all, nor a little as none."""
    if 0 < share < 0.001:
        return "under 0.1 %"
    if 0.999 < share < 1:
        return "over 99.9 %"
    return f"{round(100 * share, 0 if 0.1 <= share <= 0.99 else 1):g} %"


def beat_shares(result: Result) -> list[BeatShare]:
    counts, total = result.beat_counts, sum(result.beat_counts.values())
    return [
        BeatShare(label, counts[kind], share_text(counts[kind] / total))
        for kind, label in BEAT_KINDS.items()
        if total and kind in counts
    ]


def burden_text(result: Result) -> str:
    """Empty where no beat was sorted by kind."""
    if not (total := sum(result.beat_counts.values())):
        return ""
    found = [
        f"{count:,} {BEAT_KINDS[kind].lower()} ({share_text(count / total)})"
        for kind in BEAT_KINDS
        if kind != "normal" and (count := result.beat_counts.get(kind))
    ]
    return f"{count_text(total, 'beat')}: {', '.join(found) or 'none ectopic'}."


def gravest_first(events: Iterable[Event]) -> list[Event]:
    """Within a priority the kinds take turns, so that hundreds of one hide none of another.

    Pauses and runs lead each turn: a minute of flutter matters more than an hour of long QTc.
    """
    turns: dict[tuple[str, str], int] = {}
    ranked = []
    for event in sorted(events, key=lambda event: event.start_s - event.end_s):
        group = event.priority, event.kind
        turns[group] = turns.get(group, 0) + 1
        rank = PRIORITIES.index(event.priority), turns[group], event.kind not in _SUDDEN
        ranked.append((rank, event))
    return [event for _, event in sorted(ranked, key=lambda pair: pair[0])]


def when_text(event: Event) -> str:
    return f"{clock_text(event.start_s)}, for {duration_text(event.end_s - event.start_s)}"


def moment_s(event: Event) -> float:
    """The middle of the strip that shows it: all of a short event, else its most telling part."""
    middle_s = (event.start_s + event.end_s) / 2
    if event.kind in _GRADUAL:
        return middle_s
    return min(middle_s, event.start_s - _LEAD_IN_S + STRIP_S / 2)


def strip_start_s(event: Event, duration_s: float) -> float:
    return round(max(0, min(moment_s(event) - STRIP_S / 2, duration_s - STRIP_S)), 1)
