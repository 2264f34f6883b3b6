"""Where two surfaces meet: what pymunk has found, made exact wherever a polygon only stands for a curve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import pymunk

from sim.engines.pymunk.formulas import Formula
from sim.engines.pymunk.instant import Instant, dot
from sim.engines.pymunk.pieces import Piece
from sim.engines.pymunk.sides import FLAT, Spot
from sim.model.elements import Part


@dataclass(frozen=True, eq=False, slots=True)
class Surface:
    """What a pymunk shape stands for.

    `number` is the part's among the contact's, and `rank` its place in the contact's first list, or infinite.
    """

    part: Part
    piece: Piece
    number: int
    rank: float
    is_second: bool
    belt: Formula | None


class Meeting(NamedTuple):
    """One or two points with their gaps, the nearer first. The normal points from the second surface into the first.

    `radii` are those of the surfaces there, and `moved` says that this is not what pymunk found.
    """

    first: Surface
    second: Surface
    normal: complex
    points: list[tuple[float, complex]]
    radii: tuple[float, float]
    moved: bool

    def slip(self, now: Instant, point: complex | None = None) -> complex:
        """The velocity of the first surface against the second, by default at the nearer point."""
        point = self.points[0][1] if point is None else point
        return now.velocity_at(self.first.part.body, point) - now.velocity_at(self.second.part.body, point)

    def coasting(self, now: Instant) -> tuple[complex, float]:
        """How fast the gap's rate and the slip change while the bodies coast, as a vector, and the normal's spin.

        Each surface is taken as its circle of curvature, whose centres lie r₁ + r₂ + gap apart.
        """
        first, second, (gap, point) = self.first.part.body, self.second.part.body, self.points[0]
        spin, other_spin, (radius, other_radius) = now.spin[first], now.spin[second], self.radii
        apart = radius + other_radius + gap
        if not apart:
            return 0j, 0.0
        slip, rolling = dot(self.slip(now), 1j * self.normal), spin * radius + other_spin * other_radius
        curving = slip * (slip + 2 * rolling) - (spin - other_spin) ** 2 * radius * other_radius
        inward = other_spin**2 * (point - now.place[second]) - spin**2 * (point - now.place[first])
        return inward + curving / apart * self.normal, (slip + rolling) / apart

    def overlap_across(self, now: Instant) -> float:
        """How far two polygons overlap along the tangent."""
        spans = []
        for surface in (self.first, self.second):
            body = surface.part.body
            tangent, offset = 1j * self.normal / now.turn[body], dot(now.place[body], 1j * self.normal)
            along = [dot(corner, tangent) for corner in surface.piece.corners]
            spans.append((offset + min(along), offset + max(along)))
        return min(spans[0][1] - spans[1][0], spans[1][1] - spans[0][0])


def meet(
    first: Surface, second: Surface, sign: float, arbiter: pymunk.Arbiter, now: Instant, margin: float
) -> Meeting | None:
    """None where only a cut between pieces is met. pymunk's shapes are larger by `margin`; `sign` turns its normal."""
    if first.piece.side or second.piece.side:
        return _disc_on_side(first, second, now)
    found = arbiter.contact_point_set
    normal = sign * complex(*found.normal)
    outward = -normal / now.turn[first.part.body], normal / now.turn[second.part.body]
    if not (first.piece.faces(outward[0]) and second.piece.faces(outward[1])):
        return None
    if bool(first.piece.rim) != bool(second.piece.rim) and (exact := _on_rim(first, second, normal, now)):
        return exact
    radii = first.piece.radius_at(outward[0]), second.piece.radius_at(outward[1])
    if radii == (0.0, 0.0):  # two corners, which pass each other
        return None
    points = [(p.distance + 2 * margin, (complex(*p.point_a) + complex(*p.point_b)) / 2) for p in found.points]
    if points[-1][0] < points[0][0]:
        points.reverse()
    if radii == (FLAT, FLAT):  # the nearer point is a corner of one of them
        radii = (0.0, FLAT) if _corner_distance(first, points[0][1], now) < 4 * margin - points[0][0] else (FLAT, 0.0)
    return Meeting(first, second, normal, points, radii, False)


def _corner_distance(surface: Surface, point: complex, now: Instant) -> float:
    local = (point - now.place[surface.part.body]) / now.turn[surface.part.body]
    return min([abs(corner - local) for corner in surface.piece.corners])


def _seen_from(owner: Surface, other: Surface, point: complex, now: Instant) -> complex:
    """A point of the other's body, in the owner's axes."""
    here, there = owner.part.body, other.part.body
    return (now.place[there] + now.turn[there] * point - now.place[here]) / now.turn[here]


def _meeting(
    first: Surface, second: Surface, owner: Surface, spot: Spot, gap: float, radius: float, now: Instant
) -> Meeting:
    """`spot` is the owner's, and `radius` the other's."""
    turn = now.turn[owner.part.body]
    points = [(gap, now.place[owner.part.body] + turn * (spot.point + gap / 2 * spot.normal))]
    if owner is second:
        return Meeting(first, second, turn * spot.normal, points, (radius, spot.radius), True)
    return Meeting(first, second, -turn * spot.normal, points, (spot.radius, radius), True)


def _disc_on_side(first: Surface, second: Surface, now: Instant) -> Meeting | None:
    owner, disc = (first, second) if first.piece.side else (second, first)
    centre, radius = _seen_from(owner, disc, disc.piece.corners[0], now), disc.piece.radius
    spot = owner.piece.side and owner.piece.side.nearest(centre)
    if not spot:
        return None
    return _meeting(first, second, owner, spot, dot(centre - spot.point, spot.normal) - radius, radius, now)


def _on_rim(first: Surface, second: Surface, normal: complex, now: Instant) -> Meeting | None:
    """A convex curve against a side or a corner of a polygon, or a disc. None leaves it to the facets."""
    owner, other, towards = (first, second, -normal) if first.piece.rim else (second, first, normal)
    piece, local, back = other.piece, towards / now.turn[owner.part.body], -towards / now.turn[other.part.body]
    corner = _seen_from(owner, other, max(piece.corners, key=lambda corner: dot(corner, back)), now)
    if piece.radius_at(back) == FLAT:
        spot = next(filter(None, (side.facing(local) for side in owner.piece.rim)), None)
        return spot and _meeting(first, second, owner, spot, dot(corner - spot.point, local), FLAT, now)
    spots = [spot for side in owner.piece.rim if (spot := side.nearest(corner)) and dot(spot.normal, local) > 0.9]
    spot = min(spots, key=lambda spot: abs(spot.point - corner), default=None)
    if not spot or not spot.radius:
        return None
    return _meeting(first, second, owner, spot, dot(corner - spot.point, spot.normal) - piece.radius, piece.radius, now)
