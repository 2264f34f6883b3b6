"""The scenarios that come with the program."""

from __future__ import annotations

import tomllib
from functools import cache
from importlib import import_module
from pathlib import Path

from sim.errors import refuse
from sim.scenario.faults import suggest


@cache
def shipped_folder() -> Path:
    return Path(import_module("sim.shipped").__path__[0])


def shipped_path(name: str) -> Path | None:
    path = shipped_folder() / f"{name}.toml"
    return path if name.replace("-", "").isalnum() and len(name) < 100 and path.is_file() else None


def shipped_names() -> dict[str, str]:
    """Each shipped scenario's name and title."""
    paths = sorted(shipped_folder().glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: _title(path.read_text("utf-8")) for path in paths}


def _title(text: str) -> str:
    """Only its own line is parsed, which keeps the listing quick."""
    line = next((line for line in text.splitlines() if line.startswith("title")), "")
    return str(tomllib.loads(line).get("title", ""))


def shipped_text(name: str) -> str:
    path = shipped_path(name)
    if path is None:
        raise refuse(name, "no shipped scenario has this name", suggest(name, shipped_names()))
    return path.read_text("utf-8")
