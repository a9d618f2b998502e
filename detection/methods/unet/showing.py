"""What the network shows of its work."""

from detection.arrays import FloatArray
from detection.methods.panels import Panel, Pen
from detection.methods.unet.segments import FRAME_FS_HZ, INPUT_FS_HZ, Segment


def panels(signal: FloatArray, probabilities: FloatArray) -> list[Panel]:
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
            [Pen(FRAME_FS_HZ).line(_name(each), probabilities[each]) for each in Segment],
        ),
    ]


def _name(segment: Segment) -> str:
    name = segment.name.replace("_", " ")
    return name if len(name) <= len("QRS") else name.capitalize()
