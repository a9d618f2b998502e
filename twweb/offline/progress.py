"""Shows in a terminal how far a long run has come."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

from twweb.offline.working import Outcome

QUIET_FOR_S = 2  # a short run shows nothing, and does not wait for tqdm to load
LAYOUT = "Analysing {percentage:3.0f} % |{bar:30}|"


class ProgressLine:
    """One line on standard error, below the results, in which each recording counts alike."""

    def __init__(self, count: int) -> None:
        self._shares = [0.0] * count
        self._done = 0.0
        self._began_at = time.monotonic()
        self._wanted = sys.stderr.isatty()
        self._bar: Any = None

    def report(self, place: int, share: float) -> None:
        if share > self._shares[place]:
            self._done += share - self._shares[place]
            self._shares[place] = share
        if self._bar is None and self._wanted and time.monotonic() - self._began_at > QUIET_FOR_S:
            from tqdm import tqdm

            self._bar = tqdm(
                total=1, initial=self._share(), bar_format=LAYOUT, leave=False, miniters=0
            )
        if self._bar is not None:
            self._bar.update(self._share() - self._bar.n)

    def make_way_for(self, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
        """The line is gone while the caller prints an outcome, and at the end."""
        try:
            for place, outcome in enumerate(outcomes):
                self.report(place, 1)
                if self._bar is not None:
                    self._bar.clear()
                yield outcome
                if self._bar is not None:
                    self._bar.refresh()
        finally:
            if self._bar is not None:
                self._bar.close()

    def _share(self) -> float:
        return min(1, self._done / len(self._shares))
