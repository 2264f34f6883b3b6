"""Sides made into an outline as the model wants it: closed, counter-clockwise, and not crossing itself."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sim.model.piecewise import Piecewise
from sim.model.shapes import Outline, Segment, Side, trace_side
from sim.scenario.faults import fault
from sim.scenario.fitting import derivative, ends
from sim.scenario.geometry import area_moments, crossing, moved, reversed_side
from sim.scenario.splines import SAME_POINT

KINK = 1e-9  # rad; a curved side is cut in two where its tangent jumps by more


def closed_outline(sides: Sequence[Side], remedy: str = "Give its points in order round the figure.") -> Outline:
    sides = [part for side in sides for part in _smooth_parts(side)]
    traces = [trace_side(side) for side in sides]
    points = np.concatenate([trace[:-1] for trace in traces])
    first, last = tuple(points[0].tolist()), tuple(traces[-1][-1].tolist())
    size = float(np.ptp(np.vstack([points, last]), axis=0).max())
    if math.dist(first, last) > SAME_POINT * size:
        sides.append(Segment(last, first))
        points = np.vstack([points, last])
    if place := crossing(points):
        raise fault(f"the outline crosses or touches itself near [{place[0]:.6g}, {place[1]:.6g}] m", remedy)
    area = area_moments(moved(Outline(tuple(sides)), (-first[0], -first[1])))[0]
    if abs(area) <= (SAME_POINT * size) ** 2:
        raise fault("the outline encloses no area", remedy)
    return Outline(tuple(sides if area > 0 else map(reversed_side, reversed(sides))))


def _smooth_parts(side: Side) -> Iterator[Side]:
    if not isinstance(side, Piecewise):
        yield side
        return
    leaving, arriving = (tangents @ np.array([1, 1j]) for tangents in ends(derivative(side)))
    kinks = np.flatnonzero(np.abs(np.angle(leaving[1:] * arriving[:-1].conj())) > KINK) + 1
    for first, last in pairwise([0, *kinks.tolist(), len(side)]):
        yield Piecewise(side.breaks[first : last + 1], side.coefficients[first:last])
