"""One plain line about what was measured. It is no diagnosis."""

from collections.abc import Iterator, Mapping

from detection.judging.evidence import Evidence
from detection.judging.odd_t_shapes import misplaced_shapes
from detection.judging.priority import HEADINGS, highest, text_of
from detection.judging.urgency import urgent_qtc
from detection.result import Finding, Line, Measurement, Priority, Summary

_WORDS = {
    "heart_rate": {"low": "slow", "high": "fast"},
    "pr": {"low": "short", "high": "long"},
    "qrs": {"high": "wide"},
}


def summarise(
    evidence: Evidence, measurements: Mapping[str, Measurement], review: list[str]
) -> Summary:
    """A result that needs review is filed as such, though its line names every finding."""
    urgent = urgent_qtc(evidence)
    outside = [*_outside_intervals(evidence, measurements), *_outside_st_t(evidence)]
    qtc = measurements[evidence.formula]
    if urgent and not review and qtc.status != "high":
        outside.insert(0, f"{qtc.label} prolonged at its longest")
    if not (urgent or evidence.abnormal_qrs) and _is_long_but_withheld(evidence, qtc):
        review = [*review, f"{qtc.label} reads {qtc.value:.0f} ms, past its limit"]
    found: dict[Priority, list[str]] = {
        "urgent": [urgent] if urgent else [],
        "minor": outside,
        "review": review,
    }
    finding: Finding = "needs_review" if review else "outside_limits"
    if not any(found.values()):
        finding, found = "within_limits", {"none": [", ".join(_judged(evidence, measurements))]}
    lines = [Line(rank, HEADINGS[rank], "; ".join(items)) for rank, items in found.items() if items]
    priority = highest(line.priority for line in lines)
    return Summary(
        finding, text_of(lines), bool(urgent), evidence.formula, outside, review, priority, lines
    )


def _is_long_but_withheld(evidence: Evidence, qtc: Measurement) -> bool:
    past_limit = (
        qtc.value is not None and evidence.ranges[evidence.formula].judge(qtc.value) == "high"
    )
    return past_limit and qtc.status == "no_verdict"


def _outside_intervals(
    evidence: Evidence, measurements: Mapping[str, Measurement]
) -> Iterator[str]:
    for name, words in {evidence.formula: {"low": "short", "high": "prolonged"}, **_WORDS}.items():
        measurement = measurements[name]
        if word := words.get(measurement.status):
            yield f"{_in_text(measurement)} {measurement.value:.0f} {measurement.unit} ({word})"


def _outside_st_t(evidence: Evidence) -> Iterator[str]:
    for name, shift in evidence.st_shifts.items():
        if shift.confirmed:
            yield f"ST {name} in {', '.join(shift.confirmed)}"
    for shape, leads in misplaced_shapes(evidence.t_shapes, evidence.age).items():
        yield f"{shape} T wave in {', '.join(leads)}"


def _judged(evidence: Evidence, measurements: Mapping[str, Measurement]) -> Iterator[str]:
    for name in (*_WORDS, evidence.formula):
        if measurements[name].status in ("normal", "low"):
            yield _in_text(measurements[name])
    if evidence.st_shifts:
        yield "ST level"
    if evidence.t_shapes:
        yield "T shape"


def _in_text(measurement: Measurement) -> str:
    return measurement.label.replace("Heart", "heart")
