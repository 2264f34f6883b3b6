"""The geometry of two features that may touch, for each family of pairs.

The normal points from the second feature into the first. A pair counts only while all its windows, which are
lengths, are positive: the point lies between an edge's ends, and the normal within a round's cone.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import casadi as ca

from sim.engines.ivp.compiled import Compiled, Symbolic
from sim.engines.ivp.features import CURVE_TERMS, Kind
from sim.engines.ivp.frames import CurvePiece, Frame, Vec, within_reach

WINDOWS = 4
NEWTON_STEPS = 4
WIDTHS = {Kind.ROUND: 12, Kind.EDGE: 6, Kind.HOLLOW: 12, Kind.CURVE: 2 * CURVE_TERMS}


class Meeting(NamedTuple):
    """`smooth_gap` has the gap's zeros and slope there, but no sharp dip where two rounds pass closely."""

    gap: Symbolic
    smooth_gap: Symbolic
    normal: Vec
    point: Vec
    windows: list[Symbolic]


class Placed(NamedTuple):
    frame: Frame
    numbers: list[Symbolic]

    @property
    def point(self) -> Vec:
        return self.frame.place(Vec(*self.numbers[:2]))

    @property
    def radius(self) -> Symbolic:
        return self.numbers[2]

    @property
    def direction(self) -> Vec:
        return self.frame.turn(Vec(*self.numbers[2:4]))

    @property
    def curve(self) -> CurvePiece:
        return CurvePiece(self.numbers[:CURVE_TERMS], self.numbers[CURVE_TERMS:])

    def cone(self, direction: Vec, size: Symbolic, wide: bool = False) -> list[Symbolic]:
        local, whole, at = self.frame.turn_back(direction), self.numbers[7], 8 if wide else 3
        first, last = Vec(*self.numbers[at : at + 2]), Vec(*self.numbers[at + 2 : at + 4])
        return [(first.cross(local) + whole) * size, (local.cross(last) + whole) * size]

    def span(self, point: Vec) -> list[Symbolic]:
        along = self.direction.dot(point - self.point)
        return [along - self.numbers[4], self.numbers[5] - along]


def _round_on_edge(disc: Placed, edge: Placed, size: Symbolic) -> Meeting:
    normal = edge.direction.clockwise()
    gap = normal.dot(disc.point - edge.point) - disc.radius
    windows = edge.span(disc.point) + disc.cone(normal * -1, size, wide=True)
    return Meeting(gap, gap, normal, disc.point - normal * disc.radius, windows)


def _round_on_round(first: Placed, second: Placed, size: Symbolic) -> Meeting:
    offset, radii = first.point - second.point, first.radius + second.radius
    normal, total = offset.unit(), radii + 1e-100
    smooth_gap = (offset.dot(offset) - radii**2) / (2 * total)
    windows = second.cone(normal, size) + first.cone(normal * -1, size)
    return Meeting(
        offset.length() - radii, smooth_gap, normal, second.point + offset * (second.radius / total), windows
    )


def _round_in_hollow(disc: Placed, hollow: Placed, size: Symbolic) -> Meeting:
    offset, play = disc.point - hollow.point, hollow.radius - disc.radius
    outward = offset.unit()
    smooth_gap = (play**2 - offset.dot(offset)) / (2 * play)
    windows = hollow.cone(outward, size) + disc.cone(outward, size)
    return Meeting(play - offset.length(), smooth_gap, outward * -1, disc.point + outward * disc.radius, windows)


def _piece_windows(piece: CurvePiece, u: Symbolic) -> list[Symbolic]:
    half = piece.slope()(0.0).length()
    return [(1 + u) * half, (1 - u) * half]


def _round_on_curve(disc: Placed, cam: Placed, size: Symbolic) -> Meeting:
    piece, center = cam.curve, cam.frame.locate(disc.point)
    u, foot, tangent = piece.nearest(center, NEWTON_STEPS)
    outward = tangent.clockwise()
    gap, normal = outward.dot(center - foot) - disc.radius, cam.frame.turn(outward)
    windows = _piece_windows(piece, u) + disc.cone(normal * -1, size)
    return Meeting(gap, gap, normal, disc.point - normal * disc.radius, windows)


def _edge_on_curve(edge: Placed, cam: Placed, size: Symbolic) -> Meeting:
    """The curve touches where c′·m = 0 and c″·m > 0, m being the edge's outward normal."""
    piece, outward = cam.curve, edge.direction.clockwise()
    facing, slope = cam.frame.turn_back(outward), piece.slope()
    bend, least = slope.slope(), 1e-9 * slope(0.0).length()
    before, after = slope(-1.0).dot(facing), slope(1.0).dot(facing)
    u = within_reach(-(before + after) / ca.fmax(after - before, least))
    for _ in range(NEWTON_STEPS):
        u = within_reach(u - slope(u).dot(facing) / ca.fmax(bend(u).dot(facing), least))
    u, cubic = piece.around(u)
    further = (
        within_reach(u - cubic.slope()(0.0).dot(facing) / ca.fmax(cubic.slope().slope()(0.0).dot(facing), least)) - u
    )
    u, point = u + further, cam.frame.place(cubic(further))
    gap = outward.dot(point - edge.point)
    turned_away = ca.fmax(slope(0.0).clockwise().dot(facing), 0)
    windows = [window - 3 * turned_away for window in _piece_windows(piece, u)] + edge.span(point)
    return Meeting(gap, gap, outward * -1, point, windows)


class Touching(NamedTuple):
    """A pair's equations in its two bodies' six coordinates: rate = row·v and acceleration = row·a + bias.

    The tangent is the normal turned clockwise, and the slip is that of the first body over the second.
    """

    gap: Symbolic
    windows: Symbolic
    normal: Symbolic
    point: Symbolic
    normal_row: Symbolic
    tangent_row: Symbolic
    normal_bias: Symbolic
    tangent_bias: Symbolic


class Family:
    """Its functions take the two poses, (for `detail`, the two velocities,) the features' numbers and the size."""

    def __init__(self, first: Kind, second: Kind, meet: Callable[[Placed, Placed, Symbolic], Meeting]) -> None:
        self.first, self.second, self._meet = first, second, meet
        self.widths = WIDTHS[first], WIDTHS[second]
        self.width = sum(self.widths) + 1

    @cached_property
    def _built(self) -> tuple[list[Symbolic], Symbolic, Touching]:
        poses, velocities, numbers = ca.SX.sym("q", 6), ca.SX.sym("v", 6), ca.SX.sym("number", self.width)
        q, split, entries = ca.vertsplit(poses), WIDTHS[self.first], ca.vertsplit(numbers)
        frames = [Frame(Vec(x, y), angle, ca.cos(angle), ca.sin(angle)) for x, y, angle in (q[:3], q[3:])]
        meeting = self._meet(Placed(frames[0], entries[:split]), Placed(frames[1], entries[split:-1]), entries[-1])
        first_arm, second_arm = (meeting.point - frame.origin for frame in frames)
        rows = [
            ca.vertcat(along.x, along.y, first_arm.cross(along), -along.x, -along.y, -second_arm.cross(along))
            for along in (meeting.normal, meeting.normal.clockwise())
        ]
        biases = ca.jtimes(ca.vertcat(*(ca.dot(row, velocities) for row in rows)), poses, velocities)
        normal, point = (ca.vertcat(vector.x, vector.y) for vector in (meeting.normal, meeting.point))
        windows = ca.vertcat(*meeting.windows)
        touching = Touching(meeting.gap, windows, normal, point, rows[0], rows[1], biases[0], biases[1])
        return [poses, velocities, numbers], meeting.smooth_gap, touching

    @cached_property
    def symbolic(self) -> Callable[[Symbolic, Symbolic, Symbolic], list[Symbolic]]:
        inputs, _, touching = self._built
        function: Callable[..., list[Symbolic]] = ca.Function("touching", inputs, list(touching), {"cse": True})
        return function

    @cached_property
    def probe(self) -> Compiled:
        """The smooth gap, the gap and the windows."""
        (poses, _, numbers), smooth_gap, touching = self._built
        return Compiled(ca.vertcat(poses, numbers), ca.SX(0, 1), [smooth_gap, touching.gap, touching.windows])

    @cached_property
    def detail(self) -> Compiled:
        inputs, _, touching = self._built
        return Compiled(ca.vertcat(*inputs), ca.SX(0, 1), touching)


# An edge meets another edge, or a hollow, first at a corner, which is a round.
FAMILIES = (
    Family(Kind.ROUND, Kind.EDGE, _round_on_edge),
    Family(Kind.ROUND, Kind.ROUND, _round_on_round),
    Family(Kind.ROUND, Kind.HOLLOW, _round_in_hollow),
    Family(Kind.ROUND, Kind.CURVE, _round_on_curve),
    Family(Kind.EDGE, Kind.CURVE, _edge_on_curve),
)
