"""Plane geometry of shapes: moving them, their area and moments, and whether an outline crosses itself."""

from __future__ import annotations

import cmath
import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre, polynomial

from sim.model.piecewise import Array, Piecewise
from sim.model.shapes import Arc, Circle, HalfPlane, Hole, Outline, Segment, Shape, Side, Vector

PAIRS_AT_ONCE = 500_000  # of edges, in the search for a crossing


def xy(point: complex) -> Vector:
    return (point.real, point.imag)


def moved_point(point: Vector, shift: Vector, angle: float = 0.0) -> Vector:
    """The point turned about the origin and then shifted. So are the curves and shapes below."""
    x, y = xy(complex(*point) * cmath.rect(1, angle)) if angle else point
    return (x + shift[0], y + shift[1])


def moved_curve(curve: Piecewise, shift: Vector, angle: float = 0.0) -> Piecewise:
    if shift == (0, 0) and not angle:
        return curve
    cos, sin = math.cos(angle), math.sin(angle)
    coefficients = curve.coefficients @ np.array([[cos, sin], [-sin, cos]])
    coefficients[:, 0] += shift
    return Piecewise(curve.breaks, coefficients, curve.repeats)


def moved_side(side: Side, shift: Vector, angle: float = 0.0) -> Side:
    if isinstance(side, Segment):
        return Segment(moved_point(side.start, shift, angle), moved_point(side.end, shift, angle))
    if isinstance(side, Arc):
        return Arc(moved_point(side.center, shift, angle), side.radius, side.start + angle, side.sweep)
    return moved_curve(side, shift, angle)


def moved(shape: Shape, shift: Vector, angle: float = 0.0) -> Shape:
    if shift == (0, 0) and not angle:
        return shape
    if isinstance(shape, Outline):
        return Outline(tuple(moved_side(side, shift, angle) for side in shape.sides))
    at = moved_point(shape.at, shift, angle)
    if isinstance(shape, HalfPlane):
        return HalfPlane(at, moved_point(shape.normal, (0.0, 0.0), angle))
    return type(shape)(at, shape.radius)


def reversed_side(side: Side) -> Side:
    if isinstance(side, Segment):
        return Segment(side.end, side.start)
    if isinstance(side, Arc):
        return Arc(side.center, side.radius, side.start + side.sweep, -side.sweep)
    signs = (-1.0) ** np.arange(side.coefficients.shape[1])
    return Piecewise(side.breaks[-1] - side.breaks[::-1], side.coefficients[::-1] * signs[:, None])


@cache
def _quadrature() -> tuple[Array, Array]:
    return legendre.leggauss(32)


def _samples(side: Side) -> tuple[np.ndarray, np.ndarray]:
    """Gauss points along a side, and the step that belongs to each, as complex numbers."""
    nodes, weights = _quadrature()
    if isinstance(side, Segment):
        start, half = complex(*side.start), (complex(*side.end) - complex(*side.start)) / 2
        return start + half * (nodes + 1), half * weights
    if isinstance(side, Arc):
        radii = side.radius * np.exp(1j * (side.start + side.sweep * (nodes + 1) / 2))
        return complex(*side.center) + radii, 1j * radii * side.sweep / 2 * weights
    terms = (side.coefficients @ np.array([1, 1j])).T
    return polynomial.polyval(nodes, terms).ravel(), (
        polynomial.polyval(nodes, polynomial.polyder(terms)) * weights
    ).ravel()


def area_moments(shape: Shape) -> tuple[float, complex, float]:
    """The integrals of 1, of x + iy and of x² + y² over a shape. A hole's are negative; a half-plane has none."""
    if isinstance(shape, HalfPlane):
        return 0.0, 0j, 0.0
    if isinstance(shape, Circle | Hole):
        area, at = math.pi * shape.radius**2 * (1 if isinstance(shape, Circle) else -1), complex(*shape.at)
        return area, area * at, area * (shape.radius**2 / 2 + abs(at) ** 2)
    points, steps = (np.concatenate(part) for part in zip(*map(_samples, shape.sides), strict=True))
    fans = (points.conj() * steps).imag  # twice the area of the triangle from the origin to each step
    return float(fans.sum() / 2), complex(fans @ points / 3), float(fans @ np.abs(points) ** 2 / 4)


def crossing(vertices: Array) -> Vector | None:
    """A place where the closed polygon through the vertices crosses or touches itself, if there is one."""
    starts = vertices @ np.array([1, 1j])
    ends = np.roll(starts, -1)
    steps, count = ends - starts, len(starts)
    turns = np.roll(steps, 1).conj() * steps
    if (folds := np.flatnonzero((turns.real < 0) & (np.abs(turns.imag) <= 1e-14 * np.abs(turns)))).size:
        return xy(complex(starts[folds[0]]))
    # Sweep along a slanting direction, so that few edges overlap in it.
    along = (np.stack([starts, ends]) * cmath.rect(1, -0.3)).real
    order = np.argsort(along.min(axis=0))
    reach = np.searchsorted(along.min(axis=0)[order], along.max(axis=0)[order], side="right") - np.arange(count) - 1
    cuts = np.searchsorted(np.cumsum(reach), np.arange(PAIRS_AT_ONCE, reach.sum(), PAIRS_AT_ONCE))
    for ranks in np.split(np.arange(count), cuts):
        first = np.repeat(ranks, reach[ranks])
        offsets = np.arange(len(first)) - np.repeat(np.cumsum(reach[ranks]) - reach[ranks], reach[ranks])
        a, b = order[first], order[first + offsets + 1]
        apart = ((a - b) % count > 1) & ((b - a) % count > 1)
        a, b = a[apart], b[apart]
        hits = a[
            _straddles(starts[a], ends[a], starts[b], ends[b]) & _straddles(starts[b], ends[b], starts[a], ends[a])
        ]
        if hits.size:
            return xy(complex(starts[hits[0]] + ends[hits[0]]) / 2)
    return None


def _straddles(start: np.ndarray, end: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether two points lie on opposite sides of a line, or on it."""
    direction = (end - start).conj()
    return np.asarray((direction * (first - start)).imag * (direction * (second - start)).imag <= 0)
