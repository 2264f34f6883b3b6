"""The event-driven engine: it integrates smooth motion between events, and locates and resolves each event."""

from __future__ import annotations

from dataclasses import replace

from sim.engines import Progress
from sim.errors import refuse
from sim.model.machine import Model
from sim.results.solution import Settings, Solution

METHODS = ("DOP853", "Radau", "LSODA")
DEFAULT_TOLERANCE, FINEST, COARSEST = 1e-10, 1e-13, 1e-2


def simulate(model: Model, settings: Settings, progress: Progress | None = None) -> Solution:
    from sim.engines.ivp.solve import solve  # late: the shared assembly imports this package's modules

    tolerance = DEFAULT_TOLERANCE if settings.tolerance is None else settings.tolerance
    if not FINEST <= tolerance <= COARSEST:
        rule = f"{tolerance:g} is outside the range from {FINEST:g} to {COARSEST:g}"
        raise refuse("tolerance", rule, f"The default is {DEFAULT_TOLERANCE:g}.")
    method = next((name for name in METHODS if name.lower() == str(settings.method).lower()), None)
    if method is None and settings.method is not None:
        raise refuse("method", f"there is no method {settings.method!r}", f"Use one of: {', '.join(METHODS)}.")
    solution = solve(model, tolerance, method, progress)
    if settings.step is not None:
        solution.warnings.append("The ivp engine chooses its own steps, so `step` has no effect. Set `tolerance`.")
    return solution


def finer(settings: Settings) -> Settings:
    tolerance = settings.tolerance or DEFAULT_TOLERANCE
    # At the finest tolerance a coarser run gives the estimate, which is then on the safe side.
    return replace(settings, tolerance=max(tolerance / 100, FINEST) if tolerance >= 10 * FINEST else tolerance * 10)
