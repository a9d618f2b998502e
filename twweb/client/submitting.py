"""Sends a batch, waits for it, and saves its summary."""

import sys
import time
from pathlib import Path
from typing import Any

from tqdm import tqdm

from detection.options import Options, option_text
from twweb.client.connection import Connection
from twweb.client.multipart import FilePart, MultipartBody
from twweb.offline.terminal import inert

POLL_S = 0.5


def form_fields(options: Options) -> dict[str, str]:
    return {name: option_text(value) for name, value in options.to_dict().items()}


def send_batch(site: Connection, files: list[FilePart], fields: dict[str, str]) -> dict[str, Any]:
    body = MultipartBody(fields, files)
    with tqdm(
        desc="Sending", total=body.size_bytes, unit="B", unit_scale=True, disable=None
    ) as bar:
        batch: dict[str, Any] = site.upload("batches", body, lambda sent: bar.update(sent - bar.n))
    print(f"Batch: {site.url}/batches/{batch['id']}/", file=sys.stderr)
    return batch


def wait_for_batch(site: Connection, batch: dict[str, Any]) -> dict[str, Any]:
    total = batch["total"]
    with tqdm(desc="Analysing", total=total, unit="ECG", disable=None) as bar:
        while True:
            pending = batch["counts"]["queued"] + batch["counts"]["running"]
            bar.update(total - pending - bar.n)
            if not pending:
                return batch
            time.sleep(POLL_S)
            batch = site.get_json(f"batches/{batch['id']}?page_size=1")


def report_batch(site: Connection, batch: dict[str, Any], summary_path: Path) -> None:
    summary_path.write_bytes(site.get(f"batches/{batch['id']}/summary.csv"))
    for item in batch["skipped"]:
        print(inert(f"{item['name']}: skipped. {item['reason']}"), file=sys.stderr)
    page = 1
    while page:
        listing = site.get_json(f"batches/{batch['id']}?page_size=1000&page={page}")
        for row in listing["recordings"]:
            if row["error"]:
                print(inert(f"{row['name']}: {row['error']}"), file=sys.stderr)
            elif row["urgent"]:
                print(inert(f"{row['name']}: {_urgency(row['summary'])}"))
        page = listing["next_page"]
    counts = batch["counts"]
    print(
        f"{counts['done']} done, {counts['needs_input']} need input, {counts['failed']} failed. "
        f"Summary: {summary_path}"
    )


def _urgency(summary: str) -> str:
    """A result's own line does not know of a rise over the patient's earlier ECGs."""
    return summary if summary.startswith("Urgent") else f"Urgent: QTc has risen. {summary}"
