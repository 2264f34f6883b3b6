"""A step: the state as a polynomial of time, and the control of its error."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.model.piecewise import Array

TERMS = 8
POWERS = np.arange(float(TERMS))
MOST_NOISE = 1e-8  # of the largest speed
SLOW = 0.1  # of the largest speed: slower bodies are held to the same absolute error


class Step(NamedTuple):
    """state = Σ terms[k]·xᵏ at the time start + x·length. `end` is the state at x = 1, on the constraints."""

    start: float
    length: float
    terms: Array
    end: Array

    def at(self, fractions: Array) -> Array:
        return np.asarray((fractions[:, None] ** POWERS) @ self.terms)


class ErrorScale:
    """The error allowed in each part of the state. Positions are judged against the machine's size and velocities
    against the largest so far, so that neither the origin nor the units matter.
    """

    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._layout, self._scales, self._levers = rig.layout, scales, rig.levers
        self._allowed = np.full(rig.layout.width, np.inf)
        self._allowed[rig.layout.q] = scales.tolerance * rig.size / rig.levers
        self._for_speeds, self._per_speed = self._allowed[rig.layout.v], scales.tolerance / rig.levers
        self._speeds: Array = np.zeros(rig.layout.coordinates)
        self._inputs: Array = np.zeros(rig.layout.inputs.stop - rig.layout.inputs.start)
        self._trial = (self._speeds, 0.0, self._inputs)

    def allowed(self, state: Array, rates: Array, length: float) -> Array:
        """For a step of `length` to `state`, through stages with the given rates."""
        layout, scales, inputs = self._layout, self._scales, self._inputs
        speeds = np.maximum(self._speeds, np.abs(state[layout.v]) * self._levers)
        fastest = max(scales.speed, float(np.maximum.reduce(speeds, initial=0.0)))
        # In a stiff contact the rounding of positions shakes the velocities, by about this much.
        noise = min(10 * scales.rounding / length, MOST_NOISE * fastest)
        np.multiply(
            np.maximum(speeds, max(SLOW * fastest, noise / scales.tolerance)), self._per_speed, self._for_speeds
        )
        work, friction, damping, _ = state[layout.energies].tolist()
        energy = max(abs(work), friction + damping, scales.mass * fastest * fastest, 1e-7 * scales.force * scales.size)
        self._allowed[layout.energies] = 10 * scales.tolerance * energy
        if len(inputs):
            inputs = np.maximum(inputs, np.abs(rates[:, layout.inputs]).max(axis=0))
            self._allowed[layout.inputs] = length * (100 * scales.tolerance * inputs + scales.unloaded(0.0))
        self._trial = (speeds, fastest, inputs)
        return self._allowed

    def accept(self) -> None:
        """The step last asked about stands."""
        self._speeds, self._scales.speed, self._inputs = self._trial


class Stalled(Exception):
    """No step is short enough to meet the tolerance."""
