"""Where signed reports are sent. No page can change it, so no web user can aim the server."""

import os

from detection.limits import whole_number
from twweb.delivery.destinations import EXAMPLE, parse_destinations

try:
    DESTINATIONS = parse_destinations(os.environ.get("TWWEB_DESTINATIONS", ""))
except ValueError as error:
    raise SystemExit(f"TWWEB_DESTINATIONS is wrong: {error}. An example: {EXAMPLE}") from None
DELIVERY_TIMEOUT_S = whole_number("TWWEB_DELIVERY_TIMEOUT_S", 30)
