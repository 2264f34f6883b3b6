"""How far the bodies of each contact may move in a step, so that none skips a shape or sinks deep into it."""

from __future__ import annotations

import math
from itertools import islice
from typing import NamedTuple

from sim.engines.pymunk.instant import Instant, dot
from sim.engines.pymunk.pieces import corners_of, reach, thickness
from sim.engines.pymunk.rig import Rig
from sim.model.elements import GROUND, Part
from sim.model.shapes import Circle, HalfPlane, Outline

TRAVEL = {True: 0.2, False: 0.02}  # of two shapes' thickness in a step, where events are located and where not
APPROACH = 1 / 16  # of the distance between two shapes that are far apart
MOST_PAIRS = 60  # whose distances are followed


class Bound(NamedTuple):
    """A disc that holds a part, or the part's half-plane. `reach` is how fast its edge advances for a unit of spin."""

    body: int
    centre: complex
    radius: float
    normal: complex
    reach: float


class Travel:
    """`thickness` is that of each contact's thinnest two shapes, and `turning` the bodies whose spin moves an edge."""

    def __init__(self, rig: Rig) -> None:
        self.thickness: list[float] = []
        self._bodies: dict[int, tuple[float, float]] = {}  # the reach, and the travel allowed
        self._pairs: list[tuple[Bound, Bound, float]] = []
        for contact in rig.model.contacts:
            sides = [
                min((thickness(part.shape) for part in side), default=math.inf)
                for side in (contact.first, contact.second)
            ]
            # Against a half-plane only the depth of an unlocated impact matters.
            both = (sum(sides) if rig.is_small else sum(side for side in sides if side < math.inf)) or math.inf
            self.thickness.append(both)
            allowed = TRAVEL[rig.is_small] * min(both, rig.size)
            for part in (*contact.first, *contact.second):
                far, least = self._bodies.get(part.body, (0.0, math.inf))
                self._bodies[part.body] = max(far, reach(part.shape)), min(least, allowed / 2)
            room = MOST_PAIRS + 1 - len(self._pairs) if rig.is_small else 0
            self._pairs += [(_bound(one), _bound(other), allowed) for one, other in islice(contact.pairs(), room)]
        self._bodies.pop(GROUND, None)
        self._pairs *= len(self._pairs) <= MOST_PAIRS
        self.turning = {body for body, (far, _) in self._bodies.items() if far}

    def rate(self, now: Instant, harmless: float) -> float:
        """One over the longest step. Up to `harmless` a rough figure does."""
        velocity, spin, bodies = now.velocity, now.spin, self._bodies.items()
        rate = max([(abs(velocity[b]) + abs(spin[b]) * far) / allowed for b, (far, allowed) in bodies], default=0.0)
        if rate <= harmless or not self._pairs:
            return rate
        return max(
            (abs(velocity[a.body] - velocity[b.body]) + abs(spin[a.body]) * a.reach + abs(spin[b.body]) * b.reach)
            / (allowed + APPROACH * max(_distance(a, b, now), 0.0))
            for a, b, allowed in self._pairs
        )


def _bound(part: Part) -> Bound:
    shape = part.shape
    if isinstance(shape, Outline):
        corners = corners_of(shape)
        centre = sum(corners) / len(corners)
        return Bound(part.body, centre, max(abs(corner - centre) for corner in corners), 0j, reach(shape))
    if isinstance(shape, HalfPlane):
        return Bound(part.body, complex(*shape.at), 0.0, complex(*shape.normal), reach(shape))
    return Bound(
        part.body, complex(*shape.at), shape.radius if isinstance(shape, Circle) else math.inf, 0j, reach(shape)
    )


def _distance(one: Bound, other: Bound, now: Instant) -> float:
    one, other = (other, one) if one.normal else (one, other)
    here, there = (now.place[bound.body] + now.turn[bound.body] * bound.centre for bound in (one, other))
    apart = dot(here - there, now.turn[other.body] * other.normal) if other.normal else abs(here - there)
    return apart - one.radius - other.radius
