"""A pin: p₂ + r₂ − p₁ − r₁ = 0, in which each arm r swings off its tangent during a step."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import pymunk

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import ACROSS, ALONG, ZIGZAG, Binding, J_co
from sim.model.elements import GROUND, Joint


class PinBinding(Binding[J_co]):
    holds: tuple[int, ...] = (ALONG, ACROSS)

    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        bodies = self.rig.bodies
        self._pivot = pymunk.PivotJoint(bodies[self.first], bodies[self.second], (0, 0), self.joint.second.at)
        self.rig.add(self._pivot)

    def measure(self, now: Instant, past: Instant) -> None:
        first, second = self.first, self.second
        turn, first_spin, second_spin = now.turn[first], now.spin[first], now.spin[second]
        first_arm, second_arm = turn * self.first_at, now.turn[second] * self.second_at
        reach = now.place[second] + second_arm - now.place[first]
        gap = reach - first_arm
        swerve = now.swerve[second] * second_arm - now.swerve[first] * first_arm
        # pymunk moves the second anchor towards the first at the speed that would join them in one tick.
        anchor = (reach - (swerve + gap * self.rig.healing) * self.rig.tick) / turn
        self._pivot.anchor_a = (anchor.real, anchor.imag)
        self.position, self.speed, self.gap = now.angle[second] - now.angle[first], second_spin - first_spin, abs(gap)

    def side_impulse(self) -> float:
        return self._pivot.impulse

    def tautness(self) -> float:
        return self._pivot.impulse * self._leverage

    @cached_property
    def _leverage(self) -> float:
        ends = (self.first, abs(self.first_at)), (self.second, abs(self.second_at))
        arms = [(self.rig.bodies[body], arm) for body, arm in ends if body != GROUND]
        return ZIGZAG * sum(arm / (body.moment + body.mass * arm * arm) for body, arm in arms)
