"""Planar multibody simulation of the mechanisms of automatic machines."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sim.errors import InputError, SimulationError
from sim.version import VERSION as __version__

if TYPE_CHECKING:
    from sim.api import Result, load, run
    from sim.studies import Study, load_study, optimize, sweep, tolerance

# Each name is imported on first use, so that `import sim` loads no numerical library.
_HOMES = {
    "Result": "sim.api",
    "load": "sim.api",
    "run": "sim.api",
    "Study": "sim.studies",
    "load_study": "sim.studies",
    "optimize": "sim.studies",
    "sweep": "sim.studies",
    "tolerance": "sim.studies",
}

__all__ = [
    "InputError",
    "Result",
    "SimulationError",
    "Study",
    "__version__",
    "load",
    "load_study",
    "optimize",
    "run",
    "sweep",
    "tolerance",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
