"""Calls to the API, tried again while the site is out of reach."""

import json
import ssl
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from http import HTTPStatus
from typing import Any, Self
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import HTTPError, InvalidHeader

from twweb.client.multipart import MultipartBody
from twweb.offline.terminal import inert

MB = 1024 * 1024
RETRIES = 16  # three minutes: long enough for a site to restart
LONGEST_BACKOFF_S = 15
LONGEST_SILENT_WAIT_S = 2
CONNECT_TIMEOUT_S = 10
ANSWER_TIMEOUT_S = 600  # a site answers an upload only when it has stored every file
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
REFUSING_STATUSES = (400, 409, 413, 415, 422)
API_PATH = "/api/v1/"


class ServerError(Exception):
    """A call failed. Unless it is of a kind below, the address is wrong."""


class TokenError(ServerError):
    """The token is unknown, or no longer works."""


class OutageError(ServerError):
    """The site is out of reach, or cannot store anything now."""


class RefusedError(ServerError):
    """The site will never take this upload."""


class Connection:
    def __init__(
        self, url: str, token: str, retries: int = RETRIES, timeout_s: float = ANSWER_TIMEOUT_S
    ) -> None:
        self.url = url.rstrip("/")
        self._headers = {"Authorization": f"Bearer {token}", "Connection": "close"}
        self._pool = _pool_for(url)
        self._timeout = urllib3.Timeout(connect=CONNECT_TIMEOUT_S, read=timeout_s)
        self._retry = _Retry(
            total=retries,
            allowed_methods=None,  # an upload too: the site recognises what it already has
            status_forcelist=PASSING_STATUSES,
            backoff_factor=1,
            backoff_max=LONGEST_BACKOFF_S,
            raise_on_status=False,
        )

    def get_json(self, route: str) -> Any:
        return _parse(self.get(route))

    def get(self, route: str) -> bytes:
        return self._call("GET", route)

    def upload(
        self, route: str, body: MultipartBody, on_progress: Callable[[int], object] = lambda _: None
    ) -> Any:
        self._check_size(body)
        headers = {"Content-Type": body.content_type, "Content-Length": str(body.size_bytes)}
        return _parse(self._call("POST", route, _Resendable(body, on_progress), headers))

    def _check_size(self, body: MultipartBody) -> None:
        """A site refuses a large upload by hanging up, which looks like a broken connection."""
        limits = self.get_json("limits")
        most_files, most_mb = limits["max_batch_files"], limits["max_upload_mb"]
        if body.file_count > most_files or body.size_bytes > most_mb * MB:
            raise RefusedError(
                f"This is {body.file_count} files and {body.size_bytes / MB:.0f} MB. The site "
                f"takes {most_files} files and {most_mb} MB at once. Send them in parts."
            )

    def _call(
        self, method: str, route: str, body: Any = None, headers: dict[str, str] | None = None
    ) -> bytes:
        address = f"{self.url}{API_PATH}{route}"
        try:
            response = self._pool.request(
                method,
                address,
                body=body,
                headers=self._headers | (headers or {}),
                retries=self._retry,
                timeout=self._timeout,
                redirect=False,  # the token is for this address alone
            )
        except HTTPError as error:
            raise OutageError(f"{self.url} does not answer ({_cause(error)}).") from error
        if location := response.get_redirect_location():
            raise ServerError(self._redirection(urljoin(address, location)))
        if response.status in (*PASSING_STATUSES, HTTPStatus.INSUFFICIENT_STORAGE):
            raise OutageError(f"{self.url} cannot do it now ({_detail(response)}).")
        if response.status == HTTPStatus.UNAUTHORIZED:
            raise TokenError(f"TWWEB_TOKEN was not accepted. {_detail(response)}")
        if body and response.status in REFUSING_STATUSES:
            raise RefusedError(_detail(response))
        if response.status >= HTTPStatus.MULTIPLE_CHOICES:
            raise ServerError(_detail(response))
        return response.data

    def _redirection(self, target: str) -> str:
        site, is_api, _ = target.partition("?")[0].partition(API_PATH)
        if is_api and site != self.url:
            return f"{self.url} redirects to {site}. If that is your site, use --url {site}"
        return (
            f"{self.url} redirects to {target.partition('?')[0]}, which is not twweb's API. "
            f"Check the address, or have the proxy pass {API_PATH} on without a sign-in page."
        )


class _Retry(urllib3.Retry):
    """Says why it waits, and waits for Retry-After or the backoff, whichever is longer."""

    def increment(self, *args: Any, **kwargs: Any) -> Self:
        error = kwargs.get("error")
        if error and isinstance(_root(error), ssl.SSLCertVerificationError):
            raise ServerError(
                f"The site's certificate is not trusted ({_cause(error)}). If it comes from your "
                "own authority, name that authority's certificate in SSL_CERT_FILE."
            )
        return super().increment(*args, **kwargs)

    def sleep(self, response: BaseHTTPResponse | None = None) -> None:
        wait_s, last = max(1, self.get_backoff_time()), self.history[-1]
        if response:
            with suppress(InvalidHeader):
                wait_s = max(wait_s, self.get_retry_after(response) or 0)
        if wait_s > LONGEST_SILENT_WAIT_S:
            cause = _cause(last.error) if last.error else f"HTTP {last.status}"
            print(inert(f"Trying again in {wait_s:.0f} s: {cause}"), file=sys.stderr)
        time.sleep(wait_s)


class _Resendable:
    """Each try iterates it afresh."""

    def __init__(self, body: MultipartBody, on_progress: Callable[[int], object]) -> None:
        self._body, self._on_progress = body, on_progress

    def __iter__(self) -> Iterator[bytes]:
        return self._body.chunks(self._on_progress)


def _pool_for(url: str) -> urllib3.PoolManager:
    """Through the proxy that the environment names, if any."""
    site = urlsplit(url)
    proxy = getproxies().get(site.scheme)
    if not proxy or proxy_bypass(site.netloc):
        return urllib3.PoolManager()
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    login = urllib3.util.parse_url(proxy).auth
    return urllib3.ProxyManager(
        proxy, proxy_headers=urllib3.make_headers(proxy_basic_auth=login and unquote(login))
    )


def _root(error: BaseException) -> BaseException:
    inner = error.__cause__ or next((a for a in error.args if isinstance(a, BaseException)), None)
    return _root(inner) if inner else error


def _cause(error: BaseException) -> str:
    root = _root(error)
    return str(getattr(root, "verify_message", None) or getattr(root, "strerror", None) or root)


def _detail(response: BaseHTTPResponse) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return f"HTTP {response.status} {response.reason}"


def _parse(content: bytes) -> Any:
    try:
        return json.loads(content)
    except ValueError as error:
        raise ServerError("The answer is not twweb's. Check the address.") from error
