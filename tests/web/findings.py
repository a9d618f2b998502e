"""Results with findings set by hand, to test how they are shown whatever the judging decides."""

from dataclasses import replace

from detection.judging.priority import HEADINGS, text_of
from detection.result import Check, Event, Line, Result
from twweb.recordings.models import Analysis

REASON = "the reason for it"
BEAT_COUNTS = {"normal": 880, "narrow_ectopic": 1, "wide_ectopic": 119, "paced": 0}


def ranked(result, priority, **changes):
    lines = [Line(priority, HEADINGS[priority], REASON), Line("none", "Not checked", "ST areas")]
    summary = replace(
        result.summary,
        priority=priority,
        urgent=priority == "urgent",
        lines=lines,
        text=text_of(lines),
    )
    checks = [
        Check("qtc", "QTc", "failed", priority, REASON, result.leads, 1),
        Check("rhythm", "Rhythm", "not_made", "review", "too much noise", result.leads[:1], 0.42),
        Check("st", "ST", "not_supported", "none", "needs twelve leads", [], 0),
    ]
    return replace(result, summary=summary, checks=checks, **changes)


def with_values(result, **values):
    """Each value is the fields to change in that measurement."""
    changed = {name: replace(result.measurements[name], **new) for name, new in values.items()}
    return replace(result, measurements=result.measurements | changed)


def many_events(count, lead="II"):
    """Short runs, one in every 20 ms, and then a single pause."""
    runs = [
        Event("wide_run", index / 50, index / 50 + 1, f"run number {index}", "high", lead)
        for index in range(count - 1)
    ]
    return [*runs, Event("pause", 6.5, 9.7, "pause of 3.2 s", "urgent", lead)]


def as_release_1_0(result):
    values = result.to_dict()
    for name in ("checks", "events", "beat_counts"):
        del values[name]
    del values["summary"]["priority"], values["summary"]["lines"]
    return Result.from_dict(values)


def store(recording, result):
    Analysis.objects.filter(pk=recording.analysis_id).update(automatic_result=result.to_dict())
