"""Design studies: many runs of one scenario, on all cores or a cluster. docs/studies.md describes them."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.studies.optimizing import optimize
    from sim.studies.storage import is_study, load_study
    from sim.studies.study import Study
    from sim.studies.sweeping import sweep
    from sim.studies.tolerancing import tolerance

# Imported on first use, so that a worker process loads only what a run needs.
_HOMES = {
    "Study": "study",
    "is_study": "storage",
    "load_study": "storage",
    "optimize": "optimizing",
    "sweep": "sweeping",
    "tolerance": "tolerancing",
}

__all__ = ["Study", "is_study", "load_study", "optimize", "sweep", "tolerance"]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
