"""Compliant contacts. pymunk finds the overlaps; the normal force is applied, and friction is a row that gives way."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import pymunk

from sim.engines.pymunk.contacts import Surface, Toucher
from sim.engines.pymunk.formulas import Formula
from sim.engines.pymunk.hindrance import GIVING_WAY
from sim.engines.pymunk.instant import ELASTIC, VISCOUS, Instant, Touch, cross, dot
from sim.engines.pymunk.pieces import FACET
from sim.engines.pymunk.rig import Line, Rig, Row
from sim.model.expression import Expression

SAME_SPOT = 1e-6  # of the machine's size
SAME_SIDE = math.cos(10 * FACET)

Pair = tuple[Surface, Surface]


class Dent(NamedTuple):
    pair: Pair
    normal: complex
    point: complex
    depth: float


class Cushion(Toucher):
    def __init__(self, rig: Rig, index: int, formula: Callable[[str, Expression], Formula]) -> None:
        super().__init__(rig, index, formula)
        self.needs_adjust, self.needs_record = True, False
        self._dents: list[Dent] = []
        self._pressed: list[tuple[Pair, Touch, float]] = []  # with the most friction that each can give
        self._rows: dict[Pair, Row] = {}

    def adjust(self, arbiter: pymunk.Arbiter, now: Instant, past: Instant) -> None:
        first, second, sign = self.sides(arbiter)
        found = arbiter.contact_point_set
        arbiter.process_collision = False
        normal = sign * complex(*found.normal)
        if self.is_real(first, second, normal):
            for point in found.points:
                middle = (complex(*point.point_a) + complex(*point.point_b)) / 2
                self._dents.append(Dent((first, second), normal, middle, -point.distance - 2 * self.skin))

    def prepare(self, now: Instant, past: Instant) -> None:
        pairs: dict[Pair, list[Dent]] = {}
        for dent in self._distinct():
            pairs.setdefault(dent.pair, []).append(dent)
        self._dents = []
        self._pressed = [self._press(pair, dents, now, past) for pair, dents in pairs.items()]
        for pair, row in self._rows.items():
            if pair not in pairs:
                row.limit(now, 0.0)

    def _distinct(self) -> list[Dent]:
        """Neighbouring pieces of one part find the same dent: keep the deepest."""
        kept: dict[tuple[int, int], list[Dent]] = {}
        for dent in sorted(self._dents, key=lambda dent: -dent.depth):
            others = kept.setdefault((id(dent.pair[0].part), id(dent.pair[1].part)), [])
            is_round = any(len(surface.piece.corners) == 1 for surface in dent.pair)
            if dent.depth > 0 and not any(
                dot(dent.normal, other.normal) > SAME_SIDE
                and (is_round or abs(dent.point - other.point) < SAME_SPOT * self.rig.size)
                for other in others
            ):
                others.append(dent)
        return [dent for dents in kept.values() for dent in dents]

    def _press(self, pair: Pair, dents: list[Dent], now: Instant, past: Instant) -> tuple[Pair, Touch, float]:
        contact, rig, normal = self.contact, self.rig, dents[0].normal
        first, second = pair[0].part.body, pair[1].part.body
        total, centre = 0.0, 0j
        for _, _, point, depth in dents:
            rate = dot(now.velocity_at(second, point) - now.velocity_at(first, point), normal)
            elastic = (contact.stiffness or 0.0) * depth**contact.exponent
            force = max(0.0, elastic * (1 + contact.hunt_crossley * rate) + contact.damping * rate)
            for account, share in ((ELASTIC, elastic), (VISCOUS, force - elastic)):
                if share:
                    rig.push(now, account, first, point, share * normal)
                    rig.push(now, account, second, point, -share * normal)
            now.stored += elastic * depth / (contact.exponent + 1)
            now.pace = max(now.pace, self._pace(now, (first, second), point, normal, depth, rate, len(dents)))
            total, centre = total + force, centre + force * point
        centre = centre / total if total else dents[0].point
        belt, most = self.belts(*pair, now), self.friction(pair, past) * total
        if contact.friction or contact.static_friction:
            # pymunk takes a new row into the space after this step, when the force is still next to nothing.
            row = self._rows.get(pair) or self._rows.setdefault(pair, rig.row(second, first, turning=False))
            row.aim(now, Line(centre, -1j * normal), belt)
            row.limit(now, most)
        gap = -dents[0].depth
        touch = Touch(self.index, first, second, normal, total * now.span, 0.0, centre, centre, gap, 1, belt, False)
        return pair, touch, most * now.span

    def _pace(
        self, now: Instant, bodies: tuple[int, int], point: complex, normal: complex, depth: float, rate: float, n: int
    ) -> float:
        """The angular frequency, or rate of decay, at the deepest that this dent is about to get."""
        contact, mobility = self.contact, 0.0
        for index in bodies:
            if index >= 0:
                body = self.rig.bodies[index]
                mobility += n * (1 / body.mass + cross(point - now.place[index], normal) ** 2 / body.moment)
        stiffness, power = (contact.stiffness or 0.0) * mobility, contact.exponent + 1
        if not stiffness:
            return contact.damping * mobility
        deepest = (depth**power + power * rate * rate / (2 * stiffness)) ** (1 / power)
        decay = contact.damping * mobility + contact.hunt_crossley * stiffness * deepest**contact.exponent
        return max(math.sqrt(contact.exponent * stiffness * deepest ** (contact.exponent - 1)), decay)

    def finish(self, now: Instant, past: Instant) -> None:
        for pair, touch, most in self._pressed:
            friction, stuck = 0.0, False
            if most:
                stuck = self._rows[pair].impulse < GIVING_WAY * most and pair in past.modes
                friction = 0.0 if stuck else -math.copysign(self._rows[pair].impulse, self._slip(touch))
            now.touches.append(touch._replace(friction=friction, stuck=stuck))
            if touch.pressure:
                self.note(pair, 1, math.copysign(1, friction) if friction else 0, now, past)
        pressed = {pair for pair, _, _ in self._pressed}
        for pair in [pair for pair in self._rows if pair not in pressed and pair not in past.modes]:
            self.rig.space.remove(self._rows.pop(pair).constraint)

    def _slip(self, touch: Touch) -> float:
        point = (touch.point.real, touch.point.imag)
        first, second = (self.rig.bodies[body].velocity_at_world_point(point) for body in (touch.first, touch.second))
        return dot(complex(*(first - second)), -1j * touch.normal) - touch.belt_speed
