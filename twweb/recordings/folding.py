"""Text in a form that compares alike on every database. SQLite knows the case of ASCII alone."""

import unicodedata
from typing import Any

from django.db import models


def fold_identifier(identifier: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", identifier).casefold().split())


def fold_for_search(text: str) -> str:
    """Without accents too, so that "muller" finds "MÜLLER"."""
    letters = unicodedata.normalize("NFKD", fold_identifier(text))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


class FoldedNameField(models.TextField[str, str]):
    """The row's `name`, for searching. It fills itself, also in `bulk_create`."""

    def pre_save(self, model_instance: Any, add: bool) -> str:
        folded = fold_for_search(model_instance.name)
        setattr(model_instance, self.attname, folded)
        return folded
