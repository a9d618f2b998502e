"""Read an ECG, mark its waves and measure them: bytes → Recording → Beats → Result."""

import importlib
import os
from typing import TYPE_CHECKING

from detection.beats import Beats
from detection.errors import InputError, NeedsInput
from detection.explanation import explain
from detection.methods import delineate
from detection.recording import Recording
from detection.result import Result

__all__ = [
    "Beats",
    "InputError",
    "NeedsInput",
    "Recording",
    "Result",
    "analyze",
    "delineate",
    "explain",
    "read",
]

# ONNX Runtime reports its use to Microsoft unless this is set when it loads, on the first analysis.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

# These two bring in SciPy, which takes seconds, and a process that only shows results needs none.
if TYPE_CHECKING:
    from detection.analysis import analyze
    from detection.readers import read
else:

    def __getattr__(name: str) -> object:
        if module := {"analyze": "analysis", "read": "readers"}.get(name):
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
