"""A batch's table: its order, and its filters with their counts."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Count, F, Q, QuerySet

from detection.judging.priority import HEADINGS
from twweb.batches.models import Batch, Entry
from twweb.recordings.models import BULKY_ANALYSIS_FIELDS

RISE_THRESHOLDS_MS = (30, 60)  # of ICH E14
SORT_FIELDS = {
    "name": "name",
    "patient": "recording__patient__identifier",
    "finding": "recording__triage",
    "rate": "recording__heart_rate_bpm",
    "qt": "recording__qt_ms",
    "qtc": "recording__qtc_ms",
}
_RISES = ("qtc_from_baseline_ms", "qtc_from_previous_ms", "urgent_rise_ms")


def _risen(least_ms: int) -> Q:
    return Q(*((f"recording__{name}__gte", least_ms) for name in _RISES), _connector=Q.OR)


# By parameter, each value's label and condition.
FILTERS: dict[str, dict[str, tuple[str, Q]]] = {
    "priority": {
        **{name: (heading, Q(recording__priority=name)) for name, heading in HEADINGS.items()},
        "no_result": ("No result", Q(recording__priority="")),
    },
    "rise": {
        **{str(ms): (f"{ms} ms or more", _risen(ms)) for ms in RISE_THRESHOLDS_MS},
        "unknown": (
            "Nothing to compare with",
            Q(*((f"recording__{name}", None) for name in _RISES)),
        ),
    },
    "signed": {
        "true": ("Signed", Q(recording__signed=True)),
        "false": ("Unsigned", Q(recording__signed=False)),
    },
}


def chosen_sort(query: Mapping[str, Any]) -> str:
    """A key of SORT_FIELDS, after a minus for descending."""
    sort: str = query.get("sort", "")
    return sort if sort.removeprefix("-") in SORT_FIELDS else "finding"


def chosen_filters(query: Mapping[str, Any]) -> dict[str, str]:
    return {name: query[name] for name, values in FILTERS.items() if query.get(name) in values}


def filtered_entries(batch: Batch, query: Mapping[str, Any]) -> QuerySet[Entry]:
    chosen = chosen_filters(query).items()
    return batch.entries.filter(*(FILTERS[name][value][1] for name, value in chosen))


def listed(entries: QuerySet[Entry], sort: str = "name") -> QuerySet[Entry]:
    """Without their results."""
    field = F(SORT_FIELDS[sort.removeprefix("-")])
    order = field.desc(nulls_last=True) if sort.startswith("-") else field.asc(nulls_last=True)
    runs = ("recording__analysis", "recording__attempt")
    bulky = (f"{run}__{name}" for run in runs for name in BULKY_ANALYSIS_FIELDS)
    found = entries.select_related(*runs, "recording__patient").defer(*bulky)
    return found.order_by(order, "name", "pk")


def filter_counts(batch: Batch) -> dict[str, dict[str, int]]:
    """In the whole batch, whatever is chosen."""
    counts = batch.entries.aggregate(
        **{
            f"{name}_{value}": Count("pk", filter=condition)
            for name, values in FILTERS.items()
            for value, (_, condition) in values.items()
        }
    )
    return {name: {v: counts[f"{name}_{v}"] for v in values} for name, values in FILTERS.items()}
