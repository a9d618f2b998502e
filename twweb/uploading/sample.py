"""The synthetic recording behind "Try a sample"."""

import numpy as np

import detection
from detection.simulator import simulate

COUNTS_PER_MV = 1000


def sample_files() -> dict[str, bytes]:
    return wfdb_files("synthetic-sample", simulate().recording)


def wfdb_files(name: str, recording: detection.Recording) -> dict[str, bytes]:
    """A simulated recording as a WFDB header and 16-bit signal file, by file name."""
    header = [f"{name} {len(recording.leads)} {recording.fs:g} {recording.sample_count}"]
    header += [f"{name}.dat 16 {COUNTS_PER_MV}/mV 16 0 0 0 0 {lead}" for lead in recording.leads]
    millivolts = np.column_stack(list(recording.signals.values()))
    return {
        f"{name}.hea": "\n".join([*header, "# synthetic", ""]).encode(),
        f"{name}.dat": np.round(millivolts * COUNTS_PER_MV).astype("<i2").tobytes(),
    }
