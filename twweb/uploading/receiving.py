"""Streams a multipart request to disk, within the site's limits and with its folders kept."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.http.multipartparser import MultiPartParser, MultiPartParserError
from django.utils.datastructures import MultiValueDict
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django.views.decorators.http import require_POST

from detection import InputError
from twweb import store
from twweb.accounts.access import MemberRequest
from twweb.store import room
from twweb.store.scratch import scratch_folder
from twweb.uploading.spooling import (
    MB,
    Upload,
    UploadError,
    UploadWriter,
    check_file_count,
    relative_path,
)

BROKEN = "The upload broke off before its end, and nothing was stored. Send it again."


@dataclass(frozen=True)
class Received:
    fields: QueryDict
    files: "MultiValueDict[str, Upload]"
    folder: Path  # for anything unpacked from the files


@contextlib.contextmanager
def receive(request: HttpRequest) -> Iterator[Received]:
    """The request's fields and files. The files last until the block ends."""
    _check_headers(request)
    _check_room(int(request.META["CONTENT_LENGTH"]))
    with scratch_folder() as folder:
        received = _parse(request, folder)
        if not received.files.getlist("files"):
            raise UploadError("No file arrived. Send at least one, in the form field 'files'.")
        yield received


def upload_view(
    view: Callable[[MemberRequest, Received], str],
) -> Callable[[MemberRequest], HttpResponse]:
    """For a view that takes files from static/js/upload.js and returns the page to go to."""

    @csrf_protect
    def respond(request: MemberRequest, received: Received) -> HttpResponse:
        return JsonResponse({"url": view(request, received)})

    @csrf_exempt  # only until the body is read: the middleware's check would discard the files
    @require_POST
    @functools.wraps(view)
    def receive_then_protect(request: MemberRequest) -> HttpResponse:
        try:
            with receive(request) as received:
                request.POST = received.fields  # type: ignore[assignment]
                return respond(request, received)
        except InputError as error:
            return JsonResponse({"detail": str(error)}, status=getattr(error, "status", 400))

    return receive_then_protect


def _check_headers(request: HttpRequest) -> None:
    length = str(request.META.get("CONTENT_LENGTH", ""))
    if request.content_type != "multipart/form-data" or not length.isdecimal():
        raise UploadError("Send the files as multipart/form-data, with a Content-Length.")
    if int(length) > settings.MAX_UPLOAD_MB * MB:
        raise UploadError(
            f"An upload may be at most {settings.MAX_UPLOAD_MB} MB (TWWEB_MAX_UPLOAD_MB). "
            "Send it in parts, or as a ZIP.",
            status=413,
        )


def _parse(request: HttpRequest, folder: Path) -> Received:
    body, handler = _WholeBody(request), _ScratchHandler(folder)
    try:
        fields, _ = _FolderKeepingParser(request.META, body, [handler]).parse()  # type: ignore[arg-type]
    except MultiPartParserError as error:
        raise UploadError(f"The upload is not valid multipart data: {error}") from error
    finally:
        if handler.writer:
            handler.writer.file.close()
    if handler.writer:
        raise UploadError(BROKEN)
    return Received(fields, handler.files, folder)


def _check_room(size_bytes: int) -> None:
    """Before the body is read. It needs room in scratch and in the store, often on one disk."""
    room.require_room(settings.FILE_UPLOAD_TEMP_DIR, size_bytes)
    store.require_room(2 * size_bytes)


class _WholeBody:
    """Django's parser takes a body that stops short for a shorter one. This refuses it."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.missing_bytes = int(request.META["CONTENT_LENGTH"])

    def read(self, size: int) -> bytes:
        try:
            data = self.request.read(size)
        except OSError as error:
            raise UploadError(BROKEN) from error
        self.missing_bytes -= len(data)
        if not data and self.missing_bytes:
            raise UploadError(BROKEN)
        return data


class _FolderKeepingParser(MultiPartParser):
    """Django cuts a name down to its last part, which would mix up same-named files."""

    def sanitize_file_name(self, file_name: str) -> str:
        return relative_path(file_name)


class _ScratchHandler(FileUploadHandler):
    """Holds one file open at a time, where Django's own handler holds them all."""

    chunk_size = 256 * 1024

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.files: MultiValueDict[str, Upload] = MultiValueDict()
        self.file_count = 0
        self.writer: UploadWriter | None = None

    def new_file(self, field_name: str, file_name: str, *args: Any, **kwargs: Any) -> None:
        self.file_count += 1
        check_file_count(self.file_count)
        self.field_name = field_name
        self.writer = UploadWriter(self.folder, file_name)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        assert self.writer
        self.writer.write(raw_data)

    def file_complete(self, file_size: int) -> None:
        assert self.writer
        self.files.appendlist(self.field_name, self.writer.finish())
        self.writer = None
