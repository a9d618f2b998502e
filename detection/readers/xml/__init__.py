"""XML files. The root element says whose they are."""

import re
from collections.abc import Callable
from pathlib import Path

from detection.options import Options
from detection.readers.encoding import decode
from detection.readers.source import Source
from detection.readers.xml.aecg import read_aecg
from detection.readers.xml.cardiosoft import read_cardiosoft
from detection.readers.xml.mortara import is_mortara, read_mortara
from detection.readers.xml.muse import read_muse
from detection.readers.xml.philips import read_philips
from detection.readers.xml.plain import read_plain
from detection.readers.xml.schiller import read_schiller
from detection.readers.xml.tree import Node, parse_xml

READERS_BY_ROOT: dict[str, Callable[[Node], Source]] = {
    "restingecg": read_muse,
    "restingecgdata": read_philips,
    "annotatedecg": read_aecg,
    "cardiologyxml": read_cardiosoft,
}


def is_xml(start: bytes) -> bool:
    return bool(re.match(r"\s*<[?!\w]", decode(start)))


def read_xml(path: Path, options: Options) -> Source:
    root = parse_xml(path)
    if root.tag in READERS_BY_ROOT:
        return READERS_BY_ROOT[root.tag](root)
    if is_mortara(root):
        return read_mortara(root)
    is_schiller = root.tag == "eventdata" or root.all("eventdata")  # its root's name varies
    return read_schiller(root) if is_schiller else read_plain(root)
