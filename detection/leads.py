"""The standard leads and the ways that files spell them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from detection.arrays import FloatArray

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
EXTRA_LEADS = ("V7", "V8", "V9", "V1R", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R", "-aVR")

# The other limb leads as weights of I and II (Einthoven's and Goldberger's equations).
LIMB_WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}

# The lead numbers of SCP-ECG (EN 1064), which DICOM and ISO/IEEE 11073 use too.
LEADS_BY_CODE = {
    **dict(enumerate(("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "V7"), start=1)),
    **dict(enumerate(("V2R", "V3R", "V4R", "V5R", "V6R", "V7R", "X", "Y", "Z"), start=10)),
    **dict(enumerate(("III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9"), start=61)),
}

_SPELLINGS = {
    **{lead.casefold(): lead for lead in STANDARD_LEADS + EXTRA_LEADS},
    # ML is a Holter's modified limb lead; D is the Romance languages' "derivation".
    **{prefix + lead.lower(): lead for prefix in ("ml", "d") for lead in ("I", "II", "III")},
    **{f"d{number}": "I" * number for number in (1, 2, 3)},
    **dict.fromkeys(("avrneg", "−avr", "–avr"), "-aVR"),
}
# The positive electrode comes first, anywhere in a name such as "Shimmer_ECG_LL-RA_24BIT".
_PAIR = re.compile(r"(?<![a-z])(l[al])\s*[-–_]\s*([rl]a)(?![a-z])")
_LEADS_BY_PAIR = {("la", "ra"): "I", ("ll", "ra"): "II", ("ll", "la"): "III"}
_PREFIX = re.compile(
    r"^(?:mdc|ecg|ekg|lead|ableitung|d[eé]riva(?:tion|ción|zione|ção)|afleiding|リード)+"
)
_SUFFIX = re.compile(r"(?:\((?:einthoven|goldberger|wilson)\)|lead|ecg|ekg)+$")


@lru_cache(maxsize=1024)
def standard_name(name: str) -> str:
    """The standard spelling of a lead's name, or the name itself where there is none."""
    pair = _PAIR.search(name.casefold())
    if pair and (lead := _LEADS_BY_PAIR.get((pair[1], pair[2]))):
        return lead
    key = re.sub(r"[\s_.,:]|(?<=\w)-", "", name.casefold())
    bare = _SUFFIX.sub("", _PREFIX.sub("", key))
    # "Lead 1" and "Lead 2" often number a recorder's channels, so they stay as they are.
    return _SPELLINGS.get(bare, name.strip())


def derive_limb_lead(lead: str, lead_i: FloatArray, lead_ii: FloatArray) -> FloatArray:
    weight_i, weight_ii = LIMB_WEIGHTS[lead]
    return weight_i * lead_i + weight_ii * lead_ii


def has_twelve_leads(leads: Iterable[str]) -> bool:
    return set(STANDARD_LEADS) <= set(leads)
