"""Compliant contacts. pymunk finds the overlaps; the normal force is applied, and friction is a row that gives way."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

import pymunk

from sim.engines.pymunk.contacts import ContactShapes
from sim.engines.pymunk.formulas import Formula
from sim.engines.pymunk.hindrance import GIVING_WAY
from sim.engines.pymunk.instant import DECAYING, ELASTIC, VISCOUS, Hold, Instant, Touch, dot
from sim.engines.pymunk.meetings import Meeting
from sim.engines.pymunk.mobility import Mobility
from sim.engines.pymunk.pieces import FACET
from sim.engines.pymunk.rig import Line, Rig, Row
from sim.model.expression import Expression

TRACE = 1e-100  # N·s: a pressure that counts for events alone
SAME_SPOT = 1e-6  # of the machine's size
SAME_SIDE = math.cos(10 * FACET)


class Dent(NamedTuple):
    meeting: Meeting
    hold: Hold | None
    point: complex
    depth: float


class Cushion(ContactShapes):
    def __init__(self, rig: Rig, index: int, formula: Callable[[str, Expression], Formula], mobility: Mobility) -> None:
        super().__init__(rig, index, formula)
        self._mobility = mobility
        self._dents: list[Dent] = []
        self._pressed: dict[Hashable, tuple[Dent, Touch, float]] = {}  # with the most friction that each can give
        self._rows: dict[Hashable, Row] = {}

    def adjust(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        if found := self.find(arbiter, now, past):
            meeting, hold, _ = found
            self._dents += [Dent(meeting, hold, point, -gap) for gap, point in meeting.points if gap < 0]
        arbiter.process_collision = False

    def prepare(self, now: Instant, past: Instant) -> None:
        """Called once the bodies' state is read, before the kick."""
        places: dict[Hashable, list[Dent]] = {}
        for dent in self._distinct():
            places.setdefault(self.place(dent.meeting), []).append(dent)
        self._dents = []
        self._pressed = {place: self._press(place, dents, now) for place, dents in places.items()}
        for place, row in self._rows.items():
            if place not in places:
                row.limit(now, 0.0)

    def _distinct(self) -> list[Dent]:
        """Neighbouring pieces of one part find the same dent: keep the deepest."""
        if len(self._dents) < 2:
            return self._dents
        kept: dict[tuple[int, int], list[Dent]] = {}
        for dent in sorted(self._dents, key=lambda dent: -dent.depth):
            first, second = dent.meeting.first, dent.meeting.second
            others = kept.setdefault((first.number, second.number), [])
            is_round = 1 in (len(first.piece.corners), len(second.piece.corners))
            if not any(
                dot(dent.meeting.normal, other.meeting.normal) > SAME_SIDE
                and (is_round or abs(dent.point - other.point) < SAME_SPOT * self.rig.size)
                for other in others
            ):
                others.append(dent)
        return [dent for dents in kept.values() for dent in dents]

    def _press(self, place: Hashable, dents: list[Dent], now: Instant) -> tuple[Dent, Touch, float]:
        contact, rig, meeting = self.contact, self.rig, dents[0].meeting
        first, second = meeting.first.part.body, meeting.second.part.body
        total, centre = 0.0, 0j
        for each, _, point, depth in dents:
            normal = each.normal
            rate = dot(now.velocity_at(second, point) - now.velocity_at(first, point), normal)
            if len(dents) == 1 and (contact.damping or contact.hunt_crossley):
                rate = now.rate(place, depth, rate)
            elastic = (contact.stiffness or 0.0) * depth**contact.exponent
            force = max(0.0, elastic * (1 + contact.hunt_crossley * rate) + contact.damping * rate)
            for account, share in ((ELASTIC, elastic), (VISCOUS, force - elastic)):
                if share:
                    rig.push(now, account, first, point, share * normal)
                    rig.push(now, account, second, point, -share * normal)
            now.stored += elastic * depth / (contact.exponent + 1)
            now.pace = max(now.pace, self._pace(now, (first, second), point, normal, depth, rate, len(dents)))
            total, centre = total + force, centre + force * point
        normal, centre = meeting.normal, centre / total if total else dents[0].point
        belt, most = self.belts(meeting, now), self.friction(dents[0].hold, now) * total
        if contact.friction or contact.static_friction:
            # pymunk takes a new row into the space after this step, when the force is still next to nothing.
            row = self._rows.get(place) or self._rows.setdefault(place, rig.row(second, first, turning=False))
            row.aim(now, Line(centre, -1j * normal), belt)
            row.limit(now, most)
        gap = -dents[0].depth
        touch = Touch(self.index, first, second, normal, total * now.span, 0.0, centre, centre, gap, 1, belt, False)
        return dents[0], touch, most * now.span

    def _pace(
        self, now: Instant, bodies: tuple[int, int], point: complex, normal: complex, depth: float, rate: float, n: int
    ) -> float:
        """The angular frequency, or rate of decay, at the deepest that this dent is about to get."""
        contact = self.contact
        mobility = n * sum([self._mobility.along(now, body, point, normal) for body in bodies])
        stiffness, power = (contact.stiffness or 0.0) * mobility, contact.exponent + 1
        if not stiffness:
            return DECAYING * contact.damping * mobility
        deepest = (depth**power + power * rate * rate / (2 * stiffness)) ** (1 / power)
        decay = contact.damping * mobility + contact.hunt_crossley * stiffness * deepest**contact.exponent
        return max(math.sqrt(contact.exponent * stiffness * deepest ** (contact.exponent - 1)), DECAYING * decay)

    def finish(self, now: Instant, past: Instant) -> None:
        """Called after the kick."""
        for place, (dent, touch, most) in self._pressed.items():
            friction, stuck = 0.0, False
            if most:
                stuck = self._rows[place].impulse < GIVING_WAY * most and place in past.modes
                friction = 0.0 if stuck else -math.copysign(self._rows[place].impulse, self._slip(touch))
            # Damping may take all the force away before the shapes part, which is when the contact ends.
            is_closed = touch.pressure or (dent.hold and dent.hold.way is not None)
            pressure = touch.pressure or (TRACE if is_closed else 0.0)
            now.touches.append(touch._replace(pressure=pressure, friction=friction, stuck=stuck))
            way = math.copysign(1, friction) if friction else 0
            self.note(dent.meeting, dent.hold, now, 0.0, way if is_closed else None, 0)
        for place in [place for place in self._rows if place not in self._pressed and place not in past.modes]:
            self.rig.space.remove(self._rows.pop(place).constraint)

    def _slip(self, touch: Touch) -> float:
        point = (touch.point.real, touch.point.imag)
        first, second = (self.rig.bodies[body].velocity_at_world_point(point) for body in (touch.first, touch.second))
        return dot(complex(*(first - second)), -1j * touch.normal) - touch.belt_speed
