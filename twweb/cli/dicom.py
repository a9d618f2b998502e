"""Receive ECGs by DICOM C-STORE, and pass them to a site.

The API token comes from TWWEB_TOKEN. A sender is told "success" only once the site has stored the
ECG. It needs the extra twweb[dicom].
"""

import argparse
import re
import threading
from importlib.util import find_spec

from twweb.cli.common import CommandError, add_site_url, api_token

SITE_TIMEOUT_S = 60
LOOPBACK = re.compile(r"localhost|::1|127\.[\d.]+")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_site_url(parser)
    parser.add_argument(
        "--bind",
        default="127.0.0.1:11112",
        metavar="HOST:PORT",
        type=_address,
        help="default: %(default)s",
    )
    parser.add_argument(
        "--ae-title", default="TWWEB", metavar="AE", type=_ae_title, help="default: %(default)s"
    )
    parser.add_argument(
        "--allow",
        metavar="AE,AE",
        type=lambda text: list(map(_ae_title, text.split(","))),
        action="extend",
        default=[],
        help="refuse senders with other AE titles (default: take all)",
    )


def run(args: argparse.Namespace) -> int:
    if not find_spec("pynetdicom"):
        raise CommandError("This needs the dicom extra: pip install 'twweb[dicom]'")
    from twweb.client.connection import Connection, OutageError, ServerError
    from twweb.client.dicom_node import StorageNode
    from twweb.client.journal import note, warn
    from twweb.offline.terminal import inert

    # No retries: the sender waits only briefly, and has a queue of its own.
    site = Connection(args.url, api_token(), retries=0, timeout_s=SITE_TIMEOUT_S)
    try:
        site.get_json("limits")
    except OutageError as error:
        warn(f"{error} Senders are told to try later until it is back.")
    except ServerError as error:
        raise CommandError(inert(str(error))) from error
    node, (host, port) = StorageNode(site, args.ae_title, args.allow), args.bind
    try:
        port = node.listen(host, port)
    except OSError as error:
        raise CommandError(f"Cannot listen on {host}:{port}: {error.strerror}.") from error
    if not (args.allow or LOOPBACK.fullmatch(host)):
        warn("Anyone who can reach this port can add recordings. Name the senders with --allow.")
    note(f"{args.ae_title} is listening on {host}:{port} for {site.url}. Stop with Ctrl-C.")
    try:
        threading.Event().wait()
    finally:
        node.stop()
    return 0


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16):
        raise argparse.ArgumentTypeError(f"must be like 127.0.0.1:11112, not {text!r}")
    return host.strip("[]"), int(port)


def _ae_title(text: str) -> str:
    if not re.fullmatch(r"[ -\[\]-~]{1,16}", text.strip()):
        raise argparse.ArgumentTypeError(
            f"an AE title has 1 to 16 ASCII characters and no backslash, unlike {text!r}"
        )
    return text.strip()
