"""The priority of a result, for page, worklist, PDF, CSV, API and command line alike."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from detection.result import PRIORITIES, Line, Priority, Result

HEADINGS: dict[Priority, str] = {
    "urgent": "Urgent",
    "high": "High priority",
    "review": "Needs review",
    "minor": "Outside limits",
    "none": "Within limits",
}
RED: tuple[Priority, ...] = ("urgent", "high")
URGENT_RISE_MS = 60


def highest(priorities: Iterable[Priority]) -> Priority:
    return min(priorities, key=PRIORITIES.index, default="none")


def text_of(lines: Sequence[Line]) -> str:
    return " ".join(f"{line.heading}: {line.text}." for line in lines)


def with_alarm(result: Result, priority: Priority, text: str) -> Result:
    """The result with a finding from outside the recording, such as a rise of the QTc."""
    summary, doubt = result.summary, priority == "review"
    lines = [Line(priority, HEADINGS[priority], text)]
    for line in summary.lines:
        if line.heading == lines[0].heading:
            lines[0] = replace(line, text=f"{text}; {line.text}")
        else:
            passed = line.heading == HEADINGS["none"]
            lines.append(replace(line, heading="Passed") if passed else line)
    lines.sort(key=lambda line: PRIORITIES.index(line.priority))
    priority = highest([priority, summary.priority])
    summary = replace(
        summary,
        finding="needs_review" if doubt or summary.finding == "needs_review" else "outside_limits",
        text=text_of(lines),
        urgent=priority == "urgent",
        outside=summary.outside if doubt else [text, *summary.outside],
        review=[text, *summary.review] if doubt else summary.review,
        priority=priority,
        lines=lines,
    )
    return replace(result, summary=summary)
