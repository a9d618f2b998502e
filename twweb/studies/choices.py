"""What a user may choose about a study's tables, on its page or through the API."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from detection import InputError
from detection.measuring.qtc import FORMULAS
from twweb.rendering.wording import formula_name

FORMULA_CHOICES = {name.removeprefix("qtc_"): formula_name(name) for name in FORMULAS}
ECG_CHOICES = {"all": "All with a QTc", "undoubted": "Not those in doubt", "signed": "Only signed"}
_PLACEBO = re.compile(
    r"(match(ing|ed) |oral |iv )?(placebo|pbo|plb|vehicle|плацебо)"
    r"( (arm|group|control|tablets?|capsules?|iv|po|qd|bid|[\d.]+ ?mg))*"
)


@dataclass(frozen=True)
class Choices:
    formula: str = "fridericia"  # for every subject, whatever their age
    placebo: str = ""  # blank finds it by its name
    ecgs: str = "all"

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> "Choices":
        given = {name: values[name] for name in ("formula", "placebo", "ecgs") if values.get(name)}
        for name, valid in (("formula", FORMULA_CHOICES), ("ecgs", ECG_CHOICES)):
            if name in given and given[name] not in valid:
                raise InputError(f"{name} must be one of {', '.join(valid)}.")
        return cls(**given)

    @property
    def qtc_name(self) -> str:
        return f"qtc_{self.formula}"

    def placebo_among(self, treatments: list[str]) -> str | None:
        """Not "Drug with placebo", and never one of two."""
        wanted = (self.placebo or "placebo").casefold()
        if exact := [name for name in treatments if name.casefold() == wanted]:
            return exact[0]
        if self.placebo:
            raise InputError("placebo must be one of this study's treatments.")
        plain = {name: re.sub(r"[-_()\s]+", " ", name.casefold()).strip() for name in treatments}
        named = [name for name in treatments if _PLACEBO.fullmatch(plain[name])]
        return named[0] if len(named) == 1 else None
