"""Gears or a rack: driven − ratio·driver = its start value.

pymunk ties two bodies at a time, so the two joints must sit on one carrier. The row is then a tooth force, on a line
fixed in the carrier, that gives the driven joint a unit of effort and the driver `ratio` units.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import ALONG, Binding
from sim.engines.pymunk.rig import Line
from sim.errors import refuse
from sim.model.elements import Gear, Joint, Pin, Slider


class GearBinding(Binding[Gear]):
    axis = ALONG

    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        self._driver, self._driven = others[self.joint.driver], others[self.joint.driven]
        self.first, self.second = self._driver.second, self._driven.second
        self._start = self._driven.position - self.joint.ratio * self._driver.position
        self._tooth = self._tooth_line()
        self.holds = () if self.joint.limits else (ALONG,)
        self._row = self.row() if self.holds else None

    def _tooth_line(self) -> Line:
        """Solve for a force and its moment about the driven joint, in the carrier's axes."""
        size, origin = self.rig.size, self._driven.first_at
        twists = []
        for binding in (self._driven, self._driver):
            if isinstance(binding.joint, Pin):
                velocity = 1j * (origin - binding.first_at) / size
                twists.append([velocity.real, velocity.imag, 1.0])
            elif isinstance(binding.joint, Slider):
                twists.append([binding.joint.axis[0] / size, binding.joint.axis[1] / size, 0.0])
        apart = len(twists) == 2 and self.first != self.second and np.linalg.matrix_rank(twists, rtol=1e-6) == 2
        if not apart or self._driver.first != self._driven.first:
            raise refuse(
                f"joints.{self.joint.name}",
                "the pymunk engine gears only pins and sliders that have the same first body and different axes",
                "Use the ivp engine.",
            )
        wrench = np.linalg.lstsq(np.array(twists), np.array([1.0, self.joint.ratio]))[0]
        if np.hypot(*wrench[:2]) < 0.1 * abs(wrench[2]):  # nearly a couple: add a force that the bearings take
            wrench += np.linalg.svd(twists)[2][-1] * wrench[2]
        force = complex(*wrench[:2]) / size
        return Line(origin - 1j * float(wrench[2]) * force / abs(force) ** 2, force)

    def measure(self, now: Instant, past: Instant) -> None:
        driver, driven, ratio, carrier = self._driver, self._driven, self.joint.ratio, self._driven.first
        self.position = driven.position - ratio * driver.position - self._start
        self.speed, self.bend = driven.speed - ratio * driver.speed, driven.bend - ratio * driver.bend
        turn = now.turn[carrier]
        self.line = Line(now.place[carrier] + turn * self._tooth.point, turn * self._tooth.force)
        if self._row:
            self.gap = abs(self.position) / abs(self.line.force)
            self._row.aim(now, self.line, -self.bend * now.after / 2 - self.rig.healing * self.position)

    def terms(self) -> list[tuple[int, float]]:
        return [(self.joint.driven, 1.0), (self.joint.driver, -self.joint.ratio)]
