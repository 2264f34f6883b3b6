"""Expressions after parsing: SI numbers, no units, no parameters. Engines and metrics evaluate these trees."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from sim.model.piecewise import Piecewise


@dataclass(frozen=True)
class Constant:
    value: float


@dataclass(frozen=True)
class Time:
    pass


@dataclass(frozen=True)
class Signal:
    """A signal by its path in a result, such as "bodies/ball/vy"."""

    path: str


@dataclass(frozen=True)
class Call:
    """One of `FUNCTIONS` applied to its arguments. A condition is 1 where true and 0 where false."""

    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Lookup:
    """A motion programme or table of one component, or one of its derivatives, read at `argument`."""

    table: Piecewise
    argument: Expression
    derivative: int = 0


@dataclass(frozen=True)
class MetricValue:
    """Another metric, which stands earlier in the model's list."""

    name: str


@dataclass(frozen=True)
class Reduction:
    """A number taken from a varying expression between the times `start` and `end` (default: the whole run).

    "initial" is the value just after `start` and "final" the value just before `end`. "when" is the first time at
    which a condition holds, and "time_of_peak" that of the first local maximum.
    """

    kind: Literal[
        "max",
        "min",
        "mean",
        "rms",
        "integral",
        "initial",
        "final",
        "time_of_max",
        "time_of_min",
        "time_of_peak",
        "when",
    ]
    of: Expression
    start: Expression | None = None
    end: Expression | None = None


@dataclass(frozen=True)
class EventValue:
    """The count of one source's events of one kind, or a field of one of them. `index` 0 is the first, −1 the last."""

    field: Literal["count", "time", "impulse", "speed"]
    source: str
    kind: str
    index: int = 0
    start: Expression | None = None
    end: Expression | None = None


Expression = Constant | Time | Signal | Call | Lookup | MetricValue | Reduction | EventValue


def _condition(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: test(*values) * 1.0


SMOOTH_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "negative": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
}
# Each of these has a jump or a kink, at which an engine must stop. Every other break is written in terms of them.
BROKEN_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "floor": np.floor,
    "less": _condition(np.less),
    "less_equal": _condition(np.less_equal),
    "and": _condition(np.logical_and),
    "or": _condition(np.logical_or),
    "not": _condition(np.logical_not),
    "if": lambda condition, then, otherwise: np.where(condition != 0, then, otherwise),
}
FUNCTIONS = SMOOTH_FUNCTIONS | BROKEN_FUNCTIONS


def call(function: str, *arguments: Expression | float) -> Call:
    return Call(function, tuple(Constant(float(a)) if isinstance(a, int | float) else a for a in arguments))


def evaluate(expression: Expression, leaf: Callable[[Expression], Any]) -> Any:
    """Evaluate on numbers or arrays. `leaf` gives the value of time, signals, metrics, reductions and events."""
    if isinstance(expression, Constant):
        return expression.value
    if isinstance(expression, Call):
        return FUNCTIONS[expression.function](*(evaluate(argument, leaf) for argument in expression.arguments))
    if isinstance(expression, Lookup):
        return expression.table(evaluate(expression.argument, leaf), expression.derivative)[..., 0]
    return leaf(expression)


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all below it, down to the leaves that `evaluate` asks for."""
    yield expression
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from walk(argument)
    elif isinstance(expression, Lookup):
        yield from walk(expression.argument)


def margin(condition: Expression) -> Expression:
    """An expression that is positive where a condition holds and passes through zero where that changes."""
    match condition:
        case Call("less" | "less_equal", (low, high)):
            return call("subtract", high, low)
        case Call("and" | "or" as logic, (first, second)):
            return call("min" if logic == "and" else "max", margin(first), margin(second))
        case Call("not", (inner,)):
            return call("negative", margin(inner))
    return call("subtract", call("abs", condition), 0.5)
