"""Who gets in, and what a browser is allowed to do."""

import os
from datetime import timedelta

from detection.limits import whole_number
from twweb.accounts.secrets import read_or_make_key
from twweb.settings.folders import DATA_DIR


def is_on(variable: str) -> bool:
    return os.environ.get(variable, "").lower() in ("1", "true", "yes", "on")


SECRET_KEY = os.environ.get("TWWEB_SECRET_KEY") or read_or_make_key(DATA_DIR / "secret-key")
DEBUG = False
_HOSTS = os.environ.get("TWWEB_ALLOWED_HOSTS", "").replace(",", " ").split()
ALLOWED_HOSTS = [*_HOSTS, "localhost", "127.0.0.1", "[::1]"]  # health checks come from here

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "twweb.operations.static_files.serve_versioned",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "twweb.accounts.middleware.protective_headers",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.middleware.common.CommonMiddleware",
    "twweb.accounts.middleware.json_api_errors",
    "twweb.operations.outage_answers.OutageMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "twweb.accounts.throttle.limit_request_rate",
    "twweb.accounts.middleware.renew_active_sessions",
    "twweb.accounts.middleware.AuthenticationMiddleware",
    "twweb.accounts.middleware.LoginRequiredMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "axes.middleware.AxesMiddleware",
]

CONTENT_SECURITY_POLICY = "; ".join(
    [
        "default-src 'self'",
        "script-src 'self'",
        "style-src 'self' 'unsafe-inline'",  # Plotly styles what it draws
        "img-src 'self' data: blob:",  # and saves a figure through these
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)

# HTTPS ends at a proxy, which must be the only way to this server.
_HTTPS = is_on("TWWEB_HTTPS")
PROXY_COUNT = whole_number("TWWEB_PROXY_COUNT", int(_HTTPS), least=0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _HTTPS else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _HTTPS
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _HTTPS

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
LOGIN_URL = "accounts:login"
LOGIN_REDIRECT_URL = "recordings:worklist"

MIN_PASSWORD_LENGTH = 12
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": f"{_VALIDATORS}.MinimumLengthValidator",
        "OPTIONS": {"min_length": MIN_PASSWORD_LENGTH},
    },
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]

SESSION_ENGINE = "twweb.operations.sessions"
SESSION_COOKIE_AGE = 60 * whole_number("TWWEB_IDLE_MINUTES", 30)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"  # they name patients

LOCK_OUT_MINUTES = 15
AXES_FAILURE_LIMIT = whole_number("TWWEB_SIGN_IN_ATTEMPTS", 5)
AXES_COOLOFF_TIME = timedelta(minutes=LOCK_OUT_MINUTES)
# By name alone, anyone could lock anyone out. By address alone, one person could lock out a ward.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "twweb.accounts.clients.client_address"
AXES_LOCKOUT_CALLABLE = "twweb.accounts.views.entrance.locked_out"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True  # the audit trail has it

REQUESTS_PER_MINUTE = whole_number("TWWEB_REQUESTS_PER_MINUTE", 30_000)
ANONYMOUS_REQUESTS_PER_MINUTE = whole_number("TWWEB_ANONYMOUS_REQUESTS_PER_MINUTE", 1200)
