"""Expressions and curves on single numbers, where NumPy would cost ten times as much as the arithmetic."""

from __future__ import annotations

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from sim.engines.pymunk.instant import DECAYING, Breakdown, Instant
from sim.errors import refuse
from sim.limits import MAGNITUDE
from sim.model.expression import FUNCTIONS, Call, Constant, Expression, Lookup, Signal, Time, walk
from sim.model.piecewise import Piecewise

Compiled = Callable[[float, Instant, list[Hashable]], float]

CUBIC = 4  # terms: a longer polynomial is a piece of a motion law
LAW_SWING = 2.5  # rad: such a piece needs the same steps as this much of an oscillation
NUDGE = 1e-7  # of a signal, or in SI if that is small: the change by which an expression's slope is found
MOST_SPANS = 80  # into which a kick is halved to find the jumps in it
HALVINGS = 50  # of a step, to find the two sides of a break in it
LEAP = 0.2  # of a smooth input's peak: a change in one step that shows that the steps do not follow it
ROUGH = 1e-6  # a jump of this share of a derivative's size makes a break in a curve an event

_SMOOTH: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "power": math.pow,
}
_BRANCH: dict[str, Callable[..., Hashable]] = {
    "abs": lambda x: x < 0,
    "min": operator.lt,
    "max": operator.lt,
    "floor": math.floor,
    "less": operator.lt,
    "less_equal": operator.le,
}
_BROKEN: dict[str, Callable[..., float]] = {"abs": abs, "min": min, "max": max}


class Reader(NamedTuple):
    """Reads a position or a speed, whose acceleration under a unit of effort is at most `mobility`."""

    read: Callable[[Instant], float]
    mobility: float
    is_speed: bool


class Curve:
    """A `Piecewise` of one component, read as a float, or of two, read as a complex number."""

    def __init__(self, table: Piecewise, derivative: int = 0) -> None:
        self.breaks: list[float] = table.breaks.tolist()
        self.repeats, self.period, self.derivative = table.repeats, table.period, derivative
        basis = np.array([1.0]) if table.coefficients.shape[2] == 1 else np.array([1, 1j])
        halves = np.diff(table.breaks)[:, None] / 2
        orders = [
            polynomial.polyder(table.coefficients @ basis, order, axis=1) / halves**order
            for order in range(derivative, derivative + 3)
        ]
        self.terms = orders[0][:, ::-1].tolist()
        sizes = np.abs(table.coefficients).max(axis=2)
        is_law = sizes[:, CUBIC:].sum(axis=1) > ROUGH * sizes[:, 1:].sum(axis=1)
        self._swings: list[float] = (is_law * LAW_SWING / np.diff(table.breaks)).tolist()
        self.rise = 0.0 if derivative else ((table.last_value - table.first_value) @ basis).item()
        rough = np.zeros(len(table) - 1, dtype=bool)
        for terms in orders:
            ends, starts = terms.sum(axis=1), terms @ (-1.0) ** np.arange(terms.shape[1])
            rough |= np.abs(ends[:-1] - starts[1:]) > ROUGH * np.abs(terms).sum(axis=1).max()
        self.rough = [self.breaks[0], *table.breaks[1:-1][rough].tolist(), self.breaks[-1]]

    def __call__(self, x: float) -> Any:
        breaks = self.breaks
        cycles = (x - breaks[0]) // self.period if self.repeats else 0.0
        inside = min(max(x - cycles * self.period, breaks[0]), breaks[-1])
        if self.derivative and inside != x and not self.repeats:
            return 0.0
        piece = min(bisect_right(breaks, inside), len(breaks) - 1) - 1
        u = 2 * (inside - breaks[piece]) / (breaks[piece + 1] - breaks[piece]) - 1
        value = 0.0
        for term in self.terms[piece]:
            value = value * u + term
        return value + cycles * self.rise

    def swing(self, x: float) -> float:
        """How fast the curve changes near x, as an angular frequency for each unit of x."""
        breaks = self.breaks
        piece = bisect_right(breaks, breaks[0] + (x - breaks[0]) % self.period if self.repeats else x) - 1
        return self._swings[piece] if 0 <= piece < len(self._swings) else 0.0

    def stretch(self, x: float) -> Hashable:
        """Which smooth stretch of the curve x lies on."""
        cycles = (x - self.breaks[0]) // self.period if self.repeats else 0.0
        return cycles, bisect_right(self.rough, x - cycles * self.period)


class Formula:
    """The expression of the element `key`. It notes each branch that it takes, so that a change is an event.

    `mobility` is that of the place where its value acts as an effort.
    """

    def __init__(
        self, key: str, expression: Expression, reader: Callable[[str], Reader | None], mobility: float
    ) -> None:
        self.key, self._reader, self._mobility = key, reader, mobility
        self._signals: dict[str, Reader] = {}
        self._nudged, self._nudge = "", 0.0
        self._compiled = self._compile(expression)
        self._reads_time = any(isinstance(node, Time) for node in walk(expression))
        self._last: tuple[float, Hashable] | None = None  # the value and the branches at the last kick
        self._peak = self._leap = 0.0

    @property
    def is_unresolved(self) -> bool:
        """Whether, as a function of time alone, it has changed too fast for the steps between its breaks."""
        return self._leap > LEAP * self._peak

    def __call__(self, time: float, now: Instant) -> float:
        value, branches = self._read(time, now)
        if branches:
            now.modes[self] = tuple(branches)
        return value

    def over_kick(self, now: Instant) -> float:
        """The mean over the time that the kick stands for, so that a jump or a short pulse has its true impulse."""
        value = self(now.time, now)
        for path, signal in self._signals.items():
            self._set_pace(now, path, signal, value)
        if not self._signals:
            self._follow(value, now.modes.get(self))
        if self not in now.modes or not self._reads_time:
            return value
        low, high = max(now.time - now.before / 2, 0.0), now.time + now.after / 2
        first, last = self._read(low, now)[1], self._read(high, now)[1]
        if first == last:
            return value
        total, spans = 0.0, [(low, first, high, last)]
        for start, before, end, after in spans:
            value, branches = self._read(middle := (start + end) / 2, now)
            if before == after or len(spans) > MOST_SPANS:
                total += value * (end - start)
            else:
                spans += (start, before, middle, branches), (middle, branches, end, after)
        return total / (high - low)

    def jump(self, low: float, high: float, now: Instant) -> float:
        """How far the value jumps at the first break between two times."""
        (before, branches), (after, last) = self._read(low, now), self._read(high, now)
        if branches == last:
            return 0.0
        for _ in range(HALVINGS):
            value, found = self._read(middle := (low + high) / 2, now)
            if found == branches:
                low, before = middle, value
            else:
                high, after = middle, value
        return after - before

    def _follow(self, value: float, branches: Hashable) -> None:
        if self._last and self._last[1] == branches:
            self._leap = max(self._leap, abs(value - self._last[0]))
        self._last, self._peak = (value, branches), max(self._peak, abs(value))

    def _set_pace(self, now: Instant, path: str, signal: Reader, value: float) -> None:
        """An effort that reads a position is a spring, and one that reads a speed a damper."""
        self._nudged, self._nudge = path, NUDGE * max(abs(signal.read(now)), 1.0)
        try:
            nudged, branches = self._read(now.time, now)
        except Breakdown:
            return
        finally:
            self._nudged = ""
        if tuple(branches) == now.modes.get(self, ()):
            slope = max(abs(nudged - value) - 1e-15 * abs(value), 0.0) / self._nudge
            rate = slope * math.sqrt(self._mobility * signal.mobility)
            now.pace = max(now.pace, DECAYING * rate if signal.is_speed else math.sqrt(rate))

    def _read(self, time: float, now: Instant) -> tuple[float, list[Hashable]]:
        branches: list[Hashable] = []
        try:
            value = self._compiled(time, now, branches)
        except (ArithmeticError, ValueError):
            value = math.nan
        if not abs(value) <= MAGNITUDE:
            raise Breakdown(self.key, "its value is infinite or undefined")
        return value, branches

    def _compile(self, expression: Expression) -> Compiled:
        match expression:
            case Constant(value):
                return lambda time, now, branches: value
            case Time():
                return lambda time, now, branches: time
            case Signal(path) if (signal := self._reader(path)) is not None:
                self._signals[path] = signal
                return lambda time, now, branches: signal.read(now) + (self._nudge if path == self._nudged else 0.0)
            case Lookup(table, argument, derivative):
                return self._lookup(Curve(table, derivative), self._compile(argument))
            case Call(name, arguments):
                return _call(name, [self._compile(argument) for argument in arguments])
        raise refuse(
            self.key,
            "the pymunk engine lets a value read only time and the positions and speeds of bodies and joints",
            "Write it in terms of those.",
        )

    def _lookup(self, curve: Curve, argument: Compiled) -> Compiled:
        def read(time: float, now: Instant, branches: list[Hashable]) -> float:
            x = argument(time, now, branches)
            branches.append(curve.stretch(x))
            if curve not in now.rates:
                speed = abs(now.rate(curve, x, 0.0))
                if now.time and now.rates[curve][1] * now.past_rates.get(curve, (0, 0, 0))[1] > 0:  # and not a jump
                    now.pace = max(now.pace, min(speed, abs(now.past_rates[curve][1])) * curve.swing(x))
            return float(curve(x))

        return read


def _call(name: str, arguments: list[Compiled]) -> Compiled:
    if name == "if":
        condition, then, otherwise = arguments
        return lambda *state: (then if condition(*state) else otherwise)(*state)
    if name in _BRANCH:
        branch, function = _BRANCH[name], _BROKEN.get(name, _BRANCH[name])

        def broken(time: float, now: Instant, branches: list[Hashable]) -> float:
            values = [argument(time, now, branches) for argument in arguments]
            branches.append(branch(*values))
            return float(function(*values))  # type: ignore[arg-type]

        return broken
    smooth = _SMOOTH.get(name) or getattr(math, name, None) or (lambda *values: float(FUNCTIONS[name](*values)))
    first, second = arguments[0], arguments[-1]
    if len(arguments) == 1:
        return lambda time, now, branches: smooth(first(time, now, branches))
    return lambda time, now, branches: smooth(first(time, now, branches), second(time, now, branches))
