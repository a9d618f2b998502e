"""All that is asked of the broker. Nothing here raises or waits long when it is down."""

import functools
import logging
import math
import time
from collections.abc import Callable

from django.conf import settings
from kombu.exceptions import OperationalError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from twweb.celery import app

logger = logging.getLogger(__name__)

ALIVE_FOR_S = 10  # workers and the sweeper report every two seconds
REST_AFTER_FAILURE_S = 2
HARD_LIMIT_GRACE_S = 60  # Celery steps in only if twweb.jobs.watching has not
OUTAGE_KEY = "twweb:outage"

_failed_at = -math.inf


def send(task: str, args: tuple[str, ...], queue: str, limit_s: float) -> None:
    _ask(
        lambda: app.send_task(
            task,
            args,
            queue=queue,
            time_limit=limit_s + HARD_LIMIT_GRACE_S,
            ignore_result=True,
            retry=False,
        )
    )


def answers() -> bool:
    return _ask(lambda: _client().ping())


def report_alive(name: str) -> None:
    _ask(lambda: _client().set(_alive_key(name), 1, ex=ALIVE_FOR_S))


def are_alive(*names: str) -> bool:
    return _ask(lambda: _client().exists(*map(_alive_key, names)) == len(names))


def report_outage(text: str) -> None:
    """For the pages to show. Empty when all is well."""
    _ask(lambda: _client().set(OUTAGE_KEY, text, ex=ALIVE_FOR_S))


def reported_outage() -> str:
    found = []
    _ask(lambda: found.append(_client().get(OUTAGE_KEY)))
    return found[0].decode() if found and isinstance(found[0], bytes) else ""


def is_over_limit(name: str, limit: int, window_s: int) -> bool:
    """Count one more under this name. False while the broker is down."""
    key = f"twweb:count:{name}:{int(time.time() // window_s)}"

    def count() -> int:
        together = _client().pipeline()
        together.incr(key)
        together.expire(key, window_s)
        return int(together.execute()[0])

    return _ask(lambda: count() > limit)


def _alive_key(name: str) -> str:
    return f"twweb:alive:{name}"


def _ask(question: Callable[[], object]) -> bool:
    """After a failure the broker is left alone for a while, so that waits do not add up."""
    global _failed_at
    if time.monotonic() - _failed_at < REST_AFTER_FAILURE_S:
        return False
    try:
        return bool(question())
    except (OperationalError, RedisError, OSError):
        _failed_at = time.monotonic()
        logger.warning("The broker does not answer. Queued jobs will run once it does.")
        return False


@functools.cache
def _client() -> Redis:
    return Redis.from_url(
        settings.BROKER_URL_FOR_REDIS_PY,
        socket_timeout=settings.BROKER_TIMEOUT_S,
        socket_connect_timeout=settings.BROKER_TIMEOUT_S,
        retry=Retry(NoBackoff(), retries=0),
        **settings.CELERY_BROKER_USE_SSL,
    )
