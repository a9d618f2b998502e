"""What a check reports, and how its words are written."""

from dataclasses import dataclass, field

from detection.notice import Notice
from detection.result import Priority


@dataclass(frozen=True)
class Concern:
    """One thing that a check found, or could not do. With priority "none" it is only named."""

    priority: Priority
    text: str  # a few words, for the summary
    notice: Notice | None = None  # the longer warning, with a remedy
    unchecked: bool = False  # it tells of something that could not be checked


@dataclass(frozen=True)
class Trial:
    """A check as it was made. One that covers no lead was not made."""

    concerns: list[Concern]
    passed: str  # what it judged, for when it found nothing
    leads: list[str] = field(default_factory=list)
    coverage: float = 1.0


def doubt(text: str, code: str = "", message: str = "", affects: tuple[str, ...] = ()) -> Concern:
    """Something that matters could not be checked."""
    return Concern("review", text, Notice(code, message, affects) if code else None, unchecked=True)


def note(text: str) -> Concern:
    """Something is unchecked, but raises no alarm."""
    return Concern("none", text, unchecked=True)


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def span(duration_s: float) -> str:
    if duration_s >= 120:
        return f"{duration_s / 60:.0f} min"
    return f"{duration_s:.1f} s" if duration_s < 10 else f"{duration_s:.0f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
