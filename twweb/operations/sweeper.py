"""The sweeper's process: it recovers lost jobs often, and clears leftovers seldom."""

import logging
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from django.db import connection

from twweb.jobs import broker
from twweb.jobs.recovery import sweep
from twweb.operations.health import SWEEPER
from twweb.operations.leftovers import tidy
from twweb.patients.catching_up import catch_up

logger = logging.getLogger(__name__)

SWEEP_INTERVAL_S = 2
ALARM_INTERVAL_S = 15
TIDY_INTERVAL_S = 6 * 3600


def make_rounds() -> NoReturn:
    # Tidying a large store takes minutes, which lost jobs must not wait for.
    threading.Thread(target=_repeat, args=(tidy, TIDY_INTERVAL_S), daemon=True).start()
    threading.Thread(target=_repeat, args=(catch_up, ALARM_INTERVAL_S), daemon=True).start()
    _repeat(_sweep_and_report, SWEEP_INTERVAL_S)


def _sweep_and_report() -> None:
    sweep()
    broker.report_alive(SWEEPER)


def _repeat(chore: Callable[[], None], interval_s: float) -> NoReturn:
    while True:
        try:
            connection.close_if_unusable_or_obsolete()
            chore()
        except Exception:
            logger.exception("A round of the sweeper broke off")
        time.sleep(interval_s)
