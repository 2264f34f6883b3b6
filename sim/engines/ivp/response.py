"""How the jointed machine answers forces or impulses along the rows of some touches."""

from __future__ import annotations

import numpy as np

from sim.engines.ivp.complementarity import Problem, Unknown
from sim.engines.ivp.mode import Mode
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.touches import Touch
from sim.model.piecewise import Array

IMMOBILE = 1e-11  # of a free body's mobility: the joints and drives alone decide such a row's motion
AXES = np.array([1, 1j])


class Response:
    """`places[i]` are the rows of touch i's normal and tangent, where it has them.

    Row k of `changes` is the change in the velocities, and of `reactions` in the joints' multipliers, for a unit
    impulse along row k.
    """

    def __init__(self, rig: Rig, joints: Mode, state: Array, touches: list[Touch]) -> None:
        self._rig, self._joints, self._state = rig, joints, state.copy()
        self._keys = [touch.key for touch in touches]
        self._picks = [
            (i, which)
            for i, touch in enumerate(touches)
            for which, has in enumerate((touch.is_rigid, touch.has_friction))
            if has
        ]
        found = {pick: row for row, pick in enumerate(self._picks)}
        self.places = [(found.get((i, 0)), found.get((i, 1))) for i in range(len(touches))]
        self._side_rows = [rig.system.side_rows[touch.seat.which] for touch in touches if touch.seat.side_loaded]
        self.rows = np.array([touches[i].rows[which] for i, which in self._picks]).reshape(-1, rig.layout.coordinates)
        self.changes, self.reactions = self.to(self.rows, np.zeros((1, len(rig.system.rows))))
        self.mobility = self.rows @ self.changes.T
        free = ((self.rows / rig.levers) ** 2).sum(axis=1) / (float((rig.mass / rig.levers**2).max(initial=0)) or 1.0)
        self.immobile = self.mobility.diagonal() <= IMMOBILE * free
        self.shares = np.where(self.immobile, np.maximum(free, 1e-100), self.mobility.diagonal())
        if self.immobile.any():
            self.mobility[self.immobile] = self.mobility[:, self.immobile] = 0.0

    def for_touches(self, touches: list[Touch]) -> Response:
        """At the same position."""
        same = [touch.key for touch in touches] == self._keys
        return self if same else Response(self._rig, self._joints, self._state, touches)

    def to(self, forces: Array, wanted: Array) -> tuple[Array, Array]:
        """x and λ for each row of f and r in M·x = f + Jᵀλ, J·x = r."""
        width, count = len(self._state), self._rig.layout.coordinates
        inputs = np.empty((len(forces), width + count + wanted.shape[1]))
        inputs[:, :width], inputs[:, width : width + count], inputs[:, width + count :] = self._state, forces, wanted
        outputs = self._joints.response.many(inputs, self._rig.parameters)
        return outputs[:, :count], outputs[:, count:]

    def rates(self, touches: list[Touch]) -> Array:
        return np.array([touches[i].rates[which] for i, which in self._picks])

    def biases(self, touches: list[Touch]) -> Array:
        return np.array([touches[i].biases[which] for i, which in self._picks])

    def unknowns(self, touches: list[Touch]) -> list[Unknown]:
        """One for each touch, open and sticking, with the friction's coefficients at rest."""
        unknowns, sides = [], 0
        for touch, (normal, tangent) in zip(touches, self.places, strict=True):
            law, side = touch.law, sides if touch.seat.side_loaded else None
            unknowns.append(Unknown(normal, tangent, side, law.hold, law.hold_ratio, law.hold, law.hold_ratio))
            unknowns[-1].all_round = side is not None and len(self._side_rows[side]) > 1
            sides += touch.seat.side_loaded
        return unknowns

    def problem(self, rates: Array, multipliers: Array, no_rate: float) -> Problem:
        rates = np.where(self.immobile & (np.abs(rates) <= no_rate), 0.0, rates)
        parts = np.vstack([self.reactions, multipliers])
        loads = np.array([parts[:, rows] @ AXES[: len(rows)] for rows in self._side_rows]).reshape(-1, len(parts))
        return Problem(self.mobility, self.shares, rates, loads[:, :-1], loads[:, -1], no_rate)
