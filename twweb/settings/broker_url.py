"""Reads REDIS_URL once, as kombu and redis-py would each read it in their own way."""

import ssl
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured

CERTIFICATE_CHECKS = {
    "required": ssl.CERT_REQUIRED,
    "optional": ssl.CERT_OPTIONAL,
    "none": ssl.CERT_NONE,
}


@dataclass(frozen=True)
class BrokerUrl:
    for_kombu: str
    for_redis_py: str
    tls: dict[str, Any]  # for both; empty without TLS


def read_broker_url(url: str) -> BrokerUrl:
    """Takes either library's spelling of a socket, a database number and the TLS options."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    number = query.pop("db", query.pop("virtual_host", ""))
    tls = {name: query.pop(name) for name in list(query) if name.startswith("ssl_")}
    if tls and parts.scheme != "rediss":
        raise ImproperlyConfigured("REDIS_URL has ssl_ options, so it must start with rediss://.")
    rest = f"&{urlencode(query)}" if query else ""
    if parts.scheme in ("unix", "redis+socket"):
        socket, number = f"{parts.netloc}{parts.path}", number or "0"
        return BrokerUrl(
            f"redis+socket://{socket}?virtual_host={number}{rest}",
            f"unix://{socket}?db={number}{rest}",
            {},
        )
    if parts.scheme not in ("redis", "rediss"):
        raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or unix://.")
    number = number or parts.path.strip("/") or "0"
    plain = f"{parts.scheme}://{parts.netloc}/{number}{rest.replace('&', '?', 1)}"
    return BrokerUrl(plain, plain, _tls_options(tls) if parts.scheme == "rediss" else {})


def _tls_options(given: dict[str, str]) -> dict[str, Any]:
    """The certificate and its host name are checked, unless the URL says otherwise."""
    check = given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if check not in CERTIFICATE_CHECKS:
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs is required, optional or none.")
    any_name = given.get("ssl_check_hostname", "").lower() in ("0", "f", "false", "n", "no")
    return {
        **given,
        "ssl_cert_reqs": CERTIFICATE_CHECKS[check],
        "ssl_check_hostname": check != "none" and not any_name,
    }
