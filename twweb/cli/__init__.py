"""Measures the T wave and QT interval of ECGs, in the browser and in batches."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from twweb.cli.common import CommandError

# Each is a module here with a docstring, `add_arguments(parser)` and `run(args)`. It imports
# Django and the scientific stack only when it runs, so that the help is instant.
COMMANDS = (
    "serve",
    "analyze",
    "submit",
    "watch",
    "dicom",
    "adduser",
    "token",
    "reset2fa",
    "backup",
    "restore",
    "verify",
    "health",
    "migrate",
    "web",
    "worker",
    "sweeper",
)
# Work is spread over processes. A pool of threads in each would only fight for the same cores.
THREAD_COUNT_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
INTERRUPTED = 130  # as shells report SIGINT


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    for name in THREAD_COUNT_VARIABLES:
        os.environ.setdefault(name, "1")
    try:
        status: int = args.run(args)
    except CommandError as error:
        print(f"twweb: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="twweb", description=__doc__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        summary = str(module.__doc__).splitlines()[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
