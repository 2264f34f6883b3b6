"""The assembled start, from which both engines run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sim.engines.ivp.assembly import Assembly
from sim.engines.ivp.compiled import LOCK
from sim.engines.ivp.distances import crossing_depths, pressed_sites
from sim.engines.ivp.mobility import Mobility
from sim.engines.ivp.rig import Rig, Stopped
from sim.errors import InputError, Problem, refuse
from sim.model.machine import Model
from sim.model.piecewise import Array

LEAST_OVERLAP = 1e-9  # of the machine's size


@dataclass(frozen=True)
class Start:
    """Positions and velocities have a row (x, y, angle) for each body's centre of mass; `coordinates` are the joints'.

    `freedom` ignores drives. `redundant` names the joints and drives whose reactions are indeterminate, and `overlaps`
    the contacts that start pressed in, with the depth.
    """

    positions: Array
    velocities: Array
    coordinates: Array
    freedom: int
    redundant: list[str]
    overlaps: list[tuple[str, float]]
    size: float


def assemble(model: Model) -> Start:
    with LOCK, np.errstate(all="ignore"):
        rig = Rig(model)
        state = assembled_state(rig)
        mobility, q = Mobility(rig, state), state[rig.layout.q]
        return Start(
            positions=q.reshape(-1, 3),
            velocities=state[rig.layout.v].reshape(-1, 3),
            coordinates=rig.linearize(state).travel / rig.joint_levers,
            freedom=mobility.freedom(),
            redundant=[key.partition(".")[2] for key in mobility.redundant],
            overlaps=overlaps(rig, q, pressed_sites(rig.sites, q, LEAST_OVERLAP * rig.size)),
            size=rig.size,
        )


def assembled_state(rig: Rig) -> Array:
    try:
        state = Assembly(rig).state
    except Stopped as stop:
        raise refuse(stop.element, f"{stop.reason} at the start", "Check the expression at t = 0.") from None
    coordinates = rig.linearize(state).travel if any(joint.limits for joint in rig.model.joints) else ()
    for joint, travel, lever in zip(rig.model.joints, coordinates, rig.joint_levers, strict=False):
        slack = LEAST_OVERLAP * rig.size
        if joint.limits and not joint.limits[0] * lever - slack <= travel <= joint.limits[1] * lever + slack:
            rule = f"the joint starts at {travel / lever:.6g} {'rad' if joint.angular else 'm'}, outside its limits"
            raise refuse(f"joints.{joint.name}.limits", rule, "Move its bodies, give `start`, or widen the limits.")
    return state


def overlaps(rig: Rig, q: Array, pressed: dict[int, float]) -> list[tuple[str, float]]:
    depths = crossing_depths(rig.sites, q, range(len(rig.model.contacts)))
    for index, depth in pressed.items():
        contact = int(rig.sites.contact[index])
        depths[contact] = max(depth, depths.get(contact, 0.0))
    return [(rig.model.contacts[contact].name, depth) for contact, depth in sorted(depths.items())]


def refuse_rigid_overlaps(model: Model, found: list[tuple[str, float]]) -> None:
    rigid = {contact.name for contact in model.contacts if contact.stiffness is None}
    remedy = "Move them apart, or set `touching = true` on the contact to start them just touching."
    if problems := [
        Problem(f"contacts.{name}", f"its rigid shapes overlap by {depth:.3g} m at the start", remedy)
        for name, depth in found
        if name in rigid
    ]:
        raise InputError(*problems)
