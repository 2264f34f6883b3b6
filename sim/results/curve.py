"""One quantity over a window of time, as a polynomial on each span: its extremes, crossings and integrals."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.model.piecewise import Array, Indices
from sim.results import chebyshev
from sim.results.sampling import Spans

ROUNDING = 1e-13  # of the quantity's size
TIE = 1e-7  # of its range: peaks that differ by less are equal, and a dip of less is no dip
PLATEAU = 1e-3  # of the window: a top that stays level for longer is a dwell, and its start counts
MOST_CROSSINGS = 200_000
SPANS_AT_ONCE = 20_000


class UnresolvedError(ArithmeticError):
    """An expression cannot be followed in time. The message says why."""


class Levels(NamedTuple):
    """Rising values, numbered by integers: `cell` gives the number of the highest level at or below a value."""

    cell: Callable[[Array], Array]
    value: Callable[[int], float]


class Turns(NamedTuple):
    """Both ends of every span and every stationary point, in order. Between two of them a curve is monotone."""

    span: Indices
    u: Array
    values: Array


class Curve:
    """`values` holds one row for each span, at its Chebyshev nodes. `noise` is their rounding error."""

    def __init__(self, spans: Spans, values: Array, noise: float) -> None:
        self.spans, self.noise = spans, noise
        self.values = values
        self.basis = chebyshev.basis(values.shape[1])
        self.terms = chebyshev.to_terms(values)
        self.size = float(np.abs(values).max())

    def integral(self) -> float:
        return float((self.spans.high - self.spans.low) @ (self.terms @ self.basis.means))

    def integral_of_square(self) -> float:
        squares = ((self.terms @ self.basis.products) * self.terms).sum(axis=1)
        return float((self.spans.high - self.spans.low) @ squares)

    def contenders(self, signs: tuple[int, ...]) -> Curve:
        """Those spans alone on which the curve, times one of `signs`, may be greatest."""
        heights = np.abs(self.values) if len(signs) > 1 else signs[0] * self.values
        middles = np.abs(self.terms[:, 0]) if len(signs) > 1 else signs[0] * self.terms[:, 0]
        best = int(heights.argmax())
        kept = middles + np.abs(self.terms[:, 1:]).sum(axis=1) > heights.flat[best] + self.noise  # |T_k| ≤ 1
        kept[best // heights.shape[1]] = True
        return Curve(self.spans.take(kept.nonzero()[0]), self.values[kept], self.noise)

    def time(self, span: Indices, u: Array) -> Array:
        low, high = self.spans.low[span], self.spans.high[span]
        return np.where(u == 1, high, low + (high - low) * (u + 1) / 2)

    def time_of(self, turn: int) -> float:
        return float(self.time(self.turns.span[turn], self.turns.u[turn]))

    @cached_property
    def turns(self) -> Turns:
        count = len(self.values)
        span, u, values = np.arange(count).repeat(2), np.ones(2 * count), self.values[:, (0, -1)].ravel()
        u[::2] = -1
        inner = self._stationary_points() if self.values.shape[1] > 2 else []
        if not inner:
            return Turns(span, u, values)
        inner_span, inner_u, inner_values = zip(*inner, strict=True)
        span, u = np.concatenate([span, inner_span]), np.concatenate([u, inner_u])
        order = np.lexsort((u, span))
        return Turns(span[order], u[order], np.concatenate([values, inner_values])[order])

    def _stationary_points(self) -> list[tuple[int, float, float]]:
        slopes = self.terms @ self.basis.to_slope
        sizes = np.abs(slopes)
        bend = sizes[:, 1:].sum(axis=1)  # |T_k| ≤ 1, so a first term above this keeps the slope's sign
        doubtful = ((bend >= sizes[:, 0]) & (bend > ROUNDING * np.abs(self.terms[:, 0]) + self.noise)).nonzero()[0]
        found = []
        for first in range(0, len(doubtful), SPANS_AT_ONCE):
            spans = doubtful[first : first + SPANS_AT_ONCE]
            rising = slopes[spans] @ self.basis.to_grid > 0
            rows, cells = (rising[:, 1:] != rising[:, :-1]).nonzero()
            for row, cell in zip(rows.tolist(), cells.tolist(), strict=True):
                span = int(spans[row])
                low, high = self.basis.grid[cell : cell + 2].tolist()
                u = chebyshev.root(slopes[span].tolist(), 0.0, low, high, bool(rising[row, cell + 1]))
                found.append((span, u, chebyshev.value_and_slope(self.terms[span].tolist(), u)[0]))
        return found

    def crossings(self, levels: Levels, noise: float) -> Array:
        """The times inside spans at which the curve passes a level, or touches it to within `noise`."""
        span, u, values = self.turns
        below, above = levels.cell(values - noise), levels.cell(values + noise)
        touching = ((below != above) & (np.abs(u) < 1)).nonzero()[0]
        first, last = np.minimum(above[:-1], above[1:]) + 1, np.maximum(below[:-1], below[1:])
        finite = np.isfinite(values[:-1] + values[1:])
        passing = ((last >= first) & (span[:-1] == span[1:]) & finite).nonzero()[0]
        if (last - first + 1)[passing].sum() > MOST_CROSSINGS:
            raise UnresolvedError(f"has more than {MOST_CROSSINGS} jumps or kinks")
        spans, places = span[touching].tolist(), u[touching].tolist()
        for turn in passing.tolist():
            terms, rising = self.terms[span[turn]].tolist(), bool(values[turn + 1] > values[turn])
            for level in range(int(first[turn]), int(last[turn]) + 1):
                spans.append(span[turn])
                places.append(chebyshev.root(terms, levels.value(level), float(u[turn]), float(u[turn + 1]), rising))
        return self.time(np.array(spans, dtype=np.intp), np.array(places))

    def _tie(self, heights: Array) -> float:
        return TIE * float(heights.max() - heights.min()) + ROUNDING * self.size + self.noise

    def first_highest(self, heights: Array, start: int = 0, stop: int | None = None) -> int:
        """The first turn, from `start` up to `stop`, at which `heights` (one for each turn) is greatest."""
        among = heights[start:stop]
        on_top = among >= among.max() - self._tie(heights)
        first = int(on_top.argmax())
        last = first + (int(on_top[first:].argmin()) or len(among) - first) - 1
        if last > first:
            level_for = self.time_of(start + last) - self.time_of(start + first)
            if level_for < PLATEAU * (self.spans.high[-1] - self.spans.low[0]):
                first += int(among[first : last + 1].argmax())
        return start + first

    def first_peak(self, heights: Array) -> int | None:
        """The first turn that `heights` rises to and later falls from."""
        tie = self._tie(heights)
        risen = heights - np.minimum.accumulate(heights) > tie
        start = int(risen.argmax())
        fallen = np.maximum.accumulate(heights[start:]) - heights[start:] > tie
        if not risen[start] or not fallen.any():
            return None
        return self.first_highest(heights, start, start + int(fallen.argmax()))
