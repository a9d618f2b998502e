"""Faults in a user's input. Every message names the cause and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any


class InputError(ValueError):
    """The file or an option cannot be used."""

    state = "failed"  # in which it leaves an analysis

    @property
    def question(self) -> dict[str, Any] | None:
        return None


class NeedsInput(InputError):  # noqa: N818
    """The file can be read once the user gives the named options.

    `choices` lists the valid answers of the options that have few. `preview` holds the first
    samples as stored, where they could be read, so that a page can show what it asks about.
    """

    state = "needs_input"

    def __init__(
        self,
        message: str,
        options: Sequence[str] = (),
        choices: Mapping[str, Sequence[str]] | None = None,
        preview: Sequence[float | None] = (),
    ) -> None:
        super().__init__(message)
        self.options = list(options)
        self.choices = {name: list(values) for name, values in (choices or {}).items()}
        self.preview = list(preview)

    @property
    def question(self) -> dict[str, Any]:
        return {"options": self.options, "choices": self.choices, "preview": self.preview}
