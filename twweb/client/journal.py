"""What a command that runs for months tells whoever looks after it."""

import sys
import time

from twweb.offline.terminal import inert


def note(text: str) -> None:
    print(_line(text), flush=True)


def warn(text: str) -> None:
    print(_line(text), file=sys.stderr, flush=True)


def _line(text: str) -> str:
    return f"{time.strftime('%Y-%m-%d %H:%M:%S')} {inert(text)}"
