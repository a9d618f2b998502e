"""Parse XML safely, into nodes that ignore namespaces and letter case."""

import base64
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.parsers.expat import ErrorString, ExpatError

import numpy as np
import xmltodict

from detection import limits
from detection.arrays import FloatArray
from detection.errors import InputError
from detection.notice import Notice
from detection.readers import facts
from detection.readers.encoding import decode
from detection.readers.source import damaged

_MAX_DEPTH = 100
# Files that were saved again often declare an encoding that they no longer have.
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*>")


@dataclass(frozen=True)
class Node:
    tag: str
    content: Any  # xmltodict's: a text, None, or lists of these under "tag", "@name" and "#text"
    parent: "Node | None" = None

    @property
    def own_text(self) -> str:
        text = self.content.get("#text", [""])[0] if self._is_branch else self.content
        return str(text or "")

    @property
    def _is_branch(self) -> bool:
        return isinstance(self.content, dict)

    def names(self) -> list[str]:
        """The tags of the children, and the attributes' names after an @."""
        return [key for key in self.content if key != "#text"] if self._is_branch else []

    def all(self, path: str) -> list["Node"]:
        """The nodes at a path such as `waveform/leaddata` or `code/@code`."""
        key, _, rest = path.partition("/")
        nodes = [Node(key, item, self) for item in self._items(key)]
        return [inner for node in nodes for inner in node.all(rest)] if rest else nodes

    def count(self, key: str) -> int:
        return len(self._items(key))

    def _items(self, key: str) -> list[Any]:
        found = self.content.get(key, []) if self._is_branch else []
        return found if isinstance(found, list) else [found]

    def first(self, path: str) -> "Node":
        """An empty node where there is none."""
        return next(iter(self.all(path)), Node(path, None))

    def text(self, *paths: str) -> str:
        """The first text at any of the paths."""
        return next((n.own_text for path in paths for n in self.all(path) if n.own_text), "")

    def number(self, *paths: str) -> float | None:
        return facts.number(self.text(*paths))

    def descendants(self, tag: str) -> Iterator["Node"]:
        for key in self.names():
            for node in self.all(key) if key[0] != "@" else ():
                if key == tag:
                    yield node
                yield from node.descendants(tag)


def parse_xml(path: Path) -> Node:
    if path.stat().st_size > limits.MAX_XML_MB << 20:
        raise InputError(
            f"The XML file is larger than the limit of {limits.MAX_XML_MB} MB. Export a long "
            "recording as EDF, WFDB or ISHNE."
        )
    text = _DECLARATION.sub(r"\1", decode(path.read_bytes()).rstrip("\0\x1a"))
    if "<!ENTITY" in text:
        raise InputError(
            "The XML file declares entities, which are not allowed, as they can expand without "
            "limit or read other files. Export the ECG again from its device."
        )
    try:
        document = xmltodict.parse(text, force_list=True, postprocessor=_plain_key)
    except ExpatError as error:
        cause = f"{ErrorString(error.code)} on line {error.lineno}"
        raise damaged(f"its XML is cut short or not valid ({cause})") from error
    ((tag, (content,)),) = document.items()
    return Node(tag, content)


def numbers_in(text: str, lead: str) -> FloatArray:
    """A list of numbers, separated by commas, semicolons or white space."""
    cells = re.split(r"\s*[,;]\s*|\s+", text.strip(" \t\r\n,;"))
    try:
        return np.array([cell or "nan" for cell in cells], float)
    except ValueError as error:
        raise damaged(f"the samples of {facts.printable(lead)} are not all numbers") from error


def from_base64(text: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError as error:
        raise damaged("its samples are not valid Base64") from error


def int16_samples(data: bytes) -> FloatArray:
    return np.frombuffer(data, "<i2", len(data) // 2).astype(float)


def no_rhythm(format_name: str) -> InputError:
    return InputError(
        f"The {format_name} file holds no rhythm strip. Export it again with its waveforms."
    )


def other_strips(count: int) -> Notice:
    return Notice("strips_left_out", f"The file holds {count} strips. Only the fullest was read.")


def _plain_key(path: Sequence[Any], key: str, value: Any) -> tuple[str, Any]:
    if len(path) > _MAX_DEPTH:
        raise damaged(f"its XML is nested more than {_MAX_DEPTH} levels deep")
    name = key.lstrip("@").rpartition(":")[2].lower() or "_"
    return "@" + name if key[0] == "@" else name, value
