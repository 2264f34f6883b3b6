"""The functions that expressions may call, written in terms of the few that engines know."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from sim.scenario.dimensions import ANGLE, PLAIN, Dimension
from sim.scenario.values import (
    ONE,
    RADIANS,
    TIMING,
    UNIT,
    ZERO,
    Value,
    add,
    apply,
    combine,
    compare,
    conform,
    divide,
    logic,
    multiply,
    negative,
    shared_dimension,
    subtract,
)

MANY = 1000


class Function(NamedTuple):
    compute: Callable[..., Value]
    fewest: int = 1
    most: int = 1


def _of(name: str, wanted: Dimension, result: Dimension) -> Callable[[Value], Value]:
    def compute(x: Value) -> Value:
        if not (wanted == PLAIN and x.dimension == ANGLE):  # the exponent of belt friction, for one, is an angle
            conform(x, wanted)
        amount, _, marks = apply(name, result, x)
        return Value(amount, result, marks & TIMING | UNIT | RADIANS if ANGLE in (wanted, result) else marks)

    return compute


sin, cos = _of("sin", ANGLE, PLAIN), _of("cos", ANGLE, PLAIN)
_log = _of("log", PLAIN, PLAIN)


def atan2(y: Value, x: Value) -> Value:
    shared_dimension(y, x)
    amount, _, marks = apply("atan2", ANGLE, y, x)
    return Value(amount, ANGLE, marks & TIMING | UNIT | RADIANS)


def _sqrt(x: Value) -> Value:
    return apply("sqrt", PLAIN.times(x.dimension, 0.5), x)


def _floor(x: Value) -> Value:
    conform(x._replace(dimension=x.dimension._replace(angle=0)), PLAIN)
    if isinstance(x.amount, float) and abs(x.amount) < 1e15 and math.isclose(x.amount, round(x.amount), rel_tol=1e-14):
        return Value(float(round(x.amount)))  # 0.3 m / 0.1 m falls just short of 3
    amount, _, marks = apply("floor", PLAIN, x)
    return Value(amount, PLAIN, marks & TIMING)


def _mod(x: Value, period: Value) -> Value:
    dimension = shared_dimension(x, period)
    whole = _floor(apply("divide", PLAIN, x, period))
    return apply("subtract", dimension, x, multiply(period, whole))


def _hypot(*sides: Value) -> Value:
    dimension = shared_dimension(*sides)
    return apply("sqrt", dimension, combine("add", [multiply(side, side) for side in sides]))


def choose(condition: Value, then: Value, otherwise: Value) -> Value:
    amount, dimension, marks = apply("if", shared_dimension(then, otherwise), condition, then, otherwise)
    return Value(amount, dimension, marks)


FUNCTIONS = {
    "sin": Function(sin),
    "cos": Function(cos),
    "tan": Function(_of("tan", ANGLE, PLAIN)),
    "cot": Function(lambda x: divide(cos(x), sin(x))),
    **{name: Function(_of(name, PLAIN, ANGLE)) for name in ("asin", "acos", "atan")},
    **{"arc" + name[1:]: Function(_of(name, PLAIN, ANGLE)) for name in ("asin", "acos", "atan")},
    "atan2": Function(atan2, 2, 2),
    **{name: Function(_of(name, PLAIN, PLAIN)) for name in ("sinh", "cosh", "tanh", "exp", "log")},
    "ln": Function(_log),
    "log10": Function(lambda x: divide(_log(x), Value(math.log(10)))),
    "sqrt": Function(_sqrt),
    "abs": Function(lambda x: apply("abs", x.dimension, x)),
    "sign": Function(lambda x: subtract(compare(">", x, ZERO), compare("<", x, ZERO))),
    "floor": Function(_floor),
    "ceil": Function(lambda x: negative(_floor(negative(x)))),
    "round": Function(lambda x: _floor(add(x, Value(0.5, PLAIN, UNIT)))),
    "mod": Function(_mod, 2, 2),
    "min": Function(lambda *values: combine("min", list(values)), 2, MANY),
    "max": Function(lambda *values: combine("max", list(values)), 2, MANY),
    "hypot": Function(_hypot, 2, MANY),
    "clamp": Function(lambda x, low, high: combine("min", [combine("max", [x, low]), high]), 3, 3),
    "step": Function(lambda x, edge=ZERO: compare(">=", x, edge), 1, 2),
    "pulse": Function(lambda x, start, end: logic("and", compare(">=", x, start), compare("<", x, end)), 3, 3),
}
CONSTANTS = {
    "pi": Value(math.pi, PLAIN, RADIANS),
    "π": Value(math.pi, PLAIN, RADIANS),
    "true": logic("not", ZERO),
    "false": logic("not", ONE),
}
