"""The sweeper's process: it recovers lost jobs often, and clears leftovers seldom."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime
from typing import NoReturn

from django.db import Error, connection
from django.utils import timezone

from twweb.deleting.erasing import finish_erasures
from twweb.jobs import broker
from twweb.jobs.recovery import sweep
from twweb.operations.health import SWEEPER, storage_outage
from twweb.operations.leftovers import tidy
from twweb.patients.catching_up import catch_up
from twweb.patients.mail import send_due_mail
from twweb.store import room
from twweb.store.errors import outage_behind

logger = logging.getLogger(__name__)

SWEEP_INTERVAL_S = 2
ERASE_INTERVAL_S = 5
MAIL_INTERVAL_S = 5
ALARM_INTERVAL_S = 15
TIDY_INTERVAL_S = 6 * 3600
AFTER_AN_OUTAGE_S = 60

_database_failed_at: datetime | None = None


def make_rounds() -> NoReturn:
    # Each has a thread, as tidying a large store takes minutes, and a store may hang.
    for chore, interval_s in [
        (_watch_storage, SWEEP_INTERVAL_S),
        (finish_erasures, ERASE_INTERVAL_S),
        (catch_up, ALARM_INTERVAL_S),
        (send_due_mail, MAIL_INTERVAL_S),
        (tidy, TIDY_INTERVAL_S),
    ]:
        threading.Thread(target=_repeat, args=(chore, interval_s), daemon=True).start()
    _repeat(_sweep_and_report, SWEEP_INTERVAL_S)


def _sweep_and_report() -> None:
    global _database_failed_at
    try:
        sweep(_database_failed_at)
    except Error as error:
        if outage_behind(error):
            _database_failed_at = timezone.now()
        raise
    broker.report_alive(SWEEPER)


def _watch_storage() -> None:
    room.drop_ballast_if_full()
    room.lay_ballast()
    broker.report_outage(storage_outage() or "")


def _repeat(chore: Callable[[], None], interval_s: float) -> NoReturn:
    while True:
        wait_s = interval_s
        try:
            connection.close_if_unusable_or_obsolete()
            chore()
        except Exception as error:
            if outage := outage_behind(error):
                logger.warning("%s. The sweeper tries again.", outage)
                wait_s = min(interval_s, AFTER_AN_OUTAGE_S)
            else:
                logger.exception("A round of the sweeper broke off")
        time.sleep(wait_s)
