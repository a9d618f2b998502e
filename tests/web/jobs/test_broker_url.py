import ssl

import pytest
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection
from redis.connection import parse_url

from twweb.settings.broker_url import read_broker_url


@pytest.mark.parametrize("url", ["redis://:p%40ss@host:7/3", "redis://:p%40ss@host:7?db=3"])
def test_both_libraries_get_the_same_server_and_database(url):
    read = read_broker_url(url)
    kombu = Connection(read.for_kombu)
    assert (kombu.hostname, kombu.port, kombu.password, kombu.virtual_host) == (
        "host",
        7,
        "p@ss",
        "3",
    )
    assert parse_url(read.for_redis_py) == {"host": "host", "port": 7, "password": "p@ss", "db": 3}
    assert not read.tls


@pytest.mark.parametrize(
    "url", ["unix:///run/r.sock?db=3", "redis+socket:///run/r.sock?virtual_host=3"]
)
def test_a_socket_may_be_spelt_either_way(url):
    read = read_broker_url(url)
    assert read.for_kombu == "redis+socket:///run/r.sock?virtual_host=3"
    assert read.for_redis_py == "unix:///run/r.sock?db=3"


@pytest.mark.parametrize(
    ("query", "check", "host_name"),
    [
        ("", ssl.CERT_REQUIRED, True),
        ("?ssl_cert_reqs=required", ssl.CERT_REQUIRED, True),
        ("?ssl_cert_reqs=CERT_REQUIRED&ssl_check_hostname=false", ssl.CERT_REQUIRED, False),
        ("?ssl_cert_reqs=none", ssl.CERT_NONE, False),
        ("?ssl_cert_reqs=CERT_NONE", ssl.CERT_NONE, False),
    ],
)
def test_a_certificate_is_checked_unless_the_url_says_otherwise(query, check, host_name):
    read = read_broker_url(f"rediss://host/0{query}")
    assert read.tls == {"ssl_cert_reqs": check, "ssl_check_hostname": host_name}
    assert read.for_kombu == read.for_redis_py == "rediss://host/0"


@pytest.mark.parametrize(
    "url", ["rediss://host?ssl_cert_reqs=requird", "redis://host?ssl_ca_certs=a.pem", "host:6379"]
)
def test_a_slip_is_refused_and_never_means_no_check(url):
    with pytest.raises(ImproperlyConfigured, match="REDIS_URL"):
        read_broker_url(url)
