"""Serves scripts and styles compressed, from addresses that a browser may keep for good.

An address holds a digest of its whole folder, so a module's relative imports share it. Files are
compressed in memory when first asked for, which saves a build step and a writable folder.
"""

import gzip
import hashlib
import mimetypes
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import brotli
from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]

FOR_GOOD = "public, max-age=31536000, immutable"
# The better first. Browsers offer Brotli only over HTTPS and on localhost.
_CODINGS: dict[str, Callable[[bytes], bytes]] = {
    "br": partial(brotli.compress, quality=6, lgwin=23),
    "gzip": partial(gzip.compress, mtime=0),
}
_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}
_VERSIONED = re.compile(r"v-(?P<version>[0-9a-f]+)/(?P<name>.+)")
_REFUSED = re.compile(r"\s*q=0(\.0*)?\s*")


class VersionedStorage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        known = name is not None and name in _paths()
        return super().url(f"v-{_version(_folder(str(name)))}/{name}" if known else name)


def serve_versioned(get_response: View) -> View:
    """Addresses with no version are left to WhiteNoise."""

    def middleware(request: HttpRequest) -> HttpResponse:
        match = _VERSIONED.fullmatch(request.path_info.removeprefix(str(settings.STATIC_URL)))
        if not (match and match["name"] in _paths() and request.method in ("GET", "HEAD")):
            return get_response(request)
        return _response(request, match["name"], match["version"])

    return middleware


def _response(request: HttpRequest, name: str, version: str) -> HttpResponse:
    coding = _coding(request.headers.get("Accept-Encoding", ""))
    content = _compressed(name, coding) if coding else _paths()[name].read_bytes()
    headers = {
        "Content-Type": _TYPES.get(Path(name).suffix) or mimetypes.guess_type(name)[0],
        "Content-Length": len(content),
        "Content-Encoding": coding,
        # During an upgrade, a page of another release may ask. Its address must not keep our file.
        "Cache-Control": FOR_GOOD if version == _version(_folder(name)) else "no-store",
        "Vary": "Accept-Encoding",
    }
    return HttpResponse(content, headers={key: value for key, value in headers.items() if value})


def _coding(accepted: str) -> str | None:
    offers = (offer.partition(";") for offer in accepted.lower().split(","))
    offered = {name.strip() for name, _, weight in offers if not _REFUSED.fullmatch(weight)}
    return next((coding for coding in _CODINGS if coding in offered), None)


@cache
def _compressed(name: str, coding: str) -> bytes:
    return _CODINGS[coding](_paths()[name].read_bytes())


def _folder(name: str) -> str:
    return name.partition("/")[0]


@cache
def _version(folder: str) -> str:
    digest = hashlib.sha256()
    for name, path in sorted(_paths().items()):
        if _folder(name) == folder:
            digest.update(name.encode() + path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def _paths() -> dict[str, Path]:
    return {
        Path(getattr(storage, "prefix", None) or "", name).as_posix(): Path(storage.path(name))
        for finder in finders.get_finders()
        for name, storage in finder.list([])
    }
