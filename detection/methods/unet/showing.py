"""What the network shows of its work."""

from detection.arrays import FloatArray
from detection.methods.panels import Panel, Pen
from detection.methods.unet.segments import FRAME_FS_HZ, INPUT_FS_HZ, Phase, Segment


def panels(signal: FloatArray, segments: FloatArray, phases: FloatArray) -> list[Panel]:
    return [
        Panel(
            "Input",
            "The network sees the lead at 250 Hz, levelled and scaled to its QRS complexes.",
            [Pen(INPUT_FS_HZ).line("Conditioned", signal)],
        ),
        Panel(
            "Segment probabilities",
            "Every 8 ms it rates each segment of a beat, and the marks are the borders between "
            "them; a slow crossing is a doubtful mark.",
            [Pen(FRAME_FS_HZ).line(_name(each), segments[each]) for each in Segment],
        ),
        Panel(
            "Whole heart",
            "It also rates whether the heart as a whole is between its QRS onset and its T end, "
            "as all leads would show; the reported QT comes from this.",
            [Pen(FRAME_FS_HZ).line("Within the QT", 1 - phases[Phase.DIASTOLE])],
        ),
    ]


def _name(segment: Segment) -> str:
    name = segment.name.replace("_", " ")
    return name if len(name) <= len("QRS") else name.capitalize()
