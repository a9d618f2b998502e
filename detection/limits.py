"""What a recording may cost to read. Each limit can be set by an environment variable."""

import os


def whole_number(name: str, default: int, least: int = 1) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < least:
        raise SystemExit(f"{name} must be a whole number from {least} up, not {text!r}.")
    return int(text)


MIN_FS_HZ = 50.0  # below this a QRS complex spans too few samples to time
MAX_FS_HZ = 20_000.0
MAX_AGE_YEARS = 130.0

MAX_DURATION_HOURS = whole_number("TWWEB_MAX_DURATION_HOURS", 168)
MAX_CHANNELS = whole_number("TWWEB_MAX_CHANNELS", 64)
# Over all channels. 48 hours of three leads at 1000 Hz is 518 million.
MAX_SAMPLES = whole_number("TWWEB_MAX_SAMPLES", 600_000_000)
# What compressed data inside one file may unpack to.
MAX_UNPACKED_MB = whole_number("TWWEB_MAX_UNPACKED_MB", 2048)
# Past ANY_EXPANSION_MB, it may also grow no more than MAX_EXPANSION times. ECGs pack about 2 to 30.
MAX_EXPANSION = whole_number("TWWEB_MAX_EXPANSION", 200)
ANY_EXPANSION_MB = 64
# XML is parsed whole, which takes up to 30 times its size in memory.
MAX_XML_MB = whole_number("TWWEB_MAX_XML_MB", 100)
MAX_PDF_MB = whole_number("TWWEB_MAX_PDF_MB", 100)
MAX_PDF_PAGES = whole_number("TWWEB_MAX_PDF_PAGES", 60)  # five minutes from a Kardia 6L take 40
# Lines, letters and pictures, over all pages. One maker's grid is 83,000 lines a page.
MAX_PDF_OBJECTS = whole_number("TWWEB_MAX_PDF_OBJECTS", 400_000)
MAX_WORKBOOK_MB = whole_number("TWWEB_MAX_WORKBOOK_MB", 300)  # of the XML inside it
