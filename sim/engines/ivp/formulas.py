"""Users' expressions as symbolic ones, with each break turned into a switch."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import casadi as ca

from sim.engines.ivp.compiled import Symbolic
from sim.engines.ivp.frames import horner
from sim.engines.ivp.skeleton import Literal
from sim.engines.ivp.switches import FloorSwitch, PieceSwitch, SignSwitch
from sim.engines.ivp.symbols import Symbols
from sim.errors import refuse
from sim.model.expression import Call, Constant, Lookup, Signal, Time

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

    def lower(self, expression: Any, owner: str) -> Symbolic:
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
                return self._call(function, [self.lower(argument, owner) for argument in arguments], owner)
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
            case "floor":
                at, ends = self._symbols.register(2)
                self._symbols.switches.append(FloorSwitch(owner, first, at, ends[0], ends[1]))
                return ends[0]
        return (OPERATORS.get(function) or getattr(ca, function))(*arguments)

    def _positive(self, argument: Symbolic, owner: str, inclusive: bool = True) -> Symbolic:
        at, registers = self._symbols.register(3)
        self._symbols.switches.append(SignSwitch(owner, argument, at, registers[0], registers[1], inclusive))
        return registers[2]

    def _lookup(self, lookup: Any, owner: str) -> Symbolic:
        argument = self.lower(lookup.argument, owner)
        at, registers = self._symbols.register(4 + lookup.table.terms)
        low, high, middle, half, *terms = ca.vertsplit(registers)
        self._symbols.switches.append(
            PieceSwitch(owner, argument, at, low, high, lookup.table.place, lookup.derivative)
        )
        return horner(terms, (argument - middle) / half)
