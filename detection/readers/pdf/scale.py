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
_PULSE_S = 0.2
_USUAL_ROW_S = (2.5, 5.0, 8.0, 10.0)
_USUAL_RATES = (100, 125, 200, 250, 256, 300, 360, 500, 512, 1000)
_AGREE = 0.04


@dataclass(frozen=True)
class Printed:
    speeds: tuple[float, ...]
    gains: tuple[float, ...]


@dataclass(frozen=True)
class Scale:
    """In the page's own millimetres."""

    strip_per_s: float
    column_per_s: float
    limb_per_mv: float
    chest_per_mv: float
    column_factor: float  # by which the gain of traces in columns is greater
    warnings: tuple[Notice, ...]


def printed_scale(text: str) -> Printed:
    gains = _numbers(part for match in _GAIN.findall(text) for part in match)
    gains += tuple(10 * number for number in _numbers(_GAIN_IN_CM.findall(text)))
    return Printed(_numbers(_SPEED.findall(text)), gains)


def find_scale(
    traces: list[Trace], grid: Grid | None, pulses: list[Pulse], printed: Printed, options: Options
) -> Scale:
    heights = [height for pulse in pulses for height in pulse.heights]
    gains = (options.gain,) if options.gain and not printed.gains else printed.gains
    across, up = _millimetre(traces, grid, pulses, Printed(printed.speeds, gains), options)
    speeds, warnings = _speeds(traces, across, pulses, printed, options)
    stated = _gains([height / up for height in heights], printed)
    if not (speeds and (stated or options.gain)):
        raise _question(bool(speeds), bool(stated or options.gain), printed, bool(pulses))
    limb, chest = stated or (options.gain or 0,) * 2
    if options.gain and not math.isclose(options.gain, limb):
        message = f"The gain given, {options.gain:g} mm/mV, replaced the page's {limb:g} mm/mV."
        warnings.append(Notice("scale_overridden", message, AMPLITUDES))
        limb, chest = options.gain, options.gain * chest / limb
    (strip, column), factor = speeds, 1.0
    if strip != column and len(printed.gains) == 2:  # each speed is printed with its own gain
        gain_at = dict(zip(printed.speeds, printed.gains, strict=True))
        limb = chest = options.gain or gain_at[strip]
        factor = gain_at[column] / gain_at[strip]
    elif limb != chest:
        message = (
            f"The page shows two gains. The limb leads were read at {limb:g} mm/mV, and the chest "
            f"leads at {chest:g}."
        )
        warnings.append(Notice("two_gains", message, AMPLITUDES))
    return Scale(strip * across, column * across, limb * up, chest * up, factor, tuple(warnings))


def _numbers(texts: Iterable[str]) -> tuple[float, ...]:
    numbers = (float(text.replace(",", ".")) for text in texts if text)
    return tuple(dict.fromkeys(number for number in numbers if 1 <= number <= 200))


def _near(value: float, choices: Iterable[float], within: float = _AGREE) -> float | None:
    return next((choice for choice in choices if abs(value / choice - 1) < within), None)


def _millimetre(
    traces: list[Trace], grid: Grid | None, pulses: list[Pulse], printed: Printed, options: Options
) -> tuple[float, float]:
    """The paper's millimetre on the page, across and up. A reprint that was fitted shrinks it."""
    if grid:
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
    if speed := options.speed:
        if not printed.speeds or speed in printed.speeds:
            return (speed, speed), []
        message = (
            f"The speed given, {speed:g} mm/s, was used in place of the page's "
            f"{printed.speeds[0]:g} mm/s. Every interval depends on it."
        )
        return (speed, speed), [Notice("rate_overridden", message)]
    widest = (max(t.left + t.width for t in traces) - min(t.left for t in traces)) / across
    pulse_speed = min(pulse.width for pulse in pulses) / across / _PULSE_S if pulses else 0
    if len(printed.speeds) == 1:
        speed = printed.speeds[0]
        # Pulses last from 80 to 200 ms. One of 400 ms or more belongs to a faster paper.
        return (None if pulse_speed > 1.8 * speed else (speed, speed)), []
    if printed.speeds:
        strip = next((s for s in printed.speeds if _near(widest / s, (10.0,))), None)
        has_both = len({trace.in_columns for trace in traces}) == len(printed.speeds) == 2
        return ((strip, max(printed.speeds)) if strip and has_both else None), []
    speed = _near(pulse_speed, SPEEDS[1:], 0.12)
    if not speed or not _near(widest / speed, _USUAL_ROW_S[1:]):
        return None, []
    message = (
        f"The page does not state its speed. It was taken as {speed:g} mm/s, at which its "
        "calibration pulse lasts the usual 200 ms. If that is wrong, give the speed."
    )
    return (speed, speed), [Notice("speed_assumed", message)]


def _gains(heights: list[float], printed: Printed) -> tuple[float, float] | None:
    """Of the limb leads and of the chest leads, which alone are ever halved."""
    drawn = {_near(height, (*printed.gains, *GAINS)) or 0.0 for height in heights}
    gains = drawn | set(printed.gains)
    if not gains or 0 in gains or (drawn and printed.gains and not drawn & set(printed.gains)):
        return None
    return (max(gains), min(gains)) if gains <= {max(gains), max(gains) / 2} else None


def _question(has_speed: bool, has_gain: bool, printed: Printed, has_pulse: bool) -> NeedsInput:
    causes, choices = [], {}
    if not has_speed:
        stated = " and ".join(f"{speed:g}" for speed in printed.speeds)
        causes.append(
            f"The page states {stated} mm/s, and its drawing does not settle the speed."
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
