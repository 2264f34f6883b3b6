"""The DOP853 method, its stages evaluated straight into the compiled function's buffers.

Each step ends on the constraints. Near a singular position, where two branches of a linkage cross, every stage is put
on them too: off the constraints the equations would bend away onto the other branch.
"""

from __future__ import annotations

import math

import numpy as np

from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.singular import (
    DEAD,
    GAP_MIDDLE,
    GAP_REACH,
    NEAR_SINGULAR,
    RUNAWAY,
    SINGULAR,
    TO_MIDDLE,
    dodging,
    singular_fraction,
)
from sim.engines.ivp.steps import ErrorScale, Stalled, Step
from sim.engines.ivp.tableau import IN_ORDER, STAGES, WITH_DENSE, tableau
from sim.model.piecewise import Array

WRONG_BRANCH = 0.1  # of the largest speed: a projection that changes the velocities by more found the other branch
SAFETY, MOST_GROWTH, MOST_SHRINKING = 0.9, 8.0, 0.2
MOST_DODGES = 6


class Explicit:
    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._rig, self._scales, self._errors, self._tableau = rig, scales, ErrorScale(rig, scales), tableau()
        self._rows = np.zeros((WITH_DENSE + 1, rig.layout.width))  # the state, then each stage's rates
        self._rates = self._rows[1:]
        self._weights = np.ones((WITH_DENSE, WITH_DENSE + 1))
        self._stages = [(self._weights[s, : s + 1], self._rows[: s + 1], self._rates[s]) for s in range(WITH_DENSE)]
        self._length = rig.model.duration / 100
        self._horizon = self._singular_in = self._regular_speed = math.inf
        self._dead_steps = 0

    def begin(self, phase: Phase) -> None:
        self._phase, self._buffers = phase, phase.mode.rates.buffers()
        self._horizon, self._singular_in, self._is_first = phase.horizon, math.inf, True

    def step(self, state: Array, longest: float) -> Step:
        """One accepted step from `state`. It is longer than `longest` only to pass a singular position."""
        layout, rates = self._rig.layout, self._rates
        self._buffers.parameters[:] = self._phase.parameters
        self._rows[0] = state
        self._evaluate(0, 1, careful=False)
        if self._is_first and not rates[0, -1] > DEAD:
            around = self._phase.mode.rates.many(
                self._phase.neighbours(self._rig, self._scales, state), self._phase.parameters
            )
            rates[0, layout.v.start : -1], rates[0, -1] = (TO_MIDDLE @ around)[layout.v.start : -1], 0.0
        start, careful = float(state[layout.time]), rates[0, -1] < NEAR_SINGULAR or self._singular_in < math.inf
        self._refuse_dead_position(float(rates[0, -1]))
        planned, rejected, dodges, self._is_first = min(self._length, self._horizon), False, 0, False
        while True:
            length = self._choose(planned, longest) if dodges < MOST_DODGES else min(planned, longest)
            if not length > 2 * math.ulp(start) + 1e-3 * self._scales.instant or not math.isfinite(rates[0] @ rates[0]):
                raise Stalled
            np.multiply(self._tableau.stages, length, out=self._weights[:, 1:])
            sound = self._evaluate(1, STAGES + 1, careful)
            end, regularity = self._buffers.inputs[0].copy(), min(rates[: STAGES + 1, -1].tolist())
            error, was_careful = self._error(end, length, regularity), careful
            careful = careful or regularity < NEAR_SINGULAR
            is_misplaced = careful and not self._locate(length) and dodges < MOST_DODGES
            is_noisy = is_misplaced and self._noise(length, regularity) > self._scales.tolerance
            is_good = error <= 1 and sound and careful == was_careful and not is_noisy
            if is_good and self._evaluate(STAGES + 1, WITH_DENSE, careful):
                break
            if careful != was_careful or (is_misplaced and self._choose(planned, longest) != length):
                dodges += 1
            else:
                shrinking = max(MOST_SHRINKING, SAFETY * error ** (-1 / 8)) if 1 < error < 1e100 else 0.4
                planned, rejected = length * shrinking, True
        growth = min(1.0 if rejected else MOST_GROWTH, SAFETY * max(error, 1e-30) ** (-1 / 8))
        was_cut = not rejected and length < self._length and growth > 1
        self._length = max(self._length, length * growth) if was_cut else length * growth
        self._singular_in = self._singular_in - length if self._singular_in > length else math.inf
        terms = (length * self._tableau.dense) @ (rates - rates[0])
        terms[0], terms[1] = state, length * rates[0]
        end[layout.time], end[layout.regularity] = start + length, 0.0
        self._horizon = self._phase.project(end, self._scales, learn=True).horizon
        if not math.isfinite(terms[-1] @ end):
            raise Stalled
        self._errors.accept()
        return Step(start, length, terms, end)

    def _choose(self, planned: float, longest: float) -> float:
        return dodging(self._singular_in, planned) if self._singular_in < 1.3 * longest else min(planned, longest)

    def _refuse_dead_position(self, regularity: float) -> None:
        self._dead_steps = self._dead_steps + 1 if regularity < DEAD else 0
        if regularity > NEAR_SINGULAR:
            self._regular_speed = self._scales.speed
        if self._dead_steps > RUNAWAY or (self._dead_steps and self._scales.speed > RUNAWAY * self._regular_speed):
            raise Stalled

    def _locate(self, length: float) -> bool:
        """Note any singular position in or just after the step, and say whether the stages keep clear of it."""
        fraction = singular_fraction(self._tableau.nodes, self._rates[IN_ORDER, -1].tolist())
        if fraction is None or not 0 < fraction < 3:
            self._singular_in = math.inf
            return True
        self._singular_in = fraction * length
        return abs(fraction - GAP_MIDDLE) < GAP_REACH or not 0.07 < fraction < 1.15

    def _noise(self, length: float, regularity: float) -> float:
        """The error that rounding puts in the velocities over a step, relative to the largest."""
        scales = self._scales
        return float(scales.rounding / scales.size**2 * scales.speed * length / max(regularity, SINGULAR) ** 1.5)

    def _evaluate(self, first: int, last: int, careful: bool) -> bool:
        """Some stages' rates. False if a stage could not be put on this branch of the constraints."""
        point, rate, call, dot = self._buffers.inputs[0], self._buffers.outputs[0], self._buffers.call, np.dot
        sound = True
        for weights, earlier, rates in self._stages[first:last]:
            dot(weights, earlier, point)
            if careful:
                projected = self._phase.project(point, self._scales)
                turned = projected.first_kick > WRONG_BRANCH * max(self._scales.speed, self._speed(point))
                sound = sound and not turned and (projected.converged or projected.regularity < SINGULAR)
            call()
            rates[:] = rate
        return sound

    def _speed(self, state: Array) -> float:
        return float(np.abs(state[self._rig.layout.v] * self._rig.levers).max())

    def _error(self, end: Array, length: float, regularity: float) -> float:
        """Hairer's estimate, of the eighth order, from the embedded errors of orders five and three."""
        rates = self._rates[: STAGES + 1]
        errors = np.abs(self._tableau.errors @ rates) / self._errors.allowed(end, rates, length)
        fifth, third = np.maximum.reduce(errors, 1).tolist()
        error = length * fifth * fifth / math.hypot(fifth, 0.1 * third) if fifth else 0.0
        noise = 0.0 if regularity > NEAR_SINGULAR else self._noise(length, regularity)
        return float(error / (1 + noise / self._scales.tolerance))
