"""Send files or folders to a site as one batch, wait, and save the summary.

The API token comes from TWWEB_TOKEN. Running it again makes no duplicates. The exit status is 1
if a recording failed or needs input.
"""

import argparse
from pathlib import Path

from twweb.cli.common import CommandError, add_site_url, api_token
from twweb.cli.recording_options import add_recording_options, recording_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, a folder or a ZIP")
    add_site_url(parser)
    parser.add_argument("--name", default="", help="of the batch")
    parser.add_argument("--manifest", metavar="FILE", type=Path, help="a CSV of settings by file")
    parser.add_argument(
        "--csv", metavar="FILE", type=Path, help="where to save the summary (summary-ID.csv)"
    )
    add_recording_options(parser)


def run(args: argparse.Namespace) -> int:
    from detection import InputError
    from twweb.client.collecting import collect
    from twweb.client.connection import Connection, OutageError, ServerError
    from twweb.client.multipart import FilePart, UnsteadyFileError
    from twweb.client.submitting import form_fields, report_batch, send_batch, wait_for_batch
    from twweb.offline.terminal import inert

    fields = form_fields(recording_options(args))
    site = Connection(args.url, api_token())
    try:
        files = collect(args.paths, left_out=filter(None, (args.manifest, args.csv)))
        if args.manifest:
            files.append(FilePart.of("manifest", args.manifest.name, args.manifest))
        batch = wait_for_batch(site, send_batch(site, files, fields | {"name": args.name}))
        report_batch(site, batch, args.csv or Path(f"summary-{batch['id'][:8]}.csv"))
    except OutageError as error:
        raise CommandError(inert(f"{error} Check it and run again.")) from error
    except (InputError, ServerError, UnsteadyFileError) as error:
        raise CommandError(inert(str(error))) from error
    except OSError as error:
        raise CommandError(inert(f"{error.filename}: {error.strerror}.")) from error
    return int(batch["counts"]["done"] < batch["total"])
