"""Shapes taken apart into features: rounds (discs, convex arcs, corners), edges, hollows and curve pieces.

A feature is a row of numbers in its body's frame, and a circle that bounds it:
    round, hollow   centre (2), radius, the first and last directions of its cone (2 + 2), 1 if it is a whole circle,
                    and the directions of the wider cone with which it meets edges (2 + 2)
    edge            a point (2), the unit direction with the material on its left (2), its ends along that direction
    curve           the terms of x(u), then those of y(u)
"""

from __future__ import annotations

import cmath
import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sim.model.piecewise import DEGREE, Array, Piecewise
from sim.model.shapes import (
    Arc,
    Circle,
    HalfPlane,
    Hole,
    Outline,
    Segment,
    Shape,
    Side,
    distances_to_sides,
    trace,
    turning,
)

CURVE_TERMS = DEGREE + 1
ENDLESS = 1e30
LEAST_CORNER = 1e-9  # rad; sides that meet at less are one smooth side
PIECE_TURN = 0.25  # rad; the most that one piece of a curve or guide turns
ARC_TURN = 2.2  # rad; two cross products bound a cone only if it is under half a turn
# Beside a straight side a cone is widened, so that flat faces meet at both ends: by their tilt if they are pressed in.
RIGID_SLACK, COMPLIANT_SLACK = 1e-6, 0.2  # rad
HIDDEN_REACH = 0.02  # of an edge's length: how far it runs on inside the material at a concave corner
COVERED = 1e-6  # of that reach: a narrower crack is none


class Kind(IntEnum):
    ROUND = 0
    EDGE = 1
    HOLLOW = 2
    CURVE = 3


class Feature(NamedTuple):
    kind: Kind
    numbers: tuple[float, ...]
    center: complex
    reach: float


def features_of(shape: Shape, slack: float, overhang: float = 0.0) -> list[Feature]:
    """`slack` widens cones beside straight sides, and `overhang` lengthens edges at convex corners."""
    if isinstance(shape, Circle | Hole):
        kind, reach = (Kind.ROUND, shape.radius) if isinstance(shape, Circle) else (Kind.HOLLOW, shape.radius)
        return [
            Feature(kind, (*shape.at, shape.radius, 0.0, 0.0, 0.0, 0.0, 1.0, *[0.0] * 4), complex(*shape.at), reach)
        ]
    if isinstance(shape, HalfPlane):
        numbers = (*shape.at, -shape.normal[1], shape.normal[0], -ENDLESS, ENDLESS)
        return [Feature(Kind.EDGE, numbers, complex(*shape.at), ENDLESS)]
    return _outline_features(shape, slack, overhang)


def beside(features: list[Feature], neighbours: list[Shape], overhang: float) -> list[Feature]:
    """A shape's features as a point that sinks in meets them, among other shapes of the same body.

    A side that a neighbour covers is no obstacle, one that ends on a neighbour runs on inside it, and one that a
    neighbour continues has no overhang.
    """
    kept = []
    for feature in features:
        if feature.kind == Kind.EDGE and feature.reach < ENDLESS:
            x, y, dx, dy, low, high = feature.numbers
            reach = HIDDEN_REACH * (high - low)
            along = np.array([low - reach, *np.linspace(low + reach, high - reach, 9), high + reach])
            before, behind = (
                np.any([depths_in(shape, complex(x, y) + complex(dx, dy) * line) > 0 for shape in neighbours], axis=0)
                for line in (along - 1j * COVERED * reach, along + 1j * COVERED * reach)
            )
            if before[1:-1].all():
                continue
            sooner, later = (reach if before[end] else -overhang * behind[end] for end in (0, -1))
            feature = feature._replace(numbers=(x, y, dx, dy, low - sooner, high + later), reach=feature.reach + reach)
        kept.append(feature)
    return kept


def depths_in(shape: Shape, points: Any) -> Array:
    """How far inside a shape each point lies; negative outside."""
    if isinstance(shape, HalfPlane):
        return np.asarray(-((points - complex(*shape.at)) * complex(*shape.normal).conjugate()).real)
    if isinstance(shape, Circle | Hole):
        return np.asarray((shape.radius - np.abs(points - complex(*shape.at))) * (-1 if isinstance(shape, Hole) else 1))
    corners = trace(shape) @ np.array([1, 1j])
    distance, offsets = distances_to_sides(corners, points), points[:, None] - corners
    winding = np.angle(np.roll(offsets, -1, axis=1) * offsets.conj()).sum(axis=1)
    return np.asarray(np.where(np.abs(winding) > np.pi, distance, -distance))


def gently_split(curve: Piecewise) -> Piecewise:
    parts = np.maximum(np.ceil(turning(curve) / PIECE_TURN), 1).astype(np.intp)
    return curve.split(parts) if parts.max() > 1 else curve


def _outline_features(outline: Outline, slack: float, overhang: float) -> list[Feature]:
    ends = [_ends(side) for side in outline.sides]
    corners = [cmath.phase(ends[i][1] / ends[i - 1][2]) for i in range(len(ends))]  # at each side's start
    slacks = [slack if isinstance(side, Segment) else RIGID_SLACK for side in outline.sides]
    features = []
    for i, side in enumerate(outline.sides):
        start, heading, _ = ends[i]
        if corners[i] > LEAST_CORNER:
            cone = _cone(start, 0.0, cmath.phase(ends[i - 1][2] * -1j), corners[i], (slacks[i - 1], slacks[i]))
            features.append(Feature(Kind.ROUND, cone, start, 0.0))
        if isinstance(side, Segment):
            length = abs(complex(*side.end) - start)
            before, after = (_run_on(c, length, overhang) for c in (corners[i], corners[(i + 1) % len(ends)]))
            numbers = (start.real, start.imag, heading.real, heading.imag, -before, length + after)
            reach = length / 2 + max(before, after, 0.0)
            features.append(Feature(Kind.EDGE, numbers, start + heading * length / 2, reach))
        elif isinstance(side, Arc):
            following = (i + 1) % len(ends)
            beside = ((slacks[i - 1], corners[i]), (slacks[following], corners[following]))
            first, last = (own if abs(corner) <= LEAST_CORNER else RIGID_SLACK for own, corner in beside)
            features += _arc_features(side, first, last)
        else:
            features += _curve_features(gently_split(side))
    return features


def _run_on(corner: float, length: float, overhang: float) -> float:
    return overhang if corner > LEAST_CORNER else HIDDEN_REACH * length if corner < -LEAST_CORNER else 0.0


def _ends(side: Side) -> tuple[complex, complex, complex]:
    """A side's first point, and its unit tangents at the start and the end."""
    if isinstance(side, Segment):
        chord = complex(*side.end) - complex(*side.start)
        return complex(*side.start), chord / abs(chord), chord / abs(chord)
    if isinstance(side, Arc):
        first, last = cmath.rect(1, side.start), cmath.rect(1, side.start + side.sweep)
        quarter = math.copysign(1, side.sweep) * 1j
        return complex(*side.center) + side.radius * first, quarter * first, quarter * last
    slopes = np.polynomial.polynomial.polyder(side.coefficients[[0, -1]], axis=1)
    first, last = complex(*np.polynomial.polynomial.polyval(-1.0, slopes[0])), complex(*slopes[1].sum(axis=0))
    return complex(*side.first_value), first / abs(first), last / abs(last)


def _cone(center: complex, radius: float, first: float, sweep: float, slacks: tuple[float, float]) -> tuple[float, ...]:
    before, after = (min(slack, (math.pi - sweep) / 2.001) for slack in slacks)
    angles = (first, first + sweep, first - before, first + sweep + after)
    directions = [part for angle in angles for part in (math.cos(angle), math.sin(angle))]
    return (center.real, center.imag, radius, *directions[:4], 0.0, *directions[4:])


def _arc_features(arc: Arc, first_slack: float, last_slack: float) -> list[Feature]:
    count = math.ceil(abs(arc.sweep) / ARC_TURN)
    sweep, center = abs(arc.sweep) / count, complex(*arc.center)
    firsts = [min(arc.start, arc.start + arc.sweep) + i * sweep for i in range(count)]
    return [
        Feature(
            Kind.ROUND if arc.sweep > 0 else Kind.HOLLOW,
            _cone(center, arc.radius, first, sweep, (0.0 if i else first_slack, last_slack if i == count - 1 else 0.0)),
            center + cmath.rect(arc.radius * math.cos(sweep / 2), first + sweep / 2),
            arc.radius * math.sin(sweep / 2),
        )
        for i, first in enumerate(firsts)
    ]


def _curve_features(curve: Piecewise) -> list[Feature]:
    terms = np.zeros((len(curve), CURVE_TERMS, 2))
    terms[:, : curve.coefficients.shape[1]] = curve.coefficients
    points = np.vander(np.linspace(-1, 1, 5), CURVE_TERMS, increasing=True) @ terms @ np.array([1, 1j])
    reaches = 1.02 * np.abs(points - points[:, 2:3]).max(axis=1)
    return [
        Feature(Kind.CURVE, tuple(piece.T.ravel().tolist()), complex(middle), float(reach))
        for piece, middle, reach in zip(terms, points[:, 2], reaches, strict=True)
    ]
