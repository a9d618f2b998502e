"""Run a whole site on this machine: web server, workers, sweeper and broker."""

import argparse
import os
import socket
from contextlib import ExitStack
from pathlib import Path

from twweb.cli.common import CommandError, add_data_dir, setup_django, use_data_dir
from twweb.cli.worker import add_processes
from twweb.operations.locks import SERVING_LOCK, locked

HOST = "127.0.0.1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: 8000; 0 takes a free one")
    add_data_dir(parser)
    add_processes(parser)


def run(args: argparse.Namespace) -> int:
    data_dir = use_data_dir(args)
    with ExitStack() as held:
        held.enter_context(_claim(data_dir))
        listener = held.enter_context(_bind(args.port))
        setup_django(args)
        from twweb.operations.embedded import ForeignFolderError, run_site

        try:
            run_site(listener, args.processes)
        except ForeignFolderError as error:
            raise CommandError(str(error)) from None
    return 0


def _claim(data_dir: Path) -> ExitStack:
    claim = ExitStack()
    try:
        claim.enter_context(locked(data_dir / SERVING_LOCK, wait=False))
    except BlockingIOError:
        raise CommandError(
            f"twweb already serves {data_dir}. Stop that one, or choose another --data-dir."
        ) from None
    return claim


def _bind(port: int) -> socket.socket:
    """This process holds the port, so requests wait while a dead web server is replaced."""
    try:
        return socket.create_server((HOST, port))
    except OverflowError:
        raise CommandError(f"There is no port {port}. Choose one up to 65535.") from None
    except OSError as error:
        raise CommandError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
            "Choose another with --port."
        ) from None
