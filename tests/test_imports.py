"""Imports run one way, and the quick commands load nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BASE = {"errors", "files", "limits", "text", "version"}
MAY_IMPORT = {
    "model": set(),
    "scenario": {"model", "tables"},
    "tables": {"model", "scenario"},
    "results": {"model"},
    "engines": {"model", "results"},
    "api": {"model", "scenario", "results", "engines"},
    "studies": {"model", "scenario", "results", "engines", "api", "measured"},
    "measured": {"model", "scenario", "tables", "results", "api"},
    "views": {"model", "scenario", "results", "api", "studies", "measured"},
} | {name: set() for name in BASE}


def imports(path):
    """Every module of ours that a file imports, at the top or late."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level <= 1 if "validation" in path.parts else not node.level, f"{path}: a relative import"
            names = [f"sim.{alias.name}" for alias in node.names] if node.module == "sim" else [node.module or ""]
        yield from (name for name in names if name.startswith("sim."))


def files_of(layer):
    return [*(ROOT / "sim" / layer).rglob("*.py"), *(ROOT / "sim").glob(f"{layer}.py")]


def test_every_layer_has_a_rule():
    layers = {path.relative_to(ROOT / "sim").parts[0].removesuffix(".py") for path in (ROOT / "sim").rglob("*.py")}
    assert layers - {"__init__", "__main__", "cli"} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", sorted(MAY_IMPORT))
def test_a_layer_imports_only_those_below(layer):
    allowed = MAY_IMPORT[layer] | BASE | {layer}
    found = {(path.name, name) for path in files_of(layer) for name in imports(path)}
    assert {(file, name) for file, name in found if name.split(".")[1] not in allowed} == set()


def test_validation_uses_only_the_public_api():
    import sim

    public = {*sim.__all__, "validation"}
    found = {(path.name, name) for path in (ROOT / "validation").rglob("*.py") for name in imports(path)}
    assert {(file, name) for file, name in found if name.split(".")[1] not in public} == set()


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_the_quick_commands_load_no_numerical_library(argument):
    heavy = "{'numpy', 'scipy', 'casadi', 'matplotlib', 'pint', 'h5py', 'pymunk'}"
    code = f"import sys; from sim.cli import main; main([{argument!r}]); print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1] == "[]"
