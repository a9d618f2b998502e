"""Marks from the weights that training starts from, for ECGs that no person has marked."""

from functools import cache
from pathlib import Path

import numpy as np
import onnxruntime

from detection.arrays import FloatArray
from detection.methods.unet.conditioning import condition
from detection.methods.unet.decoding import Marks, decode
from detection.methods.unet.resampling import resample
from detection.methods.unet.segments import FRAME_FS_HZ, INPUT_STRIDE, SAMPLES_PER_FRAME
from training.strips import STRIP_FS_HZ

START_WEIGHTS = Path(__file__).with_name("start.onnx")


def model_marks(leads: FloatArray) -> Marks:
    """The median of the marks that those weights give the leads, in samples of a strip."""
    signals = condition(np.array([resample(lead, STRIP_FS_HZ) for lead in leads]))
    padded = np.pad(signals, [(0, 0), (0, -signals.shape[1] % INPUT_STRIDE)])
    by_lead = [_session().run(None, {"signal": lead[None]})[0][0] for lead in padded]
    probabilities = np.mean(by_lead, axis=0)[:, : signals.shape[1] // SAMPLES_PER_FRAME]
    frames = decode(probabilities, np.ones(probabilities.shape[1], bool))
    return {name: at * STRIP_FS_HZ / FRAME_FS_HZ for name, at in frames.items()}


@cache
def _session() -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(START_WEIGHTS, options, providers=["CPUExecutionProvider"])
