"""ONNX Runtime's telemetry is off by the time it loads, on every way into the project."""

import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from twweb.uploading.sample import sample_files

# Stops at the import itself, so a failure of this test sends nothing either.
WATCHED = """
import os, sys

class Watcher:
    def find_spec(self, name, *_):
        if name == "onnxruntime":
            print("telemetry disabled:", os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True)
            os._exit(0)

sys.meta_path.insert(0, Watcher())
"""
ENTRANCES = {
    "library": "import detection; detection.delineate([0.0, 1.0] * 1000, 250)",
    "command line": "from twweb.cli import main; main(['analyze', 'synthetic-sample.hea'])",
    "worker": "import django; django.setup(); import twweb.jobs.worker as w; w.open_model()",
    "training": "import training, onnxruntime",
    "benchmarks": "import benchmarks, onnxruntime",
    "tests": "import tests, onnxruntime",
}


@pytest.mark.parametrize("entrance", ENTRANCES)
def test_telemetry_is_off_before_onnx_runtime_loads(entrance, tmp_path):
    for name, data in sample_files().items():
        (tmp_path / name).write_bytes(data)
    environment = os.environ | {
        "ORT_DISABLE_TELEMETRY": "0",
        "PYTHONPATH": str(ROOT),
        "DJANGO_SETTINGS_MODULE": "twweb.settings",
        "TWWEB_DATA_DIR": str(tmp_path / "data"),
    }
    command = [sys.executable, "-c", WATCHED + ENTRANCES[entrance]]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.stdout.splitlines()[-1:] == ["telemetry disabled: 1"], run.stderr
