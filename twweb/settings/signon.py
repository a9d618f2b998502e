"""Signing in through an OpenID Connect provider. Off unless TWWEB_OIDC_ISSUER is set."""

import json
import os
from importlib.util import find_spec
from urllib.parse import urlsplit

from twweb.settings.application import INSTALLED_APPS
from twweb.settings.security import MIDDLEWARE, is_on

_ROLES = ("technician", "clinician", "admin")


def _issuer() -> str:
    issuer = os.environ.get("TWWEB_OIDC_ISSUER", "").strip().rstrip("/")
    address = urlsplit(issuer)
    is_local = address.scheme == "http" and address.hostname in ("localhost", "127.0.0.1", "::1")
    # TLS is what vouches for the provider's answers.
    if issuer and not (address.scheme == "https" or is_local):
        raise SystemExit(f"TWWEB_OIDC_ISSUER must start with https://, not {issuer!r}.")
    if issuer and not os.environ.get("TWWEB_OIDC_CLIENT_ID"):
        raise SystemExit("With TWWEB_OIDC_ISSUER, set TWWEB_OIDC_CLIENT_ID too.")
    return issuer


def _groups() -> dict[str, tuple[str, str]]:
    """The team and role of each group."""
    try:
        stated = json.loads(os.environ.get("TWWEB_OIDC_GROUPS", ""))
        groups = {group: (place["team"].strip(), place["role"]) for group, place in stated.items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        groups = {}
    if not groups or not all(0 < len(t) <= 100 and role in _ROLES for t, role in groups.values()):
        raise SystemExit(
            'TWWEB_OIDC_GROUPS must be JSON such as {"ecg-doctors": {"team": "Cardiology", '
            f'"role": "clinician"}}}}. The roles are {", ".join(_ROLES)}.'
        )
    return groups


OIDC_ISSUER = _issuer()
OIDC_GROUPS = _groups() if OIDC_ISSUER else {}
OIDC_NAME = os.environ.get("TWWEB_OIDC_NAME") or "your hospital account"
OIDC_GROUPS_CLAIM = os.environ.get("TWWEB_OIDC_GROUPS_CLAIM") or "groups"
OIDC_SCOPES = os.environ.get("TWWEB_OIDC_SCOPES", "").replace(",", " ").split()
OIDC_ASKS_SECOND_FACTOR = is_on("TWWEB_OIDC_ASKS_SECOND_FACTOR")
# Without the extra the site still opens, and its sign-in page says what is missing.
OIDC_WORKS = bool(OIDC_ISSUER) and all(map(find_spec, ("allauth", "jwt", "oauthlib")))

if OIDC_WORKS:
    # allauth speaks the protocol. Its tables stay empty, so it can be taken away again.
    INSTALLED_APPS += [
        "allauth",
        "allauth.account",
        "allauth.socialaccount",
        "allauth.socialaccount.providers.openid_connect",
    ]
    MIDDLEWARE += ["allauth.account.middleware.AccountMiddleware"]
    ACCOUNT_USER_MODEL_EMAIL_FIELD = None  # or one of its migrations would rewrite ours
    SOCIALACCOUNT_ADAPTER = "twweb.accounts.oidc.adapter.Adapter"
    SOCIALACCOUNT_REQUESTS_TIMEOUT = 5
    SOCIALACCOUNT_PROVIDERS = {
        "openid_connect": {
            "APP": {
                "provider_id": "oidc",
                "client_id": os.environ["TWWEB_OIDC_CLIENT_ID"],
                "secret": os.environ.get("TWWEB_OIDC_CLIENT_SECRET", ""),
                "settings": {
                    "server_url": OIDC_ISSUER,
                    "oauth_pkce_enabled": True,
                    "token_auth_method": os.environ.get("TWWEB_OIDC_AUTH_METHOD")
                    or "client_secret_basic",
                },
            }
        }
    }
