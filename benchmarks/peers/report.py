"""The measurements as Markdown tables and as a picture."""

from __future__ import annotations

import math
import os
import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.peers.fresh import Calls
from benchmarks.peers.problems import PROBLEMS
from benchmarks.peers.timing import OURS, SOLVERS, TARGETS, Rung, reaching

Ladders = dict[str, dict[str, list[Rung]]]  # by problem and solver

STYLES = {OURS: ("#1f6fb2", "o"), "exudyn": ("#d9730d", "s"), "mujoco": ("#3b8f4e", "^")}
LEAST_DRAWN, MOST_DRAWN = 1e-15, 1.0  # errors


def _figures(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _time(seconds: float) -> str:
    return f"{_figures(seconds)} s" if seconds >= 0.995 else f"{_figures(1e3 * seconds)} ms"


def _error(error: float) -> str:
    return f"{error:.1e}".replace("e-0", "e-").replace(".0e", "e") if math.isfinite(error) else "failed"


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))


def machine(solvers: Iterable[str]) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    programs = ", ".join(f"{SOLVERS[solver]} {version(solver)}" for solver in solvers)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, one of {os.cpu_count()} cores; {system}; {programs}."


def _cell(rungs: list[Rung], target: float) -> str:
    if rung := reaching(rungs, target):
        return f"{_time(rung.seconds)} ({_error(rung.error)})"
    return f"not reached ({_error(rungs[-1].error)} in {_time(rungs[-1].seconds)})"


def _verdict(by_solver: dict[str, list[Rung]], target: float) -> str:
    times = {solver: rung.seconds for solver, rungs in by_solver.items() if (rung := reaching(rungs, target))}
    ours = times.pop(OURS, None)
    if ours is None or not times:
        return "**not reached**" if ours is None else "no peer reaches it"
    peer = min(times, key=lambda solver: times[solver])
    ratio = times[peer] / ours
    if (factor := _figures(max(ratio, 1 / ratio))) == "1":
        return f"**as fast** as {SOLVERS[peer]}"
    return f"**{factor}× {'faster' if ratio > 1 else 'slower'}** than {SOLVERS[peer]}"


def comparison(ladders: Ladders, solvers: Sequence[str]) -> str:
    """A cell is the time, and in brackets the error that was measured."""
    judged = OURS in solvers and len(solvers) > 1
    rows = []
    for name, by_solver in ladders.items():
        title, unit, _ = PROBLEMS[name]
        for target in TARGETS:
            cells = [_cell(by_solver[solver], target) for solver in solvers]
            rows.append([title, f"{_error(target)} {unit}", *cells, *[_verdict(by_solver, target)] * judged])
    return _table(["problem", "error", *(SOLVERS[solver] for solver in solvers), *["mechsim is"] * judged], rows)


def first_calls(found: dict[str, Calls]) -> str:
    rows = [
        [PROBLEMS[name].title, _time(first), _time(max(first - warm, 0)), _time(warm), _error(error)]
        for name, (first, warm, error, _) in found.items()
    ]
    return _table(["at the default tolerance", "first call", "of which building", "warm call", "error"], rows)


def growth(found: dict[int, Calls]) -> str:
    rows = []
    for loops, (first, warm, error, megabytes) in found.items():
        whole = [str(loops), _time(first), _time(warm), f"{megabytes:.0f} MB"]
        rows.append([*whole, _time(warm / loops), f"{_figures(megabytes / loops)} MB", _error(error)])
    return _table(["loops", "first call", "warm call", "memory", "warm, a loop", "memory, a loop", "error"], rows)


def draw(ladders: Ladders, path: Path) -> None:
    columns = min(len(ladders), 3)
    rows = math.ceil(len(ladders) / columns)
    figure = Figure(figsize=(4 * columns, 3.2 * rows + 0.4), layout="constrained")
    for index, (name, by_solver) in enumerate(ladders.items()):
        title, unit, _ = PROBLEMS[name]
        axes = figure.add_subplot(rows, columns, index + 1, xscale="log", yscale="log", title=title)
        for solver, rungs in by_solver.items():
            drawn = [rung for rung in rungs if rung.error < MOST_DRAWN]
            errors, times = [max(rung.error, LEAST_DRAWN) for rung in drawn], [1e3 * rung.seconds for rung in drawn]
            color, marker = STYLES[solver]
            axes.plot(errors, times, color=color, marker=marker, markersize=4, label=SOLVERS[solver])
        for target in TARGETS:
            axes.axvline(target, color="0.6", linestyle=":")
        axes.set(xlabel=f"error ({unit})", ylabel="CPU time (ms)")
        axes.invert_xaxis()
        axes.grid(color="0.92")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
