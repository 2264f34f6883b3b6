"""The problems on mechsim: the whole `sim.run` of a shipped scenario, and reading the answer from its result."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import numpy as np
import tomlkit

import sim
from benchmarks.peers.problems import Array, Ball, Cam, Job, Linkage, Problem

_folder = tempfile.TemporaryDirectory()


def prepare(problem: Problem, tolerance: float | None = None) -> Job:
    what, parameters, read = _scenario(problem)
    return Job(lambda: read(sim.run(what, parameters, tolerance=tolerance)))


def _scenario(problem: Problem) -> tuple[str | Path, dict[str, float], Callable[[sim.Result], Array]]:
    if isinstance(problem, Cam):
        return _lasting("knitting-cam", problem.duration), {}, lambda result: np.array(result.metrics["peak_force"])
    if isinstance(problem, Ball):
        return _lasting("bouncing-ball", problem.duration), {}, _impact_times
    if problem.spring:
        return "andrews-squeezer", {}, _turns(problem, problem.watched, 0.0)
    cranks = [f"crank[{index}]" for index in range(len(problem.watched))]
    parameters = {"loops": len(cranks) - 1, "duration": problem.duration}
    return "double-four-bar", parameters, _turns(problem, cranks, np.pi / 2)


def _lasting(name: str, duration: float) -> Path:
    """A copy of a shipped scenario that covers the same time as the peers do."""
    document = tomlkit.parse((files("sim.shipped") / f"{name}.toml").read_text(encoding="utf-8"))
    document["run"]["duration"] = duration
    path = Path(_folder.name) / f"{name}.toml"
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    return path


def _turns(linkage: Linkage, bodies: list[str], start: float) -> Callable[[sim.Result], Array]:
    paths = [f"bodies/{name}/angle" for name in bodies]
    return lambda result: result.at(paths, linkage.times) - start


def _impact_times(result: sim.Result) -> Array:
    return np.array([event.time for event in result.events if event.kind == "impact"])
