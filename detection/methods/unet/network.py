"""Runs the trained network."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import onnxruntime

from detection.arrays import FloatArray
from detection.methods.unet.segments import INPUT_STRIDE, SAMPLES_PER_FRAME

WEIGHTS = Path(__file__).with_name("weights.onnx")


def probabilities_of(signal: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For a conditioned signal: of each segment, and of each phase (rows), in each frame."""
    padded = np.zeros((1, len(signal) + -len(signal) % INPUT_STRIDE), np.float32)
    padded[0, : len(signal)] = signal
    segments, phases = _session(os.getpid()).run(None, {"signal": padded})
    frame_count = -(-len(signal) // SAMPLES_PER_FRAME)
    return segments[0, :, :frame_count], phases[0, :, :frame_count]


@cache
def _session(process_id: int) -> onnxruntime.InferenceSession:
    """One for each process, because a session does not survive a fork."""
    onnxruntime.disable_telemetry_events()  # in case a host program loaded it before twweb
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(WEIGHTS, options, providers=["CPUExecutionProvider"])
