"""What the joints leave free, which of them are redundant, and whether every free motion has inertia."""

from __future__ import annotations

import numpy as np

from sim.engines.ivp.linear import Rows, entangled, independent
from sim.engines.ivp.rig import Rig, anchors_of
from sim.engines.ivp.singular import coasted
from sim.errors import refuse
from sim.model.elements import Gear, Guide, Joint, JointSpring, Load, Slot, Torque
from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.model.shapes import Circle, Hole

LIGHT = 1e-7  # of the largest mass: a lighter coordinate cannot serve as a pivot


class Mobility:
    """`kept` are independent rows of the joints and drives, and `redundant` the keys of those that depend on others."""

    def __init__(self, rig: Rig, state: Array) -> None:
        self._rig = rig
        self.rows = rig.closure_rows(rig.linearize(state)).scaled(1 / rig.levers)
        self.kept = tuple(independent(self.rows))
        dependent = entangled(self.rows) if len(self.kept) < self.rows.shape[0] else []
        self.redundant = list(dict.fromkeys(rig.system.rows[row].key for row in dependent))

    def on_leaving(self, state: Array) -> Mobility | None:
        """If rows depend on each other only because this is a singular position, the mobility just after it."""
        later = Mobility(self._rig, coasted(self._rig, state, 1e-4)) if self.redundant else self
        return later if len(later.kept) > len(self.kept) else None

    def idle_angles(self) -> list[int]:
        """The angles of point masses, which nothing turns and nothing depends on."""
        rig = self._rig
        held = np.bincount(self.rows.column, np.abs(self.rows.value), len(rig.mass)) > 0
        unheld = [c for c in np.flatnonzero((rig.mass == 0) & ~held).tolist() if c % 3 == 2]
        turnable = _turnable(rig.model) if unheld else set()
        return [column for column in unheld if column // 3 not in turnable]

    def freedom(self) -> int:
        """Degrees of freedom, not counting drives."""
        joints = [index for index, row in enumerate(self._rig.system.rows) if not row.is_drive]
        return len(self._rig.mass) - len(independent(self.rows.select(joints))) - len(self.idle_angles())

    def require_inertia(self) -> None:
        """Refuse a motion that neither a joint nor inertia determines. Idle angles get an inertia, which is inert."""
        rig = self._rig
        if rig.mass.all():
            return
        rig.mass[self.idle_angles()] = (rig.mass[::3].max() or 1.0) * rig.size**2
        massless = np.flatnonzero(rig.mass == 0)
        columns = Rows(self.rows.column, self.rows.row, self.rows.value, self.rows.shape[::-1]).select(massless)
        if loose := sorted(set(range(len(massless))) - set(independent(columns))):
            body, axis = divmod(int(massless[loose[0]]), 3)
            quantity, motion = ("inertia", "turn") if axis == 2 else ("mass", "move")
            raise refuse(
                f"bodies.{rig.model.bodies[body].name}.{quantity}",
                f"the body is free to {motion} but has no {quantity}, so nothing determines its motion",
                f"Give it {'an' if axis == 2 else 'a'} {quantity}, or hold it by a joint or a drive.",
            )


def light_coordinates(rig: Rig) -> tuple[int, ...]:
    masses = rig.mass / rig.levers**2
    return tuple(np.flatnonzero(masses <= LIGHT * masses.max(initial=0)).tolist())


def _turnable(model: Model) -> set[int]:
    """The bodies on which a torque may act."""
    bodies = {anchor.body for anchor in anchors_of(model) if anchor.at != (0.0, 0.0)}
    bodies |= {force.body for force in model.forces if isinstance(force, Torque)}
    loaded = {e.joint for e in model.drives} | {f.joint for f in model.forces if isinstance(f, JointSpring | Load)}
    loaded |= {index for gear in model.joints if isinstance(gear, Gear) for index in (gear.driver, gear.driven)}
    for index, joint in enumerate(model.joints):
        if joint.angular and (index in loaded or _resists(joint)):
            bodies |= {joint.first.body, joint.second.body}
        if isinstance(joint, Slot | Guide):
            bodies.add(joint.first.body)
    for contact in model.contacts:
        for part in contact.first + contact.second:
            shape = part.shape
            centered = isinstance(shape, Circle | Hole) and shape.at == (0.0, 0.0)
            if not centered or getattr(shape, "radius", 0.0) * max(contact.friction, contact.static_friction) > 0:
                bodies.add(part.body)
    return bodies


def _resists(joint: Joint) -> bool:
    return bool(joint.resistance or joint.static_resistance or joint.damping or joint.limits)
