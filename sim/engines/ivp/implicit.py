"""SciPy's Radau and LSODA solvers, for stiff machines, behind the same interface as the explicit method."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.singular import NEAR_SINGULAR
from sim.engines.ivp.steps import TERMS, ErrorScale, Step
from sim.model.piecewise import Array

NODES = (1 - np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))) / 2
TO_TERMS = np.linalg.inv(np.vander(NODES, increasing=True))
LEAST_RELATIVE = 3e-14  # the solvers refuse a lower relative tolerance; ours is all in the absolute one


class Implicit:
    """A solver keeps its own state, so it is started afresh when that drifts off the constraints or outgrows its
    tolerances.
    """

    def __init__(self, rig: Rig, scales: Scales, method: str, first_length: float) -> None:
        import scipy.integrate

        self._rig, self._scales, self._errors = rig, scales, ErrorScale(rig, scales)
        self._method, self._solver = getattr(scipy.integrate, method), None
        self._length, self._regularity = first_length, 1.0

    def begin(self, phase: Phase) -> None:
        self._phase, self._solver = phase, None
        self._horizon = phase.horizon

    def _start(self, state: Array, longest: float) -> Any:
        layout, rates, parameters = self._rig.layout, self._phase.mode.rates, self._phase.parameters.copy()
        start, self._speed = float(state[layout.time]), self._scales.speed
        self._longest = min(self._horizon, self._rig.model.duration / 20)

        def rate(_: float, point: Array) -> Array:
            found = rates.one(point, parameters)
            self._regularity, found[-1] = min(self._regularity, found[-1]), 0.0
            return found

        first = rate(start, state)
        if not np.isfinite(first).all() or self._regularity < NEAR_SINGULAR:
            return None
        allowed = np.minimum(self._errors.allowed(state, first[None], self._length), 1e100)
        relative = np.full(len(state), LEAST_RELATIVE)
        relative[layout.inputs] = self._scales.tolerance
        options = {"first_step": min(self._length, longest), "max_step": self._longest, "rtol": relative}
        if self._method.__name__ == "Radau":
            options["rtol"] = LEAST_RELATIVE
            allowed[layout.inputs] += self._scales.tolerance * self._scales.force * self._longest
        return self._method(rate, start, state.copy(), start + self._rig.model.duration, atol=allowed, **options)

    def step(self, state: Array, longest: float) -> Step | None:
        """None where the solver fails, or comes near a singular position."""
        layout, self._regularity = self._rig.layout, 1.0
        solver, self._solver = self._solver or self._start(state, longest), None
        if solver is None:
            return None
        start = float(state[layout.time])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                solver.step()
            except ValueError:  # the Jacobian is not finite
                return None
        if solver.status == "failed" or not solver.t > start or not np.isfinite(solver.y).all():
            return None
        if self._regularity < NEAR_SINGULAR:
            return None
        self._length = float(solver.t) - start
        length = min(self._length, longest)
        points = solver.dense_output()(start + length * NODES).T
        terms = TO_TERMS @ (points - points[0])
        terms[0], end = points[0], points[-1].copy()
        end[layout.time] = start + length
        self._horizon = self._phase.project(end, self._scales, learn=True).horizon
        self._errors.allowed(end, terms[1:2] / length, length)
        self._errors.accept()
        drift = float(np.abs((end - points[-1])[layout.q] * self._rig.levers).max(initial=0.0))
        stale = drift > 3 * self._scales.tolerance * self._rig.size or self._scales.speed > 3 * self._speed
        self._solver = None if stale or length < self._length or self._horizon < self._longest / 2 else solver
        return Step(start, length, terms, end)
