"""A joint's own dry friction, damping and limits."""

from __future__ import annotations

import math

from sim.engines.pymunk.instant import VISCOUS, Hindrance, Instant
from sim.engines.pymunk.joints.base import Binding
from sim.engines.pymunk.rig import Line
from sim.model.elements import Joint

GIVING_WAY = 1 - 1e-6  # the share of its limit at which friction counts as sliding


def is_hindered(joint: Joint) -> bool:
    return is_dry(joint) or joint.damping > 0 or joint.limits is not None


def is_dry(joint: Joint) -> bool:
    return max(joint.resistance, joint.static_resistance, joint.friction, joint.static_friction) > 0


class Hinderer:
    """Friction is a row that asks for rest and gives way. Its limit follows the side load of the kick before."""

    def __init__(self, binding: Binding[Joint]) -> None:
        self.binding, self.joint = binding, binding.joint
        self._friction = binding.row() if is_dry(self.joint) else None
        self._stop = binding.row(one_sided=True) if self.joint.limits else None
        self._most, self._side, self._damping = 0.0, 0.0, 0.0

    def prepare(self, now: Instant, past: Instant) -> None:
        binding, joint = self.binding, self.joint
        if joint.damping:
            self._damping = -joint.damping * binding.rate(now)
            binding.push(now, VISCOUS, self._damping)
        if self._friction:
            resistance, friction = joint.resistance, joint.friction
            if not past.frames or self in past.resting or past.modes[self] == -math.copysign(1, binding.speed):
                resistance, friction = max(resistance, joint.static_resistance), max(friction, joint.static_friction)
            self._most = resistance + friction * past.side_loads.get(binding.index, 0.0)
            self._friction.aim(now, binding.line, -binding.bend * now.after / 2)
            self._friction.limit(now, self._most)
        if self._stop and joint.limits:
            low, high = joint.limits
            depth = max(low - binding.position, binding.position - high)
            self._side = side = 0.0 if depth < 0 else 1.0 if binding.position <= low else -1.0
            if side:
                rebound = -joint.restitution * side * binding.speed
                speed = max(0.0, rebound, -side * binding.bend * now.after / 2)
                self._stop.aim(now, Line(binding.line.point, side * binding.line.force), speed)
                binding.gap = max(binding.gap, depth * (binding.rig.size if joint.angular else 1.0))
            self._stop.limit(now, math.inf if side else 0.0)

    def read(self, now: Instant) -> None:
        binding, friction, limit, stuck = self.binding, 0.0, 0.0, False
        if self._friction:
            friction = self._friction.impulse
            stuck = friction < GIVING_WAY * self._most * now.span if self._most else binding.speed == 0
            now.modes[self] = 0 if stuck else math.copysign(1, binding.speed)
            if stuck:
                now.resting.add(self)
            if self.joint.friction or self.joint.static_friction:
                now.side_loads[binding.index] = binding.side_impulse() / now.span
        if self._stop and self._side:
            limit = self._side * self._stop.impulse
            if limit:
                now.modes[self._stop] = self._side
        now.hindrances.append(Hindrance(binding.index, self._damping, friction, stuck, limit, bool(self._side)))
