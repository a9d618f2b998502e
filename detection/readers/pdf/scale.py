"""How many of a page's millimetres make a second and a millivolt.

The grid, the calibration pulses and the printed speed and gain check each other. Where they
disagree, or too few are there, the user is asked.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from detection.errors import NeedsInput
from detection.notice import Notice
from detection.options import Options
from detection.readers.pdf.curves import Pulse
from detection.readers.pdf.grid import Grid
from detection.readers.pdf.rows import Trace
from detection.readers.scale import AMPLITUDES

SPEEDS = (12.5, 25.0, 50.0)
GAINS = (2.5, 5.0, 10.0, 20.0, 40.0)

_NUMBER = r"(?<![\d.])(\d{1,3}(?:[.,]\d\d?)?)"
_MM = r"\s*(?:mm|мм|毫米)\s*/\s*"
_SPEED = re.compile(rf"{_NUMBER}{_MM}(?:s|с|秒)", re.IGNORECASE)
_GAIN = re.compile(rf"(?:{_NUMBER}\s*/\s*)?{_NUMBER}{_MM}(?:mv|мв|毫伏)", re.IGNORECASE)
_GAIN_IN_CM = re.compile(rf"{_NUMBER}\s*cm\s*/\s*mv", re.IGNORECASE)
_OF_CHEST = re.compile(
    r"(?:chest|brust|borst|thora|pr[eéä][ck]ord|V1 ?- ?V?6)[^\d\n]{0,20}"
    rf"(?:{_NUMBER}){_MM}mv|\d\s*/\s*{_NUMBER}{_MM}mv",
    re.IGNORECASE,
)
_PULSE_S = 0.2
_OWN_PULSE_MM = 5.0  # between a row's level and the foot of its pulse
_LARGEST_REPRINT = 1.5  # A4 on A3 is 1.41. Beyond that, the squares may be of 2 or 10 mm.
_USUAL_ROW_S = (2.5, 5.0, 8.0, 10.0)
_USUAL_RATES = (100, 125, 200, 250, 256, 300, 360, 500, 512, 1000)
_AGREE = 0.04


@dataclass(frozen=True)
class Printed:
    speeds: tuple[float, ...]
    gains: tuple[float, ...]
    chest_gain: float | None = None  # where the page says which of them that is


@dataclass(frozen=True)
class Scale:
    """In the page's own millimetres."""

    strip_per_s: float
    column_per_s: float
    limb_per_mv: float
    chest_per_mv: float
    column_factor: float  # by which the gain of traces in columns is greater
    warnings: tuple[Notice, ...]
    own_per_mv: dict[Trace, float]  # of rows whose own pulse differs from the rest's


def printed_scale(text: str) -> Printed:
    gains = _numbers(part for match in _GAIN.findall(text) for part in match)
    gains += tuple(10 * number for number in _numbers(_GAIN_IN_CM.findall(text)))
    of_chest = _numbers(part for match in _OF_CHEST.findall(text) for part in match)
    return Printed(_numbers(_SPEED.findall(text)), gains, next(iter(of_chest), None))


def find_scale(
    traces: list[Trace], grid: Grid | None, pulses: list[Pulse], printed: Printed, options: Options
) -> Scale:
    heights = [height for pulse in pulses for height in pulse.heights]
    gains = (options.gain,) if options.gain and not printed.gains else printed.gains
    across, up = _millimetre(traces, grid, pulses, Printed(printed.speeds, gains), options)
    speeds, warnings = _speeds(traces, across, pulses, printed, options)
    is_chest = all(is_chest_lead(trace.lead) for trace in traces)
    stated = _gains([height / up for height in heights], printed, is_chest)
    if not (speeds and (stated or options.gain)):
        raise _question(bool(speeds), bool(stated or options.gain), printed, bool(pulses))
    limb, chest = stated or (options.gain or 0,) * 2
    own = {} if options.gain else _own_gains(traces, pulses, up, printed)
    if own and (rest := _gain_of_the_rest(own, pulses, up, printed)):
        limb = chest = rest
    if options.gain and not math.isclose(options.gain, limb):
        message = f"The gain given, {options.gain:g} mm/mV, replaced the page's {limb:g} mm/mV."
        warnings.append(Notice("scale_overridden", message, AMPLITUDES))
        limb, chest = options.gain, options.gain * chest / limb
    (strip, column), factor = speeds, 1.0
    if strip != column and len(printed.gains) == 2:  # each speed is printed with its own gain
        gain_at = dict(zip(printed.speeds, printed.gains, strict=True))
        limb = chest = options.gain or gain_at[strip]
        factor, own = gain_at[column] / gain_at[strip], {}
    elif limb != chest or own:
        warnings.append(_two_gains(traces, limb, chest, own))
    per_s, own_per_mv = (strip * across, column * across), {t: g * up for t, g in own.items()}
    return Scale(*per_s, limb * up, chest * up, factor, tuple(warnings), own_per_mv)


def is_chest_lead(lead: str | None) -> bool:
    return (lead or "").startswith("V")


def _numbers(texts: Iterable[str]) -> tuple[float, ...]:
    numbers = (float(text.replace(",", ".")) for text in texts if text)
    return tuple(dict.fromkeys(number for number in numbers if 1 <= number <= 200))


def _near(value: float, choices: Iterable[float], within: float = _AGREE) -> float | None:
    return next((choice for choice in choices if abs(value / choice - 1) < within), None)


def _millimetre(
    traces: list[Trace], grid: Grid | None, pulses: list[Pulse], printed: Printed, options: Options
) -> tuple[float, float]:
    """The paper's millimetre on the page, across and up. A reprint that was fitted shrinks it."""
    if grid and grid.across < _LARGEST_REPRINT:
        return grid.across, grid.up
    if not pulses:
        if options.speed or not printed.speeds or _is_true_size(traces, printed.speeds[0]):
            return 1.0, 1.0
        raise NeedsInput(
            "The page has neither a grid nor a calibration pulse to show that it has its true "
            "size. Give the speed, in mm/s as measured on the page.",
            ["speed"],
        )
    pulse = max(pulses, key=lambda pulse: max(pulse.heights))
    size = max(pulse.heights) / max(printed.gains, default=10.0)
    if grid and _near(size, (grid.up,)):
        return grid.across, grid.up
    # Half or twice the height is another gain, which the caller asks about, not another size.
    return (1.0, 1.0) if _near(size, (0.25, 0.5, 1, 2, 4), 0.015) else (size, size)


def _is_true_size(traces: list[Trace], speed: float) -> bool:
    curve = max((c for trace in traces for c in trace.curves), key=lambda curve: curve.width)
    seconds = curve.width / speed
    has_usual_rate = _near(max(curve.knots - 1, 1) / seconds, _USUAL_RATES, 0.003)
    return bool(has_usual_rate or _near(seconds, _USUAL_ROW_S, 0.005))


def _speeds(
    traces: list[Trace], across: float, pulses: list[Pulse], printed: Printed, options: Options
) -> tuple[tuple[float, float] | None, list[Notice]]:
    """Of whole rows, and of traces in columns, which at times are averaged beats drawn wider."""
    has_both = len({trace.in_columns for trace in traces}) == len(printed.speeds) == 2
    if speed := options.speed:
        if has_both and speed == min(printed.speeds):  # that of the strips
            return (speed, max(printed.speeds)), []
        if not (others := [other for other in printed.speeds if other != speed]):
            return (speed, speed), []
        message = (
            f"The speed given, {speed:g} mm/s, was used in place of the page's "
            f"{others[0]:g} mm/s. Every interval depends on it."
        )
        return (speed, speed), [Notice("rate_overridden", message)]
    widest = (max(t.left + t.width for t in traces) - min(t.left for t in traces)) / across
    pulse_speed = min(pulse.width for pulse in pulses) / across / _PULSE_S if pulses else 0
    if len(printed.speeds) == 1:
        speed = printed.speeds[0]
        # Pulses last from 80 to 200 ms. One of 400 ms or more belongs to a faster paper.
        return (None if pulse_speed > 1.8 * speed else (speed, speed)), []
    if printed.speeds:
        longest = max(trace.width for trace in traces) / across
        strip = next((s for s in printed.speeds if _near(longest / s, (10.0,))), None)
        return ((strip, max(printed.speeds)) if strip and has_both else None), []
    speed = _near(pulse_speed, SPEEDS[1:], 0.12)
    if not speed or not _near(widest / speed, _USUAL_ROW_S[1:]):
        return None, []
    message = (
        f"The page does not state its speed. It was taken as {speed:g} mm/s, at which its "
        "calibration pulse lasts the usual 200 ms. If that is wrong, give the speed."
    )
    return (speed, speed), [Notice("speed_assumed", message)]


def _gains(heights: list[float], printed: Printed, is_chest: bool) -> tuple[float, float] | None:
    """Of the limb leads and of the chest leads, which are the halved ones unless it says else."""
    drawn = {_near(height, (*printed.gains, *GAINS)) or 0.0 for height in heights}
    gains = drawn | set(printed.gains)
    if not gains or 0 in gains or not gains <= {max(gains), max(gains) / 2}:
        return None
    is_borne_out = not drawn or not printed.gains or bool(drawn & set(printed.gains))
    # A page of chest leads may print the limb leads' gain, and halve its pulse.
    if not is_borne_out and not (is_chest and drawn == {min(gains)}):
        return None
    low, high = min(gains), max(gains)
    return (low, high) if printed.chest_gain == high else (high, low)


def _own_gains(
    traces: list[Trace], pulses: list[Pulse], up: float, printed: Printed
) -> dict[Trace, float]:
    """Where plain pulses differ in height, a whole row goes by the one that stands on it."""
    gains = {p: _gain_of(p, up, printed) for p in pulses if len(p.heights) == 1}
    rows = [trace for trace in traces if not trace.in_columns]
    if len(set(gains.values())) < 2:
        return {}
    own = {row: {gains[p] for p in gains if _stands_on(p, row)} for row in rows}
    return {row: found.pop() for row, found in own.items() if len(found) == 1}


def _gain_of_the_rest(
    own: dict[Trace, float], pulses: list[Pulse], up: float, printed: Printed
) -> float | None:
    """A limb lead's strip at another gain explains the second gain: the chest is not halved."""
    others = [pulse for pulse in pulses if not any(_stands_on(pulse, row) for row in own)]
    gains = {_gain_of(pulse, up, printed) for pulse in others}
    if len(gains) != 1 or printed.chest_gain or any(pulse.heights[1:] for pulse in others):
        return None
    is_explained = any(g not in gains and not is_chest_lead(row.lead) for row, g in own.items())
    return gains.pop() if is_explained else None


def _gain_of(pulse: Pulse, up: float, printed: Printed) -> float:
    return _near(pulse.heights[0] / up, (*printed.gains, *GAINS)) or 0.0


def _stands_on(pulse: Pulse, row: Trace) -> bool:
    return abs(pulse.base - row.level) < _OWN_PULSE_MM


def _two_gains(traces: list[Trace], limb: float, chest: float, own: dict[Trace, float]) -> Notice:
    usual = {trace: chest if is_chest_lead(trace.lead) else limb for trace in traces}
    message = f"The limb leads were read at {limb:g} mm/mV, and the chest leads at {chest:g}."
    if others := [f"{t.lead or 'no label'} at {g:g}" for t, g in own.items() if g != usual[t]]:
        message += f" These rows go by their own pulses: {', '.join(others)}."
    return Notice("two_gains", f"The page shows two gains. {message}", AMPLITUDES)


def _question(has_speed: bool, has_gain: bool, printed: Printed, has_pulse: bool) -> NeedsInput:
    causes, choices = [], {}
    if not has_speed:
        stated = " and ".join(f"{speed:g}" for speed in printed.speeds)
        causes.append(
            f"The page states {stated} mm/s, and its drawing does not settle the speed. Where "
            "averaged beats are drawn faster, give that of the rhythm strips."
            if stated
            else "The page does not state its speed."
        )
        choices["speed"] = [f"{speed:g}" for speed in sorted({*SPEEDS, *printed.speeds})]
    if not has_gain:
        causes.append(
            "The page's calibration pulse, grid and printed gain do not agree."
            if has_pulse or printed.gains
            else "The page has neither a printed gain nor a calibration pulse."
        )
        choices["gain"] = [f"{gain:g}" for gain in sorted({*GAINS, *printed.gains})]
    units = {"speed": "the speed in mm/s", "gain": "the gain in mm/mV"}
    wanted = " and ".join(units[name] for name in choices)
    return NeedsInput(f"{' '.join(causes)} Give {wanted}.", list(choices), choices)
