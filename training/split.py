"""Which people the model trains on, and which are kept for measuring it."""

import hashlib
import os
import re
from pathlib import Path
from typing import Literal

Share = Literal["training", "validation", "test"]

SEED = 8
VALIDATION_SHARE = 0.2
# These are large enough for a test share, which guides no choice, and a validation share as large.
HOSPITAL_DATABASES = ("rdb", "chapman")
TEST_SHARE = 0.16
# Records of one person under two numbers, in MIT-BIH and the European ST-T database.
SAME_PERSON = {"202": "201", "e0133": "e0129"}


def data_folder() -> Path:
    """The folder that holds the databases."""
    default = Path(__file__).parents[2] / "shared"
    return Path(os.environ.get("TWWEB_REFERENCE", default)) / "data"


def person(database: str, record: str) -> str:
    """One name for all records of a person. QTDB's sel102 is an excerpt of MIT-BIH's 102."""
    if database in ("ludb", *HOSPITAL_DATABASES):
        return f"{database}/{record}"
    source = re.sub("^sel", "", record)
    return f"holter/{SAME_PERSON.get(source, source)}"


def share_of(database: str, record: str) -> Share:
    """Decided by a hash of the person, so it does not depend on which other records are there."""
    digest = hashlib.sha256(f"{SEED}/{person(database, record)}".encode()).digest()
    place = int.from_bytes(digest[:4]) / 2**32
    if database not in HOSPITAL_DATABASES:
        return "validation" if place < VALIDATION_SHARE else "training"
    return "test" if place < TEST_SHARE else "validation" if place < 2 * TEST_SHARE else "training"


def records(folder: Path, share: Share) -> list[Path]:
    """The records of a database folder that are in one share, as paths without an extension."""
    paths = [header.with_suffix("") for header in sorted(folder.glob("*.hea"))]
    return [path for path in paths if share_of(folder.name, path.name) == share]


def training_records(folder: Path) -> list[Path]:
    return records(folder, "training")


def validation_records(folder: Path) -> list[Path]:
    """Never trained on, but they guide choices, and the bounds are fitted on them."""
    return records(folder, "validation")
