"""A mode's signals, in the order of `Model.signals`."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import casadi as ca

from sim.engines.ivp.compiled import Compiled, Symbolic, scatter, stack, take
from sim.engines.ivp.frames import Vec
from sim.engines.ivp.mode import Mode
from sim.engines.ivp.seats import Role
from sim.model.elements import GROUND, LoosePin

KEPT_SELECTIONS = 32

_built: WeakKeyDictionary[Mode, tuple[Symbolic, dict[tuple[int, ...], Compiled]]] = WeakKeyDictionary()


def signals_of(mode: Mode, chosen: tuple[int, ...]) -> Compiled:
    """Only what the chosen signals need is computed. Gaps are left at zero, and the residual is not yet rebased."""
    if mode not in _built:
        groups = (_bodies(mode), _joints(mode), _drives(mode), _forces(mode), _contacts(mode), _energy(mode))
        _built[mode] = stack(groups), {}
    every, selections = _built[mode]
    if chosen not in selections:
        if len(selections) > KEPT_SELECTIONS:
            selections.clear()
        selections[chosen] = mode.compile(take(every, chosen))
    return selections[chosen]


def _interleaved(*columns: Symbolic) -> Symbolic:
    return ca.vec(ca.horzcat(*columns).T)


def _bodies(mode: Mode) -> Symbolic:
    symbols, count = mode.system.symbols, len(mode.system.skeleton.bodies)
    return ca.vec(ca.vertcat(*(ca.reshape(c, 3, count) for c in (symbols.q, symbols.v, mode.motion.acceleration))))


def _joints(mode: Mode) -> Symbolic:
    system, joints = mode.system, mode.system.skeleton.joints
    if not joints:
        return ca.SX(0, 1)
    # The reaction is read on the second body or, where that is the ground, is minus that on the first.
    bodies = [joint.first.body if joint.second.body == GROUND else joint.second.body for joint in joints]
    own = [index for index, row in enumerate(system.rows) if not row.is_drive]
    owners = [system.rows[index].joint for index in own] + list(range(len(joints)))
    rows = ca.vertcat(take(system.closure_gradient, own), system.travel_gradient)
    efforts = mode.joint_efforts() + system.applied.joint_damping / system.levers
    forces = ca.vertcat(take(mode.motion.multipliers, own), efforts)
    loose = {joint.name: index for index, joint in enumerate(joints) if isinstance(joint, LoosePin)}
    for seat, normal, friction in zip(mode.seats, mode.motion.normal, mode.motion.friction, strict=True):
        if seat.touching and (joint := loose.get(system.skeleton.contacts[seat.seat.contact][0])) is not None:
            rows, forces = ca.vertcat(rows, seat.normal.row, seat.tangent.row), ca.vertcat(forces, normal, friction)
            owners += [joint, joint]
    entries = [
        (entry, row, 3 * owners[row] + column % 3)
        for entry, (row, column) in enumerate(zip(*rows.sparsity().get_triplet(), strict=True))
        if column // 3 == bodies[owners[row]]
    ]
    terms = take(ca.sparsity_cast(rows, ca.Sparsity.dense(rows.nnz(), 1)), [entry for entry, _, _ in entries])
    wrench = scatter(terms * take(forces, [row for _, row, _ in entries]), [at for *_, at in entries], 3 * len(joints))
    force, signs = Vec(wrench[0::3], wrench[1::3]), ca.DM([-1 if j.second.body == GROUND else 1 for j in joints])
    arm = system.symbols.anchors([joint.second for joint in joints]).origin - system.symbols.frames(bodies).origin
    acceleration = (ca.mtimes(system.travel_gradient, mode.motion.acceleration) + system.travel_bias) / system.levers
    reaction = (signs * force.x, signs * force.y, signs * (wrench[2::3] - arm.cross(force)))
    return _interleaved(system.coordinates, system.speeds, acceleration, *reaction)


def _drives(mode: Mode) -> Symbolic:
    system, values = mode.system, []
    rows = {row.key: index for index, row in enumerate(system.rows) if row.is_drive}
    for drive in system.skeleton.drives:
        key, applied = f"drives.{drive.name}", system.applied.values
        effort = mode.motion.multipliers[rows[key]] * system.levers[drive.joint] if key in rows else applied[key]
        values += [effort, effort * applied.get(f"{key}.speed", system.speeds[drive.joint])]
    return stack(values)


def _forces(mode: Mode) -> Symbolic:
    return stack([mode.system.applied.values[f"forces.{force.name}"] for force in mode.system.skeleton.forces])


def _contacts(mode: Mode) -> Symbolic:
    count = len(mode.system.skeleton.contacts)
    terms: list[Symbolic] = []
    places: list[int] = []
    for seat, normal, friction in zip(mode.seats, mode.motion.normal, mode.motion.friction, strict=True):
        if seat.touching and seat.seat.normal != Role.IDLE:
            along = Vec(*ca.vertsplit(seat.touching.normal))
            force = (along * normal + along.clockwise() * friction) * (-1 if seat.seat.flipped else 1)
            weight = ca.fmax(normal, 0) + 1e-100  # a centre of pressure even with no force
            terms += [weight, normal, friction, force.x, force.y, weight * seat.touching.point]
            places += range(7 * seat.seat.contact, 7 * seat.seat.contact + 7)
    if not count:
        return ca.SX(0, 1)
    weight, *forces, x, y = ca.horzsplit(ca.reshape(scatter(stack(terms), places, 7 * count), 7, count).T)
    weight = ca.fmax(weight, 1e-200)
    return _interleaved(ca.SX.zeros(count), *forces, x / weight, y / weight)


def _energy(mode: Mode) -> Symbolic:
    system = mode.system
    kinetic = ca.dot(system.mass, system.symbols.v**2) / 2
    potential = system.applied.potential + sum(seat.potential for seat in mode.seats)
    work, friction, damping, impact = ca.vertsplit(system.integrals[:4])
    dissipated = friction + damping + impact
    return ca.vertcat(
        kinetic, potential, work, dissipated, kinetic + potential + dissipated - work, friction, damping, impact
    )
