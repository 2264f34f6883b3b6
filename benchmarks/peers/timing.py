"""The error and CPU time of one solver at one setting, and over a ladder of settings."""

from __future__ import annotations

import json
import math
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers.problems import PROBLEMS, Problem

Setting = dict[str, Any]

OURS = "mechsim"
SOLVERS = {OURS: "mechsim", "exudyn": "Exudyn", "mujoco": "MuJoCo"}
TARGETS = (1e-3, 1e-6)
TOLERANCES = [float(f"{digit}e-{power}") for power in range(2, 14) for digit in (3, 1)][1:]
LADDERS = Path(__file__).with_name("ladders.json")
MOST_REPEATS = 20


class Rung(NamedTuple):
    setting: Setting
    error: float
    seconds: float
    tuned_for: float = 0.0  # it counts for no finer error than this


def measure(solver: str, problem: Problem, setting: Setting, budget: float) -> Rung:
    """The least time of as many solves as start within `budget` seconds. A solve that fails has an infinite error."""
    prepare = import_module(f"benchmarks.peers.on_{solver}").prepare
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < MOST_REPEATS):
        job = prepare(problem, **setting)
        started = time.process_time()
        try:
            solved = job.solve()
        except Exception as failure:  # each solver has its own kinds
            print(f"{solver} failed at {setting}: {failure}", file=sys.stderr)
            return Rung(setting, math.inf, time.process_time() - started)
        times.append(time.process_time() - started)
    with np.errstate(all="ignore"):
        error = problem.error(job.read(solved))
    return Rung(setting, error if math.isfinite(error) else math.inf, min(times))


def climb(solver: str, name: str, budget: float) -> list[Rung]:
    """A peer's stored settings; or our tolerances, until two in a row are well within the finest target."""
    problem = PROBLEMS[name].problem
    if solver != OURS:
        stored = stored_ladders()[name][solver].items()
        return [measure(solver, problem, setting, budget)._replace(tuned_for=float(error)) for error, setting in stored]
    measure(solver, problem, {"tolerance": 1e-6}, 0)  # the first call builds the equations, and is listed apart
    rungs: list[Rung] = []
    for tolerance in TOLERANCES:
        rungs.append(measure(solver, problem, {"tolerance": tolerance}, budget))
        if len(rungs) > 1 and max(rung.error for rung in rungs[-2:]) < min(TARGETS) / 10:
            break
    return rungs


def stored_ladders() -> dict[str, dict[str, dict[str, Setting]]]:
    """By problem, by peer, and by the error that the setting is tuned for."""
    return dict(json.loads(LADDERS.read_text(encoding="utf-8")))


def reaching(rungs: list[Rung], target: float) -> Rung | None:
    """The fastest rung that is within `target`, as all finer ones are: a lucky coarse setting does not count."""
    misses = [index for index, rung in enumerate(rungs) if max(rung.error, rung.tuned_for) > target]
    return min(rungs[max(misses, default=-1) + 1 :], key=lambda rung: rung.seconds, default=None)
