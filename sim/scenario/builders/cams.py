"""Disc cams: designed for a follower and a motion, or given as a table of the profile."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sim import limits
from sim.model.piecewise import Array, Piecewise, fit
from sim.model.shapes import Outline, Segment, Side
from sim.scenario.builders import motions, tabulated
from sim.scenario.builders.followers import FOLLOWER_KEYS, follower_of
from sim.scenario.builders.outlines import closed_outline
from sim.scenario.dimensions import ANGLE, LENGTH, Dimension, described
from sim.scenario.entry import Entry
from sim.scenario.envelopes import Face, Roller, Touch
from sim.scenario.fitting import derivative, integral
from sim.scenario.geometry import xy
from sim.scenario.schema.geometry import Cam
from sim.scenario.splines import sides_through
from sim.scenario.values import RADIANS, UNIT, Value, conform

CLOSURE = 1e-9  # of a turn and of the stroke: how nearly a motion must come back to its start
JUMP = 1e-9  # of the highest speed: a greater step in the follower's speed makes a corner
SAMPLES = 33  # on each piece, and again round the worst, in the search for an extreme

Facts = dict[str, Value]
Measure = Callable[[np.ndarray, Array], Array]  # of pieces, as a column, and of u in each


def cam(entry: Entry[Cam]) -> tuple[Outline, Facts]:
    key = entry.one_of(("motion", "table", "points"))
    if key == "motion":
        return _designed(entry)
    entry.forbid(FOLLOWER_KEYS, "beside a table, which is the finished profile")
    points, linear = tabulated.plane_points(entry), tabulated.is_linear(entry, "spline")
    outline = entry.under(key, lambda: closed_outline(sides_through(points, closed=True, linear=linear)))
    return outline, {"min_curvature_radius": _length(_least_radius(outline))}


def _length(amount: float) -> Value:
    return Value(amount, LENGTH, UNIT)


def _angle(amount: float) -> Value:
    return Value(amount, ANGLE, UNIT | RADIANS)


def _on_pieces(table: Piecewise, pieces: np.ndarray, u: Array) -> Array:
    """Values within the pieces given, so that either side of a break can be read."""
    terms = table.coefficients[pieces]
    return np.asarray(np.polynomial.polynomial.polyval(u[..., None], np.moveaxis(terms, -2, 0), tensor=False))


def _greatest(measure: Measure, count: int) -> tuple[float, int, float]:
    """The greatest value over all pieces, with its piece and its u."""
    pieces, spread = np.arange(count)[:, None], np.linspace(-1, 1, SAMPLES)
    best, reach = np.zeros((count, 1)), 1.0
    for _ in range(5):
        u = np.clip(best + reach * spread, -1, 1)
        values = measure(pieces, u)
        best, reach = np.take_along_axis(u, values.argmax(axis=1)[:, None], axis=1), reach * 2 / (SAMPLES - 1)
    piece = int(values.max(axis=1).argmax())
    return float(values.max()), piece, float(best[piece, 0])


def _least_radius(outline: Outline) -> float:
    """Of the convex parts. It is 0 at a corner."""
    tangents, most = [], 0.0
    for side in outline.sides:
        if isinstance(side, Piecewise):
            tangents.append(side(side.breaks[[0, -1]], 1) @ np.array([1, 1j]))
            most = max(most, _most_curvature(side))
        elif isinstance(side, Segment):
            tangents.append(np.full(2, complex(*side.end) - complex(*side.start)))
    leaving, arriving = np.array(tangents).T
    return 0.0 if (np.angle(leaving / np.roll(arriving, 1)) > JUMP).any() else 1 / most


def _most_curvature(curve: Piecewise) -> float:
    rates = derivative(curve), derivative(derivative(curve))

    def curvature(pieces: np.ndarray, u: Array) -> Array:
        first, second = (_on_pieces(rate, pieces, u) @ np.array([1, 1j]) for rate in rates)
        return np.asarray((second / first).imag / np.abs(first))

    return _greatest(curvature, len(curve))[0]


@dataclass(frozen=True)
class _Design:
    follower: Roller | Face
    motion: tuple[Piecewise, Piecewise, Piecewise]  # s, s′ and s″ over one turn

    def angle(self, pieces: np.ndarray | int, u: Array | float) -> Array:
        breaks = self.motion[0].breaks
        return np.asarray(breaks[pieces] + (breaks[pieces + 1] - breaks[pieces]) * (u + 1) / 2)

    def touch(self, pieces: np.ndarray, u: Array) -> Touch:
        with np.errstate(all="ignore"):
            return self.follower.touch(self.angle(pieces, u), *(_on_pieces(f, pieces, u)[..., 0] for f in self.motion))

    def worst(self, measure: Callable[[Touch], Array]) -> tuple[float, float]:
        """The greatest value, and the cam's angle there in degrees."""
        value, piece, u = _greatest(lambda pieces, u: measure(self.touch(pieces, u)), len(self.motion[0]))
        return value, math.degrees(float(self.angle(piece, u))) % 360

    def slope(self, angle: Array) -> Array:
        touch = self.follower.touch(angle, *(f(angle)[:, 0] for f in self.motion))
        step = touch.tangent * touch.advance
        return np.column_stack([step.real, step.imag])


def _designed(entry: Entry[Cam]) -> tuple[Outline, Facts]:
    entry.forbid(tabulated.TABLE_KEYS, "beside a motion")
    follower = follower_of(entry)
    dimension = ANGLE if follower.swings else LENGTH
    motion = _over_one_turn(entry, dimension)
    design = _Design(follower, (motion, derivative(motion), derivative(derivative(motion))))
    low = -_greatest(lambda pieces, u: -_on_pieces(motion, pieces, u)[..., 0], len(motion))[0]
    high = _greatest(lambda pieces, u: _on_pieces(motion, pieces, u)[..., 0], len(motion))[0]
    if abs(float(motion.last_value[0] - motion.first_value[0])) > CLOSURE * (high - low):
        rule = f"the motion ends {Value(float(motion.last_value[0] - motion.first_value[0]), dimension)} from its start"
        raise entry.refuse("motion", rule, "A cam's motion must come back: end it with `return`.")
    pressure, where = design.worst(lambda touch: touch.pressure_angle)
    if not pressure < math.pi / 2 or design.worst(_behind_the_center(follower.turns))[0] >= 0:
        rule = f"the follower passes the cam's centre or a dead point of its arm (at {where:.4g} deg)"
        raise entry.refuse("motion", rule, "Make the stroke smaller, or change base_radius or the follower's place.")
    _refuse_undercut(entry, design)
    sides = list(_sides(entry, design))
    remedy = "The roller cuts away the profile elsewhere: make it smaller, or base_radius larger."
    outline = entry.under("motion", lambda: closed_outline(sides, remedy))
    sharp = _least_radius(outline) == 0
    facts = {
        "pressure_angle": _angle(pressure),
        "min_curvature_radius": _length(
            0.0 if sharp else 1 / design.worst(lambda touch: touch.bend / touch.advance)[0]
        ),
        "max_radius": _length(design.worst(lambda touch: np.abs(touch.point))[0]),
        "stroke": (_angle if follower.swings else _length)(high - low),
    }
    if isinstance(follower, Face):
        width = design.worst(lambda touch: touch.along_face)[0] + design.worst(lambda touch: -touch.along_face)[0]
        facts["face_width"] = _length(width)
    if follower.swings:
        arm = follower.reach if isinstance(follower, Roller) else -1j * follower.swings * follower.normal
        facts["arm_angle"] = _angle(cmath.phase(arm) + entry.number("angle", ANGLE))
    return outline, facts


def _behind_the_center(turns: int) -> Callable[[Touch], Array]:
    """Positive where the follower's own touching point has crossed the axis, so that no cam surrounds it."""
    return lambda touch: -(touch.point / (1j * turns * touch.tangent)).real


def _over_one_turn(entry: Entry[Cam], dimension: Dimension) -> Piecewise:
    """A motion that repeats within a turn makes a cam of several lobes."""
    programme = motions.named(entry)
    table = programme.table
    if not programme.argument.like(ANGLE):
        rule = f"a cam's motion is written over its angle, but this one is over {described(programme.argument)}"
        raise entry.refuse("motion", rule, 'Give the spans as angles, such as "90 deg".')
    entry.under("motion", lambda: conform(programme.value, dimension))
    lobes = max(1, round(math.tau / table.period)) if table.repeats else 1
    if abs(lobes * table.period / math.tau - 1) > CLOSURE or lobes * len(table) > limits.ELEMENTS:
        rule = f"the motion spans {math.degrees(table.period):.10g} deg, which does not make one turn"
        remedy = 'End it with { until = "360 deg" } or a row at 360 deg, or let it repeat a whole number of times.'
        raise entry.refuse("motion", rule, remedy)
    starts = (table.breaks[:-1] + table.period * np.arange(lobes)[:, None]).ravel()
    return Piecewise(np.append(starts, starts[0] + math.tau), np.tile(table.coefficients, (lobes, 1, 1)))


def _undercut_remedy(follower: Roller | Face) -> str:
    smaller = "the roller smaller, " if isinstance(follower, Roller) else ""
    return f"Make base_radius larger, {smaller}or the motion gentler."


def _refuse_undercut(entry: Entry[Cam], design: _Design) -> None:
    if design.worst(lambda touch: -touch.advance)[0] < 0:
        return
    follower = design.follower
    if isinstance(follower, Roller):
        most, where = design.worst(lambda touch: touch.bend / (touch.advance + follower.radius * touch.bend))
        reason = f"the roller's path bends to a radius of {1 / most:.6g} m, which is no more than the roller's"
    else:
        most, where = design.worst(lambda touch: -touch.advance / np.abs(touch.bend))
        reason = f"the profile would need a radius of curvature of {-most:.6g} m"
    raise entry.refuse("base_radius", f"the cam is undercut at {where:.4g} deg: {reason}", _undercut_remedy(follower))


def _sides(entry: Entry[Cam], design: _Design) -> Iterator[Side]:
    """The profile's tangent is fitted and integrated, which keeps its curvature as good as the motion's s″."""
    follower, (motion, rate, _) = design.follower, design.motion
    pieces, edges = np.arange(len(motion))[:, None], np.array([[-1.0, 1.0]])
    touch, rates = design.touch(pieces, edges), _on_pieces(rate, pieces, edges)[..., 0]
    scale = 1.0 if follower.swings else float(np.abs(touch.point).max())
    jumps = np.abs(rates[:, 0] - np.roll(rates[:, 1], 1)) > JUMP * max(scale, float(np.abs(rates).max()))
    for first, last in pairwise(sorted({0, *np.flatnonzero(jumps).tolist(), len(motion)})):
        start, before = complex(touch.point[first, 0]), complex(touch.point[first - 1, 1])
        if jumps[first] and not (isinstance(follower, Roller) and follower.radius == 0):
            heading = complex(touch.tangent[first - 1, 1])
            chord = (start - before) / heading
            if chord.real <= 0:
                where = math.degrees(motion.breaks[first]) % 360
                rule = f"the cam is undercut at {where:.4g} deg, where the follower's speed drops at once"
                raise entry.refuse("motion", rule, "Use a law that starts and ends smoothly, or a knife edge.")
            # A face rocks over a flat. A roller drops into a notch, whose two sides it touches at once.
            notch = [before + heading * abs(chord) ** 2 / (2 * chord.real)] if isinstance(follower, Roller) else []
            yield from (Segment(xy(a), xy(b)) for a, b in pairwise([before, *notch, start]))
        yield integral(fit(design.slope, motion.breaks[first : last + 1]), np.array(xy(start)))
