"""A patient's ECGs in order of time, and the signs that they are of different people."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import combinations
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef, QuerySet

from twweb.patients.changes import Change, Ecg, perhaps_first, perhaps_last
from twweb.recordings.folding import fold_for_search, fold_identifier
from twweb.recordings.identity import is_placeholder
from twweb.recordings.models import Recording
from twweb.recordings.timing import CLOCK_SLACK, is_day

UNLIKE_AGE_YEARS = 5  # beyond the time between the ECGs
DAYS_A_YEAR = 365.25
MOST_NAMED = 3
CHECK_PERSON = "Check that they are of one person before comparing them."
_CLOCKS_ZERO = datetime(1971, 1, 1, tzinfo=UTC)  # a clock that lost its time starts again in 1970


@dataclass
class History:
    ecgs: list[Ecg]  # oldest first
    other_identifiers: list[str] = field(default_factory=list)  # that the files carry
    shares_a_file: bool = False  # with another patient

    def __post_init__(self) -> None:
        self.ecgs.sort(key=lambda ecg: (ecg.taken_at, ecg.qtc_ms or 0))
        for ecg in self.ecgs:
            ecg.peers = self.ecgs

    def find(self, recording_id: UUID) -> Ecg | None:
        return next((ecg for ecg in self.ecgs if ecg.recording_id == recording_id), None)

    @property
    def analysed(self) -> list[Ecg]:
        return [ecg for ecg in self.ecgs if ecg.qtc_name]

    @property
    def measured(self) -> list[Ecg]:
        return [ecg for ecg in self.ecgs if ecg.qtc_ms is not None]

    @cached_property
    def latest(self) -> Ecg | None:
        """The latest with a QTc. Of several that may be, the one with the longest."""
        return max(perhaps_last(self.measured), key=lambda ecg: ecg.qtc_ms or 0, default=None)

    @property
    def latest_is_sure(self) -> bool:
        first, *others = perhaps_last(self.measured)
        return all(map(first.is_copy_of, others))

    @property
    def unmeasured_since(self) -> list[Ecg]:
        """Those with no QTc that may be later than `latest`. A drug can flatten the T wave."""
        latest = self.latest
        return [e for e in self.ecgs if latest and e.qtc_ms is None and not e.precedes(latest)]

    @property
    def chosen_baseline(self) -> list[Ecg]:
        return [ecg for ecg in self.measured if ecg.in_baseline]

    @cached_property
    def baseline(self) -> list[Ecg]:
        """As chosen, else the earliest ECG, if it is known which that is."""
        if self.chosen_baseline or not self.latest:
            return self.chosen_baseline
        change = self.latest.from_baseline
        if change is None:
            return [self.latest] if len(self.measured) == 1 else []
        return [change.earlier] if change.order_known else []

    @property
    def baseline_ms(self) -> int | None:
        """By the latest ECG's formula."""
        if not (self.latest and self.baseline):
            return None
        return Change("baseline", self.latest, self.baseline).earlier_ms

    @property
    def baseline_text(self) -> str:
        if not self.baseline:
            return "There is no baseline, as it is not known which ECG with a QTc came first."
        whens = "; ".join(ecg.when for ecg in self.baseline)
        if not self.chosen_baseline:
            is_sure = len(perhaps_first(self.measured)) == 1
            which = "the earliest ECG" if is_sure else "an ECG that may be the earliest"
        else:
            count = len(self.baseline)
            which = "the chosen ECG" if count == 1 else f"the mean of {count} chosen ECGs"
        return f"The baseline is {self.baseline_ms} ms: {which} ({whens})."

    @property
    def cautions(self) -> list[str]:
        """What limits the comparisons."""
        found = []
        if self.latest and self.unmeasured_since:
            found.append(
                f"An ECG with no QTc may be later than the one of {self.latest.qtc_ms:.0f} ms "
                f"({self.unmeasured_since[-1].when}), so the present QTc is not known."
            )
        if any(ecg.clock_is_wrong for ecg in self.ecgs):
            found.append(
                "A file gives a time of acquisition that cannot be true, so its ECG counts as "
                "undated. Give the right time in its Settings."
            )
        if any(not change.order_known for ecg in self.measured for change in ecg.changes):
            found.append(
                "The order of some ECGs is unknown, as they have no time of acquisition or the "
                "same one. The lower QTc then counts as the earlier, and a rise as possible."
            )
        if len(self.formulas) > 1:
            found.append(
                f"These ECGs use different QTc formulas ({', '.join(self.formulas)}), which follow "
                "the age. Each change is by the later ECG's formula, and the plot by the latest's."
            )
        return found

    @property
    def formulas(self) -> list[str]:
        return _distinct(ecg.formula for ecg in self.measured)

    @property
    def names(self) -> list[str]:
        return _distinct(ecg.source.get("patient_name") for ecg in self.ecgs)

    @property
    def birth_dates(self) -> list[str]:
        return _distinct(ecg.source.get("birth_date") for ecg in self.ecgs)

    @property
    def sexes(self) -> list[str]:
        return _distinct(ecg.facts.get("sex") for ecg in self.ecgs)

    @cached_property
    def mismatches(self) -> list[str]:
        """Signs that the identifier joins different people."""
        return self._mismatches(hidden=())

    @property
    def nameless_mismatches(self) -> list[str]:
        """For one ECG's report, which is sent out, and outlasts a stranger's deleted ECG."""
        return self._mismatches(hidden=("name", "birth date", "identifier"))

    def _mismatches(self, hidden: tuple[str, ...]) -> list[str]:
        def told(fact: str, values: Sequence[str]) -> str:
            return fact if fact in hidden else f"{fact} ({', '.join(values)})"

        facts = {
            "name": self._unlike_names(),
            "birth date": self.birth_dates,
            "age": self._unlike_ages() if len(self.birth_dates) < 2 else [],
            "sex": self.sexes,
        }
        found = [
            f"This patient's ECGs disagree on the {told(fact, values)}. {CHECK_PERSON}"
            for fact, values in facts.items()
            if len(values) > 1
        ]
        if others := self.other_identifiers[:MOST_NAMED]:
            found.append(
                f"A file of this patient carries another {told('identifier', others)}. "
                "Check that it is filed under the right person."
            )
        if self.shares_a_file:
            found.append(
                "The same file is filed under this patient and another. Check whose ECG it is."
            )
        return found

    def _unlike_names(self) -> list[str]:
        names = [name for name in self.names if not is_placeholder(name)]
        unlike = (pair for pair in combinations(names, 2) if not _may_be_one_name(*pair))
        return [f"“{name}”" for name in next(unlike, ())]

    def _unlike_ages(self) -> list[str]:
        """Ages are brought to one day. An undated ECG counts as taken when it was uploaded."""
        aged = [ecg for ecg in self.ecgs if ecg.facts.get("age_years") is not None]
        ends = sorted(aged, key=_birth_year)
        if not ends or _birth_year(ends[-1]) - _birth_year(ends[0]) <= UNLIKE_AGE_YEARS:
            return []
        return [f"{e.facts['age_years']:.0f} years" for e in (ends[-1], ends[0])]


def _birth_year(ecg: Ecg) -> float:
    return float(ecg.taken_at.toordinal() / DAYS_A_YEAR - ecg.facts["age_years"])


def _may_be_one_name(first: str, second: str) -> bool:
    """Each word of the shorter has one of its own in the longer, whole or as an initial."""
    words = (Counter(re.findall(r"[^\W_]+", fold_for_search(name))) for name in (first, second))
    shorter, longer = sorted(words, key=Counter.total)
    spare = list((longer - shorter).elements())
    for word in sorted((shorter - longer).elements(), key=len, reverse=True):
        match = next((other for other in spare if word == other[0] or word[0] == other), None)
        if match is None:
            return False
        spare.remove(match)
    # "Smith J" and "Jones S" fit by their initials, which is too little.
    return bool(shorter & longer) or any(
        max(map(len, one), default=1) == 1 for one in (shorter, longer)
    )


def history_of(patient_id: UUID) -> History:
    return histories_of([patient_id])[patient_id]


def histories_of(patient_ids: list[UUID]) -> dict[UUID, History]:
    rows = defaultdict(list)
    for row in _rows(Recording.objects.filter(patient__in=patient_ids).order_by("name", "pk")):
        rows[row["patient_id"]].append(row)
    return {key: _history(rows[key]) for key in patient_ids}


def _rows(recordings: QuerySet[Recording]) -> Iterable[Mapping[str, Any]]:
    elsewhere = Recording.objects.filter(
        team=OuterRef("team"), file_sha256=OuterRef("file_sha256"), patient__isnull=False
    ).exclude(patient=OuterRef("patient"))
    rows: Iterable[Mapping[str, Any]] = recordings.values(
        *("pk", "patient_id", "baseline_of_id", "uploaded_at", "acquired_at", "acquired_typed"),
        *("qtc_name", "facts", "priority", "file_sha256"),
        identifier=F("patient__identifier"),
        alias=F("filed_under__identifier"),
        source=F("analysis__source"),
        options=F("analysis__options"),
        shared=Exists(elsewhere.exclude(file_sha256="")),
    )
    return rows


def _history(rows: list[Mapping[str, Any]]) -> History:
    own = {fold_identifier(row[name] or "") for row in rows for name in ("identifier", "alias")}
    in_files = _distinct((row["source"].get("patient_identifier") or "").strip() for row in rows)
    others = [i for i in in_files if fold_identifier(i) not in own and not is_placeholder(i)]
    # A file that holds several signals may well be of several people.
    shared = any(row["shared"] and "variable" not in row["options"] for row in rows)
    return History([_ecg(row) for row in rows], others, shared)


def _ecg(row: Mapping[str, Any]) -> Ecg:
    typed, in_file = row["acquired_typed"], row["source"].get("acquired_at") or ""
    read_as = (row["options"].get(name) for name in ("variable", "layout", "fs", "speed"))
    at = row["acquired_at"]
    clock_is_wrong = bool(
        at and not typed and not _CLOCKS_ZERO < at < row["uploaded_at"] + CLOCK_SLACK
    )
    return Ecg(
        recording_id=row["pk"],
        uploaded_at=row["uploaded_at"],
        acquired_at=None if clock_is_wrong else at,
        clock_is_wrong=clock_is_wrong,
        qtc_name=row["qtc_name"] if row["facts"] else "",
        facts=row["facts"] or {},
        # Readers give midnight for a file that states the day alone.
        day_only=is_day(typed) if typed else "T00:00:00" in in_file,
        in_baseline=row["baseline_of_id"] == row["patient_id"],
        priority=row["priority"],
        signal=(row["file_sha256"], *read_as) if row["file_sha256"] else (),
        source=row["source"],
    )


def _distinct(values: Iterable[str | None]) -> list[str]:
    return [value for value in dict.fromkeys(values) if value]
