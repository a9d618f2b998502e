"""Two ECGs of one patient, number against number and trace beside trace."""

from dataclasses import dataclass, replace

from detection import Result
from twweb.patients.changes import Change, Ecg
from twweb.patients.sheets import Sheet, median_sheet, strip_sheet
from twweb.recordings.models import Recording
from twweb.rendering.strips import MarkedSignal
from twweb.rendering.wording import value_text
from twweb.review.corrections import marked_signal

_INTERVALS = ("heart_rate", "pr", "qrs", "qt")
_T_WAVE = ("t_duration", "tpeak_tend")


@dataclass(frozen=True)
class Side:
    place: str  # "left" or "right"
    title: str
    ecg: Ecg
    recording: Recording
    result: Result
    signal: MarkedSignal

    @property
    def sheet(self) -> Sheet:
        return strip_sheet(self.signal)


@dataclass(frozen=True)
class Row:
    label: str
    left: str
    right: str
    difference: str
    change: Change | None = None  # of the QTc, by the later ECG's formula


class Pair:
    """The earlier ECG goes on the left, so that a positive difference is a rise."""

    def __init__(self, *chosen: tuple[Ecg, Recording]) -> None:
        lower, higher = sorted(chosen, key=lambda choice: choice[0].qtc_ms or 0)
        earlier, later = (higher, lower) if higher[0].precedes(lower[0]) else (lower, higher)
        self.order_known = earlier[0] is later[0] or earlier[0].precedes(later[0])
        titles = ("Earlier", "Later") if self.order_known else ("Perhaps earlier", "Perhaps later")
        left, right = self.sides = (
            _side("left", titles[0], *earlier),
            _side("right", titles[1], *later),
        )
        self.differences = right.ecg.differences_from(left.ecg)
        self.rows = _rows(left, right)
        self.calibrated = left.result.calibrated and right.result.calibrated
        self.median_sheet = median_sheet(left.signal, right.signal)


def _side(place: str, title: str, ecg: Ecg, recording: Recording) -> Side:
    analysis = recording.analysis
    return Side(
        place, title, ecg, recording, recording.result or analysis.result, marked_signal(analysis)
    )


def _rows(left: Side, right: Side) -> list[Row]:
    before, after = left.result, right.result
    change = right.ecg.change_since("earlier", left.ecg)
    qtc = replace(_row(after.summary.qtc, before, after), change=change)
    return [
        *(_row(name, before, after) for name in _INTERVALS),
        qtc,
        *(_row(name, before, after) for name in _T_WAVE),
    ]


def _row(name: str, left: Result, right: Result) -> Row:
    before, after = left.measurements[name].value, right.measurements[name].value
    difference = None if before is None or after is None else after - before
    texts = value_text(name, before), value_text(name, after), value_text(name, difference, "+")
    return Row(left.measurements[name].label, *texts)
