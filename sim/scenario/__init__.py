"""Scenario files: TOML with units and expressions in, a frozen SI model out."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.scenario.loading import load_scenario
    from sim.scenario.scenario import Parameter, Scenario, Series

__all__ = ["Parameter", "Scenario", "Series", "load_scenario"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that listing the shipped scenarios needs neither NumPy nor Pydantic.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'loading' if name == 'load_scenario' else 'scenario'}"), name)
