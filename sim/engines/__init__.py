"""The engines. Each is a package with `simulate(model, settings, progress)` and `finer(settings)`."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Protocol, cast

from sim.errors import refuse
from sim.model.machine import Model
from sim.results.solution import Settings, Solution

ENGINES = ("ivp", "pymunk")

Progress = Callable[[float], None]  # called now and then with the fraction done


class Engine(Protocol):
    def simulate(self, model: Model, settings: Settings, progress: Progress | None = None) -> Solution:
        """Run a model. What cannot start raises `InputError`; a later stop, or Ctrl-C, is the solution's failure."""

    def finer(self, settings: Settings) -> Settings:
        """Given the settings that a run used, those of a markedly more accurate one."""


def engine_named(name: str) -> Engine:
    if name not in ENGINES:
        raise refuse("engine", f"there is no engine {name!r}", f"Use one of: {', '.join(ENGINES)}.")
    return cast(Engine, import_module(f"sim.engines.{name}"))
