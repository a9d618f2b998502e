"""A frozen server keeps its connections open, so neither TCP nor its own timeouts end a wait.

A slow query is no fault, however. So while one waits, the server is asked for a new connection,
and the query is given up only if that gets no answer either.
"""

import time
from collections.abc import Generator
from typing import Any

import psycopg
from django.db import connection
from django.db.backends.base.base import NO_DB_ALIAS
from django.db.backends.postgresql import base
from psycopg.errors import ConnectionTimeout

from twweb.store.probe import Probe

SLOW_AFTER_S = 1


def _knock() -> None:
    try:
        psycopg.connect(**connection.get_connection_params()).close()
    except ConnectionTimeout as error:
        raise TimeoutError from error
    except psycopg.OperationalError:
        pass  # a refusal is an answer


_server = Probe(_knock)


def _require_answer() -> None:
    try:
        _server.ask()
    except TimeoutError:
        raise psycopg.OperationalError("the server does not answer") from None


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        if _server.hung:
            _require_answer()
        try:
            opened = super().get_new_connection(conn_params)
        except ConnectionTimeout:
            _server.hung = True
            raise
        if self.alias != NO_DB_ALIAS:  # that one drops databases, which holds up new connections
            opened.__class__ = _WatchedConnection  # Django offers no choice of class
        return opened


class _WatchedConnection(psycopg.Connection[Any]):
    def wait(self, gen: Any, *args: Any, **kwargs: Any) -> Any:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _watched(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg sends this what the socket is ready for, or nothing after a tenth of a second."""
        heard_at = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                if not ready and (_server.hung or time.monotonic() - heard_at > SLOW_AFTER_S):
                    self._give_up_if_frozen()
                    heard_at = time.monotonic()
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value

    def _give_up_if_frozen(self) -> None:
        try:
            _require_answer()
        except psycopg.OperationalError:
            self.pgconn.finish()
            raise
