"""The choice of method. By default the explicit one, with Radau wherever stiffness alone keeps steps short."""

from __future__ import annotations

import math

import numpy as np

from sim.engines.ivp.explicit import Explicit
from sim.engines.ivp.implicit import Implicit
from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.steps import Step
from sim.model.piecewise import Array

CHECK_EVERY = 25  # steps
STIFF = 2.5  # step length times the fastest rate; DOP853 is stable up to about 6
WORTH_TRYING = 500  # explicit steps still to go
RADAU_COST = 4  # of a step, in explicit ones
MOST_STATES = 400  # Radau's Jacobian is dense


class Stepper:
    """With no `method`, Radau is kept while it pays, and each trial that fails doubles the wait for the next.

    Whatever the method, a step that the implicit solvers cannot take, as near a singular position, is explicit.
    """

    def __init__(self, rig: Rig, scales: Scales, method: str | None) -> None:
        self._rig, self._scales, self._explicit = rig, scales, Explicit(rig, scales)
        self._is_automatic, self._implicit = method is None, None
        if method not in (None, "DOP853"):
            self._implicit = Implicit(rig, scales, str(method), 1e-6 * rig.model.duration)
        self._steps = self._stiff_checks = 0
        self._patience, self._explicit_length, self._checked_at = 2, 0.0, 0.0

    def begin(self, phase: Phase) -> None:
        self._phase = phase
        self._explicit.begin(phase)
        if self._is_automatic:
            self._implicit = None
        elif self._implicit:
            self._implicit.begin(phase)

    def step(self, state: Array, longest: float) -> Step:
        step = (self._implicit and self._implicit.step(state, longest)) or self._explicit.step(state, longest)
        self._steps += 1
        if self._is_automatic and self._steps % CHECK_EVERY == 0:
            (self._judge if self._implicit else self._consider)(step)
        return step

    def _consider(self, step: Step) -> None:
        is_long = self._rig.model.duration - step.start > WORTH_TRYING * step.length
        is_stiff = is_long and len(step.end) <= MOST_STATES and step.length * self._fastest_rate(step) > STIFF
        self._stiff_checks = self._stiff_checks + 1 if is_stiff else max(self._stiff_checks - 1, 0)
        if self._stiff_checks >= self._patience:
            self._implicit = Implicit(self._rig, self._scales, "Radau", step.length)
            self._implicit.begin(self._phase)
            self._stiff_checks, self._explicit_length, self._checked_at = 0, step.length, step.start

    def _judge(self, step: Step) -> None:
        if step.start - self._checked_at < CHECK_EVERY * RADAU_COST * self._explicit_length:
            self._implicit, self._patience = None, 2 * self._patience
        self._checked_at = step.start

    def _fastest_rate(self, step: Step) -> float:
        """The Jacobian's spectral radius, by power iteration on its square, which has no preferred phase."""
        rig, rates, parameters = self._rig, self._phase.mode.rates, self._phase.parameters
        nudge = 1e-11 * rig.size
        units = np.concatenate([nudge / rig.levers, min(nudge / step.length, 1e-8 * self._scales.speed) / rig.levers])
        count, base, growths = len(units), rates.one(step.end, parameters), []
        direction = np.sin(np.arange(1.0, count + 1) ** 2)
        for _ in range(6):
            point = step.end.copy()
            point[:count] += direction * units
            direction = (rates.one(point, parameters) - base)[:count] / units
            growths.append(float(np.linalg.norm(direction)) + 1e-300)
            direction /= growths[-1]
        return math.sqrt(growths[-1] * growths[-2])
