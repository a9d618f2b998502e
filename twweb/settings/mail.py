"""The server that takes alarm e-mail. Without one, twweb sends none."""

import os
from urllib.parse import unquote, urlsplit

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}

SENDS_MAIL = bool(os.environ.get("TWWEB_SMTP_URL"))
SITE_URL = os.environ.get("TWWEB_SITE_URL", "").rstrip("/")
DEFAULT_FROM_EMAIL = os.environ.get("TWWEB_MAIL_FROM", "")
EMAIL_TIMEOUT = 10

if SENDS_MAIL:
    try:
        _URL = urlsplit(os.environ["TWWEB_SMTP_URL"])
        _DEFAULT_PORT = _PORTS[_URL.scheme]
        EMAIL_HOST, EMAIL_PORT = _URL.hostname, _URL.port or _DEFAULT_PORT
    except (KeyError, ValueError):
        EMAIL_HOST = None
    if not EMAIL_HOST:
        raise SystemExit(
            "TWWEB_SMTP_URL must be smtp://HOST, smtp+tls://USER:PASSWORD@HOST or "
            "smtps://USER:PASSWORD@HOST, with an optional :PORT."
        )
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = (
        unquote(_URL.username or ""),
        unquote(_URL.password or ""),
    )
    EMAIL_USE_TLS, EMAIL_USE_SSL = _URL.scheme == "smtp+tls", _URL.scheme == "smtps"
    if EMAIL_HOST_PASSWORD and _URL.scheme == "smtp":
        raise SystemExit(
            "TWWEB_SMTP_URL would send its password unencrypted. Use smtp+tls or smtps."
        )
    if "@" not in DEFAULT_FROM_EMAIL or not SITE_URL.startswith(("http://", "https://")):
        raise SystemExit(
            "With TWWEB_SMTP_URL, set TWWEB_MAIL_FROM to the sender's address, and TWWEB_SITE_URL "
            "to the address that readers open, such as https://ecg.example.org."
        )
