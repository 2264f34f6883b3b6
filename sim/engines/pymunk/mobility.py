"""The most acceleration that a unit of force or torque can cause, from which a spring's frequency follows.

It is that of the bodies without their joints, but for a pin or rail on the ground: it errs towards a shorter step.
"""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.pymunk.instant import Instant, cross, dot
from sim.engines.pymunk.joints.base import ACROSS, ALONG, TURN, Binding
from sim.engines.pymunk.rig import Rig
from sim.model.elements import GROUND, Anchor, Joint


class Mobility:
    def __init__(self, rig: Rig, joints: Sequence[Binding[Joint]]) -> None:
        self._rig, self._joints = rig, joints
        self._pivots = {
            body: at
            for binding in joints
            if {ALONG, ACROSS} <= set(binding.holds) and GROUND in (binding.first, binding.second)
            for body, at in ((binding.first, binding.first_at), (binding.second, binding.second_at))
        }
        self._rails = {
            body: binding.tangent
            for binding in joints
            if binding.axis == ALONG and TURN in binding.holds and GROUND in (binding.first, binding.second)
            for body in (binding.first, binding.second)
        }

    def along(self, now: Instant, body: int, point: complex, direction: complex) -> float:
        if body in self._rails:
            return dot(self._rails[body], direction) ** 2 * self._rig.lightness[body]
        arm = point - now.place[body] - now.turn[body] * self._pivots.get(body, 0j)
        return cross(arm, direction) ** 2 * self.turning(body) + self._rig.lightness[body] * (body not in self._pivots)

    def turning(self, body: int) -> float:
        if body == GROUND:
            return 0.0
        target = self._rig.bodies[body]
        return 1 / (target.moment + target.mass * abs(self._pivots.get(body, 0j)) ** 2)

    def at(self, anchor: Anchor) -> float:
        body, point = anchor.body, complex(*anchor.at)
        if body in self._pivots:
            return abs(point - self._pivots[body]) ** 2 * self.turning(body)
        return self._rig.lightness[body] + abs(point) ** 2 * self.turning(body)

    def of_joint(self, index: int) -> float:
        total = 0.0
        for term, weight in self._joints[index].terms():
            joint = self._joints[term].joint
            ends = (self.turning(end.body) if joint.angular else self.at(end) for end in (joint.first, joint.second))
            total += weight**2 * sum(ends)
        return total
