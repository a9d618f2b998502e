from django.db import models


class MarkedFolder(models.Model):
    """A folder that has been this site's file store. Without its marker it is away, not new."""

    path = models.TextField(primary_key=True)

    def __str__(self) -> str:
        return self.path
