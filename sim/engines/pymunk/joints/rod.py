"""A rod: the second point runs clockwise on a circle about the first. The coordinate is the distance, across it."""

from __future__ import annotations

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import ACROSS, Foot, Track
from sim.engines.pymunk.rig import Line
from sim.model.elements import Rod


class RodBinding(Track[Rod]):
    axis = ACROSS

    def foot(self, point: complex, near: float) -> Foot:
        link = point - self.first_at
        distance = abs(link)
        return Foot(distance, distance - self.joint.length, -1j * link / distance, -1 / distance)

    def measure(self, now: Instant, past: Instant) -> None:
        super().measure(now, past)
        self.line, self.speed, self.bend = Line(self.line.point, 1j * self.tangent), 0.0, self.across_bend
