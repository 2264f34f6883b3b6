"""Seats: the contact points, joint limits and joint frictions that act in one mode.

A `Seat` is structure alone. Its geometry and coefficients are parameters, so one compiled mode serves every pair of
features of a family on the same two bodies.
"""

from __future__ import annotations

from collections import Counter
from copy import copy
from enum import IntEnum
from typing import Any, NamedTuple

import casadi as ca

from sim.engines.ivp.compiled import Symbolic, stack, take
from sim.engines.ivp.families import FAMILIES, Touching
from sim.engines.ivp.system import System
from sim.model.elements import GROUND


class Place(IntEnum):
    SITE = 0
    LIMIT = 1
    JOINT = 2


class Law(IntEnum):
    RIGID = 0
    LINEAR = 1
    POWER = 2


class Role(IntEnum):
    """What a seat's normal or tangent does."""

    IDLE = 0
    HELD = 1  # by a constraint
    IMPLIED = 2  # by a constraint that the others imply, and with which they share their load
    FORCED = 3  # by a force: a compliant contact presses, or friction slides


class Seat(NamedTuple):
    place: Place
    which: int  # the family of a site, else the joint
    bodies: tuple[int, int] = (GROUND, GROUND)
    contact: int = -1
    flipped: bool = False
    surfaces: tuple[int, ...] = ()
    law: Law = Law.RIGID
    side_loaded: bool = False  # whether a joint's friction grows with its side load
    normal: Role = Role.IDLE
    tangent: Role = Role.IDLE


class Coefficients(NamedTuple):
    """Friction holds up to hold + hold_ratio·load, and slides with −direction·(drag + drag_ratio·load).

    A joint's load is `side` times its side load. Redundant rows share their load so that Σ share·force² is least.
    """

    hold: Any = 0.0
    hold_ratio: Any = 0.0
    drag: Any = 0.0
    drag_ratio: Any = 0.0
    direction: Any = 0.0
    side: Any = 1.0
    normal_share: Any = 1.0
    tangent_share: Any = 1.0
    stiffness: Any = 0.0
    exponent: Any = 1.0
    damping: Any = 0.0
    hunt_crossley: Any = 0.0


class Direction(NamedTuple):
    """A measure of motion: its rate, and its acceleration row·a + bias."""

    row: Symbolic
    rate: Symbolic
    bias: Symbolic


def pressing_force(law: Coefficients, elastic: Any, depth_rate: Any) -> Any:
    """Before it is clipped at zero. `elastic` is stiffness·δ^exponent."""
    return elastic * (1 + law.hunt_crossley * depth_rate) + law.damping * depth_rate


class SeatEquations:
    """A seat's gap and directions in the machine's coordinates. `parameters`: its coefficients, then its geometry."""

    def __init__(self, system: System, seat: Seat) -> None:
        self.seat = seat
        count = len(Coefficients._fields)
        self.parameters = ca.SX.sym("seat", count + (FAMILIES[seat.which].width if seat.place == Place.SITE else 2))
        self.law, geometry = Coefficients(*ca.vertsplit(self.parameters[:count])), self.parameters[count:]
        self.surface_speed = ca.sum1(take(system.surface_speeds, seat.surfaces)) if seat.surfaces else 0.0
        self.touching: Touching | None = None
        if seat.place == Place.SITE:
            self._at_site(system, geometry)
        else:
            parts = (
                system.travel_gradient[seat.which, :],
                system.travel_rate[seat.which],
                system.travel_bias[seat.which],
            )
            self.sign, bound = geometry[0], geometry[1]
            self.gap = self.sign * (system.travel[seat.which] - bound)
            self.normal, self.tangent = Direction(*(self.sign * part for part in parts)), Direction(*parts)
        self.elastic: Symbolic = 0.0
        self.potential: Symbolic = 0.0
        if seat.law != Law.RIGID:
            # Odd in the depth, so that a step may run past the release.
            shape = 1.0 if seat.law == Law.LINEAR else ca.fabs(self.gap) ** (self.law.exponent - 1)
            self.elastic = -self.law.stiffness * self.gap * shape
            if seat.law == Law.POWER:
                self.elastic = ca.if_else(self.gap == 0, 0, self.elastic)
            self.potential = -self.elastic * self.gap / (self.law.exponent + 1)
        self.pressing = pressing_force(self.law, self.elastic, -self.normal.rate)

    def _at_site(self, system: System, geometry: Symbolic) -> None:
        symbols, bodies = system.symbols, self.seat.bodies
        poses, velocities = (
            stack([ca.SX.zeros(3) if body == GROUND else column[3 * body : 3 * body + 3] for body in bodies])
            for column in (symbols.q, symbols.v)
        )
        self.touching = touching = Touching(*FAMILIES[self.seat.which].symbolic(poses, velocities, geometry))
        moving = [
            (3 * side + axis, 3 * body + axis) for side, body in enumerate(bodies) for axis in range(3) if body >= 0
        ]

        def direction(local: Symbolic, bias: Symbolic, surface: Symbolic) -> Direction:
            row = ca.SX(1, symbols.q.numel())
            row[0, [column for _, column in moving]] = local[[entry for entry, _ in moving]].T
            return Direction(row, ca.dot(local, velocities) - surface, bias - symbols.rate(surface))

        self.gap = touching.gap
        self.normal = direction(touching.normal_row, touching.normal_bias, 0.0)
        self.tangent = direction(touching.tangent_row, touching.tangent_bias, self.surface_speed)


def equations_of(system: System, seats: tuple[Seat, ...]) -> list[SeatEquations]:
    """A seat's equations do not depend on its roles, so all of a system's modes share them."""
    counts: Counter[Seat] = Counter()
    found = []
    for seat in seats:
        idle = seat._replace(normal=Role.IDLE, tangent=Role.IDLE)
        counts[idle] += 1
        if (key := (idle, counts[idle])) not in system.seats:
            system.seats[key] = SeatEquations(system, idle)
        found.append(copy(system.seats[key]))
        found[-1].seat = seat
    return found
