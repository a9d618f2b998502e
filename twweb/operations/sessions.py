"""Django's sessions in the database, except that a full disk signs nobody out."""

from django.contrib.sessions.backends import db
from django.contrib.sessions.backends.base import UpdateError

from twweb.store.errors import Outage, outage_behind


class SessionStore(db.SessionStore):
    def save(self, must_create: bool = False) -> None:
        try:
            super().save(must_create)
        except UpdateError as error:  # Django takes any failure for a session that was deleted
            cause = error.__context__
            if not cause or not (outage := outage_behind(cause)):
                raise
            if outage != Outage.DISK:
                raise cause from cause.__cause__
