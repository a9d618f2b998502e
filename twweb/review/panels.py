"""Arranges a result for the page: each number with its range and the warnings that affect it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from detection import Result
from detection.judging.ranges import is_urgent_qtc
from detection.measuring.catalog import CATALOG, Entry
from detection.notice import Notice
from detection.result import Measurement

WIDE_QRS_NAMES = ("qtc_adjusted", "jtc")
KEY_NAMES = ("qt", "heart_rate", "pr", "qrs", "t_duration", "st_segment", "tp_segment", "st_level")
LEAD_COLUMNS = ("qt", "qrs", "t_duration", "tpeak_tend", "t_amplitude", "st_level", "st_level_60")


@dataclass(frozen=True)
class Gauge:
    """Places along a bar, in percent."""

    low: float
    high: float
    value: float

    @property
    def width(self) -> float:
        return round(self.high - self.low, 1)


@dataclass(frozen=True)
class Row:
    name: str
    measurement: Measurement
    urgent: bool
    device: float | None
    warnings: dict[int, Notice]  # by their number on the page

    @property
    def gauge(self) -> Gauge | None:
        """The range fills the middle of the bar, and gives way to a value far outside it."""
        value, low, high = self.measurement.value, self.measurement.low, self.measurement.high
        limits = [limit for limit in (low, high) if limit is not None]
        if value is None or not limits:
            return None
        reach = (max(limits) - min(limits) or abs(limits[0]) or 1) * 0.6
        start = min(min(limits) - reach, value - reach / 5)
        end = max(max(limits) + reach, value + reach / 5)
        places = (start if low is None else low, end if high is None else high, value)
        return Gauge(*(round(100 * (place - start) / (end - start), 1) for place in places))


@dataclass(frozen=True)
class Panels:
    key: list[tuple[Row, dict[int, Notice]]]  # each with the warnings that are written out under it
    other_warnings: dict[int, Notice]
    groups: list[tuple[str, list[Row]]]
    lead_columns: dict[str, Entry]


def arrange(result: Result) -> Panels:
    """A warning is written once, by the first number that it affects. The others point to it."""
    adjusted = result.measurements["qtc_adjusted"].value is not None
    key_names = [result.summary.qtc, *(WIDE_QRS_NAMES if adjusted else ()), *KEY_NAMES]
    in_order = sorted(result.warnings, key=lambda warning: _first_affected(warning, key_names))
    warnings = dict(enumerate(in_order, 1))
    rows = {name: _row(result, name, warnings) for name in CATALOG if name in result.measurements}
    if not adjusted:
        del rows["qtc_adjusted"]

    def written_at(place: int) -> dict[int, Notice]:
        return {n: w for n, w in warnings.items() if _first_affected(w, key_names) == place}

    return Panels(
        key=[(rows[name], written_at(place)) for place, name in enumerate(key_names)],
        other_warnings=written_at(len(key_names)),
        groups=_grouped(rows.values()),
        lead_columns={name: CATALOG[name] for name in (result.summary.qtc, *LEAD_COLUMNS)},
    )


def _first_affected(warning: Notice, names: list[str]) -> int:
    return next((place for place, name in enumerate(names) if name in warning.affects), len(names))


def _row(result: Result, name: str, warnings: dict[int, Notice]) -> Row:
    measurement, leading = result.measurements[name], name == result.summary.qtc
    return Row(
        name=name,
        measurement=measurement,
        urgent=leading and is_urgent_qtc(measurement.value),
        device=result.device.get(name, result.device.get("qtc") if leading else None),
        warnings={number: notice for number, notice in warnings.items() if name in notice.affects},
    )


def _grouped(rows: Iterable[Row]) -> list[tuple[str, list[Row]]]:
    return [
        (title, list(group)) for title, group in groupby(rows, lambda row: CATALOG[row.name].group)
    ]
