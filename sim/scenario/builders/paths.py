"""The sides of a curve or an outline, drawn by segments or through the points of a table."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from sim.model.piecewise import Piecewise
from sim.model.shapes import Arc, Segment, Side
from sim.scenario.builders import laws, tabulated
from sim.scenario.builders.segments import written_out
from sim.scenario.dimensions import ANGLE, LENGTH
from sim.scenario.entry import NOT_NEGATIVE, NOT_ZERO, POSITIVE, Entry
from sim.scenario.fitting import by_arc_length, check_moving, fit_expressions
from sim.scenario.geometry import moved_curve, xy
from sim.scenario.schema.geometry import PathSegment
from sim.scenario.splines import SAME_POINT, sides_through
from sim.scenario.values import conform

KINDS = {"line": (), "to": ("radius",), "arc": ("radius",), "turn": (), "rise": ("over", "law"), "x": ("y",)}
MOST_TURNS = 100  # of one arc
ROUNDING = 1e-12  # of a path's size: a shorter side is left out

Stretch = Entry[PathSegment]


def sides_of(entry: Entry[Any], *, closed: bool, measured: bool) -> list[Side]:
    """`closed` closes a table's spline. If `measured`, the argument of each curved side is its arc length."""
    key = entry.one_of(("segments", "table", "points"))
    if key != "segments":
        entry.forbid(("start", "heading"), "beside a table")
        points, linear = tabulated.plane_points(entry), tabulated.is_linear(entry, "spline")
        sides = entry.under(key, lambda: sides_through(points, closed=closed, linear=linear))
        return [by_arc_length(side) if measured and isinstance(side, Piecewise) else side for side in sides]
    entry.forbid(tabulated.TABLE_KEYS, "beside segments")
    pen = _Pen(complex(*entry.vector("start")), entry.number("heading", ANGLE), entry.has("start"), measured)
    for kind, segment in written_out(entry, KINDS):
        getattr(pen, kind)(segment)
        entry.proceed()
    if not pen.sides:
        raise entry.refuse("segments", "the path has no length", "Give it a line, an arc or a rise.")
    return pen.sides


@lru_cache(maxsize=64)
def _ramp(law: Piecewise, over: float, height: float, measured: bool) -> Piecewise:
    """The curve (over·k, height·law(k))."""
    terms = np.zeros((len(law), law.coefficients.shape[1], 2))
    terms[:, 0, 0], terms[:, 1, 0] = over * (law.breaks[1:] + law.breaks[:-1]) / 2, over * np.diff(law.breaks) / 2
    terms[:, :, 1] = height * law.coefficients[:, :, 0]
    curve = Piecewise(law.breaks, terms)
    return by_arc_length(curve) if measured else curve


@dataclass
class _Pen:
    """Lays sides end to end. Each kind of segment is the method of its name."""

    point: complex
    heading: float
    placed: bool
    measured: bool
    length: float = 0.0  # so far, roughly
    sides: list[Side] = field(default_factory=list)

    def line(self, segment: Stretch) -> None:
        length = segment.number("line", LENGTH)
        if length < -self._least:
            length = segment.number("line", LENGTH, NOT_NEGATIVE)
        self._straight(self.point + cmath.rect(length, self.heading))

    def to(self, segment: Stretch) -> None:
        end = complex(*segment.vector("to"))
        radius = segment.optional("radius", LENGTH, NOT_ZERO)
        length, direction = cmath.polar(end - self.point)
        if length <= self._least:
            return
        if radius is None:
            self.heading = direction
            self._straight(end)
            return
        if length > 2 * abs(radius) * (1 + SAME_POINT):
            rule = f"an arc of this radius cannot reach a point {length:.6g} m away"
            raise segment.refuse("radius", rule, "Make it at least half that distance.")
        sine = length / (2 * radius)
        half = math.asin(sine) if abs(sine) < 1 - ROUNDING else math.copysign(math.pi / 2, radius)
        self.heading = direction - half
        self._bend(length / (2 * abs(math.sin(half))), 2 * half)
        self.point = end

    def arc(self, segment: Stretch) -> None:
        segment.needs("radius")
        radius, sweep = segment.number("radius", LENGTH, POSITIVE), segment.number("arc", ANGLE)
        if abs(sweep) > MOST_TURNS * math.tau:
            raise segment.refuse("arc", f"an arc may make {MOST_TURNS} turns at most", "Close the curve instead.")
        self._bend(radius, sweep)

    def turn(self, segment: Stretch) -> None:
        self.heading += segment.number("turn", ANGLE)

    def rise(self, segment: Stretch) -> None:
        segment.needs("over")
        height, over = segment.number("rise", LENGTH), segment.number("over", LENGTH, POSITIVE)
        law = laws.chosen(segment)
        end = self.point + complex(over, height) * cmath.rect(1, self.heading)
        if not height or law is laws.named("linear"):
            self._straight(end)
            return
        ramp = _ramp(law, over, abs(height), self.measured)  # a fall is the mirror image of a rise
        ramp = Piecewise(ramp.breaks, ramp.coefficients * [1.0, math.copysign(1.0, height)])
        self._add(moved_curve(ramp, xy(self.point), self.heading), end, over)

    def x(self, segment: Stretch) -> None:
        segment.needs("y")
        x, y = laws.of_k(segment, "x"), laws.of_k(segment, "y")
        segment.under("x", lambda: conform(x, LENGTH))
        segment.under("y", lambda: conform(y, LENGTH))
        curve = segment.under("x", lambda: fit_expressions((x.expression, y.expression)))
        segment.under("x", lambda: check_moving(curve))
        size = float(np.ptp(curve(np.linspace(0, 1, 12)), axis=0).max())
        start = complex(*curve.first_value)
        if (self.placed or self.sides) and abs(start - self.point) > SAME_POINT * (size + self.length):
            rule = f"at k = 0 this is {_shown(start)}, but the path has come to {_shown(self.point)}"
            raise segment.refuse("x", rule, "Make it start there.")
        self.heading = cmath.phase(complex(*curve(1.0, 1)))
        self._add(by_arc_length(curve) if self.measured else curve, complex(*curve.last_value), size)

    @property
    def _least(self) -> float:
        return ROUNDING * (self.length + abs(self.point))

    def _add(self, side: Side, end: complex, length: float) -> None:
        if length > self._least:
            self.sides.append(side)
            self.point, self.length = end, self.length + length

    def _straight(self, end: complex) -> None:
        self._add(Segment(xy(self.point), xy(end)), end, abs(end - self.point))

    def _bend(self, radius: float, sweep: float) -> None:
        start = self.heading - math.copysign(math.pi / 2, sweep)
        center = self.point - cmath.rect(radius, start)
        self._add(
            Arc(xy(center), radius, start, sweep), center + cmath.rect(radius, start + sweep), radius * abs(sweep)
        )
        self.heading += sweep


def _shown(point: complex) -> str:
    return f"[{round(point.real, 12):.10g}, {round(point.imag, 12):.10g}] m"
