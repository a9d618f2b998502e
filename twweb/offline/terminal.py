"""Results as lines for a terminal."""

from collections.abc import Iterable

from detection import Result
from detection.judging.priority import RED
from twweb.rendering.wording import formula_name, number_text

_HEADINGS = {"heart_rate": "Rate", "pr": "PR", "qrs": "QRS", "qt": "QT"}
_WIDEST_NAME = 60  # a longer one pushes its own row to the right


def inert(text: str) -> str:
    """With control characters spelt out, so that a name cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


class ResultTable:
    """Its columns are set from the names, so that each row can be shown as soon as it is known."""

    def __init__(self, files: Iterable[str]) -> None:
        self._width = min(_WIDEST_NAME, max(len(inert(name)) for name in ("File", *files)))

    def header(self) -> str:
        return self._line("File", [*_HEADINGS.values(), "QTc"], "Formula", "Priority", "Summary")

    def row(self, file: str, result: Result) -> str:
        summary = result.summary
        numbers = [number_text(n, result.measurements[n].value) for n in (*_HEADINGS, summary.qtc)]
        formula = formula_name(summary.qtc)
        priority = summary.priority.upper() if summary.priority in RED else summary.priority
        return self._line(file, numbers, formula, priority, summary.text)

    def _line(self, file: str, numbers: list[str], formula: str, rank: str, summary: str) -> str:
        columns = "".join(f"{number:>5}" for number in numbers)
        return f"{inert(file):{self._width}} {columns}  {formula:10}  {rank:8}  {inert(summary)}"
