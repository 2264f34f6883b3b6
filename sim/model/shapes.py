"""Shapes, in their body's axes and measured from its centre of mass."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np

from sim.model.piecewise import Array, Piecewise

Vector = tuple[float, float]

DRAWING_TURN = math.radians(3)  # the angle that one chord of a traced arc spans


@dataclass(frozen=True)
class Circle:
    """A disc. With radius 0 it is a point."""

    at: Vector
    radius: float


@dataclass(frozen=True)
class Hole:
    """All that lies outside a circle: a bore."""

    at: Vector
    radius: float


@dataclass(frozen=True)
class HalfPlane:
    """All that lies behind a line. The unit `normal` points out of the material."""

    at: Vector
    normal: Vector


@dataclass(frozen=True)
class Segment:
    start: Vector
    end: Vector


@dataclass(frozen=True)
class Arc:
    """From the polar angle `start` about `center` through `sweep`. In an outline a negative sweep is concave."""

    center: Vector
    radius: float
    start: float
    sweep: float


Side = Segment | Arc | Piecewise


@dataclass(frozen=True)
class Outline:
    """A closed figure, convex or not. Its sides run counter-clockwise, each starting where the last ended.

    A `Piecewise` side has two components and a tangent that never vanishes or jumps.
    """

    sides: tuple[Side, ...]


Shape = Circle | Hole | HalfPlane | Outline


def is_point(shape: Shape) -> TypeGuard[Circle]:
    return isinstance(shape, Circle) and not shape.radius


def distances_to_sides(corners: Any, points: Any) -> Array:
    """From each point to the nearest side of a polygon, inside or out. Both are complex numbers."""
    sides, offsets = np.roll(corners, -1) - corners, points[:, None] - corners
    return np.asarray(np.abs(offsets - sides * np.clip((offsets / sides).real, 0, 1)).min(axis=1))


def polygon(vertices: list[Vector]) -> Outline:
    """The outline through counter-clockwise vertices."""
    return Outline(tuple(map(Segment, vertices, vertices[1:] + vertices[:1])))


def trace_side(side: Side, turn: float = DRAWING_TURN) -> Array:
    """Points along a side, both ends included, with the tangent turning by about `turn` at most between two."""
    if isinstance(side, Segment):
        return np.array([side.start, side.end], dtype=float)
    if isinstance(side, Arc):
        angles = side.start + np.linspace(0, side.sweep, math.ceil(abs(side.sweep) / turn) + 1)
        return np.asarray(side.center + side.radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    counts = np.ceil(turning(side) / turn).astype(int) + 1
    spans = zip(side.breaks, side.breaks[1:], counts, strict=False)
    return side(np.concatenate([*(np.linspace(a, b, n, endpoint=False) for a, b, n in spans), side.breaks[-1:]]))


def turning(curve: Piecewise) -> Array:
    """How far the tangent turns along each piece of a plane curve, left and right added up."""
    slopes = np.polynomial.polynomial.polyder(curve.coefficients, axis=1)
    tangents = np.vander(np.linspace(-1, 1, 17), slopes.shape[1], increasing=True) @ slopes
    directions = tangents[..., 0] + 1j * tangents[..., 1]
    return np.asarray(np.abs(np.angle(directions[:, 1:] * directions[:, :-1].conj())).sum(axis=1))


def trace(shape: Circle | Hole | Outline, turn: float = DRAWING_TURN) -> Array:
    """A shape's boundary as counter-clockwise points, the first not repeated."""
    sides = shape.sides if isinstance(shape, Outline) else (Arc(shape.at, shape.radius, 0.0, math.tau),)
    return np.concatenate([trace_side(side, turn)[:-1] for side in sides])
