"""Replays a reader's edits into the corrections that are in force."""

from functools import partial

from detection.measuring.corrections import (
    ConfirmTEnd,
    Correction,
    DismissEvent,
    ExcludeBeat,
    MoveMark,
    MoveMedianMark,
)
from twweb.recordings.models import Analysis
from twweb.recordings.traces import read_signals, read_survey
from twweb.rendering.strips import MarkedSignal
from twweb.review.models import Edit

CORRECTION_TYPES: dict[str, type[Correction]] = {
    Edit.Action.MOVE_MARK: MoveMark,
    Edit.Action.MOVE_MEDIAN_MARK: MoveMedianMark,
    Edit.Action.EXCLUDE_BEAT: ExcludeBeat,
    Edit.Action.CONFIRM_T_END: ConfirmTEnd,
    Edit.Action.DISMISS_EVENT: DismissEvent,
}


def corrections_of(analysis: Analysis) -> list[Correction]:
    """Those in force at the analysis's revision, oldest first."""
    return corrections_after(standing_edits(analysis))


def standing_edits(analysis: Analysis, revision: int | None = None) -> list[Edit]:
    """The edits that have not been undone. The next undo takes back the last of them."""
    standing: list[Edit] = []
    if revision := analysis.revision if revision is None else revision:
        for edit in analysis.edits.filter(revision__lte=revision):
            if edit.action == Edit.Action.UNDO:
                standing.pop()
            else:
                standing.append(edit)
    return standing


def corrections_after(standing: list[Edit]) -> list[Correction]:
    corrections: list[Correction] = []
    for edit in standing:
        if edit.action == Edit.Action.RESET:
            corrections.clear()
        else:
            corrections.append(CORRECTION_TYPES[edit.action](**edit.arguments))
    return corrections


def marked_signal(analysis: Analysis) -> MarkedSignal:
    read = partial(read_signals, analysis)
    return MarkedSignal(read, read_survey(analysis), corrections_of(analysis))
