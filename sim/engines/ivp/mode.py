"""A mode: the smooth equations that hold while the same constraints and contacts act."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import casadi as ca

from sim.engines.ivp.compiled import Compiled, Symbolic, scatter, stack, take
from sim.engines.ivp.families import FAMILIES
from sim.engines.ivp.features import Kind
from sim.engines.ivp.kkt import Constrained, Sharing
from sim.engines.ivp.seats import Direction, Law, Place, Role, Seat, equations_of
from sim.engines.ivp.sliding import load_of, sliding_friction
from sim.engines.ivp.switches import PieceSwitch
from sim.engines.ivp.system import System

MOST_TURN = 1.0  # rad in one step: keeps every point's path a low polynomial
OVERRUN = 0.1  # of a polynomial piece's width: how far a step may run past its end
KEPT_MODES = 400


class Structure(NamedTuple):
    """`kept` are the independent rows of the joints and drives."""

    kept: tuple[int, ...]
    light: tuple[int, ...]
    seats: tuple[Seat, ...] = ()


class Motion(NamedTuple):
    """Accelerations, the multipliers of all the system's rows, and each seat's normal force, friction and load."""

    acceleration: Symbolic
    multipliers: Symbolic
    normal: list[Symbolic]
    friction: list[Symbolic]
    load: list[Symbolic]
    firmness: Symbolic | None  # 1 / (how much sliding friction multiplies a load)²: zero where it wedges


class Mode:
    """Its parameters are the system's, then each seat's, then the reciprocals of the largest pivots met so far."""

    def __init__(self, system: System, structure: Structure) -> None:
        self.system, self.structure = system, structure
        self.seats = equations_of(system, structure.seats)
        self.dropped = sorted(set(range(len(system.rows))) - set(structure.kept))
        self._held, self._implied = self._directions(Role.HELD), self._directions(Role.IMPLIED)
        closure, rate, bias, gradient = system.rows_of(list(structure.kept))
        held = [self._direction(*at) for at in self._held]
        self._closure = stack([closure] + [self.seats[seat].gap if normal else 0.0 for seat, normal in self._held])
        self._rate, self._bias = stack([rate] + [d.rate for d in held]), stack([bias] + [d.bias for d in held])
        rows = stack([gradient] + [d.row for d in held], gradient.size2())
        self._equations = Constrained(system.mass, rows, structure.light, len(structure.kept))
        self.pivot_count = self._equations.count
        self._references = ca.SX.sym("reference", self.pivot_count)
        self.parameters = stack([system.parameters, *(seat.parameters for seat in self.seats), self._references])

        # Contacts share among themselves only what the joints do not carry; then the joints share.
        joints, width = len(structure.kept), gradient.size2()
        implied = stack([self._direction(*at).row for at in self._implied], width)
        shares = stack([ca.SX.zeros(joints), self._shares(self._held)])
        self._contact_sharing = Sharing(self._equations, implied, self._shares(self._implied), shares)
        shares = stack([ca.SX.ones(joints), ca.SX.zeros(len(held))])
        implied = take(system.closure_gradient, self.dropped)
        self._joint_sharing = Sharing(self._equations, implied, ca.SX.ones(len(self.dropped)), shares)

    def _directions(self, role: Role) -> list[tuple[int, bool]]:
        """Each seat's index, and whether the normal is meant."""
        seats = self.structure.seats
        return [(i, n) for i, s in enumerate(seats) for n in (True, False) if (s.normal if n else s.tangent) == role]

    def _direction(self, seat: int, normal: bool) -> Direction:
        return self.seats[seat].normal if normal else self.seats[seat].tangent

    def _shares(self, directions: list[tuple[int, bool]]) -> Symbolic:
        laws = [(self.seats[seat].law, normal) for seat, normal in directions]
        return stack([law.normal_share if normal else law.tangent_share for law, normal in laws])

    def _spread(self, multipliers: Symbolic) -> Symbolic:
        """All multipliers: those of the system's rows in order, of the held directions, and of the implied ones."""
        kept, implied = self._contact_sharing(multipliers)
        kept, dropped = self._joint_sharing(kept)
        joints, listed = len(self.structure.kept), [*self.structure.kept, *self.dropped]
        own = take(ca.vertcat(kept[:joints, :], dropped), sorted(range(len(listed)), key=listed.__getitem__))
        return ca.vertcat(own, kept[joints:, :], implied)

    @cached_property
    def motion(self) -> Motion:
        system, seats = self.system, self.seats
        place = {at: len(system.rows) + i for i, at in enumerate(self._held + self._implied)}
        pressing = [s.pressing if s.seat.normal == Role.FORCED else ca.SX(0) for s in seats]
        # A seat's load is one of the multipliers, or the resultant of two, or else is known.
        own_rows = [[place[i, True]] if (i, True) in place else [] for i in range(len(seats))]
        load_rows = [
            system.side_rows[s.seat.which] if s.seat.side_loaded else own
            for s, own in zip(seats, own_rows, strict=True)
        ]
        friction = [
            -s.law.direction * (s.law.drag + s.law.drag_ratio * known) for s, known in zip(seats, pressing, strict=True)
        ]
        sliding = [i for i, s in enumerate(seats) if s.seat.tangent == Role.FORCED]
        force = system.applied.force
        for i, seat in enumerate(seats):
            if seat.seat.normal == Role.FORCED:
                force = force + seat.normal.row.T * pressing[i]
            if i in sliding:
                force = force + seat.tangent.row.T * friction[i]
        acceleration, multipliers = self._equations.solve(force, -self._bias)

        firmness = None
        if coupled := [i for i in sliding if load_rows[i]]:
            directions = ca.horzcat(*(seats[i].tangent.row.T for i in coupled))
            extra, firmness = sliding_friction(
                [seats[i].law for i in coupled],
                [load_rows[i] for i in coupled],
                self._spread(multipliers),
                self._spread(self._equations.react(directions)[1]),
            )
            acceleration, multipliers = self._equations.solve(force + ca.mtimes(directions, extra), -self._bias)
            for at, i in enumerate(coupled):
                friction[i] = friction[i] + extra[at]

        every = self._spread(multipliers)
        return Motion(
            acceleration,
            every[: len(system.rows), :],
            [every[place[i, True]] if (i, True) in place else known for i, known in enumerate(pressing)],
            [every[place[i, False]] if (i, False) in place else f * (i in sliding) for i, f in enumerate(friction)],
            [
                load_of(take(every, rows), s.law) if rows else k
                for s, rows, k in zip(seats, load_rows, pressing, strict=True)
            ],
            firmness,
        )

    @property
    def regularity(self) -> Symbolic:
        """The least pivot over its largest value so far. Near a singular position it falls as the angle squared."""
        return ca.mmin(self._equations.pivots * self._references) if self.pivot_count else ca.SX(1)

    def compile(self, *outputs: Symbolic) -> Compiled:
        return Compiled(self.system.state, self.parameters, outputs)

    @cached_property
    def rates(self) -> Compiled:
        """The rate of the state."""
        system, motion = self.system, self.motion
        drives = [index for index, row in enumerate(system.rows) if row.is_drive]
        driven = take(system.travel_rate, [system.rows[index].joint for index in drives])
        power = system.applied.power + ca.dot(take(motion.multipliers, drives), driven)
        rubbing, damping = ca.SX(0), system.applied.damping_power
        for seat, normal, friction in zip(self.seats, motion.normal, motion.friction, strict=True):
            power = power + friction * seat.surface_speed
            if seat.seat.tangent == Role.FORCED:
                rubbing = rubbing - friction * seat.tangent.rate
            if seat.seat.law != Law.RIGID:
                damping = damping + (seat.elastic - normal) * seat.normal.rate
        soft = [i for i, seat in enumerate(self.structure.seats) if seat.law != Law.RIGID]
        contacts = [system.compliant.index(self.structure.seats[i].contact) for i in soft]
        impulses = scatter(stack([motion.normal[i] for i in soft]), contacts, len(system.compliant))
        integrands = (power, rubbing, damping, 0.0, impulses, system.inputs)
        return self.compile(system.symbols.v, motion.acceleration, *integrands, 1.0, self.regularity)

    @cached_property
    def projection(self) -> Compiled:
        """One Newton step onto the constraints, least in kinetic energy: the new q and v, the size of the step in q
        and in v as lengths, the regularity, the pivots, and the longest time step that the geometry allows.
        """
        symbols = self.system.symbols
        nothing = ca.SX.zeros(symbols.q.numel())
        shift = self._equations.solve(nothing, -self._closure)[0]
        # The velocities are to suit the new positions, so that their error, too, is of the second order.
        rate = self._rate + ca.jtimes(self._rate, symbols.q, shift) if self.pivot_count else self._rate
        kick = self._equations.solve(nothing, -rate)[0]
        levers = ca.repmat(ca.vertcat(1, 1, symbols.size), len(self.system.skeleton.bodies), 1)
        sizes = [ca.sqrt(ca.sumsqr(move * levers)) for move in (shift, kick)]
        moved = ca.vertcat(symbols.q + shift, symbols.v + kick)
        return self.compile(moved, *sizes, self.regularity, self._horizon(), self._equations.pivots)

    def _horizon(self) -> Symbolic:
        symbols = self.system.symbols
        spans = [(s.argument - s.low, s.high - s.argument) for s in symbols.switches if isinstance(s, PieceSwitch)]
        rates = [symbols.rate(s.argument) for s in symbols.switches if isinstance(s, PieceSwitch)]
        for seat in self.seats:
            if seat.touching and FAMILIES[seat.seat.which].second == Kind.CURVE:
                spans.append((seat.touching.windows[0], seat.touching.windows[1]))
                rates.append(symbols.rate(seat.touching.windows[0]))
        paces = [
            ca.fabs(rate) / (ca.fmax(ca.if_else(rate > 0, ahead, behind), 0) + OVERRUN * (ahead + behind))
            for (behind, ahead), rate in zip(spans, rates, strict=True)
        ]
        return 1 / ca.mmax(stack([1e-100, ca.fabs(symbols.v[2::3]) / MOST_TURN, *paces]))

    @cached_property
    def response(self) -> Compiled:
        """x and the system's multipliers, for inputs that are the state, a force f, and r for all the system's rows."""
        system = self.system
        force, wanted = ca.SX.sym("f", system.mass.numel()), ca.SX.sym("r", len(system.rows))
        change, multipliers = self._equations.solve(force, take(wanted, self.structure.kept))
        return Compiled(ca.vertcat(system.state, force, wanted), system.parameters, [change, self._spread(multipliers)])

    @cached_property
    def errors(self) -> Compiled:
        """The widest opening of a joint, the deepest overlap at a rigid seat, and the depth of every seat."""
        depths = [-seat.gap for seat in self.seats if seat.seat.normal in (Role.HELD, Role.IMPLIED)]
        worst = (ca.mmax(stack([0.0, *values])) for values in ([ca.fabs(self.system.closure)], depths))
        return self.compile(*worst, stack([-seat.gap for seat in self.seats]))

    def joint_efforts(self) -> Symbolic:
        """The force of friction and limits along each joint's travel."""
        on_joints = [i for i, seat in enumerate(self.structure.seats) if seat.place != Place.SITE]
        efforts = [self.motion.friction[i] + self.seats[i].sign * self.motion.normal[i] for i in on_joints]
        return scatter(stack(efforts), [self.seats[i].seat.which for i in on_joints], len(self.system.skeleton.joints))


def mode_for(system: System, structure: Structure) -> Mode:
    mode: Mode = system.modes.pop(structure, None) or Mode(system, structure)
    system.modes[structure] = mode
    if len(system.modes) > KEPT_MODES:
        del system.modes[next(iter(system.modes))]
    return mode
