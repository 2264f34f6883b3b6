"""Rigid contacts. pymunk solves them; where they are watched, each is given its true place and the speed to aim for.

Left alone, pymunk asks for no speed along the normal, and a contact that turns then opens within the step. So the
shapes are a margin too large, and one that presses is held at its gap, to second order in the step, as a joint is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import pymunk
from pymunk import ContactPoint, ContactPointSet, Vec2d

from sim.engines.pymunk.contacts import ContactShapes
from sim.engines.pymunk.events import LASTING
from sim.engines.pymunk.formulas import Formula
from sim.engines.pymunk.hindrance import GIVING_WAY
from sim.engines.pymunk.instant import Hold, Instant, Touch, cross, dot
from sim.engines.pymunk.meetings import Meeting
from sim.engines.pymunk.rig import Rig
from sim.engines.pymunk.sides import FLAT
from sim.model.expression import Expression

OPPOSITE = 1e-2  # rad: two normals that differ from opposite by less
FIRMNESS = 10  # a held gap heals this much faster than a joint's, so that it stays within the margin


class _Aim(NamedTuple):
    """What is known of a meeting before the kick."""

    meeting: Meeting
    hold: Hold | None
    sign: float
    gap: float  # the one to keep
    belt: float
    turning: float
    creep: float
    is_fresh: bool
    is_idle: bool  # it neither bears a load nor closes


class Toucher(ContactShapes):
    def __init__(self, rig: Rig, index: int, formula: Callable[[str, Expression], Formula]) -> None:
        super().__init__(rig, index, formula)
        self._aims: dict[tuple[pymunk.Shape, pymunk.Shape], _Aim] = {}

    def adjust(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        found = self.find(arbiter, now, past)
        arbiter.process_collision = bool(found)
        if not found:
            return
        (meeting, hold, sign), rig = found, self.rig
        normal, gap = meeting.normal, meeting.points[0][0]
        if meeting.points[-1][0] > max(gap, 0.0) + rig.skin:
            meeting = meeting._replace(points=meeting.points[:1], moved=True)
        if meeting.moved:
            self._move(arbiter, meeting, sign)
        # pymunk itself undoes an overlap beyond the slop, and does so without adding speed.
        wanted = hold.gap if hold and not hold.is_open and gap > -rig.slop else min(max(gap, -rig.slop), 0.0)
        coasting, turning = meeting.coasting(now)
        belt = self.belts(meeting, now) if self.belt_speed != 0 else 0.0
        drift = max(gap, -rig.slop) - wanted
        velocity = sign * (coasting * now.after / 2 + (FIRMNESS * rig.healing * drift + 1j * belt) * normal)
        arbiter.surface_velocity = (velocity.real, velocity.imag)  # pymunk aims for its opposite
        if self.has_static:
            arbiter.friction = self.friction(hold, now)
        creep, is_fresh = 2 * abs(coasting) * now.before, self._is_fresh(meeting, hold, now)
        closes = is_fresh and self._approach(meeting, now) > creep + rig.skin / rig.tick
        is_idle = not closes and (not hold or hold.unloaded >= LASTING) and now.time > 0
        if is_idle and now.defers:
            arbiter.process_collision = False
            return
        # A bounce too short for the step would never die: the next step would fall further than the last one rose.
        if self.contact.restitution:
            now.rebounds |= closes
            arbiter.restitution = self.contact.restitution * closes
        self._aims[arbiter.shapes] = _Aim(meeting, hold, sign, wanted, belt, turning, creep, is_fresh, is_idle)

    @staticmethod
    def _approach(meeting: Meeting, now: Instant) -> float:
        return max([-dot(meeting.slip(now, point), meeting.normal) for _, point in meeting.points])

    def _is_fresh(self, meeting: Meeting, hold: Hold | None, now: Instant) -> bool:
        """Whether a point of it has not pressed of late, as when a box rocks onto its other corner."""
        if not hold or hold.unloaded >= LASTING or len(meeting.points) > len(hold.points):
            return True
        if FLAT not in meeting.radii or 0 not in meeting.radii or len(meeting.points) < len(hold.points):
            return False
        point, steps = meeting.points[0][1], hold.unloaded + 2
        speed = max([abs(now.velocity_at(surface.part.body, point)) for surface in meeting[:2]])
        return min([abs(point - held) for held in hold.points]) > steps * speed * now.before + 4 * self.rig.margin

    def _move(self, arbiter: pymunk.Arbiter, meeting: Meeting, sign: float) -> None:
        """Give pymunk the one true point, in place of each that it found."""
        (gap, point), normal = meeting.points[0], sign * meeting.normal
        distance = gap - 2 * self.rig.margin
        a, b = point - distance / 2 * normal, point + distance / 2 * normal
        is_round = 1 in (len(meeting.first.piece.corners), len(meeting.second.piece.corners))
        count = 1 if is_round else len(arbiter.contact_point_set.points)
        points = (ContactPoint(Vec2d(a.real, a.imag), Vec2d(b.real, b.imag), distance),) * count
        arbiter.contact_point_set = ContactPointSet(Vec2d(normal.real, normal.imag), points)

    def record(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        meeting, hold, sign, wanted, belt, turning, creep, is_fresh, is_idle = self._aims.pop(arbiter.shapes)
        normal, impulse, points = meeting.normal, -sign * complex(*arbiter.total_impulse), meeting.points
        pressure, friction, grip = dot(impulse, normal), dot(impulse, -1j * normal), self.friction(hold, now)
        stuck = abs(friction) < GIVING_WAY * grip * pressure
        (gap, point), first, second = points[0], meeting.first.part.body, meeting.second.part.body
        where = point, points[-1][1], gap, len(points)
        touch = Touch(self.index, first, second, normal, pressure, friction, *where, belt, stuck, is_fresh, creep)
        now.touches.append(self._relieved(touch, now) if pressure > 0 and self.rig.is_small else touch)
        landings = hold.landings + (is_fresh and pressure > 0) if hold else 0
        if pressure > 0:
            now.passes_on |= is_idle
            self.note(meeting, hold, now, wanted, math.copysign(1, friction) if grip and not stuck else 0, landings)
            if hold and hold.way is not None:
                self.rig.deepest = max(self.rig.deepest, min(-gap, 2 * self.rig.slop))
                self._set_pace(meeting, now, turning, pressure / now.span)
        elif gap <= self.rig.skin:
            self.note(meeting, hold, now, wanted, None, landings)

    def _relieved(self, touch: Touch, now: Instant) -> Touch:
        """A pin with no play in a slot is pinched by any force at all. Without friction, report the least that does."""
        for index, other in enumerate(now.touches):
            if other[:3] == touch[:3] and other.pressure > 0 and abs(other.normal + touch.normal) < OPPOSITE:
                if self.contact.static_friction or self.contact.friction:
                    self.is_pinched = True
                elif abs(cross(other.point - touch.point, touch.normal)) < OPPOSITE * abs(other.point - touch.point):
                    pinch = min(other.pressure, touch.pressure)
                    now.touches[index] = other._replace(pressure=other.pressure - pinch)
                    return touch._replace(pressure=touch.pressure - pinch)
        return touch

    def _set_pace(self, meeting: Meeting, now: Instant, turning: float, force: float) -> None:
        """The normal must not turn far in a step, nor a roller swing far in the hollow that it is pressed into."""
        now.pace = max(now.pace, abs(turning) * self.rig.care)
        if (hollow := -sum(meeting.radii)) > 0:
            bodies = meeting.first.part.body, meeting.second.part.body
            now.tautness = max(now.tautness, force / hollow * sum([self.rig.lightness[body] for body in bodies]))
