"""The forms of the patients' pages."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django import forms
from django.core.validators import EmailValidator
from django.utils import timezone

from twweb.patients.models import Note
from twweb.recordings.identity import MAX_IDENTIFIER_LENGTH
from twweb.recordings.timing import CLOCK_SLACK, FIRST_YEAR

MAX_NOTE_LENGTH = 500
MAX_ADDRESSES = 10
POTASSIUM_MMOL_L = 1, 12  # what a laboratory can report; this is no range of the normal


class SearchForm(forms.Form):
    q = forms.CharField(
        label="Identifier or name",
        label_suffix="",
        required=False,
        max_length=200,
        widget=forms.SearchInput,
    )


def _line(label: str, placeholder: str = "", most: int = 60) -> forms.CharField:
    widget = forms.TextInput({"placeholder": placeholder, "autocomplete": "off"})
    return forms.CharField(label=label, required=False, max_length=most, widget=widget)


class AcknowledgeForm(forms.Form):
    seen = forms.CharField(required=False)
    note = _line("Note", most=MAX_NOTE_LENGTH)


class NoteForm(forms.Form):
    """A dose, a potassium level, or both."""

    at = forms.DateTimeField(label="Time", widget=forms.DateTimeInput({"type": "datetime-local"}))
    drug = _line("Drug")
    dose = _line("Dose", "80 mg, or stopped")
    potassium = _line("Potassium (mmol/L)", most=10)

    def clean_at(self) -> datetime:
        at: datetime = self.cleaned_data["at"]
        if at.year < FIRST_YEAR or at > timezone.now() + CLOCK_SLACK:
            raise forms.ValidationError(f"The time must lie between {FIRST_YEAR} and now.")
        return at

    def clean_potassium(self) -> float | None:
        low, high = POTASSIUM_MMOL_L
        message = f"Give potassium in mmol/L, as a number from {low} to {high}."
        errors = dict.fromkeys(("invalid", "min_value", "max_value"), message)
        level = forms.FloatField(
            required=False, min_value=low, max_value=high, error_messages=errors
        )
        mmol_l: float | None = level.clean(self.cleaned_data["potassium"].replace(",", "."))
        return mmol_l

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if not self.errors and not given["drug"] and (given["dose"] or not given["potassium"]):
            self.add_error("drug", "Name the drug, or give a potassium level alone.")
        return given

    def notes(self) -> Iterator[dict[str, Any]]:
        given, at = self.cleaned_data, self.cleaned_data["at"]
        if given["drug"]:
            yield {
                "subject": Note.Subject.DRUG,
                "at": at,
                "drug": given["drug"],
                "dose": given["dose"],
            }
        if mmol_l := given["potassium"]:
            yield {"subject": Note.Subject.POTASSIUM, "at": at, "potassium_mmol_l": mmol_l}


class MergeForm(forms.Form):
    identifier = forms.CharField(label="The other identifier", max_length=MAX_IDENTIFIER_LENGTH)


class MailForm(forms.Form):
    addresses = forms.CharField(
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text="One to a line. With none, no e-mail is sent.",
    )
    repeat_minutes = forms.IntegerField(
        label="Send again after (minutes)",
        min_value=1,
        max_value=24 * 60,
        help_text="For as long as nobody acknowledges the alarm.",
    )

    def clean_addresses(self) -> list[str]:
        addresses = list(dict.fromkeys(re.findall(r"[^\s,;]+", self.cleaned_data["addresses"])))
        if len(addresses) > MAX_ADDRESSES:
            raise forms.ValidationError(f"Give at most {MAX_ADDRESSES} addresses.")
        for address in addresses:
            EmailValidator(f"“{address}” is no e-mail address.".replace("%", "%%"))(address)
        return addresses
