"""A TCP relay on loopback that breaks a transfer where a test says."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress


@contextmanager
def relay(port, breaks_request=lambda data: False, breaks_answer=lambda data: False):
    """Gives its port. It hangs up in place of any piece for which a function is true."""

    def forward(source, target, breaks):
        with suppress(OSError):
            while (data := source.recv(4096)) and not breaks(data):
                target.sendall(data)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), 60) as upstream:
                sending = [self.request, upstream, breaks_request]
                threading.Thread(target=forward, args=sending, daemon=True).start()
                forward(upstream, self.request, breaks_answer)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


class Once:
    """True for the first piece that holds `marker` after `after_bytes` have passed."""

    def __init__(self, marker=b"", after_bytes=0):
        self.marker, self.missing_bytes, self.happened = marker, after_bytes, False

    def __call__(self, data):
        self.missing_bytes -= len(data)
        if self.happened or self.missing_bytes > 0 or self.marker not in data:
            return False
        self.happened = True
        return True
