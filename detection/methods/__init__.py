"""The delineators. Each is a module here with `delineate(samples, fs, viewer) -> Beats`."""

import importlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from detection.arrays import FloatArray
from detection.beats import Beats
from detection.errors import InputError
from detection.limits import MAX_FS_HZ, MIN_FS_HZ
from detection.methods.panels import Viewer


@dataclass(frozen=True)
class Method:
    name: str  # also the name of its module
    title: str
    version: str = "1"
    # Only the published methods have these. Their results always ask for review.
    known_limits: str | None = None
    shared_ends: bool = False  # the paper gives peaks only; a shared step adds onsets and ends


DEFAULT_METHOD = "unet"
METHODS = {
    method.name: method
    for method in (
        Method("unet", "U-Net", version="2"),
        Method(
            "mayapur",
            "Mayapur 2018",
            version="2",
            known_limits="It ends the T wave where its slope levels off, so a notch, a second "
            "lobe or a slow tail can make the QT read too short.",
        ),
        Method(
            "sharma",
            "Sharma 2019",
            version="2",
            known_limits="It takes the largest wave between two beats for the T wave, which can "
            "be a U wave, an early P wave or a shifted ST segment.",
            shared_ends=True,
        ),
        Method(
            "elgendi",
            "Elgendi 2015",
            version="2",
            known_limits="It takes the first wave after the QRS complex for the T wave, so a "
            "shifted ST segment, a wide QRS or a U wave can mislead it, and a long QT can read as "
            "normal. It misses T waves that are narrow for the heart rate, and can then mark the "
            "baseline after them, so that the QT reads far too long.",
            shared_ends=True,
        ),
        Method(
            "rahman",
            "Rahman 2022",
            version="2",
            known_limits="It searches only the first half of each RR interval, so it cannot see "
            "a long QT, and its T end comes early. Its QRS end is looked up from the heart rate, "
            "so it cannot see a wide QRS, and can take its end for the T wave. A shared step adds "
            "QRS onsets and P waves.",
        ),
        Method(
            "bhoi",
            "Bhoi",
            version="2",
            known_limits="It takes the strongest slow wave between two beats for the T wave, "
            "which can be a shifted ST segment or a P wave that it failed to remove. Its filter "
            "bends the T wave under 54 bpm.",
            shared_ends=True,
        ),
    )
}


def find_method(name: str | None) -> Method:
    if method := METHODS.get(name or DEFAULT_METHOD):
        return method
    raise InputError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")


def delineate(samples: ArrayLike, fs: float, method: str | None = None) -> Beats:
    """Find the beats of one lead and mark their P, QRS and T waves."""
    return run_method(find_method(method), checked_lead(samples, fs), fs)


def run_method(method: Method, lead: FloatArray, fs: float, viewer: Viewer | None = None) -> Beats:
    # Imported only when chosen: the published methods bring in SciPy, which takes seconds.
    module = importlib.import_module(f"{__name__}.{method.name}")
    beats: Beats = module.delineate(lead, float(fs), viewer)
    return beats


def checked_lead(samples: ArrayLike, fs: float) -> FloatArray:
    if not MIN_FS_HZ <= fs <= MAX_FS_HZ:
        raise InputError(
            f"The sampling rate (fs) must be from {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz, not {fs:g}."
        )
    signal = np.asarray(samples)
    if signal.ndim != 1 or signal.dtype.kind not in "iuf":
        raise InputError("The samples must be one lead: a one-dimensional array of numbers.")
    if signal.dtype != np.float32:  # long recordings come as float32, and a copy would be large
        signal = signal.astype(np.float64, copy=False)
    return signal
