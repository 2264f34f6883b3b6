"""The DOP853 method with SciPy's coefficients, its stages evaluated straight into the compiled function's buffers.

Each step ends on the constraints. Near a singular position, where two branches of a linkage cross, every stage is put
on them too: off the constraints the equations would bend away onto the other branch.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.steps import TERMS, ErrorScale, Stalled, Step
from sim.model.piecewise import Array

STAGES, WITH_DENSE = 12, 16
NEAR_SINGULAR = 0.03  # regularity under which every stage is projected
SINGULAR = 1e-6  # regularity under which a stage is too inexact to use, so the step is changed to miss the place
WRONG_BRANCH = 0.1  # of the largest speed: a projection that changes the velocities by more found the other branch
SAFETY, MOST_GROWTH, MOST_SHRINKING = 0.9, 8.0, 0.2
MOST_DODGES = 4


class Tableau(NamedTuple):
    """Row s of `stages` weighs the earlier rates for stage s. `dense` gives the polynomial from rates less the first."""

    stages: Array
    errors: Array
    dense: Array


@cache
def tableau() -> Tableau:
    from scipy.integrate import DOP853

    stages = np.zeros((WITH_DENSE, WITH_DENSE))
    stages[:STAGES, :STAGES], stages[STAGES, :STAGES], stages[STAGES + 1 :] = DOP853.A, DOP853.B, DOP853.A_EXTRA
    # Hairer's interpolant: Σ Fₖ·x^⌈(k + 1)/2⌉·(1 − x)^⌊(k + 1)/2⌋.
    first, last, change = np.eye(WITH_DENSE)[0], np.eye(WITH_DENSE)[STAGES], stages[STAGES]
    dense, basis = np.zeros((TERMS, WITH_DENSE)), np.ones(1)
    for k, weights in enumerate([change, first - change, 2 * change - first - last, *DOP853.D]):
        basis = polynomial.polymul(basis, [1.0, -1.0] if k % 2 else [0.0, 1.0])
        dense[: len(basis)] += np.outer(basis, weights)
    return Tableau(stages, np.array([DOP853.E5, DOP853.E3]), dense)


class Explicit:
    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._rig, self._scales, self._errors, self._tableau = rig, scales, ErrorScale(rig, scales), tableau()
        self._rows = np.zeros((WITH_DENSE + 1, rig.layout.width))  # the state, then each stage's rates
        self._rates = self._rows[1:]
        self._weights = np.ones((WITH_DENSE, WITH_DENSE + 1))
        self._stages = [(self._weights[s, : s + 1], self._rows[: s + 1], self._rates[s]) for s in range(WITH_DENSE)]
        self._length = rig.model.duration / 100
        self._horizon = math.inf

    def begin(self, phase: Phase, state: Array) -> None:
        self._phase, self._buffers = phase, phase.mode.rates.buffers()
        self._horizon = phase.project(state, self._rig.size).horizon

    def step(self, state: Array, longest: float) -> Step:
        """One accepted step from `state`, no longer than `longest`."""
        layout, rates = self._rig.layout, self._rates
        self._buffers.parameters[:] = self._phase.parameters
        self._rows[0] = state
        self._evaluate(0, 1, careful=False)
        start, careful = float(state[layout.time]), rates[0, -1] < NEAR_SINGULAR
        length, rejected, dodges = min(self._length, self._horizon, longest), False, 0
        while True:
            if not length > 2 * math.ulp(start) + 1e-3 * self._scales.instant or not np.isfinite(rates[0]).all():
                raise Stalled
            np.multiply(self._tableau.stages, length, out=self._weights[:, 1:])
            sound = self._evaluate(1, STAGES + 1, careful)
            end = self._buffers.inputs[0].copy()
            error = self._error(end, length)
            if error <= 1:
                sound = self._evaluate(STAGES + 1, WITH_DENSE, careful) and sound
            regularity = float(rates[1 : WITH_DENSE if error <= 1 else STAGES + 1, -1].min())
            if not careful and regularity < NEAR_SINGULAR:
                careful = True
            elif not error <= 1 or not math.isfinite(regularity):
                length *= max(MOST_SHRINKING, SAFETY * error ** (-1 / 8)) if 1 < error < math.inf else MOST_SHRINKING
                rejected = True
            elif not sound or (regularity < SINGULAR and dodges < MOST_DODGES and length < longest):
                length, dodges = 0.77 * length, dodges + 1
            else:
                break
        growth = min(1.0 if rejected else MOST_GROWTH, SAFETY * max(error, 1e-30) ** (-1 / 8))
        self._length = length * growth if rejected or growth < MOST_GROWTH else max(self._length, length * growth)
        terms = (length * self._tableau.dense) @ (rates - rates[0])
        terms[0], terms[1] = state, length * rates[0]
        end[layout.time], end[layout.regularity] = start + length, 0.0
        self._horizon = self._phase.project(end, self._rig.size, learn=True).horizon
        self._errors.accept(end, rates)
        return Step(start, length, terms, end)

    def _evaluate(self, first: int, last: int, careful: bool) -> bool:
        """Some stages' rates. False if a stage could not be put on this branch of the constraints."""
        point, rate, call, dot = self._buffers.inputs[0], self._buffers.outputs[0], self._buffers.call, np.dot
        sound = True
        for weights, earlier, rates in self._stages[first:last]:
            dot(weights, earlier, point)
            if careful:
                projected = self._phase.project(point, self._rig.size)
                turned = projected.first_kick > WRONG_BRANCH * max(self._scales.speed, self._speed(point))
                sound = sound and not turned and (projected.converged or projected.regularity < SINGULAR)
            call()
            rates[:] = rate
        return sound

    def _speed(self, state: Array) -> float:
        return float(np.abs(state[self._rig.layout.v] * self._rig.levers).max())

    def _error(self, end: Array, length: float) -> float:
        """Hairer's estimate, of the eighth order, from the embedded errors of orders five and three."""
        rates = self._rates[: STAGES + 1]
        errors = np.abs(self._tableau.errors @ rates) / self._errors.allowed(end, rates, length)
        fifth, third = errors.max(axis=1).tolist()
        return length * fifth * fifth / math.hypot(fifth, 0.1 * third) if fifth else 0.0
