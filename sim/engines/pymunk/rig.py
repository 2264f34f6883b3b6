"""The pymunk space with its bodies, and the one-row constraints from which joints, drives and friction are made.

A row asks pymunk for one relative speed over the coming step. pymunk knows no such constraint, but it limits the
speed at which any constraint corrects an error: so a row is given a vast error, and that limit is the speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import pymunk

from sim.engines.pymunk.instant import Instant, cross
from sim.engines.start import Start
from sim.model.elements import GROUND
from sim.model.machine import Model

VAST = 1e100
STILL = 1e-200  # pymunk switches a limit off at a speed of exactly zero
HEALING = 0.01  # the share of a joint's gap that is closed in one regular step
SMALL = (16, 8)  # bodies, and bodies in contacts: with no more, every contact is watched and events are located
SKIN = 1e-8  # of the machine's size: shapes that are nearer touch
MARGIN = 1e-4  # of the machine's size: pymunk's shapes are this much larger in a small machine
LARGE_CARE = 0.2  # a large machine's lasting contacts may turn this much less carefully


class Line(NamedTuple):
    """The force that a unit of effort puts on a row's second body, and a point of its line of action."""

    point: complex
    force: complex


class Rig:
    """`bodies` ends with the ground, so that the model's body indices hold."""

    def __init__(self, model: Model, start: Start) -> None:
        self.model, self.start, self.size = model, start, start.size
        self.space = pymunk.Space()
        # A contact that pymunk remembers after it has opened reports its old impulse on top of the new one.
        self.space.collision_persistence = 1
        self.bodies = [pymunk.Body(1.0, 1.0) for _ in model.bodies] + [pymunk.Body(body_type=pymunk.Body.STATIC)]
        self.space.add(*self.bodies)
        # pymunk always steps by `tick`, whatever the true step: after a change of step it would apply one impulse and
        # report another. Forces and positions are adjusted to suit.
        self.tick = model.duration
        self.healing = 0.0  # the rate at which joints' gaps close, in 1/s
        self.slop = 0.0  # the overlap that is left alone
        self.deepest = 0.0  # the deepest lasting overlap so far
        self.lightness = [0.0] * len(self.bodies)  # one over each mass that pymunk works with
        self.touching = {part.body for each in model.contacts for part in (*each.first, *each.second)} - {GROUND}
        self.is_small, self.skin = len(model.bodies) <= SMALL[0] and len(self.touching) <= SMALL[1], SKIN * self.size
        self.margin, self.care = (MARGIN * self.size, 1.0) if self.is_small else (self.skin / 2, LARGE_CARE)

    def add(self, constraint: pymunk.Constraint) -> None:
        constraint.error_bias = 0.0
        self.space.add(constraint)

    def row(self, first: int, second: int, *, turning: bool, one_sided: bool = False) -> Row:
        kind = (_TurningStop if turning else _LinearStop) if one_sided else (_Turning if turning else _Linear)
        return kind(self, first, second)

    def push(self, now: Instant, account: int, body: int, point: complex, force: complex, torque: float = 0.0) -> None:
        """Apply a force at a point, and a torque, for the kick."""
        if body < 0:
            return
        torque += cross(point - now.place[body], force)
        now.pushes.append((account, body, force, torque))
        share, target = now.span / self.tick, self.bodies[body]
        old = target.force
        target.force = (old.x + force.real * share, old.y + force.imag * share)
        target.torque += torque * share


def _checked(limit: float) -> float:
    """pymunk aborts the process if a limit is negative or not a number."""
    if not limit >= 0:
        raise FloatingPointError
    return limit


class Row:
    constraint: pymunk.Constraint

    def __init__(self, rig: Rig, first: int, second: int) -> None:
        self._rig, self.first, self.second, self.length = rig, first, second, rig.size
        self._scale, self._most = 1.0, math.inf
        self.constraint = self._make(rig.bodies[first], rig.bodies[second])
        rig.add(self.constraint)

    def _make(self, first: pymunk.Body, second: pymunk.Body) -> pymunk.Constraint:
        raise NotImplementedError

    def aim(self, now: Instant, line: Line, speed: float) -> None:
        """Ask for this speed along the line. A row that turns reads only the sign of the line's force."""
        raise NotImplementedError

    def limit(self, now: Instant, effort: float) -> None:
        """Give way at this effort. Call it after `aim`."""
        most = effort * self._scale * now.span / self._rig.tick
        if most != self._most:
            self.constraint.max_force = self._most = _checked(most)

    @property
    def impulse(self) -> float:
        """The size of the last impulse: pymunk keeps its sign to itself."""
        return self.constraint.impulse / self._scale

    def _stretch(self, joint: pymunk.PinJoint | pymunk.SlideJoint, now: Instant, line: Line, side: float) -> None:
        """Lay a link along the line, its first end on this side of the line's point."""
        self._scale = abs(line.force)
        far = line.point + side * self.length / self._scale * line.force
        first = (far - now.place[self.first]) / now.turn[self.first]
        second = (line.point - now.place[self.second]) / now.turn[self.second]
        joint.anchor_a = (first.real, first.imag)
        joint.anchor_b = (second.real, second.imag)


class _Linear(Row):
    constraint: pymunk.PinJoint

    def _make(self, first: pymunk.Body, second: pymunk.Body) -> pymunk.Constraint:
        return pymunk.PinJoint(first, second, (self.length, 0.0))

    def aim(self, now: Instant, line: Line, speed: float) -> None:
        self._stretch(self.constraint, now, line, -1.0)
        self.constraint.distance = math.copysign(VAST, speed)
        self.constraint.max_bias = _checked(abs(speed) / self._scale)


class _Turning(Row):
    constraint: pymunk.SimpleMotor

    def _make(self, first: pymunk.Body, second: pymunk.Body) -> pymunk.Constraint:
        return pymunk.SimpleMotor(first, second, 0.0)

    def aim(self, now: Instant, line: Line, speed: float) -> None:
        self.constraint.rate = -speed * line.force.real


class _LinearStop(Row):
    """Only pushes: the speed is at least the one asked for."""

    constraint: pymunk.SlideJoint

    def _make(self, first: pymunk.Body, second: pymunk.Body) -> pymunk.Constraint:
        return pymunk.SlideJoint(first, second, (self.length, 0.0), (0.0, 0.0), -VAST, -VAST)

    def aim(self, now: Instant, line: Line, speed: float) -> None:
        self._stretch(self.constraint, now, line, 1.0)
        self.constraint.max_bias = _checked(speed / self._scale)


class _TurningStop(Row):
    constraint: pymunk.RotaryLimitJoint

    def _make(self, first: pymunk.Body, second: pymunk.Body) -> pymunk.Constraint:
        return pymunk.RotaryLimitJoint(first, second, 0.0, 0.0)

    def aim(self, now: Instant, line: Line, speed: float) -> None:
        self.constraint.min = self.constraint.max = VAST * line.force.real
        self.constraint.max_bias = _checked(max(speed, STILL))
