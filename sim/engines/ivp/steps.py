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
        self._rig, self._scales, layout = rig, scales, rig.layout
        self._allowed = np.full(layout.width, np.inf)
        self._allowed[layout.q] = scales.tolerance * rig.size / rig.levers
        self._speeds = np.zeros(layout.coordinates)
        self._inputs = np.zeros(layout.inputs.stop - layout.inputs.start)

    def allowed(self, state: Array, rates: Array, length: float) -> Array:
        """For a step of `length` to `state`, through stages with the given rates."""
        layout, scales, levers = self._rig.layout, self._scales, self._rig.levers
        speeds = np.maximum(self._speeds, np.abs(state[layout.v]) * levers)
        fastest = max(scales.speed, float(speeds.max(initial=0.0)))
        # In a stiff contact the rounding of positions shakes the velocities, by about this much.
        noise = min(10 * scales.rounding / length, MOST_NOISE * fastest)
        self._allowed[layout.v] = np.maximum(speeds * scales.tolerance, max(SLOW * fastest * scales.tolerance, noise))
        self._allowed[layout.v] /= levers
        work, friction, damping, _ = state[layout.energies].tolist()
        energy = max(abs(work), friction + damping, scales.mass * fastest * fastest, 1e-7 * scales.force * scales.size)
        self._allowed[layout.energies] = 10 * scales.tolerance * energy
        if len(self._inputs):
            largest = np.maximum(self._inputs, np.abs(rates[:, layout.inputs]).max(axis=0))
            self._allowed[layout.inputs] = 100 * scales.tolerance * length * (largest + scales.unloaded())
        return self._allowed

    def accept(self, state: Array, rates: Array) -> None:
        layout = self._rig.layout
        np.maximum(self._speeds, np.abs(state[layout.v]) * self._rig.levers, out=self._speeds)
        self._scales.speed = max(self._scales.speed, float(self._speeds.max(initial=0.0)))
        if len(self._inputs):
            np.maximum(self._inputs, np.abs(rates[:, layout.inputs]).max(axis=0), out=self._inputs)


class Stalled(Exception):
    """No step is short enough to meet the tolerance."""
