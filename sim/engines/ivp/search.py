"""Finding the first zero of many guards inside one step, grazes and thin walls included.

Each guard is sampled at Chebyshev nodes. Its interpolant bounds it from below, which clears most at once; for the rest
it shows where to sample further. Roots are always found on the true function.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from sim.model.piecewise import Array, Indices

DEGREE, FINE = 8, 64
NODES: Array = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
GRID: Array = np.linspace(0, 1, FINE + 1)
TO_TERMS = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, DEGREE))
TO_GRID = chebyshev.chebvander(2 * GRID - 1, DEGREE) @ TO_TERMS
TO_SLOPES = chebyshev.chebvander(2 * GRID - 1, DEGREE - 1) @ chebyshev.chebder(TO_TERMS) * 2
POWERS = np.arange(DEGREE + 1.0)
TO_POWERS = np.linalg.inv((2 * NODES[:, None] - 1) ** POWERS)
SPREAD = np.array([0.0, 1, 1, 1, 1, 1, 1, 5, 5])  # the last terms stand in for those that were cut off
MOST_HALVINGS = 5
JUST_AFTER = 1e-4  # of the step
TOGETHER = 1e-11  # of the step: roots that lie closer are one event


class Family(NamedTuple):
    """Guards that are measured together. `measure(x)` has a row for each fraction of the step and a column a guard.

    A guard fires where it falls from above level − slack to below, if `counts(guard, x)` agrees.
    """

    measure: Callable[[Array], Array]
    levels: Array
    slacks: Array
    counts: Callable[[int, float], bool] | None = None
    goes_on: bool = False  # whether an earlier step of the same phase came before


class Crossing(NamedTuple):
    fraction: float
    guards: list[int]


def first_crossing(
    family: Family, values: Array, low: float = 0.0, high: float = 1.0, depth: int = 0
) -> Crossing | None:
    """`values` are the guards at the nodes of the interval."""
    terms = TO_TERMS @ values
    floors, spread = family.levels - family.slacks, SPREAD @ np.abs(terms)
    suspects: Indices = np.flatnonzero(np.abs(terms[0] - floors) <= spread)
    if not len(suspects):
        return None
    values, floors = values[:, suspects], floors[suspects]
    above, tails = TO_GRID @ values - floors, np.abs(terms[-2:, suspects]).sum(axis=0)
    least, most = above.min(axis=0), above.max(axis=0)
    margins = 2 * tails + 2e-3 * (most - least)
    turns, guards, extremes = _turning_points(values - floors, above, margins)
    np.minimum.at(least, guards, extremes)
    np.maximum.at(most, guards, extremes)
    # The interpolant must be good enough to tell on which side of zero each of its extremes lies.
    clearance = np.where(least * most > 0, 0.2 * np.minimum(np.abs(least), np.abs(most)), 0.003 * (most - least))
    np.minimum.at(clearance, guards, 0.2 * np.abs(extremes))
    if depth < MOST_HALVINGS and (tails > np.maximum(clearance, family.slacks[suspects])).any():
        for start, end in ((low, (low + high) / 2), ((low + high) / 2, high)):
            half = family.measure(start + (end - start) * NODES)
            if crossing := first_crossing(family, half, start, end, depth + 1):
                return crossing
        return None
    if not (live := (least < margins) & (most > -margins)).any():
        return None
    fractions, suspects, values = low + (high - low) * NODES, suspects[live], values[:, live]
    if len(turns):
        extra = low + (high - low) * turns
        order = np.argsort(np.concatenate([fractions, extra]))
        fractions = np.concatenate([fractions, extra])[order]
        values = np.concatenate([values, family.measure(extra)[:, suspects]])[order]
    return _earliest(family, fractions.tolist(), values, suspects.tolist())


def _turning_points(values: Array, above: Array, margins: Array) -> tuple[Array, Indices, Array]:
    """The interpolants' minima near or below zero, and maxima that may be the only points above it: their places,
    guards and values.
    """
    slopes = TO_SLOPES @ values
    rising = slopes > 0
    points, guards = np.nonzero(rising[1:] != rising[:-1])
    if len(points):
        matters = np.where(rising[points, guards], -1, 1) * above[points, guards] < 4 * margins[guards]
        points, guards = points[matters], guards[matters]
    if not len(points):
        return NODES[:0], guards, NODES[:0]
    before, after = slopes[points, guards], slopes[points + 1, guards]
    bend, turns = FINE * (after - before), (points + before / (before - after)) / FINE
    terms = (TO_POWERS @ values[:, guards]).T
    for _ in range(3):
        slope = 2 * ((2 * turns[:, None] - 1) ** POWERS[:-1] * POWERS[1:] * terms[:, 1:]).sum(axis=1)
        turns = np.clip(turns - slope / bend, points / FINE, (points + 1) / FINE)
    return turns, guards, ((2 * turns[:, None] - 1) ** POWERS * terms).sum(axis=1)


def _earliest(family: Family, fractions: list[float], values: Array, guards: list[int]) -> Crossing | None:
    brackets = []
    for guard, samples in zip(guards, values.T.tolist(), strict=True):
        level = float(family.levels[guard])
        floor, last_above = level - float(family.slacks[guard]), None
        for i, value in enumerate(samples):
            if i and value < floor <= samples[i - 1]:
                # The event is where it crossed its level, if that is in this step and not at its very start.
                at, target = (i - 1, floor) if last_above is None else (last_above, level)
                brackets.append((fractions[at], fractions[at + 1], samples[at], samples[at + 1], target, guard))
                last_above = None
            elif value > level + (0.0 if i else 1e-3 * (level - floor)):
                last_above = i
    found: list[tuple[float, int]] = []
    for low, high, at_low, at_high, target, guard in sorted(brackets):
        if found and low > min(found)[0] + TOGETHER:
            break

        def offset(x: float, guard: int = guard, target: float = target) -> float:
            return float(family.measure(np.array([x]))[0, guard]) - target

        if found and low < (sooner := min(found)[0] + TOGETHER) < high and offset(sooner) > 0:
            continue
        root = _root(offset, low, high, at_low - target, at_high - target)
        if family.goes_on and root < JUST_AFTER and target < family.levels[guard]:
            root = 0.0  # it crossed its level as the last step ended
        if family.counts is None or family.counts(guard, root):
            found.append((root, guard))
    if not found:
        return None
    together = [(root, guard) for root, guard in found if root <= min(found)[0] + TOGETHER]
    return Crossing(max(together)[0], [guard for _, guard in together])


def _root(function: Callable[[float], float], low: float, high: float, above: float, below: float) -> float:
    """The Anderson-Björck rule. It returns a point at or just past the root."""
    last_side, scale = 0, max(above, -below)
    for iteration in range(100):
        width = high - low
        if below == 0 or width < 1e-15 * max(high, 1e-3):
            break
        x = low + width / 2 if iteration > 20 and iteration % 2 else low + width * above / (above - below)
        x = min(max(x, low + 4e-16 * high), high - 4e-16 * high)
        value = function(x)
        if value > 0:
            if last_side > 0:
                below *= damping if (damping := 1 - value / above) > 0 else 0.5
            low, above, last_side = x, value, 1
        else:
            if last_side < 0:
                above *= damping if (damping := 1 - value / below) > 0 else 0.5
            high, below, last_side = x, value, -1
            if not value < -1e-14 * scale:
                break
    return high
