"""A team's own reference ranges and paper size."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.db import transaction

from detection.judging.ranges import EDITABLE_RANGES, default_ranges, ranges_in_force
from detection.measuring.catalog import CATALOG, Entry
from twweb.accounts import audit
from twweb.accounts.models import Team, User

SIDES = ("low", "high")
SEXES = ("male", "female")
MAX_TIMES_DEFAULT = 3  # a limit further above the default one has a digit too many

Limits = list[float | None]


class Row(NamedTuple):
    entry: Entry
    default: str
    informal: bool
    fields: list[forms.BoundField]


class PreferencesForm(forms.Form):
    paper = forms.ChoiceField(choices=Team.Paper.choices, label="Paper size of PDF reports")

    def __init__(self, team: Team, data: Any) -> None:
        super().__init__(data, initial={"paper": team.paper})
        self.team = team
        for name in EDITABLE_RANGES:
            for side, limit in zip(SIDES, team.ranges.get(name, (None, None)), strict=True):
                self.fields[f"{name}_{side}"] = _limit_field(name, side, limit)

    def rows(self) -> Iterator[Row]:
        defaults = default_ranges(None, None)
        for name in EDITABLE_RANGES:
            fields = [self[f"{name}_{side}"] for side in SIDES]
            yield Row(CATALOG[name], _default_text(name), defaults[name].informal, fields)

    def clean(self) -> None:
        for name, limits in self._ranges().items():
            if problem := _problem(name, limits):
                self.add_error(f"{name}_{'high' if limits[0] is None else 'low'}", problem)

    @transaction.atomic
    def save(self, admin: User) -> None:
        for change in self._changes():
            audit.record(admin, "changed", self.team, change)
        self.team.ranges, self.team.paper = self._ranges(), self.cleaned_data["paper"]
        self.team.save(update_fields=["ranges", "paper"])

    def _ranges(self) -> dict[str, Limits]:
        typed = {
            name: [self.cleaned_data.get(f"{name}_{side}") for side in SIDES]
            for name in EDITABLE_RANGES
        }
        return {name: limits for name, limits in typed.items() if limits != [None, None]}

    def _changes(self) -> Iterator[str]:
        for name in self.changed_data:
            before, after = self[name].initial or "default", self.cleaned_data[name] or "default"
            yield f"{self[name].label}: {before} → {after}"


class LimitField(forms.FloatField):
    def to_python(self, value: Any) -> Any:
        """450 is kept, and shown, as 450 and not 450.0."""
        number = super().to_python(value)
        return int(number) if number is not None and number.is_integer() else number

    def validate(self, value: Any) -> None:
        super().validate(value)  # refuses NaN and infinity
        if value is not None and value <= 0:
            raise forms.ValidationError("A limit must be above zero.")


def _limit_field(name: str, side: str, limit: float | None) -> LimitField:
    label = f"{CATALOG[name].label}, {side} limit"
    default_high = default_ranges(None, None)[name].high
    return LimitField(
        label=label,
        initial=limit,
        required=False,
        max_value=default_high and round(MAX_TIMES_DEFAULT * default_high, 1),
        widget=forms.TextInput({"aria-label": label, "inputmode": "decimal", "size": 7}),
    )


def _problem(name: str, limits: Limits) -> str | None:
    """A single limit may also cross the default one that it is paired with."""
    for sex in SEXES:
        paired = ranges_in_force(None, sex, {name: (limits[0], limits[1])})[name]
        if paired.low is not None and paired.high is not None and paired.low >= paired.high:
            return f"The low limit ({paired.low:g}) must be under the high one ({paired.high:g})."
    return None


def _default_text(name: str) -> str:
    men, women = (
        f"under {limits.high:g}" if limits.low is None else f"{limits.low:g}–{limits.high:g}"
        for limits in (default_ranges(None, sex)[name] for sex in SEXES)
    )
    return men if men == women else f"{men} (men), {women} (women)"
