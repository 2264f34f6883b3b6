"""Shapes cut into what pymunk collides: convex polygons and discs."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from sim.engines.pymunk.instant import cross
from sim.engines.pymunk.sides import FLAT, Bore, Side, sides_of
from sim.model.shapes import Circle, HalfPlane, Hole, Outline, Segment, Shape, trace

FACET = math.radians(1)  # the turn between two of the flat sides that stand for a curve
PLANE = 1e4  # a half-plane's depth and half its width, in sizes of the machine
STRAIGHT = 1e-9  # rad: a corner that turns less is none
FACING = 1e-4  # rad: the leeway in telling a contact on the outline from one on a cut
PARALLEL = 1e-6  # rad: a normal is that of a side
SHELL = 0.25  # of a shape's thickness: how far behind a side a disc is still caught
BULGE = 0.05  # of a chord: the most that a side strays from its tracing
NEAR = 1e-4  # of the machine's size: how far in front of a side a disc is watched


@dataclass(frozen=True)
class Piece:
    """A convex polygon, or a disc about its one corner.

    `outward` lists the normals that belong to the whole shape, each as a direction and a half angle about it. Any
    other comes from a cut between pieces. None allows all. A piece with a `side` only marks where a disc may meet
    that side; one with a `rim` stands for a convex outline of those sides. Pieces of one `stretch` join smoothly.
    """

    corners: list[complex]
    radius: float = 0.0
    outward: list[tuple[complex, float]] | None = None
    side: Side | None = None
    rim: Sequence[Side] = ()
    stretch: int = 0
    is_faceted: bool = False

    @property
    def is_whole(self) -> bool:
        return self.outward is None and not self.side and not self.rim

    def faces(self, normal: complex) -> bool:
        return self.outward is None or any(
            abs(cmath.phase(normal / middle)) <= half + FACING for middle, half in self.outward
        )

    def radius_at(self, normal: complex) -> float:
        """That of the disc, of the side that has this normal, or of a corner."""
        if len(self.corners) == 1:
            return self.radius
        angle = cmath.phase(normal)
        return FLAT if self._normals[bisect_left(self._normals, angle - PARALLEL)] < angle + PARALLEL else 0.0

    @cached_property
    def _normals(self) -> list[float]:
        ends = zip(self.corners, self.corners[1:] + self.corners[:1], strict=True)
        angles = sorted(cmath.phase(-1j * (end - start)) for start, end in ends)
        return [angles[-1] - math.tau, *angles, angles[0] + math.tau]


def _is_curved(outline: Outline) -> bool:
    return not all(isinstance(side, Segment) for side in outline.sides)


def corners_of(outline: Outline) -> list[complex]:
    points = trace(outline, FACET) @ np.array([1, 1j])
    points = points[np.abs(points - np.roll(points, 1)) > 1e-12 * np.abs(points).max()]
    turns = np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)))
    return list(points[np.abs(turns) > STRAIGHT].tolist())


def thickness(shape: Shape) -> float:
    """About the least distance through the shape."""
    if isinstance(shape, HalfPlane):
        return math.inf
    if isinstance(shape, Outline):
        points = np.array(corners_of(shape))
        sides = np.roll(points, -1) - points
        return float(2 * (points.conj() * sides).imag.sum() / 2 / np.abs(sides).sum())  # twice area over perimeter
    return shape.radius * (2 if isinstance(shape, Circle) else 1)


def reach(shape: Shape) -> float:
    """How fast the shape's edge can advance for each unit of its body's spin."""
    if isinstance(shape, Outline):
        return max(map(abs, corners_of(shape)))
    return abs(complex(*shape.at))


def cut(shape: Shape, size: float) -> list[Piece]:
    if isinstance(shape, Outline):
        pieces, curved = _cut_polygon(corners_of(shape)), _is_curved(shape)
        rim = sides_of(shape, 0.0) if curved and len(pieces) == 1 else ()
        return [replace(piece, rim=rim, stretch=index, is_faceted=curved) for index, piece in enumerate(pieces)]
    at = complex(*shape.at)
    if isinstance(shape, Circle):
        return [Piece([at], shape.radius)]
    if isinstance(shape, HalfPlane):
        normal = complex(*shape.normal) * PLANE * size
        return [Piece([at + normal * corner for corner in (-1j, 1j, -1 + 1j, -1 - 1j)])]
    count = round(math.tau / FACET)
    block = [shape.radius * depth * (1 + side * 1j * math.tan(math.pi / count)) for depth, side in _BLOCK]
    directions = (cmath.rect(1, math.tau * facet / count) for facet in range(count))
    return [
        Piece([at + way * corner for corner in block], outward=[(-way, 0.0)], is_faceted=True) for way in directions
    ]


def cut_for_discs(shape: Shape, size: float) -> list[Piece]:
    """For a shape that only discs meet: a piece round each true side."""
    if isinstance(shape, Hole):
        return [Piece([complex(*shape.at)], 2 * shape.radius, side=Bore(shape))]
    if not isinstance(shape, Outline) or (not _is_curved(shape) and min(_turns(corners_of(shape))) > 0):
        return cut(shape, size)
    depth, pieces = SHELL * thickness(shape), []
    for side in sides_of(shape, depth):
        points = side.traced()
        chord = max(abs(end - start) for start, end in pairwise(points))
        inner = [side.start + (1j - 1) * depth * side.first_heading, side.end + (1j + 1) * depth * side.last_heading]
        bulge = BULGE * chord if len(points) > 2 else 0.0
        pieces.append(Piece([*points, *inner], bulge + NEAR * size, side=side, stretch=side.stretch))
    return pieces


_BLOCK = ((1, -1), (2, -1), (2, 1), (1, 1))  # one stone of the ring that stands for a hole


def _turns(points: list[complex]) -> list[float]:
    triples = zip(points[-1:] + points, points, points[1:] + points[:1], strict=False)
    return [cmath.phase((after - here) / (here - before)) for before, here, after in triples]


def _cut_polygon(points: list[complex]) -> list[Piece]:
    count = len(points)
    normals = [-1j * (points[(i + 1) % count] - points[i]) for i in range(count)]
    turns = _turns(points)
    if min(turns) > 0:
        return [Piece(points)]
    pieces = []
    for ring in _merged(_triangles(points), points):
        outward = [(normals[i], 0.0) for i, j in zip(ring, ring[1:] + ring[:1], strict=True) if j == (i + 1) % count]
        outward += [(normals[i] / cmath.rect(1, turns[i] / 2), turns[i] / 2) for i in ring if turns[i] > 0]
        pieces.append(Piece([points[i] for i in ring], outward=outward))
    return pieces


def _triangles(points: list[complex]) -> list[list[int]]:
    """Clip ears off a simple polygon, those with the shortest cut first, which keeps the triangles stout."""
    left, triangles = list(range(len(points))), []
    while len(left) > 3:
        here = np.array([points[i] for i in left])
        before, after = np.roll(here, 1), np.roll(here, -1)
        convex = ((here - before).conj() * (after - here)).imag > 0
        for ear in np.argsort(np.where(convex, np.abs(after - before), np.inf)):
            corners = (before[ear], here[ear], after[ear])
            inside = ~convex & (here != corners[0]) & (here != corners[2])
            for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
                inside &= ((end - start).conjugate() * (here - start)).imag >= 0
            if not inside.any():
                break
        triangles.append([left[ear - 1], left[ear], left[(ear + 1) % len(left)]])
        del left[ear]
    return [ring for ring in (*triangles, left) if _turns_left(points, *ring)]


def _turns_left(points: list[complex], before: int, here: int, after: int) -> bool:
    return cross(points[here] - points[before], points[after] - points[here]) > 0


def _merged(triangles: list[list[int]], points: list[complex]) -> list[list[int]]:
    """Remove every cut whose removal leaves a convex piece (Hertel and Mehlhorn)."""
    following = {(ring[i - 2], ring[i - 1]): ring[i] for ring in triangles for i in range(3)}
    preceding = {(ring[i - 1], ring[i]): ring[i - 2] for ring in triangles for i in range(3)}
    for a, b in [side for side in following if side[0] < side[1] and side[::-1] in following]:
        joins = ((preceding[a, b], a, following[b, a]), (preceding[b, a], b, following[a, b]))
        if all(_turns_left(points, *join) for join in joins):
            for before, here, after in joins:
                following[before, here], preceding[here, after] = after, before
            del following[a, b], following[b, a]
    rings = []
    while following:
        side, ring = next(iter(following)), []
        while side in following:
            ring.append(side[0])
            side = (side[1], following.pop(side))
        rings.append(ring)
    return rings
