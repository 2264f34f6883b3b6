"""Contacts in the space. Each has shapes of its own, so that each pair has its own friction and restitution."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pymunk

from sim.engines.pymunk.events import LASTING
from sim.engines.pymunk.formulas import Formula
from sim.engines.pymunk.hindrance import GIVING_WAY
from sim.engines.pymunk.instant import Instant, Touch, dot
from sim.engines.pymunk.pieces import Piece, cut
from sim.engines.pymunk.rig import Rig
from sim.model.elements import GROUND, Contact, Part
from sim.model.expression import Constant, Expression
from sim.model.shapes import HalfPlane

SKIN = 5e-9  # of the machine's size: shapes are this much larger, so that those which just touch do overlap
FILTER_BITS = 32

Callback = Callable[[pymunk.Arbiter, Instant, Instant], None]


@dataclass(frozen=True, eq=False)
class Surface:
    """What a pymunk shape stands for. `rank` is the part's place in the contact's first list, or infinite."""

    part: Part
    piece: Piece
    rank: float
    is_second: bool
    belt: Formula | None


class Toucher:
    """A rigid contact. pymunk solves it; `adjust` and `record` are called for each overlap only where needed."""

    def __init__(self, rig: Rig, index: int, formula: Callable[[str, Expression], Formula]) -> None:
        self.rig, self.index = rig, index
        self.contact: Contact = rig.model.contacts[index]
        self.skin = SKIN * rig.size
        self.ground = pymunk.Body(body_type=pymunk.Body.STATIC)  # its own, so that a pair of bodies names the contact
        rig.space.add(self.ground)
        ranks = {(part.body, part.name): rank for rank, part in enumerate(self.contact.first)}
        seconds = {(part.body, part.name) for part in self.contact.second}
        parts = {(part.body, part.name): part for part in (*self.contact.first, *self.contact.second)}
        self.belt_speed = _plain_belt_speed(list(parts.values()))
        self.surfaces: dict[pymunk.Shape, Surface] = {}
        for name, part in parts.items():
            speed = part.surface_speed
            belt = None if speed is None else formula(f"contacts.{self.contact.name}", speed)
            for piece in cut(part.shape, rig.size):
                self._add(Surface(part, piece, ranks.get(name, math.inf), name in seconds, belt))
        self.has_static = self.contact.static_friction > self.contact.friction
        self.needs_record = self.has_static or self.belt_speed is None
        self.needs_adjust = self.needs_record or any(s.piece.outward is not None for s in self.surfaces.values())
        self._last_pressed: dict[Any, tuple[float, int]] = {}  # for a pair that rebounds: when, and at how many points

    def _add(self, surface: Surface) -> None:
        part, piece = surface.part, surface.piece
        body = self.ground if part.body == GROUND else self.rig.bodies[part.body]
        corners = [(corner.real, corner.imag) for corner in piece.corners]
        shape: pymunk.Shape = (
            pymunk.Circle(body, piece.radius + self.skin, corners[0])
            if len(corners) == 1
            else pymunk.Poly(body, corners, radius=self.skin)
        )
        # pymunk multiplies the coefficients of the two shapes.
        shape.friction, shape.elasticity = math.sqrt(self.contact.friction), math.sqrt(self.contact.restitution)
        first = 1 << 2 * self.index % FILTER_BITS
        is_first, second = surface.rank < math.inf, first << 1
        shape.filter = pymunk.ShapeFilter(
            categories=first * is_first | second * surface.is_second, mask=second * is_first | first * surface.is_second
        )
        shape.collision_type = self.index + 1
        if self.belt_speed and surface.belt and isinstance(part.shape, HalfPlane):
            shape.surface_velocity = (self.belt_speed * part.shape.normal[1], -self.belt_speed * part.shape.normal[0])
        self.surfaces[shape] = surface
        self.rig.space.add(shape)

    def sides(self, arbiter: pymunk.Arbiter) -> tuple[Surface, Surface, float]:
        """The first and second surface, and the sign that turns pymunk's normal into the model's."""
        a, b = arbiter.shapes
        one, other = self.surfaces[a], self.surfaces[b]
        if other.is_second and (one.rank < other.rank or not one.is_second):
            return one, other, -1.0
        return other, one, 1.0

    def is_real(self, first: Surface, second: Surface, normal: complex) -> bool:
        """Whether the normal is one of the shapes' own, and not of a cut between their pieces."""
        return all(
            surface.piece.outward is None
            or surface.piece.faces(outward / complex(*self.rig.bodies[surface.part.body].rotation_vector))
            for surface, outward in ((first, -normal), (second, normal))
        )

    def belts(self, first: Surface, second: Surface, now: Instant) -> float:
        return sum(side.belt(now.time + now.after / 2, now) for side in (first, second) if side.belt)

    def friction(self, pair: Any, past: Instant) -> float:
        resting = self.has_static and (pair in past.resting or not past.state)
        return self.contact.static_friction if resting else self.contact.friction

    def adjust(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        first, second, sign = self.sides(arbiter)
        normal = complex(*arbiter.normal)
        arbiter.process_collision = self.is_real(first, second, sign * normal)
        if self.has_static:
            arbiter.friction = self.friction((first, second), past)
        # A bounce too short for the step would never die: the next step would fall further than the last one rose.
        time, points = self._last_pressed.get((first, second), (-math.inf, 0))
        if 0 < now.time - time < LASTING * now.before and len(arbiter.contact_point_set.points) <= points:
            arbiter.restitution = 0.0
        if self.belt_speed is None:
            velocity = 1j * normal * self.belts(first, second, now)
            arbiter.surface_velocity = (velocity.real, velocity.imag)

    def prepare(self, now: Instant, past: Instant) -> None:
        """Called once the bodies' state is read, before the kick."""

    def finish(self, now: Instant, past: Instant) -> None:
        """Called after the kick."""

    def record(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        first, second, sign = self.sides(arbiter)
        found = arbiter.contact_point_set
        normal, impulse = sign * complex(*found.normal), -sign * complex(*arbiter.total_impulse)
        pressure, friction = dot(impulse, normal), dot(impulse, -1j * normal)
        stuck = abs(friction) < GIVING_WAY * arbiter.friction * pressure
        points = [(complex(*point.point_a) + complex(*point.point_b)) / 2 for point in found.points]
        gap = min(point.distance for point in found.points) + 2 * self.skin
        belt = self.belts(first, second, now)
        bodies = first.part.body, second.part.body
        now.touches.append(
            Touch(self.index, *bodies, normal, pressure, friction, points[0], points[-1], gap, len(points), belt, stuck)
        )
        if pressure > 0:
            if self.contact.restitution:
                self._last_pressed[first, second] = now.time, len(points)
            way = math.copysign(1, friction) if arbiter.friction and not stuck else 0
            self.note((first, second), len(points), way, now, past)

    def note(self, pair: Any, points: int, way: float, now: Instant, past: Instant) -> None:
        """Note that a pair presses, and which way its friction acts (0 if stuck). A reversal passes through rest."""
        now.modes[pair] = (points, way)
        if not way or past.modes.get(pair) == (points, -way):
            now.resting.add(pair)


def _plain_belt_speed(parts: list[Part]) -> float | None:
    """The belt speed of every touch, if pymunk can apply it unaided: that of a lone half-plane on the ground."""
    belts = [part for part in parts if part.surface_speed is not None]
    if not belts:
        return 0.0
    speed, grounded = belts[0].surface_speed, [part for part in parts if part.body == GROUND]
    lone = len(belts) == 1 and belts == grounded and isinstance(belts[0].shape, HalfPlane)
    return speed.value if lone and isinstance(speed, Constant) else None


def sharing_bodies(contacts: tuple[Contact, ...]) -> set[int]:
    """The contacts that act between two moving bodies between which another acts too."""
    sides = [
        tuple({part.body for part in side} - {GROUND} for side in (contact.first, contact.second))
        for contact in contacts
    ]
    at_body: dict[int, list[int]] = {}
    for index, (first, second) in enumerate(sides):
        for body in first | second if first and second else ():
            at_body.setdefault(body, []).append(index)
    shared = set()
    for body, indices in at_body.items():
        partners = {
            index: set().union(*(far for near, far in (sides[index], sides[index][::-1]) if body in near)) - {body}
            for index in (indices if len(indices) > 1 else ())
        }
        owner: dict[int, int] = {}
        for index, others in partners.items():
            for other in others:
                if owner.setdefault(other, index) != index:
                    shared |= {owner[other], index}
    return shared
