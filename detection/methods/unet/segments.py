"""What the network reads and writes. Training and decoding share these."""

from enum import IntEnum

INPUT_FS_HZ = 250.0
SAMPLES_PER_FRAME = 2  # the network labels every second sample
FRAME_FS_HZ = INPUT_FS_HZ / SAMPLES_PER_FRAME
INPUT_STRIDE = 64  # its input is a multiple of this long


class Segment(IntEnum):
    """The network's classes, in the order of a beat. Each border between two is a mark."""

    P_RISE = 0
    P_FALL = 1
    PQ = 2
    QRS = 3
    ST = 4
    T_RISE = 5
    T_FALL = 6
    REST = 7


class Phase(IntEnum):
    """The classes of its second output: what the whole heart is doing, as all leads would show."""

    QRS = 0
    ST_T = 1
    DIASTOLE = 2
