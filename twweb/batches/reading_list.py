"""A batch as a list that a reader works through (twweb/review/lists.py)."""

from uuid import UUID

from django.db.models import OuterRef, Subquery
from django.http import QueryDict

from twweb.accounts.models import User
from twweb.batches.access import get_batch
from twweb.batches.summary import SORT_FIELDS
from twweb.recordings.access import listed_recordings
from twweb.review.lists import Listed


def of_batch(user: User, query: QueryDict, batch_id: UUID) -> Listed:
    """In the order of the batch's table."""
    batch, sort = get_batch(user, batch_id), query.get("sort", "")
    if sort.removeprefix("-") not in SORT_FIELDS:
        sort = "finding"
    entries = batch.entries.filter(recording=OuterRef("pk")).order_by("name")
    key = Subquery(entries.values(SORT_FIELDS[sort.removeprefix("-")])[:1])
    order = key.desc(nulls_last=True) if sort.startswith("-") else key.asc(nulls_last=True)
    recordings = listed_recordings(user).filter(pk__in=batch.entries.values("recording"))
    return f"Batch {batch.name}", recordings.order_by(order, Subquery(entries.values("name")[:1]))
