"""Find the sampling rate, and any rows that are missing, from a column of times."""

import re
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.errors import InputError
from detection.limits import MAX_SAMPLES, MIN_FS_HZ
from detection.notice import Notice
from detection.readers.dates import from_day_number
from detection.readers.source import Channel, Source, blank_samples, check_size
from detection.readers.units import seconds_per

_TIME_NAME = re.compile(
    r"(?:.*[\W_])?(?:time|timestamps?|elapsed|datetime|zeit|tempo|tiempo|temps|tijd|время|时间)"
    r"(?:[\W_].*|m?s)?|t|tm|ts|tt|times|timestamp.*"
)
_INDEX_NAME = re.compile(r"samples?[\W_]*(?:#|no|nr|num|number|index|interval)\W*|#|n|no\.?|nr\.?")
_INTERVAL = re.compile(r"(\d*[.,]?\d+(?:e-?\d+)?) ?(\w+)")
_MAX_INFERRED_FS_HZ = 10_000  # days, seconds, ms, µs and ns then cannot be taken for one another
_PROBE_ROWS = 20_000
_EVEN = 0.01
_JUMP = 1.5  # a step this many times the usual longest one may have skipped rows
_JUMP_CONTEXT = 25  # rows on each side that tell lost rows from a late timestamp
_MAX_DRIFT = 0.03  # between the rates of different parts, or between two statements of the rate
_FREE_GAP_SAMPLES = 1_000_000
_MAX_SAMPLES_PER_ROW = 10


class _UnusableTimesError(Exception):
    """The user has to give the rate; the message says why."""


@dataclass(frozen=True)
class _Grid:
    step: float  # between samples, in the column's unit
    precision: float  # of `step`, relative
    gap_rows: IntArray  # first rows after gaps
    gap_lengths: IntArray


def is_time_name(name: str) -> bool:
    key = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return bool(_TIME_NAME.fullmatch(key) or _INDEX_NAME.fullmatch(key) or seconds_per(key))


def holds_times(channel: Channel) -> bool:
    """Whether it is named as time or, whatever its name, only ever moves one way."""
    if channel.named and is_time_name(channel.name):
        return True
    values = channel.samples[:_PROBE_ROWS]
    values = values[np.isfinite(values)]
    if len(values) < 10:
        return False
    steps = np.diff(values)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(rising, falling) >= 8 and min(rising, falling) <= max(rising, falling) / 100)


def apply_times(source: Source, lines: IntArray | None = None) -> None:
    """Set the channels' rate from their best time channel, and open gaps where rows are missing.

    `lines` gives each row's line in a text file, for messages.
    """
    clocks = [
        channel for channel in source.channels if channel.kind == "time" and not _wraps(channel)
    ]
    signals = [channel for channel in source.channels if channel.kind != "time"]
    if not clocks or not signals:
        return
    clock, stated_fs = min(clocks, key=_rank), signals[0].fs
    fs = stated_fs
    try:
        if grid := _even_grid(clock.samples) or _fit_grid(clock.samples, lines):
            source.warnings += open_gaps(signals, grid.gap_rows, grid.gap_lengths)
            fs = _agree(stated_fs, _rate(clock, grid, source, warn=not stated_fs))
    except _UnusableTimesError as error:
        fs, source.why_no_rate = None, str(error)
        message = f"{error} The rows were taken as evenly spaced, at the rate given."
        source.warnings.append(Notice("times_ignored", message))
    for channel in signals:
        channel.fs = fs


def _wraps(clock: Channel) -> bool:
    """A packet counter, which starts again each time that it is full."""
    values = clock.samples[:_PROBE_ROWS]
    steps = np.diff(values)
    tops = values[:-1][steps < 0]
    is_full = len(tops) and np.median(tops) + 1 in (*2 ** np.arange(3, 17), 100, 200, 201, 1000)
    return bool(is_full and _seconds_per_unit(clock) is None and np.nanmedian(steps) == 1)


def _rank(clock: Channel) -> tuple[bool, bool, float]:
    """A time before an index, one with a unit first, then the one with the evenest steps."""
    steps = np.diff(clock.samples[:_PROBE_ROWS])
    steps = steps[np.isfinite(steps)]
    if not len(steps) or steps.sum() <= 0:
        return True, True, np.inf
    has_unit = _seconds_per_unit(clock) is not None
    return not has_unit and np.median(steps) == 1, not has_unit, steps.std() / steps.mean()


def _seconds_per_unit(clock: Channel) -> float | None:
    interval = _INTERVAL.fullmatch(clock.unit or "")  # an index in steps of "0.008 sec"
    if interval and (seconds := seconds_per(interval[2])):
        return float(interval[1].replace(",", ".")) * seconds or None
    return seconds_per(clock.unit) or seconds_per(clock.name)


def _even_grid(times: FloatArray) -> _Grid | None:
    """The usual case, found in one pass: every step is the same."""
    steps = np.diff(times)
    if not len(steps) or not (jitter := np.ptp(steps)) < _EVEN * steps[0]:
        return None
    span, no_gaps = times[-1] - times[0], np.zeros(0, int)
    return _Grid(span / len(steps), jitter / span, no_gaps, no_gaps)


def _fit_grid(times: FloatArray, lines: IntArray | None) -> _Grid | None:
    rows, times = _ticks(times)
    if len(rows) < 2:
        return None
    steps, counts = np.diff(times), np.diff(rows)
    per_row = steps / counts
    probe = per_row[:: len(per_row) // _PROBE_ROWS + 1]
    if np.median(probe) < 0:
        raise InputError("The times run backwards. Sort the rows from the earliest to the latest.")
    longest = float(np.quantile(probe, 0.99, method="lower"))
    back = np.flatnonzero(steps < -_JUMP_CONTEXT * longest)
    if len(back):
        row = rows[back[0] + 1]
        place = f"sample {row + 1}" if lines is None else f"line {lines[row]}"
        raise _UnusableTimesError(f"The time goes back at {place}.")
    jumps = _lasting_jumps(times, rows, np.flatnonzero(per_row > _JUMP * longest), probe)
    span = times[-1] - times[0] - steps[jumps].sum()
    step = span / (rows[-1] - rows[0] - counts[jumps].sum())
    if not 0 < step < np.inf:
        return None
    lengths = np.clip(np.round(steps[jumps] / step) - counts[jumps], 0, MAX_SAMPLES)
    steps[jumps] = step * counts[jumps]
    jitter = (longest - float(np.quantile(probe, 0.01))) * float(counts.mean())
    _check_steady(steps, counts, step, jitter)
    return _Grid(step, (len(jumps) + 1) * jitter / span, rows[jumps + 1], lengths.astype(int))


def _ticks(times: FloatArray) -> tuple[IntArray, FloatArray]:
    """The rows at which the time changes. A coarse clock or a radio packet stamps many alike."""
    rows = np.arange(len(times))
    if not (known := np.isfinite(times)).all():
        rows, times = rows[known], times[known]
    changed = times[1:] != times[:-1]
    return (rows, times) if changed.all() else (rows[1:][changed], times[1:][changed])


def _lasting_jumps(
    times: FloatArray, rows: IntArray, jumps: IntArray, probe: FloatArray
) -> IntArray:
    """The jumps after which the clock stays ahead, rather than catching up."""
    low, high = np.quantile(probe, (0.02, 0.98), method="nearest")
    step = probe[(low <= probe) & (probe <= high)].mean()
    around = np.clip(jumps[:, None] + np.arange(1 - _JUMP_CONTEXT, _JUMP_CONTEXT + 1), 0, None)
    around = np.minimum(around, len(rows) - 1)
    ahead = times[around] - step * rows[around]
    shift = ahead[:, _JUMP_CONTEXT:].min(axis=1) - ahead[:, :_JUMP_CONTEXT].max(axis=1)
    lasting: IntArray = jumps[shift > step / 2]
    return lasting


def _check_steady(steps: FloatArray, counts: IntArray, step: float, jitter: float) -> None:
    for part, part_counts in zip(np.array_split(steps, 4), np.array_split(counts, 4), strict=True):
        expected = step * part_counts.sum()
        if abs(part.sum() - expected) > _MAX_DRIFT * expected + 2 * jitter:
            raise _UnusableTimesError("The times do not advance at one steady rate.")


def _rate(clock: Channel, grid: _Grid, source: Source, warn: bool) -> float | None:
    seconds = _seconds_per_unit(clock)
    if seconds is None:
        if _INDEX_NAME.fullmatch(clock.name.casefold()) or abs(grid.step - 1) < _MAX_DRIFT:
            return None  # steps of 1 may be milliseconds, but are more often a count
        units = ("s", "ms", "µs", "ns", "days")
        rates = {unit: 1 / (grid.step * (seconds_per(unit) or 1)) for unit in units}
        unit = next((u for u, fs in rates.items() if MIN_FS_HZ <= fs <= _MAX_INFERRED_FS_HZ), None)
        if not (seconds := seconds_per(unit)):
            return None
        date = from_day_number(float(np.nanmin(clock.samples[:10]))) if unit == "days" else None
        source.acquired_at = source.acquired_at or date
        if warn and unit != "s" and not date:
            message = (
                f"The times have no unit. They were taken as {unit}, the only unit that gives a "
                f"possible sampling rate: {rates[unit or 's']:.5g} Hz. Check that rate."
            )
            source.warnings.append(Notice("time_unit_assumed", message))
    fs = 1 / (grid.step * seconds)
    is_whole = np.isfinite(fs) and abs(round(fs) - fs) <= fs * min(grid.precision + 1e-5, 0.005)
    return float(round(fs) if is_whole else fs)


def _agree(stated: float | None, measured: float | None) -> float | None:
    if stated and measured and abs(measured / stated - 1) > _MAX_DRIFT:
        raise _UnusableTimesError(
            f"The file states a sampling rate of {stated:g} Hz, but its times give {measured:.5g}."
        )
    return stated or measured


def open_gaps(signals: list[Channel], rows: IntArray, lengths: IntArray) -> list[Notice]:
    """Put `lengths` invalid samples before `rows`."""
    count, missing = len(signals[0].samples), lengths.sum(dtype=float)
    if not missing:
        return []
    if not missing <= _FREE_GAP_SAMPLES + _MAX_SAMPLES_PER_ROW * count:
        raise InputError(
            "The times jump by far more than the samples cover. Correct the wrong time, or save "
            "each recording as a file of its own."
        )
    check_size(0, (count + missing) * len(signals))
    shifts = np.cumsum([0, *lengths])
    for channel in signals:
        spaced = blank_samples(count + int(missing))
        for start, stop, shift in zip([0, *rows], [*rows, count], shifts, strict=True):
            spaced[start + shift : stop + shift] = channel.samples[start:stop]
        channel.samples = spaced
    message = (
        f"The file's times skip {missing:,.0f} samples. These are gaps, so that later beats keep "
        "their times."
    )
    return [Notice("missing_rows", message)]
