"""Finds the code page of names that Windows wrote, which neither a ZIP nor a CSV states."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

from detection.readers.encoding import decode, find_encoding

# By region: that of names in a ZIP, and that of text files. Where two fit alike, the first wins.
CODE_PAGES = (
    ("cp850", "cp1252"),
    ("cp437", "cp1252"),
    ("cp866", "cp1251"),
    ("cp852", "cp1250"),
    ("cp857", "cp1254"),
    ("cp737", "cp1253"),
    ("cp932", "cp932"),
    ("cp949", "cp949"),
    ("gbk", "gbk"),
    ("cp950", "cp950"),
    ("cp862", "cp1255"),
    ("cp775", "cp1257"),
    ("cp1252", "cp1252"),  # some packers use the code page of text files
    ("cp1251", "cp1251"),
    ("cp850", "cp850"),  # a spreadsheet's "CSV (MS-DOS)"
    ("cp850", "mac_roman"),
)
NAMES_TRIED = 30
# The part of each character set that holds the ideographs in daily use.
_COMMON_IDEOGRAPHS = {
    "cp932": (b"\x88\x9f", b"\x98\x72"),
    "gbk": (b"\xb0\xa1", b"\xd7\xf9"),
    "cp950": (b"\xa4\x40", b"\xc6\x7e"),
}
_COMMON_HANGUL = re.compile("[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎᄏᄐᄑᄒ].[ᆨᆫᆯᆷᆸᆼ]?")  # as its jamo
_SCRIPTS = ("LATIN", "CYRILLIC", "GREEK", "HEBREW", "HIRAGANA", "KATAKANA", "MICRO")


def comparable(name: str) -> str:
    """The same in any case, and with accents joined to their letters or, as on macOS, apart."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def zip_code_page(names: Sequence[bytes], manifests: Sequence[bytes]) -> str:
    """That in which a manifest holds most of these names, and then that in which they look best."""
    names = list(dict.fromkeys(names))[:NAMES_TRIED]

    def misfit(pages: tuple[str, str]) -> tuple[float, int]:
        try:
            decoded = [name.decode(pages[0]) for name in names]
        except UnicodeError:
            return (1, 0)
        found = sum(_count_in(_text(manifest, pages[1]), decoded) for manifest in manifests)
        return (-found, sum(_oddities(name, pages[0]) for name in decoded))

    return min(CODE_PAGES, key=misfit)[0]


def manifest_text(manifest: bytes, file_names: Iterable[str]) -> str:
    """Unless it is Unicode, in the code page in which it holds most of these names."""
    names = [name for name in file_names if not name.isascii()][:NAMES_TRIED]
    pages = dict.fromkeys(page for _, page in CODE_PAGES) if names else ["cp1252"]
    return max((_text(manifest, page) for page in pages), key=lambda text: _count_in(text, names))


def _text(data: bytes, page: str) -> str:
    if find_encoding(data).startswith("utf"):
        return decode(data)
    text = data.decode("utf-8-sig", "replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    has_stray_bytes = 3 * text.count("\N{REPLACEMENT CHARACTER}") < foreign
    return text if has_stray_bytes else data.decode(page, "replace")


def _count_in(text: str, names: Iterable[str]) -> int:
    words = {word for name in names for word in re.findall(r"[^/\\.]+", name) if not word.isascii()}
    text = comparable(text) if words else ""
    return sum(comparable(word) in text for word in words)


def _oddities(name: str, page: str) -> int:
    """Signs of the wrong code page."""
    count = sum(letter == "\\" or not _is_usual(letter, page) for letter in name)
    for word in re.findall(r"[^\W\d_]+", name):
        foreign = [letter for letter in word if not letter.isascii()]
        scripts = {_script(letter) for letter in word if letter.swapcase() != letter}
        if foreign and scripts:
            count += len(scripts) > 1
            count += scripts == {"LATIN"} and len(foreign) > max(1, 0.7 * len(word))
            count += _has_odd_capital(word)
    return count


def _has_odd_capital(word: str) -> bool:
    """Inside a word that is not all capitals, and either foreign or after a foreign letter."""
    pairs = (first + second for first, second in itertools.pairwise(word) if second.isupper())
    return not word.isupper() and not all(pair.isascii() for pair in pairs)


def _script(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]


def _is_usual(letter: str, page: str) -> bool:
    if letter.isascii() or letter in "°ー":
        return True
    if _script(letter) == "HANGUL":
        return bool(_COMMON_HANGUL.fullmatch(unicodedata.normalize("NFD", letter)))
    if _script(letter) == "CJK":
        with contextlib.suppress(KeyError, UnicodeError):
            first, last = _COMMON_IDEOGRAPHS[page]
            return first <= letter.encode("gb2312" if page == "gbk" else page) <= last
    return letter.isalpha() and _script(letter) in _SCRIPTS
