import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from twweb.client import connection

LIMITS = {"max_batch_files": 100, "max_upload_mb": 1}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(*(self.server.answers.pop(0) if self.server.answers else (200, LIMITS)))

    def do_POST(self):
        length = int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) < length:
            return
        names = [name.decode() for name in re.findall(rb'filename="(.*?)"\r\n', body)]
        if refusal := self.server.refusals.get(names[0]):
            self.answer(*refusal)
        else:
            self.server.uploads.append(names)
            self.answer(202, {"id": len(self.server.uploads)})

    def answer(self, status, content, headers=()):
        body = json.dumps(content).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    """Gives `answers` to GETs in turn, and `refusals` by file name. It knows no duplicates."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.refusals, server.uploads = [], {}, []
        server.url = f"http://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def waits_s(monkeypatch):
    waits_s = []
    monkeypatch.setattr(connection.time, "sleep", waits_s.append)
    return waits_s
