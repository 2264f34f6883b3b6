"""Contacts in the space. Each has shapes of its own, so that each pair has its own friction and restitution."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable

import pymunk

from sim.engines.pymunk.formulas import Formula
from sim.engines.pymunk.instant import Hold, Instant, dot
from sim.engines.pymunk.meetings import Meeting, Surface, meet
from sim.engines.pymunk.pieces import corners_of, cut, cut_for_discs
from sim.engines.pymunk.rig import Rig
from sim.errors import refuse
from sim.model.elements import GROUND, Contact, Part
from sim.model.expression import Constant, Expression
from sim.model.shapes import Circle, HalfPlane, Outline

FILTER_BITS = 32
SAME_PLACE = math.cos(0.4)  # between a normal and that of the step before
GRAZE = 3  # of the deepest lasting overlap: corners that catch by less slide past, as at a seam in a floor

Callback = Callable[[pymunk.Arbiter, Instant, Instant], None]


class ContactShapes:
    """The shapes of one contact. `needs_watching` is false where pymunk can solve it with no callback."""

    def __init__(self, rig: Rig, index: int, formula: Callable[[str, Expression], Formula]) -> None:
        self.rig, self.index = rig, index
        self.contact: Contact = rig.model.contacts[index]
        self.ground = pymunk.Body(body_type=pymunk.Body.STATIC)  # its own, so that a pair of bodies names the contact
        rig.space.add(self.ground)
        sides = self.contact.first, self.contact.second
        ranks = {(part.body, part.name): rank for rank, part in enumerate(sides[0])}
        seconds = {(part.body, part.name) for part in sides[1]}
        parts = {(part.body, part.name): part for part in (*sides[0], *sides[1])}
        only_discs = [all(isinstance(part.shape, Circle) for part in side) for side in sides]
        self.belt_speed = _plain_belt_speed(list(parts.values()))
        self.surfaces: dict[pymunk.Shape, Surface] = {}
        for number, (name, part) in enumerate(parts.items()):
            if isinstance(part.shape, Outline) and len(corners_of(part.shape)) < 3:
                rule = f"the shape {part.name} is too thin for its length: pymunk cannot tell its corners apart"
                raise refuse(f"contacts.{self.contact.name}", rule, "Check its size, or use a line.")
            speed = part.surface_speed
            belt = None if speed is None else formula(f"contacts.{self.contact.name}", speed)
            for piece in (cut_for_discs if any(only_discs) else cut)(part.shape, rig.size):
                self._add(Surface(part, piece, number, ranks.get(name, math.inf), name in seconds, belt))
        self.has_static = self.contact.static_friction > self.contact.friction
        self.met_facets = False  # whether flat sides have stood for a curve where it touched
        self.is_pinched = False  # whether it has pressed from both sides at once, with friction
        polygons = Counter(part.body for part in parts.values() if isinstance(part.shape, Outline))
        self.needs_watching = (
            self.has_static
            or self.belt_speed is None
            or any(not surface.piece.is_whole for surface in self.surfaces.values())
            or (max(polygons.values(), default=0) > 1 and not any(only_discs))  # there may be seams
        )

    def _add(self, surface: Surface) -> None:
        part, piece = surface.part, surface.piece
        body = self.ground if part.body == GROUND else self.rig.bodies[part.body]
        corners = [(corner.real, corner.imag) for corner in piece.corners]
        shape: pymunk.Shape = (
            pymunk.Circle(body, piece.radius + self.rig.margin, corners[0])
            if len(corners) == 1
            else pymunk.Poly(body, corners, radius=piece.radius + self.rig.margin)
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

    def find(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> tuple[Meeting, Hold | None, float] | None:
        """A true meeting, what it was a step ago, and the sign that turns pymunk's normal into the model's."""
        a, b = arbiter.shapes
        first, second, sign = self.surfaces[a], self.surfaces[b], -1.0
        if not (second.is_second and (first.rank < second.rank or not first.is_second)):
            first, second, sign = second, first, 1.0
        meeting = meet(first, second, sign, arbiter, now, self.rig.margin)
        if not meeting:
            return None
        hold, nearest = None, SAME_PLACE
        for other in past.holds.get((self.index, first.number, second.number), ()):
            if (likeness := dot(other.normal, meeting.normal)) > nearest:
                hold, nearest = other, likeness
        if (not hold or hold.is_open) and not self._has_arrived(meeting, now):
            return None
        self.met_facets |= first.piece.is_faceted + second.piece.is_faceted > bool(first.piece.rim or second.piece.rim)
        return meeting, hold, sign

    def _has_arrived(self, meeting: Meeting, now: Instant) -> bool:
        """Whether a new overlap is a contact, and not a graze or a point behind the far side of a tooth."""
        first, second, rig, gap = meeting.first.piece, meeting.second.piece, self.rig, meeting.points[0][0]
        if gap > 0 and (gap > rig.skin or abs(dot(meeting.slip(now), meeting.normal)) * rig.tick > rig.skin):
            return False
        graze = GRAZE * (rig.skin + rig.deepest)
        if first.side or second.side:
            behind = -gap - (second if first.side else first).radius
            preloaded = not now.time and self.contact.stiffness is not None
            return preloaded or behind < graze + rig.slop + 2 * abs(meeting.slip(now)) * now.before
        return max(first.radius, second.radius) > 0 or meeting.overlap_across(now) > graze

    def belts(self, meeting: Meeting, now: Instant) -> float:
        return sum([side.belt(now.time + now.after / 2, now) for side in meeting[:2] if side.belt])

    def friction(self, hold: Hold | None, now: Instant) -> float:
        resting = self.has_static and (hold.resting if hold else not now.time)
        return self.contact.static_friction if resting else self.contact.friction

    def place(self, meeting: Meeting) -> Hashable:
        """The two smooth stretches that meet, and whether at a corner."""
        first, second = meeting.first, meeting.second
        return self.index, first.number, second.number, first.piece.stretch, second.piece.stretch, 0 in meeting.radii

    def note(
        self, meeting: Meeting, hold: Hold | None, now: Instant, gap: float, way: float | None, landings: int
    ) -> None:
        """Note a meeting for the next step. `way` is that of its friction: 0 if stuck, None if it does not press."""
        unloaded, resting = hold.unloaded + 1 if hold else math.inf, False
        if way is not None:
            place, unloaded = self.place(meeting), 0
            now.modes[place], now.modes[place, self] = (len(meeting.points), way), landings
            resting = not way or (hold is not None and hold.way == -way)  # a reversal passes through rest
        held = Hold(meeting.normal, [point for _, point in meeting.points], gap, way, resting, unloaded, landings)
        now.holds.setdefault((self.index, meeting.first.number, meeting.second.number), []).append(held)

    def adjust(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        """Called for each overlap of pymunk's shapes, before the kick."""
        raise NotImplementedError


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
