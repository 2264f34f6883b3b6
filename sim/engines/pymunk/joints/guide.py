"""A guide: the second point stays on a curve C(s) of the first body, where s is the arc length."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.pymunk.formulas import Curve
from sim.engines.pymunk.instant import Breakdown, Instant, cross
from sim.engines.pymunk.joints.base import Binding, Foot, Track
from sim.model.elements import Guide, Joint

PROJECTIONS = 8
CLOSE = 1e-9  # of the machine's size: the foot of the point is found
OVERRUN = 1e-3  # of the machine's size: how far the point may pass an end of the curve, along its tangent


class GuideBinding(Track[Guide]):
    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        super().connect(others)
        self._point, self._tangent, self._bend = (Curve(self.joint.curve, order) for order in range(3))

    def foot(self, point: complex, near: float) -> Foot:
        along = near
        for _ in range(PROJECTIONS):
            inside = self._inside(along)
            tangent = self._tangent(inside)
            offset = (point - self._point(inside)) / tangent
            last, along = along, inside + offset.real
            if abs(along - last) < CLOSE * self.rig.size:
                break
        return Foot(along, offset.imag, tangent, cross(tangent, self._bend(inside)))

    def measure(self, now: Instant, past: Instant) -> None:
        super().measure(now, past)
        if abs(self.position - self._inside(self.position)) > OVERRUN * self.rig.size:
            raise Breakdown(f"joints.{self.joint.name}", "the point has run off the end of its curve")
        now.modes[self] = self._point.stretch(self._inside(self.position + self.speed * now.after))

    def _inside(self, along: float) -> float:
        curve = self._point
        return along if curve.repeats else min(max(along, curve.breaks[0]), curve.breaks[-1])
