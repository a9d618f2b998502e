"""Find the ECG among the variables of a MATLAB or NumPy file, and what the others say about it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from detection.errors import InputError, NeedsInput
from detection.leads import EXTRA_LEADS, STANDARD_LEADS, standard_name
from detection.options import Options
from detection.readers import facts
from detection.readers.channels import kind_by_label
from detection.readers.matlab.info import apply_info
from detection.readers.matlab.labchart import is_labchart, read_labchart
from detection.readers.matlab.variables import Value, Variables, load_variables
from detection.readers.side_files import beside
from detection.readers.source import Channel, Source, check_size, sample_type
from detection.readers.timing import apply_times, holds_times, is_time_name
from detection.readers.units import seconds_per

_MIN_SAMPLES = 100
_BY_PRODUCT_SAMPLES = 500  # a shorter array beside a long one is a filter or a list of beats
_INVALID = -32768  # in PhysioNet's `val`
_MAX_LISTED = 20
_NAMES = r"labels?|(?:lead|chan|channel|sig|signal)_?(?:name|label)?s|sig_?name|desc|names"
_LEADING_NUMBER = re.compile(r"\s*(\d+(?:\.\d+)?)\s*\[?\s*(?:hz|y\w*)?\s*\]?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class _Neighbours:
    """The variables that may describe the one called `name`."""

    variables: Variables
    name: str

    def find(self, pattern: str) -> Value | None:
        """The nearest match: one that names the signal, else one in its struct, else any."""
        own = re.escape(_last_part(self.name))
        for form in (f"(?:{pattern})_?{own}|{own}_?(?:{pattern})", pattern):
            names = [n for n in self.variables if re.fullmatch(form, _last_part(n), re.IGNORECASE)]
            names = [name for name in names if not self._describes_another(name)]
            nearest = max(map(self._shared_depth, names), default=0)
            values = [self.variables[n] for n in names if self._shared_depth(n) == nearest]
            if values:
                return values[0] if all(np.array_equal(values[0], v) for v in values) else None
        return None

    def texts(self, pattern: str) -> list[str]:
        value = self.find(pattern)
        return value if isinstance(value, list) else []

    def numbers(self, pattern: str) -> list[float]:
        value = self.find(pattern)
        if isinstance(value, list):  # such as "360 [Hz]"
            return [float(match[1]) for match in map(_LEADING_NUMBER.fullmatch, value) if match]
        if value is None or value.size >= _MIN_SAMPLES or not np.isfinite(value).all():
            return []
        return [float(number) for number in value.ravel()]

    def _describes_another(self, other: str) -> bool:
        """Whether it is in a struct that holds a signal, but not ours."""
        struct = other.removesuffix(_last_part(other))
        return not self.name.startswith(struct) and any(
            name.startswith(struct) and not isinstance(value, list) and _is_long(value)
            for name, value in self.variables.items()
        )

    def _shared_depth(self, other: str) -> int:
        pairs = zip(self.name.split(".")[:-1], other.split(".")[:-1], strict=False)
        return sum(ours == theirs for ours, theirs in pairs)


def read_mat(path: Path, options: Options) -> Source:
    variables = load_variables(path)
    if is_labchart(variables):
        return read_labchart(variables)
    return read_workspace(variables, "MATLAB", options, beside(path, ".info"))


def read_workspace(
    variables: Variables, format_name: str, options: Options, info: Path | None = None
) -> Source:
    arrays = {name: v for name, v in variables.items() if not isinstance(v, list) and _is_long(v)}
    names = _choose(arrays, options.variable, format_name)
    neighbours = _Neighbours(variables, names[0])
    channels = [channel for name in names for channel in _channels(name, arrays[name])]
    source = Source(format_name, channels, variable_chosen=True)
    if info:
        apply_info(info, channels)
    else:
        _describe_signals(channels, neighbours)
        channels += _time_vectors(arrays, len(channels[0].samples), names)
        apply_times(source)
    count = len(channels[0].samples)
    beside_it = (n for n, array in arrays.items() if count in array.shape and n not in names)
    source.not_ecg = [] if options.variable else list(filter(_is_something_else, beside_it))
    source.patient = facts.patient(
        age=facts.age_years(_only(neighbours.numbers("age"))),
        sex=_only(neighbours.texts("sex|gender")),
    )
    return source


def _is_long(array: NDArray[Any]) -> bool:
    return max(array.shape, default=0) >= _MIN_SAMPLES


def _last_part(name: str) -> str:
    return name.rpartition(".")[2]


def _only(values: Sequence[Any]) -> Any:
    return values[0] if len(set(values)) == 1 else None


def _is_something_else(name: str) -> bool:
    """By its own name or, if that says nothing, by its struct's."""
    return (kind_by_label(_last_part(name)) or kind_by_label(name)) == "other"


def _is_time(name: str, array: NDArray[Any]) -> bool:
    return array.ndim == 1 and holds_times(Channel(_last_part(name), array[:20_000].astype(float)))


def _choose(arrays: dict[str, NDArray[Any]], variable: str | None, format_name: str) -> list[str]:
    """One variable, or several that are each a lead of the same ECG."""
    possible = [
        name
        for name, array in arrays.items()
        if array.ndim <= 2 and not _is_something_else(name)
        if not _is_time(name, array)
    ]
    longer = [name for name in possible if max(arrays[name].shape) >= _BY_PRODUCT_SAMPLES]
    possible = longer or possible
    if variable:
        matches = [name for name in arrays if name == variable] or [
            name for name in arrays if variable.lower() in (name.lower(), _last_part(name).lower())
        ]
        if len(matches) == 1 and arrays[matches[0]].ndim <= 2:
            return matches
    elif len(possible) == 1 or _are_leads(possible, arrays):
        return possible
    raise _cannot_choose(possible, variable, format_name)


def _are_leads(names: Sequence[str], arrays: dict[str, NDArray[Any]]) -> bool:
    leads = {standard_name(_last_part(name)) for name in names}
    shapes = {arrays[name].shape for name in names}
    is_each_a_lead = len(leads) == len(names) and leads <= {*STANDARD_LEADS, *EXTRA_LEADS}
    return is_each_a_lead and len(shapes) == 1 and len(shapes.pop()) == 1


def _cannot_choose(possible: list[str], variable: str | None, format_name: str) -> InputError:
    if not possible:
        return InputError(
            f"The {format_name} file holds no ECG signal. Save the samples as a plain vector or "
            "matrix: tables, other objects and arrays of three dimensions cannot be read."
        )
    choices = [facts.printable(name) for name in possible]
    cause = f"has no signal {variable!r}" if variable else "holds several signals"
    listed = ", ".join(choices[:_MAX_LISTED]) + (" …" if len(choices) > _MAX_LISTED else "")
    return NeedsInput(
        f"The {format_name} file {cause}. Choose the variable with the ECG: {listed}.",
        ["variable"],
        {"variable": choices},
    )


def _channels(name: str, array: NDArray[Any]) -> list[Channel]:
    in_rows = array.ndim == 1 or array.shape[0] < array.shape[1]
    rows = np.atleast_2d(array) if in_rows else array.T
    check_size(len(rows), rows.size)
    channels = []
    for number, row in enumerate(rows, 1):
        channel = Channel(_last_part(name), row.astype(sample_type(len(row))))
        if name == "val":
            channel.samples[row == _INVALID] = np.nan
        if array.ndim == 2:
            channel.name, channel.named = f"{'row' if in_rows else 'column'} {number}", False
            channel.kind = "time" if holds_times(channel) else None
        elif kind_by_label(channel.name) != "ecg":
            channel.kind, channel.named = "ecg", False  # it was chosen, whatever it is called
        channels.append(channel)
    return channels


def _describe_signals(channels: list[Channel], neighbours: _Neighbours) -> None:
    def for_each(values: Sequence[Any]) -> list[Any]:
        return list(values) if len(values) == len(channels) else [_only(values)] * len(channels)

    names = neighbours.texts(_NAMES)
    if len(names) == len(channels):
        for channel, name in zip(channels, names, strict=True):
            channel.name, channel.named = name or channel.name, bool(name)
            channel.kind = "time" if is_time_name(name) else kind_by_label(name) or channel.kind
    units = for_each(neighbours.texts("units?"))
    gains = for_each(neighbours.numbers("(?:adc_?)?gain"))
    bases = for_each(neighbours.numbers("base(?:line)?") or neighbours.numbers("adc_?zero"))
    fs = _rate(neighbours)
    for channel, unit, gain, base in zip(channels, units, gains, bases, strict=True):
        channel.fs = fs
        if channel.kind == "time":
            continue
        if not np.any(channel.samples % 1 > 0):
            channel.unit, channel.gain, channel.base = unit, gain or 1.0, base or 0.0
        elif gain in (None, 1) and not base:  # otherwise they may or may not have been applied
            channel.unit = unit


def _rate(neighbours: _Neighbours) -> float | None:
    names = (
        r"s?fs|f_s|fs_?hz|s?freq|s_?rate|sr|fsamp\w*|samp(?:le|ling)?_?(?:rate|freq\w*)(?:_?hz)?"
    )
    if fs := _only(neighbours.numbers(names)):
        return float(fs)
    interval = _only(neighbours.numbers("isi"))  # as BIOPAC's AcqKnowledge saves it
    seconds = seconds_per(_only(neighbours.texts("isi_units")))
    return 1 / interval / seconds if interval and seconds else None


def _time_vectors(arrays: dict[str, NDArray[Any]], count: int, chosen: list[str]) -> list[Channel]:
    return [
        Channel(_last_part(name), array.astype(float), kind="time")
        for name, array in arrays.items()
        if array.shape == (count,) and name not in chosen and is_time_name(_last_part(name))
    ]
