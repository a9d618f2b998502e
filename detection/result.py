"""What was measured. Page, PDF, CSV, API and command line all show this one object."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from pydantic import TypeAdapter

from detection.notice import Notice

Status = Literal["low", "normal", "high", "no_verdict", "not_measurable"]
Finding = Literal["within_limits", "outside_limits", "needs_review"]
Priority = Literal["urgent", "high", "review", "minor", "none"]
PRIORITIES: tuple[Priority, ...] = get_args(Priority)  # the highest first
# not_made: this kind of recording should allow the check. not_supported: it never could.
Outcome = Literal["passed", "failed", "not_made", "not_supported"]
EventKind = Literal[
    "pause", "wide_run", "narrow_run", "irregular", "st_shift", "long_qtc", "unreadable"
]


@dataclass(frozen=True)
class Measurement:
    label: str  # for people, such as "QTc (Fridericia)"
    value: float | None
    unit: str
    low: float | None
    high: float | None
    status: Status
    reason: str | None = None  # with no_verdict and not_measurable
    informal: bool = False  # the range is shown, but never decides the summary
    source: str | None = None  # of the range
    spread: float | None = None  # robust standard deviation over beats
    beats: int | None = None  # how many beats it rests on
    bounds: tuple[float, float] | None = None  # hold a careful reader's value nine times in ten


@dataclass(frozen=True)
class Line:
    """One sentence of a summary."""

    priority: Priority
    heading: str  # such as "Urgent", "Needs review" or "Not checked"
    text: str


@dataclass(frozen=True)
class Summary:
    finding: Finding
    text: str  # one plain line
    urgent: bool
    qtc: str  # name of the measurement that verdicts, counts and changes use
    outside: list[str] = field(default_factory=list)  # what is outside limits, as in the text
    review: list[str] = field(default_factory=list)  # why a person should look, as in the text
    priority: Priority = "review"
    lines: list[Line] = field(default_factory=list)  # the text in parts, the gravest first


@dataclass(frozen=True)
class Check:
    name: str  # rate, rhythm, conduction, qtc, st, t_shape, lead_placement, scale, sampling_rate
    label: str
    outcome: Outcome
    priority: Priority
    text: str  # what was found, or why it could not be made
    leads: list[str]  # those that it covered
    coverage: float  # the share of the recording's time that it covered


@dataclass(frozen=True)
class Event:
    kind: EventKind
    start_s: float
    end_s: float
    text: str
    priority: Priority
    lead: str  # shows it best
    dismissed_by: str | None = None  # a reader who found it false; it then sets no priority


@dataclass(frozen=True)
class LeadResult:
    usable: bool
    reason: str | None  # why not
    quality: float  # 0 to 1
    t_shape: str | None
    values: dict[str, float | None]  # under the names of the measurements


@dataclass(frozen=True)
class TrendPoint:
    """One stretch of a long recording."""

    start_s: float
    end_s: float
    heart_rate_bpm: float | None
    rr_ms: float | None
    qt_ms: float | None
    qtc_ms: float | None


@dataclass(frozen=True)
class Alternans:
    lead: str
    start_s: float
    voltage_uv: float | None  # None when the scale is unknown
    k_score: float


@dataclass(frozen=True)
class Result:
    method: str
    version: str
    lead: str  # the one shown
    lead_chosen: bool  # by the user, so the measurements are this lead's alone
    leads: list[str]
    fs: float
    duration_s: float
    calibrated: bool
    beat_count: int
    age: float | None
    sex: str | None
    summary: Summary
    measurements: dict[str, Measurement]
    warnings: list[Notice]
    by_lead: dict[str, LeadResult]
    device: dict[str, float] = field(default_factory=dict)
    trend: list[TrendPoint] = field(default_factory=list)  # empty for a short recording
    longest_qtc: list[TrendPoint] = field(default_factory=list)
    alternans: Alternans | None = None
    corrected: bool = False  # a person moved a mark or left out a beat
    synthetic: bool = False
    t_end_confirmed_by: str | None = None
    checks: list[Check] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)  # in order of time
    beat_counts: dict[str, int] = field(default_factory=dict)

    @property
    def predates_checks(self) -> bool:
        """Stored by release 1.0, whose verdict came from no checks and no search for events."""
        return not self.checks

    @property
    def qtc(self) -> Measurement:
        return self.measurements[self.summary.qtc]

    def to_dict(self) -> dict[str, Any]:
        values: dict[str, Any] = _JSON.dump_python(self, mode="json")
        return values

    @staticmethod
    def from_dict(values: dict[str, Any]) -> "Result":
        if "priority" not in values["summary"]:
            values = values | {"summary": _ranked(values["summary"])}
        return _JSON.validate_python(values)


def _ranked(summary: dict[str, Any]) -> dict[str, Any]:
    """A summary of release 1.0. What it never checked cannot count as passed."""
    priority = "urgent" if summary["urgent"] else "review"
    unchecked = "this result predates the checks and events, so run it again"
    lines = [
        {"priority": priority, "heading": "Earlier verdict", "text": summary["text"].rstrip(".")},
        {"priority": "review", "heading": "Not checked", "text": unchecked},
    ]
    return summary | {"priority": priority, "lines": lines}


_JSON = TypeAdapter(Result)
