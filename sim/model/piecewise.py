"""Piecewise polynomials: the one numeric form of motion programmes, tables, guides and cam profiles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

DEGREE = 15
FIT_TOLERANCE = 1e-14  # of the function's size: leaves the second derivative good to about 1e-9
MOST_HALVINGS = 8  # of one smooth span; ends the search where noise or a cusp defeats the fit


@dataclass(frozen=True, eq=False)
class Piecewise:
    """f(x) = Σ coefficients[i, k] uᵏ on piece i, where u runs from −1 at breaks[i] to 1 at breaks[i + 1].

    `coefficients` has the shape (pieces, degree + 1, components). Outside its breaks the function holds its end
    values or, if it `repeats`, starts again from the value that it ended on.
    """

    breaks: Array
    coefficients: Array
    repeats: bool = False

    def __len__(self) -> int:
        return len(self.coefficients)

    @property
    def period(self) -> float:
        return float(self.breaks[-1] - self.breaks[0])

    @property
    def first_value(self) -> Array:
        return np.asarray(polynomial.polyval(-1.0, self.coefficients[0]))

    @property
    def last_value(self) -> Array:
        return np.asarray(self.coefficients[-1].sum(axis=0))

    def __call__(self, x: ArrayLike, derivative: int = 0) -> Array:
        """The value or a derivative, of shape (*x.shape, components). At a break the later piece counts."""
        x = np.asarray(x, dtype=float)
        cycles = np.floor((x - self.breaks[0]) / self.period) if self.repeats else np.zeros_like(x)
        inside = np.clip(x - cycles * self.period, self.breaks[0], self.breaks[-1])
        piece = np.clip(np.searchsorted(self.breaks, inside, side="right") - 1, 0, len(self) - 1)
        half = np.asarray((self.breaks[piece + 1] - self.breaks[piece]) / 2)[..., None]
        u = np.asarray(inside - self.breaks[piece])[..., None] / half - 1
        terms = polynomial.polyder(self.coefficients, derivative, axis=1) if derivative else self.coefficients
        value = terms[piece, -1]
        for power in range(terms.shape[1] - 2, -1, -1):
            value = value * u + terms[piece, power]
        if not derivative:
            return np.asarray(value + cycles[..., None] * (self.last_value - self.first_value))
        held = np.asarray((x != inside) & (not self.repeats))
        return np.where(held[..., None], 0.0, value / half**derivative)

    def split(self, parts: Indices) -> Piecewise:
        """The same function with piece i cut into parts[i] equal pieces."""
        breaks, pieces = [self.breaks[:1]], []
        for terms, low, high, count in zip(self.coefficients, self.breaks, self.breaks[1:], parts, strict=False):
            breaks.append(np.linspace(low, high, count + 1)[1:])
            pieces += [_restricted(terms, (2 * part + 1) / count - 1, 1 / count) for part in range(count)]
        return Piecewise(np.concatenate(breaks), np.array(pieces), self.repeats)


def _restricted(terms: Array, middle: float, half: float) -> Array:
    """A polynomial's coefficients after substituting u = middle + half·w."""
    if half == 1:
        return terms
    result = np.zeros_like(terms)
    for term in terms[::-1]:
        result[1:] = middle * result[1:] + half * result[:-1]
        result[0] = middle * result[0] + term
    return result


@cache
def _fitting_matrices() -> tuple[Array, Array, Array]:
    """Chebyshev nodes inside (−1, 1), the map from values to Chebyshev terms, and from those to powers."""
    nodes = np.asarray(chebyshev.chebpts1(DEGREE + 1))
    to_powers = np.zeros((DEGREE + 1, DEGREE + 1))
    for degree in range(DEGREE + 1):
        to_powers[: degree + 1, degree] = chebyshev.cheb2poly([0] * degree + [1])
    return nodes, np.asarray(np.linalg.inv(chebyshev.chebvander(nodes, DEGREE))), to_powers


def fit(function: Callable[[Array], Array], breaks: Sequence[float] | Array, *, repeats: bool = False) -> Piecewise:
    """Fit, to rounding error, a function that is smooth between `breaks`. It is never called on a break.

    `function` maps a flat array of x to an array of shape (len(x),) or (len(x), components).
    """
    nodes, to_terms, to_powers = _fitting_matrices()
    edges = np.asarray(breaks, dtype=float)
    low, high = edges[:-1], edges[1:]
    starts, pieces, floor = [], [], 0.0
    for halvings in range(MOST_HALVINGS + 1):
        x = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * nodes
        values = np.asarray(function(x.ravel())).reshape(len(low), DEGREE + 1, -1)
        floor = floor or FIT_TOLERANCE * float(np.abs(values).max())
        terms = to_terms @ values
        good = (np.abs(terms[:, -2:]).max(axis=(1, 2)) <= floor) | (halvings == MOST_HALVINGS)
        terms[np.abs(terms) < floor / 20] = 0.0  # rounding noise, which derivatives would magnify
        starts.append(low[good])
        pieces.append(to_powers @ terms[good])
        if good.all():
            break
        middle = (low + high)[~good] / 2
        low, high = np.concatenate([low[~good], middle]), np.concatenate([middle, high[~good]])
    order = np.argsort(np.concatenate(starts))
    coefficients = np.concatenate(pieces)[order]
    degree = max(1, int(np.flatnonzero(coefficients.any(axis=(0, 2))).max(initial=0)))
    return Piecewise(np.append(np.concatenate(starts)[order], edges[-1]), coefficients[:, : degree + 1], repeats)
