"""Values with dimensions, and arithmetic on them. What is constant is worked out at once; the rest becomes a tree."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import NamedTuple

from sim.model.expression import Call, Constant, Expression
from sim.scenario.dimensions import ANGLE, PLAIN, Dimension, described, si_unit
from sim.scenario.faults import WordFound, fault, quoted

# Marks record what went into a value. They are bits of an int, since an IntFlag is ten times slower.
UNIT = 1  # a unit or a signal
RADIANS = 2  # pi or a unit of angle, so that nobody can have meant degrees or turns
CYCLES = 4  # a unit such as Hz, which does not say whether it counts turns or radians
SI_NUMBER = 8  # a TOML number, which is in SI whatever it measures
PERCENT = 16
ENERGY = 32  # tells joules from newton-metres
TRUTH = 64
CLOCK = 128  # the time
STATE = 256  # a position or a speed
RESPONSE = 512  # any other signal
MEASURED = 1024  # something known only after the run
VARYING = CLOCK | STATE | RESPONSE
TIMING = VARYING | MEASURED


class Value(NamedTuple):
    """An SI number, an expression or a word."""

    amount: float | Expression | str
    dimension: Dimension = PLAIN
    marks: int = 0

    @property
    def bare(self) -> bool:
        """Whether it was written with no unit at all."""
        return not self.marks & (UNIT | RADIANS)

    @property
    def fits_anything(self) -> bool:
        return not self.marks & UNIT and self.amount == 0

    @property
    def in_cycles(self) -> bool:
        return self.marks & (CYCLES | RADIANS) == CYCLES

    @property
    def expression(self) -> Expression:
        amount = self.numeric
        return Constant(amount) if isinstance(amount, float) else amount

    @property
    def numeric(self) -> float | Expression:
        if isinstance(self.amount, str):
            raise WordFound(self.amount)
        return self.amount

    @property
    def constant(self) -> float:
        amount = self.numeric
        if not isinstance(amount, float):
            raise fault("this must be known before the run", "Use only numbers and parameters in it.")
        return amount

    def __str__(self) -> str:
        if isinstance(self.amount, float):
            return f"{self.amount:.6g} {si_unit(self.dimension)}".strip()
        return quoted(self.amount) if isinstance(self.amount, str) else "a varying value"


ZERO, ONE = Value(0.0), Value(1.0)
LEFT_OUT = Value("left out")  # a metric or a signal whose only_if is false

_FOLDED: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "floor", "atan2", "sinh", "cosh", "tanh")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": math.pow,
    "negative": lambda x: 0.0 - x,
    "abs": abs,
    "min": min,
    "max": max,
    "less": operator.lt,
    "less_equal": operator.le,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
    "not": operator.not_,
    "if": lambda condition, then, otherwise: then if condition else otherwise,
}


def apply(function: str, dimension: Dimension, *values: Value) -> Value:
    """One of the model's functions on values. Where it is not defined, or overflows, the result is NaN."""
    marks, numbers = 0, []
    for value in values:
        marks |= value.marks
        if isinstance(value.amount, float):
            numbers.append(value.amount)
    marks &= ~TRUTH
    if len(numbers) < len(values):
        return Value(Call(function, tuple(value.expression for value in values)), dimension, marks)
    try:
        result = float(_FOLDED[function](*numbers))
    except (ArithmeticError, ValueError):
        result = math.nan
    return Value(result if math.isfinite(result) and not math.isnan(sum(numbers)) else math.nan, dimension, marks)


def conform(value: Value, wanted: Dimension) -> None:
    """Refuse a value that is not of the dimension wanted."""
    value.numeric  # noqa: B018 (refuses a word)
    if value.fits_anything:
        return
    if wanted == ANGLE and value.bare:
        shown = f"{value.amount:g}" if isinstance(value.amount, float) else "30"
        raise fault(
            "an angle needs a unit, to tell degrees from radians", f'Write it as "{shown} deg" or "{shown} rad".'
        )
    if value.bare and value.marks & SI_NUMBER:
        return
    if not value.dimension.like(wanted) or (wanted == PLAIN and value.dimension == ANGLE):
        remedy = f"Give it in a unit such as {si_unit(wanted)}." if wanted != PLAIN else "Leave out the unit."
        if value.marks & SI_NUMBER:
            remedy += " A parameter that is a plain number needs its unit when it is combined with units."
        raise fault(f"this is {described(value.dimension)}, but {described(wanted)} is needed", remedy)
    if wanted.angular and value.in_cycles:
        raise fault(
            "Hz and 1/s do not say whether they count turns or radians",
            "Use rpm, turn/s or rad/s, or multiply by 1 turn.",
        )


def shared_dimension(*values: Value) -> Dimension:
    """The dimension of values that are added or compared."""
    telling = [value for value in values if not value.fits_anything] or [ZERO]
    lead = telling[0]
    for value in telling[1:]:
        if not value.dimension.like(lead.dimension):
            lead.numeric, value.numeric  # noqa: B018 (refuses a word)
            raise fault(
                f"{described(lead.dimension)} and {described(value.dimension)} cannot be added or compared",
                "Give every term a unit of the same kind.",
            )
        if value.dimension.angular:
            lead, value = value, lead
        if lead.dimension.angular and (value.bare or value.in_cycles):
            conform(value, lead.dimension)
    return lead.dimension


def add(first: Value, second: Value) -> Value:
    return apply("add", shared_dimension(first, second), first, second)


def subtract(first: Value, second: Value) -> Value:
    return apply("subtract", shared_dimension(first, second), first, second)


def negative(value: Value) -> Value:
    return apply("negative", value.dimension, value)


def _product(function: str, dimension: Dimension, first: Value, second: Value) -> Value:
    if not dimension.length and not dimension.mass:
        return apply(function, dimension, first, second)
    # A radius times an angle is a length, with no trace of the angle. Only a torque per angle keeps its tag.
    if dimension.angle > 0 or (dimension.angle and not dimension.mass):
        dimension = Dimension(*dimension[:3])
    amount, _, marks = apply(function, dimension, first, second)
    return Value(amount, dimension, marks & ~(CYCLES | PERCENT))


def multiply(first: Value, second: Value) -> Value:
    return _product("multiply", first.dimension.times(second.dimension), first, second)


def divide(first: Value, second: Value) -> Value:
    return _product("divide", first.dimension.per(second.dimension), first, second)


def power(base: Value, exponent: Value) -> Value:
    conform(exponent, PLAIN)
    if isinstance(exponent.amount, float) and abs(exponent.amount) <= 100:
        dimension = PLAIN.times(base.dimension, exponent.amount)
        if max(map(abs, dimension)) <= 100:
            return apply("power", dimension, base, exponent)
    if not base.dimension.like(PLAIN):
        raise fault("a quantity with a unit can be raised only to a small constant power", "Divide by its unit first.")
    return apply("power", PLAIN, base, exponent)


def logic(function: str, *values: Value) -> Value:
    """A condition, which is 1 or 0."""
    amount, _, marks = apply(function, PLAIN, *values)
    return Value(amount, PLAIN, marks & TIMING | TRUTH)


def compare(sign: str, first: Value, second: Value) -> Value:
    if sign == "!=":
        return logic("not", compare("==", first, second))
    if sign == "==" and isinstance(first.amount, str) and isinstance(second.amount, str):
        return Value(float(first.amount == second.amount), PLAIN, TRUTH)
    if second.bare and second.marks & SI_NUMBER:
        conform(second, first.dimension)
    elif first.bare and first.marks & SI_NUMBER:
        conform(first, second.dimension)
    else:
        shared_dimension(first, second)
    a, b = first.numeric, second.numeric
    if isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=1e-14):
        second = first  # "300 mm" and "0.3 m" differ by rounding
    if sign == "==":
        return logic("and", logic("less_equal", first, second), logic("less_equal", second, first))
    low, high = (first, second) if sign[0] == "<" else (second, first)
    return logic("less_equal" if sign[-1] == "=" else "less", low, high)


def combine(function: str, values: list[Value]) -> Value:
    """The sum, least or greatest of many values, as a balanced tree."""
    if len(values) == 1:
        return values[0]
    halves = combine(function, values[: len(values) // 2]), combine(function, values[len(values) // 2 :])
    return apply(function, shared_dimension(*halves), *halves)
