"""Users' expressions as symbolic ones, with each break turned into a switch."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from sim.engines.ivp.compiled import Symbolic
from sim.engines.ivp.frames import horner
from sim.engines.ivp.skeleton import Literal
from sim.engines.ivp.switches import FloorSwitch, PieceSwitch, SignSwitch
from sim.engines.ivp.symbols import Symbols
from sim.errors import refuse
from sim.model.expression import BROKEN_FUNCTIONS, Call, Constant, Lookup, Signal, Time, walk

OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "and": ca.logic_and,
    "or": ca.logic_or,
    "not": ca.logic_not,
    "if": ca.if_else,
}


class Formulas:
    """`signal` gives the symbol for a signal's path, or None if an input cannot read it."""

    def __init__(self, symbols: Symbols, signal: Callable[[str], Symbolic | None]) -> None:
        self._symbols, self._signal = symbols, signal
        self.has_bumps = self._is_broken = False

    def lower(self, expression: Any, owner: str) -> Symbolic:
        self._is_broken = any(isinstance(part, Call) and part.function in BROKEN_FUNCTIONS for part in walk(expression))
        return self._lower(expression, owner, False)

    def _lower(self, expression: Any, owner: str, is_sharpened: bool) -> Symbolic:
        """`is_sharpened` within an exponential or a denominator, where a broad square makes a narrow bump."""
        match expression:
            case Constant(place):
                return self._symbols.numbers([place])
            case Literal(value):
                return value
            case Time():
                return self._symbols.t
            case Signal(path) if (signal := self._signal(path)) is not None:
                return signal
            case Call(function, arguments):
                sharpens = [is_sharpened or function == "exp" or (function == "divide" and i == 1) for i in range(3)]
                lowered = [self._lower(a, owner, s) for a, s in zip(arguments, sharpens, strict=False)]
                if function in ("tanh", "cosh", "atan") or (is_sharpened and function in ("power", "abs", "multiply")):
                    self._mark(lowered[0], owner)
                return self._call(function, lowered, owner)
            case Lookup():
                return self._lookup(expression, owner)
        raise refuse(
            owner,
            "an input may read only time, and the positions and speeds of bodies and joints",
            "Write it without forces, accelerations and metrics.",
        )

    def _call(self, function: str, arguments: list[Symbolic], owner: str) -> Symbolic:
        first, second = arguments[0], arguments[-1]
        match function:
            case "abs":
                return (2 * self._positive(first, owner) - 1) * first
            case "min":
                return ca.if_else(self._positive(first - second, owner), second, first)
            case "max":
                return ca.if_else(self._positive(first - second, owner), first, second)
            case "less" | "less_equal":
                return self._positive(second - first, owner, inclusive=function == "less_equal")
            case "sqrt" | "power" if self._is_broken and not (isinstance(second, float) and second.is_integer()):
                # A step runs a little past a break, as in max(x, 0)^1.5, so the root must be defined there.
                root = ca.sqrt(ca.fabs(first)) if function == "sqrt" else ca.fabs(first) ** second
                return ca.if_else(self._positive(first, owner), root, np.nan if function == "sqrt" else first**second)
            case "floor":
                at, ends = self._symbols.register(2)
                self._symbols.switches.append(FloorSwitch(owner, first, at, ends[0], ends[1]))
                return ends[0]
        return (OPERATORS.get(function) or getattr(ca, function))(*arguments)

    def _mark(self, argument: Symbolic, owner: str) -> None:
        """A narrow bump may lie where `argument` is zero. If that depends on the motion, a switch finds the place."""
        symbols = self._symbols
        if isinstance(argument, ca.SX) and ca.depends_on(argument, ca.vertcat(symbols.q, symbols.v)):
            self._positive(argument, owner)
            self.has_bumps = True

    def _positive(self, argument: Symbolic, owner: str, inclusive: bool = True) -> Symbolic:
        at, registers = self._symbols.register(3)
        self._symbols.switches.append(SignSwitch(owner, argument, at, registers[0], registers[1], inclusive))
        return registers[2]

    def _lookup(self, lookup: Any, owner: str) -> Symbolic:
        argument = self._lower(lookup.argument, owner, False)
        at, registers = self._symbols.register(4 + lookup.table.terms)
        low, high, middle, half, *terms = ca.vertsplit(registers)
        self._symbols.switches.append(
            PieceSwitch(owner, argument, at, low, high, lookup.table.place, lookup.derivative)
        )
        return horner(terms, (argument - middle) / half)
