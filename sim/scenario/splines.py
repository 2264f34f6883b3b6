"""Functions and plane curves through the rows of a table."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from sim.model.piecewise import DEGREE, Array, Piecewise
from sim.model.shapes import Segment, Side
from sim.scenario.faults import fault
from sim.scenario.fitting import check_moving, inside

SAME_POINT = 1e-9  # of a figure's size
# A spline would ring at a corner or beside a long straight side, so these are told from their neighbours.
STANDS_OUT = 20.0
LEAST_CORNER = math.radians(2)
# How far merging a curve's pieces may move it, as a share of its size, and change its greatest curvature.
MERGE_MISS, MERGE_BEND = 1e-7, 1e-3
FEWEST_MERGED = 4


def interpolated(
    x: Array, y: Array, *, linear: bool = False, periodic: bool = False, slopes: tuple[Any, Any] = (None, None)
) -> Piecewise:
    """A cubic spline with the end `slopes` given, or else not-a-knot. A `periodic` one may gain over its period."""
    y = y.reshape(len(x), -1)
    middles, gains = (y[1:] + y[:-1]) / 2, np.diff(y, axis=0) / 2
    if linear:
        return Piecewise(x, np.stack([middles, gains], axis=1))
    from scipy.interpolate import CubicSpline

    if periodic:
        trend = (y[-1] - y[0]) / (x[-1] - x[0])
        level = y - trend * (x - x[0])[:, None]
        level[-1] = level[0]
        rates = CubicSpline(x, level, bc_type="periodic")(x, 1) + trend
    else:
        ends: Any = tuple("not-a-knot" if slope is None else (1, np.atleast_1d(slope)) for slope in slopes)
        rates = CubicSpline(x, y, bc_type=ends)(x, 1)
    # Hermite's cubic in u, from the values and slopes at u = −1 and 1.
    halves = np.diff(x)[:, None] / 2
    square, cube = np.diff(rates, axis=0) * halves / 4, ((rates[1:] + rates[:-1]) * halves / 2 - gains) / 2
    return Piecewise(x, np.stack([middles - square, gains - cube, square, cube], axis=1))


def distinct(points: Array, *, closed: bool) -> Array:
    """The points without those that repeat the one before. A closed figure ends on its first point."""
    least = SAME_POINT * float(np.ptp(points, axis=0).max())
    points = points[np.hypot(*np.diff(points, axis=0, prepend=np.inf).T) > least]
    if closed and math.dist(points[0], points[-1]) <= least:
        points = points[:-1]
    if len(points) < 2 + closed:
        raise fault(f"there are fewer than {2 + closed} different points", "Add some.")
    return np.vstack([points, points[:1]]) if closed else points


def sides_through(points: Array, *, closed: bool, linear: bool) -> list[Side]:
    """Straight sides, or splines over the chords' length between any corners and long straight sides."""
    points = distinct(points, closed=closed)
    if linear or len(points) == 2:
        return [Segment(tuple(start), tuple(end)) for start, end in pairwise(points.tolist())]
    chords = np.diff(points @ np.array([1, 1j]))
    straight, corner = _features(chords, closed)
    cuts = np.flatnonzero(corner | straight | np.roll(straight, 1))
    if not cuts.size:
        return [_spline(points, periodic=True)]
    count, sides = len(chords), list[Side]()
    directions = np.column_stack([chords.real, chords.imag]) / np.abs(chords)[:, None]
    for first, last in pairwise([*cuts.tolist(), int(cuts[0]) + count]):
        stretch = points[np.arange(first, last + 1) % (count if closed else count + 1)]
        if len(stretch) == 2:
            sides.append(Segment(*map(tuple, stretch.tolist())))
        else:
            before = directions[first - 1] if straight[first - 1] and not corner[first] else None
            after = directions[last % count] if straight[last % count] and not corner[last % count] else None
            sides.append(_spline(stretch, slopes=(before, after)))
    return sides


def _features(chords: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """Which chords are straight sides, and which start at a corner. An open curve's start counts as one."""
    lengths, turns = np.abs(chords), np.abs(np.angle(chords * np.roll(chords, 1).conj()))
    before, after = np.roll(lengths, 1), np.roll(lengths, -1)
    if not closed:
        turns[0], before[0], after[-1] = 0.0, 0.0, 0.0
    straight = lengths > STANDS_OUT * np.maximum(before, after)
    # The turn at the far end of a straight side says nothing about this one.
    behind = np.where(np.roll(straight, 1), 0.0, np.roll(turns, 1))
    ahead = np.where(straight, 0.0, np.roll(turns, -1))
    corner = (turns > LEAST_CORNER) & (turns > STANDS_OUT * np.maximum(behind, ahead)) & (len(chords) > 2)
    corner[0] |= not closed
    return straight, corner


def _spline(points: Array, **options: Any) -> Piecewise:
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    curve = interpolated(along, points, **options)
    check_moving(curve)
    return _merged(curve, float(np.ptp(points, axis=0).max()))


def _merged(curve: Piecewise, size: float) -> Piecewise:
    """The same curve in fewer pieces of higher degree, where it is smooth enough: an engine stops at every break."""
    allowed = MERGE_MISS * size, MERGE_BEND * max(float(np.abs(curve(curve.breaks, 2)).max()), 1 / size)
    pending, starts, pieces = [(0, len(curve))], list[float](), list[Array]()
    while pending:
        first, last = pending.pop()
        part = Piecewise(curve.breaks[first : last + 1], curve.coefficients[first:last])
        if len(part) < FEWEST_MERGED:
            starts += part.breaks[:-1].tolist()
            pieces += list(np.pad(part.coefficients, ((0, 0), (0, DEGREE - 3), (0, 0))))
        elif (terms := _one_piece(part, *allowed)) is not None:
            starts.append(float(part.breaks[0]))
            pieces.append(terms)
        else:
            pending += [((first + last) // 2, last), (first, (first + last) // 2)]
    return Piecewise(np.array([*starts, curve.breaks[-1]]), np.array(pieces)) if len(pieces) < len(curve) else curve


@cache
def _merging_matrices() -> tuple[Array, Array]:
    """Places in u, and the map to a piece's terms from f, f′ and f″ at both ends, kept exactly, and f at the places."""
    places = chebyshev.chebpts1(4 * DEGREE)
    powers = np.eye(DEGREE + 1)
    at_ends = np.vstack([polynomial.polyval([-1, 1], polynomial.polyder(powers, order)).T for order in range(3)])
    quintic = powers[:, :6] @ np.linalg.inv(at_ends[:, :6])
    flat_ended = polynomial.polypow([1, 0, -1], 3)
    free = np.column_stack([np.roll(np.pad(flat_ended, (0, DEGREE - 6)), power) for power in range(DEGREE - 5)])
    sampling = polynomial.polyvander(places, DEGREE)
    rest = free @ np.linalg.pinv(sampling @ free)
    return places, np.hstack([quintic - rest @ sampling @ quintic, rest])


def _one_piece(curve: Piecewise, miss: float, bend: float) -> Array | None:
    """The terms of one piece that stands in for all of the curve's, if there is one."""
    places, to_terms = _merging_matrices()
    ends, half = curve.breaks[[0, -1]], curve.period / 2
    known = [*(curve(ends, order) * half**order for order in range(3)), curve(ends[0] + half * (places + 1))]
    origin = known[0][0].copy()  # measuring from here keeps rounding errors as small as the piece
    known[0], known[-1] = known[0] - origin, known[-1] - origin
    terms = to_terms @ np.vstack(known)
    terms[0] += origin
    piece, x = Piecewise(ends, terms[None]), np.concatenate([curve.breaks, inside(curve, 2).ravel()])
    close = np.abs(piece(x) - curve(x)).max() <= miss and np.abs(piece(x, 2) - curve(x, 2)).max() <= bend
    return terms if close else None
