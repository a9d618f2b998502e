"""A batch as a list that a reader works through (twweb/review/lists.py)."""

from uuid import UUID

from django.db.models import OuterRef, Subquery
from django.http import QueryDict

from twweb.accounts.models import User
from twweb.batches.access import get_batch
from twweb.batches.listing import SORT_FIELDS, chosen_sort, filtered_entries
from twweb.recordings.access import listed_recordings
from twweb.review.lists import Listed


def of_batch(user: User, query: QueryDict, batch_id: UUID) -> Listed:
    """As the batch's table is filtered and ordered."""
    batch, sort = get_batch(user, batch_id), chosen_sort(query)
    entries = batch.entries.filter(recording=OuterRef("pk")).order_by("name")
    key = Subquery(entries.values(SORT_FIELDS[sort.removeprefix("-")])[:1])
    order = key.desc(nulls_last=True) if sort.startswith("-") else key.asc(nulls_last=True)
    shown = filtered_entries(batch, query).values("recording")
    recordings = listed_recordings(user).filter(pk__in=shown)
    name = batch.name if batch.name.startswith("Batch ") else f"Batch {batch.name}"
    return name, recordings.order_by(order, Subquery(entries.values("name")[:1]))
