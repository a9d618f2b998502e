"""The web server's configuration. It keeps no access log: addresses hold search terms and links."""

import contextlib
import socket
import time
from http import HTTPStatus
from importlib import import_module
from typing import Any

wsgi_app = "twweb.wsgi:application"
preload_app = True
# With threads, `timeout` watches the process and not the request, so an upload may take hours.
worker_class = "gthread"
threads = 16
timeout = 120
loglevel = "warning"
control_socket_disable = True
graceful_timeout = 30

_OUTAGE_STATUSES = (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.INSUFFICIENT_STORAGE)
_DRAIN_FOR_S = 60
_DRAIN_SILENCE_S = 5


def when_ready(server: Any) -> None:
    """Runs before the processes fork."""
    import_module("twweb.urls")  # so that no first request waits for the scientific stack
    for listener in server.LISTENERS:
        # A client that vanishes during an upload would hold its thread for ever.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)


def post_request(worker: Any, request: Any, environ: dict[str, Any], response: Any) -> None:
    """Most clients read no answer until all is sent, so the rest of a refused upload is read."""
    if getattr(response, "status_code", None) not in _OUTAGE_STATUSES:
        return
    client, deadline = environ["gunicorn.socket"], time.monotonic() + _DRAIN_FOR_S
    with contextlib.suppress(OSError):
        client.settimeout(_DRAIN_SILENCE_S)
        while request.body.read(256 * 1024) and time.monotonic() < deadline:
            pass
        client.settimeout(None)
