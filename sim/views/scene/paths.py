"""Plane figures as paths of lines and cubic curves, which stay smooth at any zoom. Points are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from sim.model.piecewise import Array, Piecewise
from sim.model.shapes import Arc, Outline, Segment, Side, turning

Points = NDArray[np.complex128]

ARC_TURN = math.radians(30)  # of one cubic, which then strays by 4e-7 of the radius
CURVE_TURN = math.radians(5)  # the same on a curve whose radius varies


def as_points(pairs: ArrayLike) -> Points:
    xy = np.asarray(pairs, dtype=float)
    return np.asarray(xy[..., 0] + 1j * xy[..., 1])


def as_pairs(points: ArrayLike) -> Array:
    return np.stack([np.real(np.asarray(points)), np.imag(np.asarray(points))], axis=-1).astype(float)


def line(points: Sequence[complex] | Points) -> Path:
    return Path(as_pairs(points), [Path.MOVETO] + [Path.LINETO] * (len(points) - 1))


def chain(parts: Sequence[Path], close: bool = True) -> Path:
    """Open paths joined end to start by straight lines."""
    vertices = np.concatenate([np.asarray(part.vertices) for part in parts])
    codes = np.concatenate([np.asarray(part.codes) for part in parts])
    codes[1:][codes[1:] == Path.MOVETO] = Path.LINETO
    if close:
        return Path(np.vstack([vertices, vertices[:1]]), np.append(codes, Path.CLOSEPOLY))
    return Path(vertices, codes)


def polygon(points: Sequence[complex] | Points) -> Path:
    return chain([line(points)])


def together(*paths: Path) -> Path:
    return Path.make_compound_path(*paths)


def box(origin: complex, axis: complex, along: tuple[float, float], across: tuple[float, float]) -> Path:
    """A rectangle in the axes of a unit vector and its left normal."""
    return polygon([origin + axis * complex(along[i], across[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])


def _cubics(points: Points, leaving: Points, arriving: Points) -> Path:
    """Cubics through points, with each one's control points offset from its two ends."""
    controls = np.column_stack([points[:-1] + leaving, points[1:] - arriving, points[1:]]).ravel()
    return Path(as_pairs(np.append(points[0], controls)), [Path.MOVETO] + [Path.CURVE4] * len(controls))


def arc(center: complex, radius: float, start: float, sweep: float, turn: float = ARC_TURN) -> Path:
    count = max(1, math.ceil(abs(sweep) / turn - 1e-9))
    spokes = radius * np.exp(1j * (start + np.linspace(0, sweep, count + 1)))
    handles = 4j / 3 * math.tan(sweep / count / 4) * spokes
    return _cubics(center + spokes, handles[:-1], handles[1:])


def circle(center: complex, radius: float, turn: float = math.pi / 2) -> Path:
    return chain([arc(center, radius, 0.0, math.tau, turn)])


def ring(center: complex, inner: float, outer: float) -> Path:
    return together(circle(center, outer), chain([arc(center, inner, 0.0, -math.tau)]))


def curve(shape: Piecewise) -> Path:
    counts = np.ceil(turning(shape) / CURVE_TURN).astype(int) + 1
    spans = zip(shape.breaks, shape.breaks[1:], counts, strict=False)
    low = np.concatenate([np.linspace(a, b, count, endpoint=False) for a, b, count in spans])
    step = np.diff(np.append(low, shape.breaks[-1]))
    # Tangents are read just inside each span, because they may jump at a break.
    leaving, arriving = (as_points(shape(low + inside * step, 1)) * step / 3 for inside in (1e-9, 1 - 1e-9))
    return _cubics(as_points(np.vstack([shape(low), shape.last_value])), leaving, arriving)


def _side(side: Side) -> Path:
    if isinstance(side, Segment):
        return line(as_points([side.start, side.end]))
    if isinstance(side, Arc):
        return arc(complex(*side.center), side.radius, side.start, side.sweep)
    return curve(side)


def outline(shape: Outline) -> Path:
    return chain([_side(side) for side in shape.sides])


def hull(points: Sequence[complex]) -> list[complex]:
    """The corners of the convex hull, counter-clockwise (Andrew's monotone chain)."""
    ordered = sorted(set(points), key=lambda point: (point.real, point.imag))
    corners: list[complex] = []
    for sweep in (ordered, ordered[::-1]):
        half: list[complex] = []
        for point in sweep:
            while len(half) > 1 and ((half[-1] - half[-2]).conjugate() * (point - half[-1])).imag <= 0:
                half.pop()
            half.append(point)
        corners += half[:-1]
    return corners or ordered


def rounded(points: Sequence[complex], radius: float) -> Path:
    """All within `radius` of the points' hull: a disc, a bar or a plate."""
    corners = hull(points)
    if len(corners) == 1:
        return circle(corners[0], radius)
    arcs = []
    for before, corner, after in zip(corners[-1:] + corners, corners, corners[1:] + corners[:1], strict=False):
        sweep = abs(cmath.phase((after - corner) / (corner - before)))
        arcs.append(arc(corner, radius, cmath.phase(corner - before) - math.pi / 2, sweep, math.pi / 2))
    return chain(arcs)


def tapered(points: Sequence[complex], radius: float, tips: Collection[complex]) -> Path:
    """As `rounded`, but ending sharply at those of the points that are `tips`."""
    sharp, blunt = ([point for point in points if (point in tips) == is_tip] for is_tip in (True, False))
    if not sharp:
        return rounded(points, radius)
    rims = np.reshape(blunt or np.mean(sharp), (-1, 1)) + radius * np.exp(1j * np.linspace(0, math.tau, 48, False))
    return polygon(hull([*rims.ravel().tolist(), *sharp]))


def arrowhead(tip: complex, direction: complex, length: float) -> Path:
    return polygon([tip, tip - direction * length * (1 + 0.4j), tip - direction * length * (1 - 0.4j)])


def nodes(path: Path) -> Points:
    """A path's vertices and control points, whose hull holds it."""
    return as_points(path.vertices)


def area(path: Path) -> float:
    points = nodes(path)
    return abs(float((points[:-1].conj() * points[1:]).imag.sum())) / 2


def holds(path: Path, points: ArrayLike, margin: float) -> NDArray[np.bool_]:
    """Whether each point lies inside a closed path, or on one of the four sides within `margin` of it."""
    probes = np.asarray(points, dtype=complex).reshape(-1, 1) + margin * np.array([0, 1, 1j, -1, -1j])
    # Matplotlib flattens curves to about one unit, so the test is made on a magnified copy.
    zoom = 1000 / (float(np.ptp(np.asarray(path.vertices), axis=0).max()) or 1.0)
    large = Path(np.asarray(path.vertices) * zoom, path.codes)
    return np.asarray(large.contains_points(as_pairs(probes.ravel() * zoom)).reshape(probes.shape).any(axis=1))
