"""Turning an expression of signals and time into a `Curve`.

Signals are smooth on each piece, but an expression of them need not be. Time is first cut wherever a function in it
jumps or has a kink, innermost first; then a span is divided until a polynomial follows the expression on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sim.model.expression import FUNCTIONS, Call, Constant, Expression, Lookup, Signal, Time, call
from sim.model.piecewise import Array, Piecewise
from sim.results import chebyshev
from sim.results.curve import Curve, Levels, UnresolvedError
from sim.results.sampling import Spans, Window
from sim.results.trees import parts_of

EQUAL = 1e-11  # of their size: two values closer than this compare as equal, as a closed gap does with zero
JITTER = 2e-15  # relative: rounding error in a signal or in time
NODES, TOLERANCE = 17, 1e-11  # for a nonlinear expression; the tolerance is on its last terms, relative to its size
MANY_SPANS = 20_000  # so many are short ones, and few nodes do
SHORT_NODES, SHORT_TOLERANCE = 5, 1e-7
PARTS = 4  # into which an unresolved span is divided
MOST_DIVISIONS = 20
MOST_NEW_SPANS = 200_000
POLE_DIVISIONS, POLE_GROWTH = 8, 1e3  # a value that grows so much after so many divisions has no bound

COMPARING = ("less", "less_equal", "min", "max")
SUMMING = ("add", "subtract", "negative", "abs")
LINEAR = (*SUMMING, "floor", "if", "and", "or", "not", *COMPARING)
ZERO = Levels(lambda values: np.where(values >= 0, 0.0, -1.0), lambda _: 0.0)
INTEGERS = Levels(np.floor, float)


class Reading:
    """Expressions at `count` nodes of each span.

    A function with a jump keeps, over a whole span, the branch that it takes on average there, so that the ends hold
    one-sided limits. With `instants` it is instead decided at each node.
    """

    def __init__(self, window: Window, spans: Spans, count: int, instants: bool = False, jitter: float = 0.0) -> None:
        self.window, self.spans, self.count = window, spans, count
        self.instants, self.jitter = instants, jitter
        self._leaves: dict[Expression, Array] = {}
        self._calls: dict[int, tuple[Call, Any]] = {}  # by identity; kept only while the arrays are small

    def __call__(self, expression: Expression) -> Array:
        value = self._value(expression)
        shape = (len(self.spans.low), self.count)
        return np.asarray(value if np.shape(value) == shape else np.broadcast_to(value, shape), dtype=float)

    def noise(self, expression: Expression) -> float:
        """Its rounding error, which in a difference of like values is that of the values."""
        if isinstance(expression, Call) and expression.function in SUMMING:
            return max(map(self.noise, expression.arguments))
        return JITTER * _size(self._value(expression))

    def _value(self, expression: Expression) -> Any:
        if isinstance(expression, Constant):
            return expression.value
        if isinstance(expression, Call):
            if id(expression) in self._calls:
                return self._calls[id(expression)][1]
            value = self._call(expression, [self._value(argument) for argument in expression.arguments])
            if len(self.spans.low) <= MANY_SPANS:
                self._calls[id(expression)] = expression, value
            return value
        if isinstance(expression, Lookup):
            argument = self(expression.argument)
            nudge = 10 * JITTER * _size(argument, expression.table.breaks[[0, -1]])
            inward = np.clip(self._typical(argument) - argument, -nudge, nudge)
            return expression.table(argument + inward, expression.derivative)[..., 0]
        if expression not in self._leaves:
            if isinstance(expression, Signal):
                values = self.window.signal(expression.path, self.spans, self.count)
            else:
                values = self.spans.times(self.count)
            if self.jitter:
                values = values * (1 + self.jitter * np.sin((len(self._leaves) + 2) * np.arange(self.count)))
            self._leaves[expression] = values
        return self._leaves[expression]

    def _call(self, expression: Call, arguments: list[Any]) -> Any:
        function = expression.function
        if function not in ("less", "less_equal", "floor", "sqrt"):
            return FUNCTIONS[function](*arguments)
        size = self.window.sizes[id(expression)] = max(self.window.sizes.get(id(expression), 0.0), _size(*arguments))
        if function == "floor":
            return np.floor(self._typical(arguments[0]) + 10 * JITTER * size)
        if function == "sqrt":  # rounding may take a value that reaches zero just below it
            return np.sqrt(np.where(arguments[0] > -EQUAL * size, np.maximum(arguments[0], 0.0), arguments[0]))
        lead = self._typical(arguments[1] - arguments[0])
        return 1.0 * (lead > EQUAL * size if function == "less" else lead >= -EQUAL * size)

    def _typical(self, value: Any) -> Any:
        return value if self.instants or not np.ndim(value) else value.mean(axis=1, keepdims=True)


def _size(*values: Any) -> float:
    """The largest finite size among them."""
    size = 0.0
    for value in values:
        own = abs(value) if isinstance(value, float) else float(np.abs(value).max())
        size = max(size, own if math.isfinite(own) else float(np.abs(value).max(initial=0.0, where=np.isfinite(value))))
    return size


def resolve(expression: Expression, window: Window) -> Curve:
    """`expression` holds only constants, time, signals, calls and tables."""
    return _smooth(expression, window, unbroken_spans(expression, window))


def unbroken_spans(expression: Expression, window: Window) -> Spans:
    spans = window.whole
    for switch, operands, levels in _switches(expression):
        curve = _smooth(switch, window, spans)
        reading = Reading(window, spans, window.nodes)
        noise = EQUAL * _size(*map(reading, operands)) if levels is ZERO else JITTER * _size(curve.values)
        spans = spans.cut(curve.crossings(levels, noise))
    return spans


def _switches(expression: Expression) -> Iterator[tuple[Expression, tuple[Expression, ...], Levels]]:
    """For each break, innermost first: what passes which levels there, and the operands that it is made of."""
    for part in parts_of(expression):
        if isinstance(part, Lookup):
            yield part.argument, (), _breaks_of(part.table)
        elif isinstance(part, Call) and part.function in COMPARING:
            yield call("subtract", *part.arguments), part.arguments, ZERO
        elif isinstance(part, Call) and part.function in ("abs", "floor"):
            yield part.arguments[0], part.arguments, ZERO if part.function == "abs" else INTEGERS


def _breaks_of(table: Piecewise) -> Levels:
    breaks, count = table.breaks, len(table)
    if not table.repeats:
        return Levels(
            lambda values: breaks.searchsorted(values, "right").astype(float) - 1, lambda level: float(breaks[level])
        )

    def cell(values: Array) -> Array:
        cycles = np.floor((values - breaks[0]) / table.period)
        return np.asarray(cycles * count + breaks.searchsorted(values - cycles * table.period, "right") - 1)

    return Levels(cell, lambda level: float(breaks[level % count]) + level // count * table.period)


def is_linear(expression: Expression) -> bool:
    """Whether, between its breaks, an expression is a sum of multiples of signals, and so as smooth as they are."""
    return all(map(_keeps_linear, parts_of(expression)))


def _keeps_linear(part: Expression) -> bool:
    if not isinstance(part, Call):
        return isinstance(part, Constant | Time | Signal)
    constant = [isinstance(argument, Constant) for argument in part.arguments]
    scaled = (part.function == "multiply" and any(constant)) or (part.function == "divide" and constant[1])
    return scaled or part.function in LINEAR


def _smooth(expression: Expression, window: Window, spans: Spans) -> Curve:
    if is_linear(expression):
        reading = Reading(window, spans, window.nodes)
        return Curve(spans, reading(expression), reading.noise(expression))
    short = window.nodes < SHORT_NODES and len(spans.low) > MANY_SPANS
    count, tolerance = (SHORT_NODES, SHORT_TOLERANCE) if short else (max(NODES, window.nodes + 2), TOLERANCE)
    room = MOST_NEW_SPANS + PARTS * len(spans.low)
    done: list[tuple[Array, Array]] = []
    pending, sizes, rounding = spans, [0.0], 0.0
    for division in range(MOST_DIVISIONS + 1):
        reading = Reading(window, pending, count)
        values, rounding = reading(expression), rounding if division else reading.noise(expression)
        sizes.append(max(sizes[-1], _size(values)))
        tails = np.abs(chebyshev.to_terms(values)[:, -2:]).max(axis=1)
        rough = (tails > tolerance * sizes[-1] + 4 * rounding) & (division < MOST_DIVISIONS)
        if rough.any():
            noise = np.abs(Reading(window, pending, count, jitter=JITTER)(expression) - values).max(axis=1)
            rough &= (tails > 4 * noise) & (pending.high - pending.low > 100 * JITTER * pending.high)
        done.append((pending.low[~rough], values[~rough]))
        if not rough.any():
            break
        pending = _divided(pending.take(rough.nonzero()[0]))
        room -= len(pending.low)
        if room < 0:
            raise UnresolvedError("varies too fast to be followed")
    if sizes[-1] > POLE_GROWTH * sizes[min(POLE_DIVISIONS, len(sizes) - 1)]:
        raise UnresolvedError("grows without bound, as at a division by zero")
    if len(done) == 1:
        return Curve(spans, done[0][1], rounding)
    low = np.concatenate([low for low, _ in done])
    return Curve(spans.cut(low), np.concatenate([values for _, values in done])[low.argsort()], rounding)


def _divided(spans: Spans) -> Spans:
    edges = np.linspace(spans.low, spans.high, PARTS + 1, axis=1)
    return Spans(spans.owner.repeat(PARTS), edges[:, :-1].ravel(), edges[:, 1:].ravel())
