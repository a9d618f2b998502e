"""Memory and CPU time for hours of twelve leads, and the time to analyse one ECG.

    python -m benchmarks.sizes [--beside CHECKOUT] [--hours 6 24]

Each figure is of one whole `twweb analyze` process. CHECKOUT is another version's tree.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

from detection.simulator import simulate
from twweb.uploading.sample import wfdb_files

ROOT = Path(__file__).parent.parent
BLOCK_S = 600


def run(tree, path):
    """Wall time in s, CPU time in s and peak memory in MB."""
    command = [sys.executable, "-m", "twweb", "analyze", "--jobs=1", str(path)]
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, path
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def write_wfdb(folder, recording, blocks):
    files = wfdb_files("long", recording)
    count = recording.sample_count
    header = files["long.hea"].replace(f" {count}\n".encode(), f" {count * blocks}\n".encode(), 1)
    (folder / "long.hea").write_bytes(header)
    with (folder / "long.dat").open("wb") as file:
        for _ in range(blocks):
            file.write(files["long.dat"])
    return folder / "long.hea"


def write_edf(folder, recording, blocks):
    signals = [
        edfio.EdfSignal(np.float64(x), recording.fs, label=f"ECG {lead}", physical_dimension="mV")
        for lead, x in recording.signals.items()
    ]
    data, header_bytes = edfio.Edf(signals).to_bytes(), 256 * (1 + len(signals))
    with (folder / "long.edf").open("wb") as file:
        file.write(data[:236] + f"{BLOCK_S * blocks:<8}".encode() + data[244:header_bytes])
        for _ in range(blocks):
            file.write(data[header_bytes:])
    return folder / "long.edf"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--hours", type=int, nargs="*", default=[6, 24])
    args = parser.parse_args()
    trees = {"this": ROOT} | ({"beside": args.beside} if args.beside else {})
    block = simulate(duration_s=BLOCK_S).recording
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short = write_wfdb(folder, simulate().recording, 1)
        for label, tree in trees.items():
            print(
                f"One ECG, {label}: {min(run(tree, short)[0] for _ in range(5)):.2f} s", flush=True
            )
        for hours in args.hours:
            for kind, write in (("WFDB", write_wfdb), ("EDF", write_edf)):
                path = write(folder, block, hours * 3600 // BLOCK_S)
                for label, tree in trees.items():
                    _, cpu_s, peak_mb = run(tree, path)
                    figures = f"{cpu_s / hours:.1f} s of CPU an hour, {peak_mb:.0f} MB"
                    print(f"{hours} h as {kind}, {label}: {figures}", flush=True)


if __name__ == "__main__":
    main()
