"""Imports go one way, and the listed dependencies are the ones in use."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions

import pytest

from tests.conftest import ROOT

# Each may import those before it.
WEB_LAYERS = [
    *("rendering", "store", "jobs", "accounts", "recordings", "review", "patients"),
    *("reports", "delivery", "batches", "studies", "deleting", "uploading"),
    *("api", "operations", "cli"),
]
STAGES = ["readers", "methods", "surveying", "measuring", "judging", "analysis"]
MOST_FILES_IN_A_FOLDER = 20
NAMED_IN_SETTINGS_OR_RUN = {"django-axes", "gunicorn", "whitenoise"}


MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("detection", "twweb")
    for path in (ROOT / package).rglob("*.py")
}


def imports_in(path):
    """Late and type-only imports too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in MODULES else node.module


def imports_of(folder):
    return [name for path in (ROOT / folder).rglob("*.py") for name in imports_in(path)]


def top_level_imports(folder):
    return {name.split(".")[0] for name in imports_of(folder)}


def distribution(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_detection_imports_nothing_of_the_web_or_of_training():
    assert not top_level_imports("detection") & {"twweb", "django", "celery", "torch", "training"}


def test_an_analysis_loads_no_django_celery_or_torch():
    program = (
        "import sys, detection, detection.simulator as s;"
        "detection.analyze(s.simulate().recording);"
        "print(*{'django', 'celery', 'torch', 'onnxruntime'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.split() == ["onnxruntime"], run.stderr


def test_no_module_imports_itself_in_a_circle():
    graph = {name: set(imports_in(path)) & set(MODULES) for name, path in MODULES.items()}
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle
    assert "detection.surveying.surveyor" in graph["detection.analysis"]


def test_no_folder_is_a_heap():
    counts = Counter(path.parent for path in MODULES.values())
    assert not [folder for folder, count in counts.items() if count > MOST_FILES_IN_A_FOLDER]


@pytest.mark.parametrize("stage", STAGES[:-1])
def test_a_stage_imports_none_after_it(stage):
    later = tuple(f"detection.{name}" for name in STAGES[STAGES.index(stage) + 1 :])
    imported = imports_of(f"detection/{stage}")
    assert imported
    assert not [name for name in imported if name.startswith(later)]


@pytest.mark.parametrize("layer", WEB_LAYERS[:-1])
def test_a_web_layer_imports_none_above_it(layer):
    above = tuple(f"twweb.{name}" for name in WEB_LAYERS[WEB_LAYERS.index(layer) + 1 :])
    assert not [name for name in imports_of(f"twweb/{layer}") if name.startswith(above)]


@pytest.mark.parametrize("package", ["rendering", "offline", "client"])
def test_what_runs_without_a_site_imports_no_django(package):
    site = ("django", *(f"twweb.{name}" for name in WEB_LAYERS[1:-1]))
    assert not [name for name in imports_of(f"twweb/{package}") if name.startswith(site)]


def test_both_lists_of_dependencies_name_exactly_what_is_used():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"]
    optional = [name for extra in project["optional-dependencies"].values() for name in extra]
    pinned = re.findall(r"^\S+(?===)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    modules = top_level_imports("detection") | top_level_imports("twweb")
    modules -= {*sys.stdlib_module_names, "detection", "twweb"}
    providers = packages_distributions()
    used = {distribution(providers[module][0]) for module in modules} | NAMED_IN_SETTINGS_OR_RUN
    used -= set(map(distribution, optional))
    assert set(map(distribution, declared)) == set(map(distribution, pinned)) == used
