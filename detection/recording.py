"""An ECG as read from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from detection.arrays import FloatArray
from detection.errors import InputError
from detection.leads import standard_name
from detection.notice import Notice
from detection.stored_signals import StoredSignals

ADULT_FROM_YEARS = 16


@dataclass(frozen=True)
class Patient:
    """What the file says about the person."""

    identifier: str | None = None
    name: str | None = None
    birth_date: date | None = None
    age_years: float | None = None
    sex: str | None = None  # "female" or "male"


@dataclass(frozen=True)
class DrawnTrace:
    """Where samples `start` to `stop` of a lead lie on a page, from its lower left corner."""

    lead: str
    start: int
    stop: int
    left_mm: float
    zero_mm: float
    mm_per_s: float
    mm_per_mv: float  # negative where the lead is drawn upside down


@dataclass(frozen=True)
class DrawnPage:
    number: int
    quarter_turns: int  # clockwise, to make it upright
    width_mm: float
    height_mm: float
    traces: tuple[DrawnTrace, ...]
    filtered: bool = False  # it shows the samples through `display_filter`, less their median


@dataclass(frozen=True, eq=False)
class Recording:
    """Leads of equal length: mV when calibrated, else as stored; NaN where invalid."""

    fs: float
    signals: Mapping[str, FloatArray]
    calibrated: bool
    format: str = ""  # for people, such as "GE MUSE XML"
    patient: Patient = Patient()
    acquired_at: datetime | None = None  # the device's clock, usually with no time zone
    # The device's own figures, under the names of our measurements; its QTc is "qtc".
    device: Mapping[str, float] = field(default_factory=dict)
    derived_leads: tuple[str, ...] = ()  # computed from other leads, so no evidence of their own
    suggested_unit: str | None = None  # for the user to confirm; never applied unasked
    paced: bool = False  # the file says that a pacemaker was active
    synthetic: bool = False
    warnings: tuple[Notice, ...] = ()
    drawing: tuple[DrawnPage, ...] = ()  # the pages of a PDF that it was recovered from

    @property
    def leads(self) -> list[str]:
        return list(self.signals)

    @property
    def sample_count(self) -> int:
        if isinstance(self.signals, StoredSignals):
            return self.signals.sample_count
        return len(next(iter(self.signals.values())))

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.fs

    def find_lead(self, name: str) -> str:
        """This recording's spelling of a lead that a user typed."""
        if name in self.signals:
            return name
        for lead in self.signals:
            if lead.casefold() in (name.casefold(), standard_name(name).casefold()):
                return lead
        raise InputError(
            f"The recording has no lead {name!r}. Choose one of {', '.join(self.signals)}."
        )

    def signal(self, lead: str) -> FloatArray:
        return self.signals[self.find_lead(lead)]

    def piece(self, start: int, stop: int) -> dict[str, FloatArray]:
        """Samples `start` to `stop` of every lead, cut off at the recording's ends. Read-only."""
        start, stop = max(0, start), max(0, stop)
        if isinstance(self.signals, StoredSignals):
            return self.signals.piece(start, stop)
        return {lead: samples[start:stop] for lead, samples in self.signals.items()}


def is_child(age: float | None) -> bool:
    return age is not None and age < ADULT_FROM_YEARS
