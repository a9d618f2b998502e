"""How an ECG's QTc compares with the patient's others. The order of upload plays no part."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from statistics import fmean
from typing import Any
from uuid import UUID

from django.utils import timezone

from detection.judging.priority import URGENT_RISE_MS
from twweb.recordings.timing import CLOCK_SLACK
from twweb.rendering.wording import formula_name

NOTABLE_RISE_MS = 30  # with 60 ms, the rises that drug studies count (ICH E14)
UNLIKE_QRS_MS = 20
_LONG_AGO = datetime.min.replace(tzinfo=UTC)


def moment_text(moment: datetime, day_only: bool = False) -> str:
    local = timezone.localtime(moment)
    return f"{local.day} {local:%b %Y}" + ("" if day_only else f", {local:%H:%M}")


@dataclass(frozen=True)
class Change:
    """Of the QTc since one ECG or the mean of several, all by the later ECG's formula."""

    since: str  # such as "previous"
    later: "Ecg"
    references: Sequence["Ecg"]

    @property
    def earlier(self) -> "Ecg":
        return self.references[-1]

    @property
    def earlier_ms(self) -> int:
        return round(fmean(self.later.qtc_of(ecg) for ecg in self.references))

    @property
    def ms(self) -> int:
        """In whole ms, so that it is the difference of the numbers that are shown."""
        return self.later.qtc_of(self.later) - self.earlier_ms

    @property
    def order_known(self) -> bool:
        return all(ecg.precedes(self.later) for ecg in self.references)

    @property
    def urgent(self) -> bool:
        return self.ms >= URGENT_RISE_MS

    @property
    def notable(self) -> bool:
        return self.ms >= NOTABLE_RISE_MS

    @property
    def differences(self) -> list[str]:
        found = (text for ecg in self.references for text in self.later.differences_from(ecg))
        return list(dict.fromkeys(found))

    @property
    def reference(self) -> str:
        """Such as "the previous ECG"."""
        if len(self.references) > 1:
            return f"the baseline, a mean of {len(self.references)} ECGs"
        return f"the {self.since} ECG" if self.order_known else "an ECG that may be earlier"

    @property
    def text(self) -> str:
        """All of it, without a full stop."""
        when = f", {self.earlier.when}" if len(self.references) == 1 else ""
        unlike = f"; unlike in {', '.join(self.differences)}" if self.differences else ""
        start = "QTc" if self.order_known else "possible rise (order unknown): QTc"
        return f"{start} {self} from {self.reference} ({self.earlier_ms} ms{when}{unlike})"

    def __str__(self) -> str:
        return f"{self.ms:+d} ms".replace("-", "−") if self.ms else "0 ms"


@dataclass(eq=False)
class Ecg:
    recording_id: UUID
    uploaded_at: datetime
    acquired_at: datetime | None
    qtc_name: str  # blank with no result
    facts: dict[str, Any]  # twweb.recordings.facts
    day_only: bool = False  # the hour of acquisition is unknown
    clock_is_wrong: bool = False  # the file's time was set aside
    in_baseline: bool = False  # by a clinician's choice
    priority: str = ""
    signal: tuple[Any, ...] = ()  # the same for two uploads of one signal
    source: dict[str, Any] = field(default_factory=dict)
    peers: Sequence["Ecg"] = field(default=(), repr=False)  # all of the patient's, oldest first

    @property
    def taken_at(self) -> datetime:
        """Its place in a list or on a plot."""
        return self.acquired_at or self.uploaded_at

    @property
    def dated_by_upload(self) -> bool:
        return self.acquired_at is None

    @property
    def when(self) -> str:
        if self.acquired_at is None:
            return "undated"
        return moment_text(self.acquired_at, self.day_only)

    @property
    def formula(self) -> str:
        return formula_name(self.qtc_name)

    @property
    def qtc_ms(self) -> float | None:
        qtc_ms: float | None = self.facts.get("qtcs_ms", {}).get(self.qtc_name)
        return qtc_ms

    @property
    def urgent(self) -> bool:
        return self.priority == "urgent"

    def qtc_of(self, ecg: "Ecg") -> int:
        """A measured ECG's QTc by this one's formula. Formulas differ by tens of ms."""
        return round(float(ecg.facts["qtcs_ms"][self.qtc_name]))

    @cached_property
    def _span(self) -> tuple[datetime, datetime]:
        """The earliest and the latest time at which it can have been taken."""
        if self.acquired_at is None:
            return _LONG_AGO, self.uploaded_at + CLOCK_SLACK
        hours = timedelta(days=1, microseconds=-1) if self.day_only else timedelta()
        return self.acquired_at, self.acquired_at + hours

    def precedes(self, other: "Ecg") -> bool:
        """For certain. Where times don't tell, a clinician's choice of the baseline does."""
        if self._span[1] < other._span[0]:
            return True
        return self.in_baseline and not other.in_baseline and other._span[1] >= self._span[0]

    def is_copy_of(self, other: "Ecg") -> bool:
        """One signal, and no two times that would make it two ECGs."""
        times = {self.acquired_at, other.acquired_at} - {None}
        return bool(self.signal) and self.signal == other.signal and len(times) < 2

    def differences_from(self, earlier: "Ecg") -> list[str]:
        was, now = earlier.facts, self.facts
        found = [
            f"{name} ({was[name]}, then {now[name]})"
            for name in ("lead", "method")
            if was[name] != now[name]
        ]
        if earlier.qtc_name != self.qtc_name:
            found.append(f"formula ({earlier.formula}, worked out again by {self.formula})")
        if was["qrs_ms"] and now["qrs_ms"] and abs(was["qrs_ms"] - now["qrs_ms"]) >= UNLIKE_QRS_MS:
            found.append(f"QRS width ({was['qrs_ms']:.0f}, then {now['qrs_ms']:.0f} ms)")
        return found

    def change_since(self, since: str, earlier: "Ecg") -> Change | None:
        return Change(since, self, [earlier]) if self._can_compare(earlier) else None

    def _can_compare(self, other: "Ecg") -> bool:
        theirs = other.facts.get("qtcs_ms", {}).get(self.qtc_name)
        return self.qtc_ms is not None and theirs is not None

    @cached_property
    def _others(self) -> list["Ecg"]:
        others = (ecg for ecg in self.peers if ecg is not self and not self.is_copy_of(ecg))
        return [ecg for ecg in others if self._can_compare(ecg)]

    @cached_property
    def _earlier(self) -> list["Ecg"]:
        return [ecg for ecg in self._others if ecg.precedes(self)]

    @cached_property
    def _perhaps_earlier(self) -> list["Ecg"]:
        """Where the order is unknown, the worse case counts: the lower QTc came first."""
        return [
            ecg
            for ecg in self._others
            if not (ecg.precedes(self) or self.precedes(ecg))
            and self.qtc_of(ecg) <= self.qtc_of(self)
        ]

    @cached_property
    def _chosen_baseline(self) -> list["Ecg"]:
        """Empty unless all of it came before this ECG."""
        chosen = [ecg for ecg in self._others if ecg.in_baseline]
        return chosen if not self.in_baseline and all(e.precedes(self) for e in chosen) else []

    @cached_property
    def from_previous(self) -> Change | None:
        ecgs = perhaps_last(self._earlier) or self._perhaps_earlier
        return Change("previous", self, [max(ecgs, key=self.qtc_of)]) if ecgs else None

    @cached_property
    def from_baseline(self) -> Change | None:
        """From the chosen baseline, else from the earliest ECG."""
        if any(ecg.in_baseline and ecg.qtc_ms is not None for ecg in self.peers):
            return (
                Change("baseline", self, self._chosen_baseline) if self._chosen_baseline else None
            )
        ecgs = perhaps_first(self._earlier) or self._perhaps_earlier
        return Change("baseline", self, [min(ecgs, key=self.qtc_of)]) if ecgs else None

    def _from_lowest(self, ecgs: list["Ecg"]) -> Change | None:
        """A chosen baseline stands for its own ECGs, and sets aside those before it."""
        if chosen := self._chosen_baseline:
            ecgs = [e for e in ecgs if not e.in_baseline and not all(map(e.precedes, chosen))]
        return Change("lowest earlier", self, [min(ecgs, key=self.qtc_of)]) if ecgs else None

    @cached_property
    def changes(self) -> list[Change]:
        """From the previous ECG and the baseline, and any larger rise that they would hide."""
        previous, baseline = self.from_previous, self.from_baseline
        if previous and baseline and previous.references == baseline.references:
            changes = [baseline if self._chosen_baseline else previous]
        else:
            changes = [change for change in (previous, baseline) if change]
        for lowest in map(self._from_lowest, (self._earlier, self._perhaps_earlier)):
            if lowest and lowest.notable and all(lowest.ms > other.ms for other in changes):
                changes.append(lowest)
        return changes

    @property
    def urgent_rise(self) -> Change | None:
        """The largest that is certain, else the largest that is possible."""
        rises = (change for change in self.changes if change.urgent)
        return max(rises, key=lambda change: (change.order_known, change.ms), default=None)


def perhaps_first(ecgs: list[Ecg]) -> list[Ecg]:
    """Those that no other is known to precede."""
    return [ecg for ecg in ecgs if not any(other.precedes(ecg) for other in ecgs)]


def perhaps_last(ecgs: list[Ecg]) -> list[Ecg]:
    """Those that are known to precede no other. Quickest if `ecgs` has the oldest first."""
    return [ecg for ecg in ecgs if not any(map(ecg.precedes, reversed(ecgs)))]
