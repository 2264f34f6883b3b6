"""Working with piecewise polynomials: joining, integrating, fitting expressions and measuring by arc length."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from sim.model.expression import BROKEN_FUNCTIONS, Call, Expression, Lookup, call, evaluate, walk
from sim.model.piecewise import DEGREE, Array, Piecewise, fit
from sim.scenario.faults import fault

SEARCH_POINTS = 2049  # at which an expression of k is searched for its breaks
MOST_BREAKS = 500
SAME_BREAK = 1e-12
FIT_MISS = 1e-9  # of a function's size: a fit that misses by more has met a pole, a cusp or a hidden jump


def polynomial(terms: Sequence[Sequence[float]], span: float) -> Piecewise:
    """One piece from 0 to `span`."""
    return Piecewise(np.array([0.0, span]), np.array([terms], dtype=float))


def stretched(table: Piecewise, span: float, factor: float = 1.0, offset: float = 0.0) -> Piecewise:
    """offset + factor·f, with f laid out from 0 to `span`."""
    coefficients = table.coefficients * factor
    coefficients[:, 0] += offset
    return Piecewise((table.breaks - table.breaks[0]) * (span / table.period), coefficients)


def joined(tables: Sequence[Piecewise], *, repeats: bool = False) -> Piecewise:
    """Functions that each start at 0, one after another."""
    terms = max(2, *(table.coefficients.shape[1] for table in tables))
    coefficients = np.zeros((sum(map(len, tables)), terms, tables[0].coefficients.shape[2]))
    breaks, piece = np.zeros(len(coefficients) + 1), 0
    for table in tables:
        coefficients[piece : piece + len(table), : table.coefficients.shape[1]] = table.coefficients
        breaks[piece + 1 : piece + len(table) + 1] = breaks[piece] + table.breaks[1:]
        piece += len(table)
    if not (np.diff(breaks) > 0).all():
        raise fault("a segment is too short beside the others to be told from nothing", "Lengthen it, or make it 0.")
    return Piecewise(breaks, coefficients, repeats)


def integral(table: Piecewise, start: float | Array = 0.0) -> Piecewise:
    """The degree stays within the model's: a fit's last Chebyshev term is rounding noise, and is dropped first."""
    if table.coefficients.shape[1] > DEGREE:
        last = _last_chebyshev()[:, None] * table.coefficients[:, DEGREE:]
        table = Piecewise(table.breaks, (table.coefficients - last)[:, :DEGREE])
    pieces, terms, components = table.coefficients.shape
    coefficients = np.zeros((pieces, terms + 1, components))
    halves = np.diff(table.breaks)[:, None, None] / 2
    coefficients[:, 1:] = table.coefficients * halves / np.arange(1, terms + 1)[:, None]
    gains = 2 * coefficients[:, 1::2].sum(axis=1)
    at_left = coefficients[:, ::2].sum(axis=1) - gains / 2
    coefficients[:, 0] = start + np.cumsum(gains, axis=0) - gains - at_left
    return Piecewise(table.breaks, coefficients)


@cache
def _last_chebyshev() -> Array:
    powers = np.polynomial.chebyshev.cheb2poly([0] * DEGREE + [1])
    return np.asarray(powers / powers[-1])


def derivative(table: Piecewise) -> Piecewise:
    terms = table.coefficients.shape[1]
    slopes = table.coefficients[:, 1:] * np.arange(1, terms)[:, None] / (np.diff(table.breaks)[:, None, None] / 2)
    return Piecewise(table.breaks, slopes if terms > 1 else 0 * table.coefficients)


def ends(table: Piecewise) -> tuple[Array, Array]:
    """The values at the left and at the right end of every piece."""
    even, odd = table.coefficients[:, ::2].sum(axis=1), table.coefficients[:, 1::2].sum(axis=1)
    return even - odd, even + odd


def inside(table: Piecewise, points: int) -> Array:
    """Arguments spread evenly over each piece, off its ends: one row for each."""
    return np.asarray(table.breaks[:-1, None] + np.diff(table.breaks)[:, None] * (np.arange(points) + 0.5) / points)


def _at(expression: Expression, k: Array) -> Array:
    return np.asarray(evaluate(expression, lambda _: k) + 0 * k)


def _branch(node: Expression, k: Array) -> Array:
    """Which smooth branch of a function is in force at each k."""
    if isinstance(node, Lookup):
        table, x = node.table, _at(node.argument, k)
        cycles = np.floor((x - table.breaks[0]) / table.period) * table.repeats
        return np.asarray(np.searchsorted(table.breaks, x - cycles * table.period) + cycles * len(table))
    assert isinstance(node, Call)
    if node.function in ("min", "max"):
        node = call("less", *node.arguments)
    elif node.function in ("abs", "if"):
        node = call("less", 0, node.arguments[0])
    return _at(node, k)


def _breaks(expressions: Sequence[Expression]) -> Array:
    found = [np.array([0.0, 1.0])]
    nodes = [node for expression in expressions for node in walk(expression)]
    for node in nodes:
        if not (isinstance(node, Lookup) or (isinstance(node, Call) and node.function in BROKEN_FUNCTIONS)):
            continue
        grid = np.linspace(0, 1, SEARCH_POINTS)
        branches = _branch(node, grid)
        changes = np.flatnonzero(branches[:-1] != branches[1:])
        low, high = grid[changes], grid[changes + 1]
        for _ in range(45 * bool(changes.size)):
            middle = (low + high) / 2
            before = _branch(node, middle) == branches[changes]
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        found.append(high[(high > SAME_BREAK) & (high < 1 - SAME_BREAK)])
    breaks = np.sort(np.concatenate(found))
    return np.asarray(breaks[np.diff(breaks, prepend=-1.0) > SAME_BREAK])


@lru_cache(maxsize=64)
def fit_expressions(expressions: tuple[Expression, ...]) -> Piecewise:
    """A continuous function of k from 0 to 1, with one component for each expression. `Time` stands for k."""

    def function(k: Array) -> Array:
        values = np.column_stack([_at(expression, k) for expression in expressions])
        if not np.isfinite(values).all():
            raise fault("it has no value for some k between 0 and 1", "Look for a root of a negative number.")
        return values

    with np.errstate(all="ignore"):
        breaks = _breaks(expressions)
        if len(breaks) > MOST_BREAKS:
            raise fault(f"it has more than {MOST_BREAKS} kinks", "Use segments with a count, or a table.")
        table = fit(function, breaks)
        k = inside(table, 24).ravel()
        wanted = function(k)
    left, right = ends(table)
    miss = max(np.abs(table(k) - wanted).max(), np.abs(left[1:] - right[:-1]).max(initial=0.0))
    if miss > FIT_MISS * np.abs(wanted).max():
        rule = "for some k from 0 to 1 it jumps, its slope is infinite, or it waves too fast to follow"
        raise fault(rule, "Make it continuous and smooth, or repeat a shorter segment with a count.")
    return table


def check_moving(curve: Piecewise) -> None:
    """Refuse a plane curve whose tangent vanishes, or turns about between two samples as at a cusp."""
    slopes = derivative(curve).coefficients @ np.array([1, 1j])
    tangents = slopes @ np.vander(np.linspace(-1, 1, 65), slopes.shape[1], increasing=True).T
    speeds = np.abs(tangents)
    if speeds.min() <= 1e-6 * speeds.max() or ((tangents[:, 1:] * tangents[:, :-1].conj()).real < 0).any():
        raise fault("the curve stands still or has a cusp", "Its point must move on all the way, and not double back.")


def by_arc_length(curve: Piecewise) -> Piecewise:
    """The same plane curve, which must not stand still, with its arc length as the argument.

    The unit tangent is fitted and then integrated, which keeps the curvature as good as a fit's first derivative.
    """
    tangent = derivative(curve)

    def speed(x: Array) -> Array:
        return np.asarray(np.hypot(*tangent(x).T))

    rate = fit(speed, curve.breaks)
    length = integral(rate)
    grid = np.sort(np.concatenate([inside(length, 16).ravel(), length.breaks]))
    lengths = length(grid)[:, 0]

    def direction(s: Array) -> Array:
        x = np.interp(s, lengths, grid)
        for _ in range(3):  # Newton's method, from a guess good to 1e-4
            x = np.clip(x - (length(x)[:, 0] - s) / rate(x)[:, 0], grid[0], grid[-1])
        steps = tangent(x)
        return np.asarray(steps / np.hypot(*steps.T)[:, None])

    breaks = length(length.breaks)[:, 0]
    breaks[0] = 0.0
    return integral(fit(direction, breaks), curve.first_value)
