"""Polynomials on [−1, 1], held as Chebyshev terms along the last axis and found from values at Lobatto nodes."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from sim.model.piecewise import Array

GRID_PER_NODE = 4  # points at which the slope's sign is looked at
ROOT_WIDTH = 4e-16
MOST_ITERATIONS = 60  # enough for bisection alone


class Basis(NamedTuple):
    """Each matrix multiplies rows from the right."""

    fractions: Array  # the nodes, from 0 to 1
    to_terms: Array  # values at the nodes -> terms
    to_slope: Array  # terms -> the derivative's terms
    grid: Array
    to_grid: Array  # terms -> values on the grid
    means: Array  # terms -> the mean
    products: Array  # the means of T_j·T_k


@cache
def basis(count: int) -> Basis:
    nodes = _lobatto(count)
    grid = _lobatto(GRID_PER_NODE * count)
    means = np.array([0.0 if degree % 2 else 1 / (1 - degree**2) for degree in range(2 * count)])
    degrees = np.arange(count)
    return Basis(
        fractions=(nodes + 1) / 2,
        to_terms=np.asarray(np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).T, dtype=float),
        to_slope=np.asarray(chebyshev.chebder(np.eye(count), axis=1), dtype=float),
        grid=grid,
        to_grid=np.asarray(chebyshev.chebvander(grid, count - 2).T, dtype=float),
        means=means[:count],
        products=(means[degrees[:, None] + degrees] + means[abs(degrees[:, None] - degrees)]) / 2,
    )


def _lobatto(count: int) -> Array:
    return np.sin(np.pi / 2 * np.linspace(-1, 1, count))


def to_terms(values: Array) -> Array:
    """The first value is taken out and put back, so that a constant stays exactly constant."""
    terms = (values - values[:, :1]) @ basis(values.shape[1]).to_terms
    terms[:, 0] += values[:, 0]
    return terms


def values_at(terms: Array, u: Array) -> Array:
    """Row i of `terms` at the points in row i of `u`, by Clenshaw's recurrence."""
    twice, later, latest = 2 * u, np.zeros_like(u), np.zeros_like(u)
    for degree in range(terms.shape[1] - 1, 0, -1):
        later, latest = terms[:, degree, None] + twice * later - latest, later
    return np.asarray(terms[:, :1] + u * later - latest)


def value_and_slope(terms: list[float], u: float) -> tuple[float, float]:
    """Plain floats: roots are few, and an array operation costs as much as this whole loop."""
    later = latest = later_slope = latest_slope = 0.0
    for term in terms[:0:-1]:
        later_slope, latest_slope = 2 * (later + u * later_slope) - latest_slope, later_slope
        later, latest = term + 2 * u * later - latest, later
    return terms[0] + u * later - latest, later + u * later_slope - latest_slope


def root(terms: list[float], level: float, low: float, high: float, rising: bool) -> float:
    """Where a polynomial passes `level` between `low` and `high`: Newton's method, kept inside the bracket."""
    u = (low + high) / 2
    for _ in range(MOST_ITERATIONS):
        value, slope = value_and_slope(terms, u)
        if (value < level) == rising:
            low = u
        else:
            high = u
        step = (level - value) / slope if slope else 2.0
        if abs(step) < ROOT_WIDTH or high - low < ROOT_WIDTH:
            break
        u = u + step if low < u + step < high else (low + high) / 2
    return u
