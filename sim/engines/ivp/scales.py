"""The sizes of a run's lengths, speeds and forces, and the tolerances that follow from them."""

from __future__ import annotations

import math

import numpy as np

from sim.engines.ivp.rig import Rig
from sim.model.piecewise import Array

DENSE_ERROR = 30  # how far, in tolerances, the interpolant within a step may stray
FORCE_SLACK = 1e-9  # of the forces that act on a part


class Scales:
    """`speed` and `force` are the largest so far, an angle counting as a length at the machine's size."""

    def __init__(self, rig: Rig, tolerance: float, state: Array) -> None:
        self.tolerance, self.size = tolerance, rig.size
        self.mass = float((rig.mass / rig.levers**2).sum()) or 1.0
        self.force = float(np.abs(rig.linearize(state).force / rig.levers).max(initial=0.0))
        self.force = self.force if math.isfinite(self.force) else 0.0
        falling = math.sqrt(self.force / self.mass * self.size)
        moving = float(np.abs(state[rig.layout.v] * rig.levers).max(initial=0.0))
        self.speed = max(moving, 1e-3 * falling, 1e-6 * self.size / rig.model.duration)
        self.force = max(self.force, 1e-6 * self.mass * self.speed**2 / self.size)
        self._relative = min(max(DENSE_ERROR * tolerance, 1e-11), 1e-6)
        rounding = 1e-13 * (self.size + float(np.abs(state[rig.layout.q] * rig.levers).max(initial=0.0)))
        self.rounding = 2e-3 * rounding * math.sqrt(len(rig.mass) + 1)  # m: the noise in closing all the joints
        self.settled = 0.1 * math.sqrt(min(tolerance, 1e-5)) * self.size  # m: a Newton step that needs no other
        self.gap = max(self._relative * self.size, 30 * rounding)  # m: a smaller gap or overlap is not resolved
        self.least_flight = max(1e-3 * tolerance * self.size, rounding)  # m: a lower bounce is lasting contact
        self.instant = 2e-14 * rig.model.duration  # s: breaks that lie closer together are one

    @property
    def rest(self) -> float:
        """A lower speed is none."""
        return self._relative * self.speed

    def unloaded(self, mass: float = math.inf, load: float = 0.0) -> float:
        """What counts as no force on a part of this mass that bears this load. It is never below the rounding."""
        own = max(load, self.force * min(mass / self.mass, 1.0))
        return FORCE_SLACK * max(own, 1e-4 * self.force)
