"""The true sides of outlines and holes, in their body's axes. pymunk knows only discs and convex polygons.

The material lies to the left of a side. A radius of curvature is positive where the side is convex.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.engines.pymunk.formulas import Curve
from sim.engines.pymunk.instant import cross, dot
from sim.model.piecewise import Piecewise
from sim.model.shapes import Arc, Hole, Outline, Segment

FLAT = 1e40  # m: the radius of a straight side
ARC_TURN, CURVE_TURN = math.radians(170), math.radians(20)  # the most that one side turns
SMOOTH = 1e-6  # rad: sides that meet at less form no corner
TRACED = 16  # chords to a side, or to a polynomial piece
NEWTON_STEPS = 40
FOUND = 1e-7  # of a side's span: the last Newton step, whose square is the error


class Spot(NamedTuple):
    """A point of a boundary, the unit normal out of the material there, and the radius of curvature."""

    point: complex
    normal: complex
    radius: float


class Side:
    """A straight side. `stretch` is the same for sides that were cut from one smooth curve."""

    def __init__(self, start: complex, end: complex, stretch: int) -> None:
        self.start, self.end, self.stretch = start, end, stretch
        self.first_heading = self.last_heading = cmath.rect(1.0, cmath.phase(end - start))
        # A point belongs to the side from one gate to the next. Each is a point and a direction.
        self._gates = (start, self.first_heading, end, self.last_heading)
        self._corner: complex | None = None  # the heading before the start, if that is a convex corner

    def traced(self) -> list[complex]:
        return [self.start, self.end]

    def follow(self, before: Side, depth: float) -> None:
        """Share the points near the start with the side before. In a concave corner both run on by `depth`."""
        turn = cmath.phase(self.first_heading / before.last_heading)
        overlap = depth if turn < -SMOOTH else 0.0
        heading = before.last_heading if abs(turn) > SMOOTH else self.first_heading
        before._gates = (*before._gates[:2], self.start + overlap * heading, heading)
        self._gates = (self.start - overlap * self.first_heading, self.first_heading, *self._gates[2:])
        self._corner = heading if turn > SMOOTH else None

    def nearest(self, point: complex) -> Spot | None:
        """The foot of a point, or None if it lies on another side."""
        start, first, end, last = self._gates
        away = point - start
        if dot(away, first) >= 0:
            return self._foot(point) if dot(point - end, last) < 0 else None
        if self._corner and dot(away, self._corner) >= 0:
            return Spot(start, away / abs(away), 0.0)
        return None

    def _foot(self, point: complex) -> Spot:
        heading = self.first_heading
        return Spot(self.start + heading * dot(point - self.start, heading), -1j * heading, FLAT)

    def facing(self, normal: complex) -> Spot | None:
        """The point of a convex curve that has this normal."""
        if dot(normal, self.first_heading) >= 0 > dot(normal, self.last_heading):
            return self._facing(normal) if cross(normal, self.first_heading + self.last_heading) > 0 else None
        return None

    def _facing(self, normal: complex) -> Spot | None:
        return None


class Round(Side):
    def __init__(self, centre: complex, radius: float, start: float, sweep: float, stretch: int) -> None:
        self._centre, self._radius = centre, math.copysign(radius, sweep)
        self._rim = [centre + cmath.rect(radius, start + sweep * part / TRACED) for part in range(TRACED + 1)]
        super().__init__(self._rim[0], self._rim[-1], stretch)
        self.first_heading, self.last_heading = (1j * (end - centre) / self._radius for end in (self.start, self.end))

    def traced(self) -> list[complex]:
        return self._rim

    def _foot(self, point: complex) -> Spot:
        away = (point - self._centre) / self._radius
        return self._facing(away / abs(away) if away else 1 + 0j)

    def _facing(self, normal: complex) -> Spot:
        return Spot(self._centre + self._radius * normal, normal, self._radius)


class Bore(Round):
    def __init__(self, hole: Hole) -> None:
        super().__init__(complex(*hole.at), hole.radius, 0.0, -math.tau, 0)

    def nearest(self, point: complex) -> Spot:
        return self._foot(point)


class Curved(Side):
    """A curve between two values of its argument. `curves` are the point and its first two derivatives."""

    def __init__(self, curves: list[Curve], low: float, high: float, stretch: int) -> None:
        (self._point, self._slope, self._bend), self._low, self._high = curves, low, high
        super().__init__(self._point(low), self._point(high), stretch)
        self.first_heading, self.last_heading = (self._slope(u) / abs(self._slope(u)) for u in (low, high))

    def traced(self) -> list[complex]:
        return [self._point(u) for u in np.linspace(self._low, self._high, TRACED + 1).tolist()]

    def _foot(self, point: complex) -> Spot:
        def lead(u: float) -> tuple[float, float]:
            away, slope = self._point(u) - point, self._slope(u)
            return dot(away, slope), dot(slope, slope) + dot(away, self._bend(u))

        return self._root(lead, dot(point - self.start, self.first_heading), dot(self.end - point, self.last_heading))

    def _facing(self, normal: complex) -> Spot:
        def lead(u: float) -> tuple[float, float]:
            return -dot(normal, self._slope(u)), -dot(normal, self._bend(u))

        return self._root(lead, dot(normal, self.first_heading), -dot(normal, self.last_heading))

    def _root(self, lead: Callable[[float], tuple[float, float]], behind: float, ahead: float) -> Spot:
        """Where a rising function, given with its slope, is zero: Newton's method within a shrinking bracket."""
        low, high, close = self._low, self._high, FOUND * (self._high - self._low)
        u = low + (high - low) * (min(max(behind / (behind + ahead), 0.0), 1.0) if behind + ahead else 0.5)
        for _ in range(NEWTON_STEPS):
            value, rise = lead(u)
            low, high = (u, high) if value < 0 else (low, u)
            last, u = u, u - value / rise if rise > 0 else math.inf
            if not low <= u <= high:
                u = (low + high) / 2
            if abs(u - last) < close:
                break
        slope = self._slope(u)
        turning = cross(slope, self._bend(u))
        return Spot(self._point(u), -1j * slope / abs(slope), abs(slope) ** 3 / turning if turning else FLAT)


def sides_of(outline: Outline, depth: float) -> list[Side]:
    sides: list[Side] = []
    for side in outline.sides:
        if isinstance(side, Segment):
            sides += [Side(complex(*side.start), complex(*side.end), len(sides))] * (side.start != side.end)
        elif isinstance(side, Arc):
            count, centre, stretch = math.ceil(abs(side.sweep) / ARC_TURN), complex(*side.center), len(sides)
            for part in range(count if side.radius else 0):
                sides.append(
                    Round(centre, side.radius, side.start + side.sweep * part / count, side.sweep / count, stretch)
                )
        else:
            sides += _curved(side, len(sides))
    for before, after in zip(sides[-1:] + sides, sides, strict=False):
        after.follow(before, depth)
    return sides


def _curved(table: Piecewise, count: int) -> Iterator[Side]:
    """Cut a curve where its curvature jumps, and wherever it has turned far enough. `count` sides precede it."""
    curves = [Curve(table, derivative) for derivative in range(3)]
    places = np.interp(np.arange(TRACED * len(table) + 1) / TRACED, np.arange(len(table) + 1), table.breaks)
    slopes = table(places, 1) @ np.array([1, 1j])
    turned = np.append(0.0, np.abs(np.angle(slopes[1:] / slopes[:-1])).cumsum())
    for low, high in pairwise(curves[0].rough):
        first, last = np.interp([low, high], places, turned)
        inner = np.interp(np.linspace(first, last, math.ceil((last - first) / CURVE_TURN) + 1)[1:-1], turned, places)
        for start, end in pairwise([low, *inner.tolist(), high]):
            yield Curved(curves, start, end, count)
        count += len(inner) + 1
