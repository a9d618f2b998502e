"""Calls to the API, tried again while the site is out of reach."""

import http.client
import json
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from twweb.client.multipart import MultipartBody

RETRY_DELAYS_S = (1, 2, 4, 8, 15, 30, 30)  # long enough for a site to restart
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
TIMEOUT_S = 600  # a site answers an upload only when it has stored every file


class ServerError(Exception):
    """The site refused a call, or stayed out of reach."""


@dataclass
class Connection:
    url: str
    token: str
    answered: bool = False

    def get_json(self, route: str) -> Any:
        return _parse(self.get(route))

    def get(self, route: str) -> bytes:
        return self._call(lambda: self._request(route))

    def upload(self, route: str, body: MultipartBody, on_progress: Callable[[int], object]) -> Any:
        """Safe to try again, as the site recognises what it already has."""

        def request() -> urllib.request.Request:
            upload = self._request(route)
            upload.data = body.chunks(on_progress)
            upload.add_header("Content-Type", body.content_type)
            upload.add_header("Content-Length", str(body.size_bytes))
            return upload

        return _parse(self._call(request))

    def _request(self, route: str) -> urllib.request.Request:
        request = urllib.request.Request(f"{self.url.rstrip('/')}/api/v1/{route}")
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        return request

    def _call(self, make_request: Callable[[], urllib.request.Request]) -> bytes:
        # A site that has never answered is more likely a wrong address than a restart.
        delays_s = list(RETRY_DELAYS_S if self.answered else RETRY_DELAYS_S[:3])
        while True:
            try:
                with urllib.request.urlopen(make_request(), timeout=TIMEOUT_S) as response:
                    content: bytes = response.read()
                self.answered = True
                return content
            except urllib.error.HTTPError as error:
                cause = _detail(error)
                if error.code not in PASSING_STATUSES:
                    raise ServerError(cause) from error
            except (OSError, http.client.HTTPException) as error:
                cause = str(getattr(error, "reason", error))
            if not delays_s:
                raise ServerError(f"{self.url} does not answer ({cause}). Check it and run again.")
            print(f"Trying again in {delays_s[0]} s: {cause}", file=sys.stderr)
            time.sleep(delays_s.pop(0))


def _detail(error: urllib.error.HTTPError) -> str:
    with error:
        try:
            return str(json.load(error)["detail"])
        except (ValueError, KeyError, TypeError, OSError):
            return f"HTTP {error.code} {error.reason}"


def _parse(content: bytes) -> Any:
    try:
        return json.loads(content)
    except ValueError as error:
        raise ServerError("The answer is not twweb's. Check the address.") from error
