"""A signal file without its header, read as the user describes it."""

from pathlib import Path

import numpy as np

from detection.arrays import FloatArray
from detection.errors import NeedsInput
from detection.notice import Notice
from detection.options import Options
from detection.readers.source import Source, preview
from detection.readers.wfdb.header import Signal
from detection.readers.wfdb.samples import read_signal_file

LAYOUTS = {
    "16": "16-bit integers, low byte first (WFDB format 16)",
    "212": "Two 12-bit integers in three bytes (WFDB format 212, as in MIT-BIH)",
}
_OTHER_SPELLINGS = {"int16": "16", "16-bit": "16"}
_MAX_INTERLEAVED = 16
_PROBE_SAMPLES = 100_000
_MAINS_HZ = (50, 60)


def read_headerless(path: Path, options: Options) -> Source:
    given = (options.layout or "").lower()
    layout = _OTHER_SPELLINGS.get(given, given)
    if layout not in LAYOUTS:
        raise _ask_for_layout(path, options)
    signal = Signal(path.name, int(layout))
    warnings = []
    count = len(options.lead_names or ())
    if not count:
        (probe,) = read_signal_file(path, [signal], _PROBE_SAMPLES)
        count = _count_leads(probe.samples, options.fs)
        message = (
            f"The file does not say how many leads it holds. Its samples look like {count}, and "
            "were read so. If that is wrong, so is every interval: give a name for each lead."
        )
        warnings.append(Notice("lead_count_assumed", message))
    channels = read_signal_file(path, [signal] * count, 0)
    for number, channel in enumerate(channels, 1):
        channel.name, channel.named = f"signal {number}", False
    return Source(f"Binary samples, format {layout}", channels, warnings=warnings)


def _ask_for_layout(path: Path, options: Options) -> NeedsInput:
    message = (
        f"{path.name} holds binary samples, and its header {path.stem}.hea is missing. Send the "
        f"two files together, or give the layout ({' or '.join(LAYOUTS)}), the sampling rate (fs) "
        "and, for amplitudes, the base and gain."
    )
    if options.layout:
        message = f"The layout must be {' or '.join(LAYOUTS)}, not {options.layout!r}."
    wanted = ["layout"] if options.fs else ["layout", "fs"]
    return NeedsInput(message, wanted, {"layout": list(LAYOUTS)})


def _count_leads(samples: FloatArray, fs: float | None) -> int:
    """With n leads interleaved, a sample is most like the one n places before it."""
    valid = np.nan_to_num(samples)
    lags = range(1, min(_MAX_INTERLEAVED, len(valid) // 2) + 1)
    steps = [float(np.abs(valid[lag:] - valid[:-lag]).mean()) for lag in lags]
    if not steps or min(steps) >= 0.8 * steps[0]:
        return 1
    count = next(lag for lag, step in zip(lags, steps, strict=True) if step <= 1.1 * min(steps))
    cycles = [count * mains / fs for mains in _MAINS_HZ] if fs else []
    # One lead with strong hum repeats itself in the same way.
    if any(cycle > 0.5 and abs(cycle - round(cycle)) < 0.1 for cycle in cycles):
        raise NeedsInput(
            "The file does not say how many leads it holds. Give a name for each, such as II,V1.",
            ["lead_names"],
            preview=preview(samples),
        )
    return count
