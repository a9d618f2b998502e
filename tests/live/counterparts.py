"""Other people's programs, which stand for a hospital's systems."""

import shutil
from pathlib import Path

import pytest


def dcmtk(name):
    """pynetdicom installs programs of the same names, so look beside one that only dcmtk has."""
    return str(Path(program("dcmdump")).with_name(name))


def program(name):
    return shutil.which(name) or pytest.skip(f"no {name} on the PATH")
