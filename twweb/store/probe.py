"""Gives a time limit to a call that has none."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

Answer = TypeVar("Answer")

PATIENCE_S = 3


class Probe(Generic[Answer]):
    """Puts one question to something that may hang, in a thread that all who ask share.

    So a hang holds one thread for long, and once it is known, at most one caller for a moment.
    """

    def __init__(self, question: Callable[[], Answer]) -> None:
        self.hung = False  # the last time that it was asked
        self._question = question
        self._lock = threading.Lock()
        self._answer: Future[Answer] | None = None

    def ask(self) -> Answer:
        """Raises what the question raises, or TimeoutError."""
        return self.begin()()

    def begin(self) -> Callable[[], Answer]:
        """Puts the question. The function that it returns waits for the answer."""
        deadline = time.monotonic() + PATIENCE_S
        with self._lock:
            if self._answer is None or self._answer.done():
                self._answer = Future()
                threading.Thread(target=self._find, args=(self._answer,), daemon=True).start()
            elif self.hung:
                deadline = 0
            answer = self._answer

        def wait() -> Answer:
            try:
                answer.exception(max(0, deadline - time.monotonic()))
            except TimeoutError:
                self.hung = True
                raise
            self.hung = isinstance(answer.exception(), TimeoutError)
            return answer.result()

        return wait

    def _find(self, answer: Future[Answer]) -> None:
        try:
            found = self._question()
        except Exception as error:
            answer.set_exception(error)
        else:
            self.hung = False
            answer.set_result(found)
