"""Switches: the breaks in expressions, tables and guides.

A switch holds one smooth branch in its registers while its argument stays in an interval. The equations are thus
smooth over every step, and leaving the interval is an event.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from sim.engines.ivp.compiled import Symbolic
from sim.model.piecewise import Array, Piecewise

FAR = 1e100  # the open end of an interval


@dataclass(frozen=True)
class Switch:
    """Its registers start `at` with the interval's two ends; the branch's values follow. `owner` is a file's key."""

    owner: str
    argument: Symbolic
    at: int
    low: Symbolic
    high: Symbolic

    def branch(self, argument: float, tables: list[Piecewise]) -> list[float]:
        """The registers that hold at `argument`."""
        raise NotImplementedError


@dataclass(frozen=True)
class SignSwitch(Switch):
    """1 where the argument is positive, or zero if `inclusive`; else 0."""

    inclusive: bool

    def branch(self, argument: float, tables: list[Piecewise]) -> list[float]:
        return [0.0, FAR, 1.0] if argument > 0 or (self.inclusive and argument == 0) else [-FAR, 0.0, 0.0]


@dataclass(frozen=True)
class FloorSwitch(Switch):
    def branch(self, argument: float, tables: list[Piecewise]) -> list[float]:
        whole = float(math.floor(argument))
        return [whole, whole + 1]


@dataclass(frozen=True)
class PieceSwitch(Switch):
    """A table's piece: the middle and half the width of its interval, then its terms, component by component.

    Past its ends a table holds its value, and a guide goes on straight.
    """

    table: int
    derivative: int = 0
    is_guide: bool = False

    def branch(self, argument: float, tables: list[Piecewise]) -> list[float]:
        table = tables[self.table]
        first, last = float(table.breaks[0]), float(table.breaks[-1])
        if not table.repeats and not first <= argument < last:
            return self._beyond(table, argument >= last)
        cycles = math.floor((argument - first) / table.period) if table.repeats else 0
        shift = cycles * table.period
        piece = min(max(int(table.breaks.searchsorted(argument - shift, side="right")) - 1, 0), len(table) - 1)
        low, high = table.breaks[piece : piece + 2].tolist()
        terms, half = table.coefficients[piece].copy(), (high - low) / 2
        if cycles and not self.is_guide:
            terms[0] += cycles * (table.last_value - table.first_value)
        if self.derivative:
            slopes = polynomial.polyder(terms, self.derivative, scl=1 / half)
            terms[:] = 0.0
            terms[: len(slopes)] = slopes
        return [low + shift, high + shift, low + half + shift, half, *terms.T.ravel().tolist()]

    def _beyond(self, table: Piecewise, after: bool) -> list[float]:
        end = float(table.breaks[-1 if after else 0])
        terms: Array = np.zeros(table.coefficients.shape[1:])
        if not self.derivative:
            terms[0] = table.last_value if after else table.first_value
        if self.is_guide:
            terms[1] = table(end, 1) * table.period
        return [*((end, FAR) if after else (-FAR, end)), end, table.period, *terms.T.ravel().tolist()]
