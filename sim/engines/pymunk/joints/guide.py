"""A guide: the second point stays on a curve C(s) of the first body, where s is the arc length."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.pymunk.formulas import Curve
from sim.engines.pymunk.instant import Breakdown, Instant, cross
from sim.engines.pymunk.joints.base import FRAME, Binding, Foot, Track
from sim.model.elements import Guide, Joint

PROJECTIONS = 8
CLOSE = 1e-9  # of the machine's size: the foot of the point is found
OVERRUN = 1e-3  # of the machine's size: how far the point may pass an end of the curve, along its tangent


class GuideBinding(Track[Guide]):
    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        super().connect(others)
        self._point, self._tangent = Curve(self.joint.curve), Curve(self.joint.curve, 1)

    def foot(self, point: complex, velocity: complex, now: Instant, past: Instant) -> Foot:
        along = past.frames[FRAME * self.index].real if past.frames else self.position
        for _ in range(PROJECTIONS):
            inside = self._inside(along)
            tangent = self._tangent(inside)
            offset = (point - self._point(inside)) / tangent
            last, along = along, inside + offset.real
            if abs(along - last) < CLOSE * self.rig.size:
                break
        if abs(along - self._inside(along)) > OVERRUN * self.rig.size:
            raise Breakdown(f"joints.{self.joint.name}", "the point has run off the end of its curve")
        # The mean curvature over the coming half step, since the curvature itself may jump.
        ahead = (velocity / tangent).real * now.after / 2
        curvature = cross(tangent, self._tangent(self._inside(inside + ahead))) / ahead if ahead else 0.0
        now.modes[self] = self._point.stretch(self._inside(along + ahead))
        return Foot(along, offset.imag, tangent, curvature)

    def _inside(self, along: float) -> float:
        curve = self._point
        return along if curve.repeats else min(max(along, curve.breaks[0]), curve.breaks[-1])
