"""A stretch of ECG with what is known about each of its samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detection.arrays import FloatArray, IntArray
from detection.methods.unet.segments import Segment

STRIP_FS_HZ = 500.0

# A label has one bit for each segment that the sample may lie in, since unmarked means unknown.
Labels = NDArray[np.uint8]
P_RISE, P_FALL, PQ, QRS, ST, T_RISE, T_FALL, REST = (1 << segment for segment in Segment)
ATRIAL = P_RISE | P_FALL | PQ
REPOLARISATION = ST | T_RISE | T_FALL
UNKNOWN = ATRIAL | QRS | REPOLARISATION | REST
NOT_QRS = UNKNOWN & ~QRS


@dataclass(frozen=True)
class Strip:
    samples: FloatArray
    labels: Labels

    def __len__(self) -> int:
        return len(self.samples)

    def spans(self, allowed: int) -> tuple[IntArray, IntArray]:
        """Starts and stops of the runs that are known to lie in the allowed segments."""
        inside = (self.labels | allowed) == allowed
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        return edges[::2], edges[1::2]


@dataclass(frozen=True)
class Loop:
    """Simultaneous leads, cut from one QRS complex to another so that they can be repeated."""

    samples: FloatArray  # leads by samples
    labels: Labels

    @classmethod
    def cut(cls, samples: FloatArray, labels: Labels, start: int, stop: int) -> "Loop":
        ramp = np.linspace(samples[:, start], samples[:, stop], stop - start, False, axis=1)
        return cls((samples[:, start:stop] - ramp).astype(np.float32), labels[:, start:stop])

    def lead(self, index: int) -> Strip:
        return Strip(self.samples[index], self.labels[index])

    def random_lead(self, random: np.random.Generator, mixed_share: float) -> Strip:
        """One of the leads, or a new lead between two of them."""
        first, second = random.integers(len(self.samples), size=2)
        if first == second or random.random() >= mixed_share:
            return self.lead(first)
        one, other = self.samples[first], self.samples[second]
        # Adding in phase keeps the waves from cancelling.
        weight = np.copysign(random.uniform(0.2, 1), one @ other)
        return Strip(one + weight * other, self.labels[first])

    def blend(self, weights: FloatArray) -> Strip:
        """A weighted sum of leads that share one set of labels."""
        return Strip(weights.astype(np.float32) @ self.samples, self.labels[0])


def samples_in(seconds: float) -> int:
    return round(seconds * STRIP_FS_HZ)


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def random_sign(random: np.random.Generator) -> float:
    return 1.0 if random.random() < 0.5 else -1.0
