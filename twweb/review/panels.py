"""Arranges a result for the page: each number with its range and the warnings that affect it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from detection import Result
from detection.measuring.catalog import CATALOG, Entry
from detection.notice import Notice
from detection.result import Measurement, Priority
from twweb.rendering.findings import AXES, alarm_of

WIDE_QRS_NAMES = ("qtc_adjusted", "jtc")
INTERVAL_NAMES = ("heart_rate", "pr", "qrs")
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
    alarm: Priority | None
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
    qtc: Row
    qt: Row
    wide_qrs: list[Row]
    intervals: list[Row]
    axes: list[Row]
    warnings: dict[int, Notice]
    groups: list[tuple[str, list[Row]]]
    lead_columns: dict[str, Entry]


def arrange(result: Result) -> Panels:
    """Each warning is written once, with a number that the measurements it affects carry."""
    key_names = [result.summary.qtc, "qt", *INTERVAL_NAMES]
    in_order = sorted(result.warnings, key=lambda warning: _first_affected(warning, key_names))
    warnings = dict(enumerate(in_order, 1))
    rows = {name: _row(result, name, warnings) for name in CATALOG if name in result.measurements}
    if not (adjusted := result.measurements["qtc_adjusted"].value is not None):
        del rows["qtc_adjusted"]
    axes = [rows[name] for name in AXES if name in rows]
    return Panels(
        qtc=rows[result.summary.qtc],
        qt=rows["qt"],
        wide_qrs=[rows[name] for name in WIDE_QRS_NAMES if adjusted],
        intervals=[rows[name] for name in INTERVAL_NAMES],
        axes=axes if any(row.measurement.value is not None for row in axes) else [],
        warnings=warnings,
        groups=_grouped(rows.values()),
        lead_columns={name: CATALOG[name] for name in (result.summary.qtc, *LEAD_COLUMNS)},
    )


def _first_affected(warning: Notice, names: list[str]) -> int:
    return next((place for place, name in enumerate(names) if name in warning.affects), len(names))


def _row(result: Result, name: str, warnings: dict[int, Notice]) -> Row:
    return Row(
        name=name,
        measurement=result.measurements[name],
        alarm=alarm_of(result, name),
        device=result.device.get(name),
        warnings={number: notice for number, notice in warnings.items() if name in notice.affects},
    )


def _grouped(rows: Iterable[Row]) -> list[tuple[str, list[Row]]]:
    return [
        (title, list(group)) for title, group in groupby(rows, lambda row: CATALOG[row.name].group)
    ]
