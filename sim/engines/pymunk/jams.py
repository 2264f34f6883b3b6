"""Telling when a run has gone wrong for good.

Asked for the impossible, pymunk does not fail: it gives ever larger impulses that pull against each other. Their work
belongs to no account, so the energy balance shows a jam.
"""

from __future__ import annotations

import math

import numpy as np

from sim.engines.pymunk.scene import Scene
from sim.engines.pymunk.signals import Rows
from sim.model.machine import ENERGY_SIGNALS
from sim.results.solution import Failure

SOUND, LOST = 0.02, 3.0  # of the energy held or dissipated: a residual that is still small, and one that ends the run
STILLNESS = 0.01  # of the machine's size: the energy of a smaller motion is no measure
REASON = "it cannot give way to what drives it, so the machine jams; or else the step is too long"


class JamWatch:
    def __init__(self, scene: Scene) -> None:
        self._model, travel = scene.model, STILLNESS * scene.rig.size
        mass = sum(body.mass + body.inertia / scene.rig.size**2 for body in self._model.bodies)
        self._turnover = mass * travel * (math.hypot(*self._model.gravity) + travel / self._model.duration**2)
        self._sound_until, self._first_potential = 0.0, math.nan

    def failure(self, rows: Rows) -> Failure | None:
        """Take the next rows. A failure's time is the last at which the run was sound."""
        energies = dict(zip(ENERGY_SIGNALS, rows.values[:, -len(ENERGY_SIGNALS) :].T, strict=True))
        if math.isnan(self._first_potential):
            self._first_potential = energies["potential"][0]
        terms = [energies["potential"] - self._first_potential, energies["kinetic"], energies["dissipated"]]
        turnover = np.maximum.accumulate(np.abs(terms).max(axis=0).clip(self._turnover))
        self._turnover, residual = float(turnover[-1]), np.abs(energies["residual"])
        lost = np.flatnonzero(~(residual <= np.maximum(LOST * turnover, np.abs(energies["work"]) / 2)))
        until = lost[0] if len(lost) else len(residual)
        sound = np.flatnonzero(residual[:until] <= SOUND * turnover[:until])
        if len(sound):
            self._sound_until = float(rows.times[max(sound[-1] - 1, 0)])
        if not len(lost):
            return None
        keys = [f"joints.{joint.name}" for joint in self._model.joints]
        keys += [f"contacts.{contact.name}" for contact in self._model.contacts]
        strains = np.hstack([rows.joint_gaps, rows.penetration])[until:].max(axis=0)
        if not strains.any():
            return Failure(self._sound_until, "step", "energy is far from conserved, so the step is too long")
        return Failure(self._sound_until, keys[strains.argmax()], REASON)
