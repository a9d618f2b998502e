"""Send each ECG that appears in a folder to a site.

The API token comes from TWWEB_TOKEN. Files that are there already are sent too. None is ever
changed or deleted, and none is sent twice, even after a restart.
"""

import argparse
from contextlib import closing
from pathlib import Path

from twweb.cli.common import CommandError, add_site_url, api_token, positive_int
from twweb.cli.recording_options import add_recording_options, recording_options

RETRIES = 2  # of one call; the watcher itself never gives up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="with its subfolders")
    add_site_url(parser)
    parser.add_argument(
        "--settle",
        metavar="SECONDS",
        type=positive_int,
        default=5,
        help="how long a file must lie unchanged (default: %(default)s)",
    )
    parser.add_argument(
        "--state",
        metavar="FILE",
        type=Path,
        help="where to note what was sent (default: in ~/.local/state/twweb)",
    )
    add_recording_options(parser)


def run(args: argparse.Namespace) -> int:
    import sqlite3

    from twweb.client.connection import Connection, ServerError
    from twweb.client.journal import note
    from twweb.client.ledger import Ledger, default_path
    from twweb.client.watching import Watcher
    from twweb.offline.terminal import inert

    options, site = recording_options(args), Connection(args.url, api_token(), RETRIES)
    folder = args.folder.resolve()
    if not folder.is_dir():
        raise CommandError(inert(f"{args.folder} is not a folder. Is its share mounted?"))
    state = (args.state or default_path(folder, site.url)).resolve()
    if args.state and state.is_relative_to(folder):
        raise CommandError("Keep --state outside the watched folder.")
    try:
        with closing(Ledger(state)) as ledger:
            watcher = Watcher(folder, site, ledger, options, args.settle)
            watcher.site_answers()
            note(f"Watching {folder} for {site.url}. Stop with Ctrl-C.")
            watcher.run()
    except ServerError as error:
        raise CommandError(inert(str(error))) from error
    except (OSError, sqlite3.Error) as error:
        raise CommandError(
            f"Cannot note what was sent in {state}: {error}. Choose another file with --state."
        ) from error
