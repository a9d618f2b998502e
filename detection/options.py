"""What a user may say about a recording. Form, API, command line and Python all check it here."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from detection.errors import InputError
from detection.limits import MAX_AGE_YEARS, MAX_FS_HZ, MIN_FS_HZ
from detection.methods import find_method

UNITS = {"v": "V", "mv": "mV", "uv": "uV", "μv": "uV"}
SEXES = {"female": "female", "f": "female", "male": "male", "m": "male"}
READ_OPTIONS = ("fs", "unit", "base", "gain", "variable", "layout", "lead_names", "speed")
ANALYSIS_OPTIONS = ("lead", "method", "age", "sex")
MAX_TEXT_LENGTH = 200
SPEEDS_MM_PER_S = (5, 200)


@dataclass(frozen=True)
class Options:
    fs: float | None = None
    unit: str | None = None
    base: float | None = None
    gain: float | None = None
    variable: str | None = None
    layout: str | None = None
    lead_names: tuple[str, ...] | None = None
    lead: str | None = None
    method: str | None = None
    age: float | None = None
    sex: str | None = None
    speed: float | None = None

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Check typed or textual values. Blank ones and other keys are left out."""
        given = {field.name: values.get(field.name) for field in fields(cls)}
        return cls(**{name: parse_option(name, value) for name, value in given.items()})

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def for_reading(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in READ_OPTIONS}


def parse_option(name: str, value: Any) -> Any:
    if isinstance(value, str):
        value = value.strip() or None
    if value is None:
        return None
    match name:
        case "fs":
            return _number_between(value, "sampling rate (fs)", MIN_FS_HZ, MAX_FS_HZ, "Hz")
        case "speed":
            return _number_between(value, "paper speed", *SPEEDS_MM_PER_S, "mm/s")
        case "age":
            return _number_between(value, "age", 0, MAX_AGE_YEARS, "years")
        case "base":
            return _number(value, "base")
        case "gain":
            return _gain(value)
        case "unit":
            return _choice(value, "unit", UNITS)
        case "sex":
            return _choice(value, "sex", SEXES)
        case "method":
            return find_method(str(value).lower()).name
        case "lead_names":
            return _lead_names(value)
        case _:
            return _text(value, name)


def option_text(value: Any) -> str:
    """An option's value as a person would type it."""
    if isinstance(value, list | tuple):
        return ",".join(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _number(value: Any, label: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"The {label} must be a finite number such as 2.5, not {value!r}.")
    return number


def _number_between(value: Any, label: str, low: float, high: float, unit: str) -> float:
    number = _number(value, label)
    if not low <= number <= high:
        raise InputError(f"The {label} must be from {low:g} to {high:g} {unit}, not {number:g}.")
    return number


def _gain(value: Any) -> float:
    gain = _number(value, "gain")
    if gain <= 0:
        raise InputError(f"The gain must be above zero, not {gain:g}.")
    return gain


def _choice(value: Any, label: str, spellings: Mapping[str, str]) -> str:
    if choice := spellings.get(str(value).casefold()):
        return choice
    valid = ", ".join(dict.fromkeys(spellings.values()))
    raise InputError(f"The {label} must be one of {valid}, not {value!r}.")


def _text(value: Any, label: str) -> str:
    text = str(value).strip()
    if not text.isprintable() or len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"The {label} must be one line of at most {MAX_TEXT_LENGTH} characters.")
    return text


def _lead_names(value: Any) -> tuple[str, ...]:
    parts = (
        str(value).split(",")
        if isinstance(value, str) or not isinstance(value, Iterable)
        else value
    )
    names = tuple(_text(part, "lead name") for part in parts)
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError("Give each column a name of its own in the lead names, such as I,II,V1.")
    return names
