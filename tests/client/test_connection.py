import email.utils
import ssl
import subprocess
import time

import pytest

from tests.client.conftest import LIMITS
from tests.live.services import free_port
from twweb.client.connection import Connection, OutageError, RefusedError, ServerError
from twweb.client.multipart import FilePart, MultipartBody, UnsteadyFileError


def body_of(path, content):
    path.write_bytes(content)
    return MultipartBody({}, [FilePart.of("files", path.name, path)])


@pytest.mark.parametrize("status", [429, 503])
def test_it_waits_as_long_as_the_site_asks(server, waits_s, status):
    server.answers = [(status, {}, {"Retry-After": wait}) for wait in (47, "soon", 0)]
    assert Connection(server.url, "t").get_json("limits") == LIMITS
    assert waits_s == [47, 2, 4]


def test_retry_after_may_be_a_date(server, waits_s):
    date = email.utils.formatdate(time.time() + 3600, usegmt=True)
    server.answers = [(503, {}, {"Retry-After": date})]
    Connection(server.url, "t").get("limits")
    assert 3000 < waits_s[0] <= 3600


def test_a_site_that_is_down_from_the_start_gets_three_minutes(waits_s, capsys):
    with pytest.raises(OutageError, match=r"does not answer \(Connection refused\)"):
        Connection(f"http://127.0.0.1:{free_port()}", "t").get("limits")
    assert sum(waits_s) >= 180
    assert "Trying again in 15 s: Connection refused" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("location", "advice"),
    [
        ("https://localhost:1/api/v1/limits", "use --url https://localhost:1$"),
        ("/gate?next=/api/v1/limits", "/gate, which is not twweb's API"),
    ],
)
@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_explained_and_not_followed(server, status, location, advice):
    server.answers = [(status, {}, {"Location": location})]
    with pytest.raises(ServerError, match=advice):
        Connection(server.url, "t").get("limits")


def test_an_untrusted_certificate_is_named_at_once(server, waits_s, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    url = server.url.replace("http", "https")
    with pytest.raises(ServerError, match=r"certificate is not trusted.*SSL_CERT_FILE"):
        Connection(url, "t").get("limits")
    assert not waits_s
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert Connection(url, "t").get_json("limits") == LIMITS


def test_the_proxy_of_the_environment_is_used(server, monkeypatch):
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("no_proxy", "")
    assert Connection(f"http://127.0.0.1:{free_port()}", "t", 0).get_json("limits") == LIMITS


def test_an_upload_past_the_limit_is_not_begun(server, tmp_path):
    with pytest.raises(RefusedError, match="takes 100 files and 1 MB"):
        Connection(server.url, "t").upload("batches", body_of(tmp_path / "a", bytes(2**21)))


@pytest.mark.parametrize("later", [b"1", b"123456"])
def test_a_file_that_changes_breaks_its_upload_off(server, tmp_path, later):
    body = body_of(tmp_path / "a.csv", b"123")
    (tmp_path / "a.csv").write_bytes(later)
    with pytest.raises(UnsteadyFileError, match=r"a\.csv changed"):
        Connection(server.url, "t").upload("batches", body)
    assert not server.uploads
