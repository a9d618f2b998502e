"""One plain line about what was checked. It is no diagnosis."""

from collections.abc import Iterable, Sequence

from detection.judging.concerns import Concern, Trial
from detection.judging.priority import HEADINGS, highest, text_of
from detection.result import PRIORITIES, Finding, Line, Summary


def summarise(trials: Iterable[Trial], further: Sequence[Concern], formula: str) -> Summary:
    """A result that needs review is filed as such, though its line names every finding."""
    trials = list(trials)
    concerns = [*(concern for trial in trials for concern in trial.concerns), *further]
    texts = {
        rank: list(dict.fromkeys(c.text for c in concerns if c.priority == rank))
        for rank in PRIORITIES
    }
    unchecked, priority = texts.pop("none"), highest(concern.priority for concern in concerns)
    lines = [Line(rank, HEADINGS[rank], "; ".join(found)) for rank, found in texts.items() if found]
    finding: Finding = "needs_review" if texts["review"] else "outside_limits"
    if priority == "none":
        passed = ", ".join(trial.passed for trial in trials if trial.leads and trial.passed)
        finding, lines = "within_limits", [Line("none", HEADINGS["none"], passed)]
    if unchecked:
        lines.append(Line("none", "Not checked", "; ".join(unchecked)))
    return Summary(
        finding=finding,
        text=text_of(lines),
        urgent=priority == "urgent",
        qtc=formula,
        outside=[*texts["urgent"], *texts["high"], *texts["minor"]],
        review=texts["review"],
        priority=priority,
        lines=lines,
    )
