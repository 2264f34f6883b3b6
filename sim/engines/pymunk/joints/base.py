"""What every joint gives the engine.

A joint has three axes at its second point: along its tangent, across it (the tangent turned counter-clockwise), and
turning. It holds some, and one is its coordinate. A value's *bend* is its second derivative while the bodies coast:
a row that asks for the speed −bend·step/2 leaves the value where it was, to second order in the step.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import ClassVar, Generic, NamedTuple, TypeVar

from sim.engines.pymunk.instant import Instant, dot
from sim.engines.pymunk.rig import Line, Rig, Row
from sim.model.elements import Joint

ALONG, ACROSS, TURN = range(3)
FRAME = 4  # entries that a joint adds to an instant's frames
ZIGZAG = 4  # the squared frequency of a taut chain's fastest swing, over that of one link alone
TURNING = Line(0j, 1 + 0j)

J_co = TypeVar("J_co", bound=Joint, covariant=True)


class Binding(Generic[J_co]):
    """A joint in the space. `measure` brings the coordinate's `position`, `speed`, `bend` and `line` up to date."""

    holds: tuple[int, ...] = ()
    axis: ClassVar[int] = TURN

    def __init__(self, joint: J_co, index: int, rig: Rig) -> None:
        self.joint, self.index, self.rig = joint, index, rig
        self.first, self.second = joint.first.body, joint.second.body
        self.first_at, self.second_at = complex(*joint.first.at), complex(*joint.second.at)
        self.position, self.speed, self.bend = float(rig.start.coordinates[index]), 0.0, 0.0
        self.line, self.tangent, self.gap = TURNING, 1 + 0j, 0.0

    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        """Add the constraints that hold the joint."""

    def measure(self, now: Instant, past: Instant) -> None:
        """Read the joint, and aim its constraints."""
        self.position = now.angle[self.second] - now.angle[self.first]
        self.speed = now.spin[self.second] - now.spin[self.first]

    def terms(self) -> list[tuple[int, float]]:
        """The joints, with weights, of whose axes this one's coordinate is the sum."""
        return [(self.index, 1.0)]

    def row(self, *, one_sided: bool = False) -> Row:
        """A new row on the coordinate, to be aimed along `line`."""
        return self.rig.row(self.first, self.second, turning=self.axis == TURN, one_sided=one_sided)

    def push(self, now: Instant, account: int, effort: float) -> None:
        force, torque = (0j, effort) if self.axis == TURN else (effort * self.line.force, 0.0)
        self.rig.push(now, account, self.second, self.line.point, force, torque)
        self.rig.push(now, account, self.first, self.line.point, -force, -torque)

    def rate(self, now: Instant) -> float:
        """The coordinate's speed at the instant itself."""
        return now.rate(self, self.position, self.speed)

    def tautness(self) -> float:
        """The last impulse times the squared frequency with which a unit of that load would make a body swing."""
        return 0.0

    def side_impulse(self) -> float:
        """The size of the last impulse across the joint."""
        return 0.0


class Foot(NamedTuple):
    """Where a point lies on a track, whose tangent is in the first body's axes and curves counter-clockwise."""

    along: float
    across: float
    tangent: complex
    curvature: float = 0.0


class Track(Binding[J_co]):
    """The second point runs on a track of the first body."""

    holds: tuple[int, ...] = (ACROSS,)
    axis: ClassVar[int] = ALONG
    is_curved: ClassVar[bool] = True

    def foot(self, point: complex, near: float) -> Foot:
        """The point is in the first body's axes, from its centre of mass. Its coordinate is about `near`."""
        raise NotImplementedError

    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        self._across = self.rig.row(self.first, self.second, turning=False)

    def measure(self, now: Instant, past: Instant) -> None:
        first, second = self.first, self.second
        turn, spin = now.turn[first], now.spin[first]
        arm = now.turn[second] * self.second_at
        point = now.place[second] + arm
        reach = point - now.place[first]
        velocity = now.velocity[second] + 1j * (now.spin[second] * arm - spin * reach) - now.velocity[first]
        coasting = spin * spin * reach - now.spin[second] ** 2 * arm - 2j * spin * velocity
        foot = self.foot(reach / turn, past.frames[FRAME * self.index].real if past.frames else self.position)
        self.tangent = tangent = foot.tangent * turn
        self.position, self.speed, self.bend = foot.along, dot(velocity, tangent), dot(coasting, tangent)
        self.line, self.gap = Line(point, tangent), abs(foot.across)
        now.pace, self._curvature = max(now.pace, abs(foot.curvature * self.speed)), abs(foot.curvature)
        self.across_bend = dot(coasting, 1j * tangent) - foot.curvature * self.speed**2
        straying = self._straying(foot, arm, reach, now, past) if now.after and (self.is_curved or coasting) else 0.0
        self._across.aim(now, Line(point, 1j * tangent), -straying - self.rig.healing * foot.across)

    def _straying(self, foot: Foot, arm: complex, reach: complex, now: Instant, past: Instant) -> float:
        """How fast the point will leave the track in the coming step, beyond the speed with which it sets out."""
        first, second, step = self.first, self.second, now.after
        velocity = now.velocity[second] - now.velocity[first]
        if past.state:
            velocity += (velocity - past.velocity[second] + past.velocity[first]) * now.span / past.span
        velocity += 1j * now.ahead[second] * arm
        turn = now.turn[first] * cmath.rect(1.0, now.ahead[first] * step)
        later = self.foot((reach + (velocity + now.swerve[second] * arm) * step) / turn, foot.along + self.speed * step)
        return (later.across - foot.across) / step - dot(velocity - 1j * now.ahead[first] * reach, 1j * self.tangent)

    def tautness(self) -> float:
        lightness = self.rig.lightness[self.first] + self.rig.lightness[self.second]
        return ZIGZAG * self._across.impulse * self._curvature * lightness

    def side_impulse(self) -> float:
        return self._across.impulse


class Lock:
    """Keeps a joint's bodies at one angle to each other."""

    def __init__(self, binding: Binding[Joint], angle: float) -> None:
        self._rig, self._angle = binding.rig, angle
        self._row = binding.rig.row(binding.first, binding.second, turning=True)

    def hold(self, now: Instant) -> float:
        """Aim the row, and give the error as a length."""
        error = now.angle[self._row.second] - now.angle[self._row.first] - self._angle
        self._row.aim(now, TURNING, -self._rig.healing * error)
        return abs(error) * self._rig.size
