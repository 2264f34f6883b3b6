"""Every impulse of a run of instants, and the work that each does.

A kick changes the kinetic energy by exactly its impulses times the mean of the velocities before and after it. Work
done by joints and by lasting contacts' pressure is booked nowhere: it is the engine's error, and shows in the residual.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.engines.pymunk.balance import JointAxes, States, solve
from sim.engines.pymunk.events import Pressing, Source
from sim.engines.pymunk.forces import is_rigid
from sim.engines.pymunk.hindrance import is_dry
from sim.engines.pymunk.instant import DRIVING, VISCOUS, Hindrance, Instant
from sim.engines.pymunk.scene import Scene
from sim.model.machine import Model
from sim.model.piecewise import Array

LAST_RESORT = 0.01  # the weight of a reaction that joints could carry as well
ROUNDING = 1e-7  # of the fastest body's speed, plus the machine's size over the duration: no approach
PUSH = np.dtype([("at", int), ("account", int), ("body", int), ("force", complex), ("torque", float)])


def sources_of(model: Model) -> list[Source]:
    """Contacts, then each joint's limits, then each joint's friction."""
    contacts = [Source(each.name, "rigid" if each.stiffness is None else "compliant") for each in model.contacts]
    return contacts + [Source(joint.name, kind) for kind in ("rigid", "friction") for joint in model.joints]


class Kicks:
    """The last of the `instants` gives only the velocities left by the kick before it. Arrays run over the rest."""

    def __init__(self, scene: Scene, instants: Sequence[Instant], touches: Any) -> None:
        model, size = scene.model, scene.rig.size
        self.model, self.touches, self.count = model, touches, len(instants) - 1
        self.states, self.instants = States(instants, size), instants[:-1]
        self.span = np.array([now.span for now in self.instants])
        self.arriving, self.leaving = self.states.velocity[:-1], self.states.velocity[1:]
        self.mean = ((self.arriving + self.leaving) / 2).ravel()
        self.masses = np.array([(body.mass, body.mass, body.inertia / size**2) for body in model.bodies])
        self.axes = JointAxes(model, scene.joints, self.instants, size)
        self.compliant = np.array([each.stiffness is not None for each in model.contacts], bool)[touches["contact"]]
        self._read_hindrances()
        unexplained = self.masses * (self.leaving - self.arriving - self.span[:, None, None] * (*model.gravity, 0.0))
        self._solve(unexplained.ravel() - self._applied().ravel() - self._touching())

    def on_joints(self, velocity: Array) -> Array:
        """The speeds of the joints' coordinates, (instant, joint)."""
        return np.asarray(self.axes.coordinates @ velocity.ravel()).reshape(self.count, -1)

    def _read_hindrances(self) -> None:
        table = np.zeros((self.count, len(self.model.joints), len(Hindrance._fields)))
        if self.instants[0].hindrances:
            hindered = [hindrance.joint for hindrance in self.instants[0].hindrances]
            table[:, hindered] = [now.hindrances for now in self.instants]
        _, self.joint_damping, friction, stuck, self.limit, at_limit = np.moveaxis(table, 2, 0)
        self.stuck, self.at_limit = stuck > 0, at_limit > 0
        after = np.array([now.after for now in self.instants])[:, None]
        sliding = np.sign(self.on_joints(self.leaving) + self.axes.bend * after / 2)
        self.joint_friction = np.where(self.stuck, 0.0, -sliding * friction)

    def _applied(self) -> Array:
        pushes = np.array([(at, *push) for at, now in enumerate(self.instants) for push in now.pushes], dtype=PUSH)
        parts = pushes["force"].real, pushes["force"].imag, pushes["torque"] / self.states.size
        accounts = np.zeros((3, *self.arriving.shape))
        np.add.at(accounts, (pushes["account"], pushes["at"], pushes["body"]), np.column_stack(parts))
        accounts *= self.span[:, None, None]
        work = (accounts.reshape(3, self.count, -1) * self.mean.reshape(self.count, -1)).sum(axis=2)
        self._applied_work, self._damping_loss = work[DRIVING], -work[VISCOUS]
        return np.asarray(accounts.sum(axis=0))

    def _touching(self) -> Array:
        """The known impulses of contacts, taken at the middle of their points. Compliant pressure counts as applied."""
        touches = self.touches
        self.middle = (touches["point"] + touches["other_point"]) / 2
        place = touches["at"], touches["second"], touches["first"], self.middle
        self._normals = self.states.rows(*place, touches["normal"], 0.0, self.count)
        self._tangents = self.states.rows(*place, -1j * touches["normal"], 0.0, self.count)
        self._couples = self.states.rows(*place, 0j, 1.0, self.count)
        pressure = np.where(self.compliant, 0.0, touches["pressure"])
        return np.asarray(self._normals.T @ pressure + self._tangents.T @ touches["friction"])

    def _solve(self, unexplained: Array) -> None:
        axes, touches = self.axes, self.touches
        driven = np.zeros(len(self.model.joints), dtype=bool)
        driven[[drive.joint for drive in self.model.drives if is_rigid(drive)]] = True
        held = np.flatnonzero(np.broadcast_to(axes.held, (self.count, *axes.held.shape)))
        firm = np.broadcast_to(axes.fixed | driven, self.stuck.shape)
        tied = np.flatnonzero(firm | self.stuck)
        flat = np.flatnonzero((touches["points"] == 2) & (touches["pressure"] > 0))
        gripping = np.flatnonzero(self.compliant & touches["stuck"])
        groups = [
            (axes.axes[held], 1.0),
            (axes.coordinates[tied], np.where(firm.ravel()[tied], 1.0, LAST_RESORT)),
            (self._couples[flat], LAST_RESORT),
            (self._tangents[gripping], LAST_RESORT),
        ]
        unexplained = unexplained - axes.coordinates.T @ (self.joint_friction + self.limit).ravel()
        self.on_axes, on_coordinates = np.zeros((*self.stuck.shape, 3)), np.zeros(self.stuck.shape)
        self.couple = np.zeros(len(touches))
        found = solve(groups, unexplained)
        self.on_axes.ravel()[held], on_coordinates.ravel()[tied], self.couple[flat], touches["friction"][gripping] = (
            found
        )
        self.driving = np.where(driven, on_coordinates, 0.0)
        self.holding = np.where(axes.fixed & ~driven, on_coordinates, 0.0)
        self.joint_friction += np.where(firm, 0.0, on_coordinates)

    def pressing(self) -> Pressing:
        """The contacts' touches, then the limits that are reached, then all joints with friction."""
        touches, arriving, bodies = self.touches, self.arriving.ravel(), len(self.model.bodies) + 1
        tilt = np.abs((self._couples @ arriving) * (touches["point"] - self.middle))
        at, joint = np.nonzero(self.at_limit)
        dry_at, dry = np.nonzero(np.broadcast_to([is_dry(each) for each in self.model.joints], self.stuck.shape))
        contacts, joints, limit = len(self.model.contacts), len(self.model.joints), self.limit[at, joint]
        to_limit = -np.sign(limit) * self.on_joints(self.arriving)[at, joint]
        closing = tilt - self._normals @ arriving
        others, when = len(at) + len(dry), np.concatenate([touches["at"], at, dry_at])
        approach = np.concatenate([closing * (closing > touches["creep"]), to_limit, np.zeros(len(dry))])
        rounding = ROUNDING * (np.abs(self.arriving).max(axis=(1, 2)) + self.states.size / self.model.duration)
        return Pressing(
            at=when,
            source=np.concatenate([touches["contact"], contacts + joint, contacts + joints + dry]),
            pair=np.concatenate([(touches["first"] + 1) * bodies + touches["second"] + 1, np.zeros(others, int)]),
            points=np.concatenate([touches["points"], np.ones(others, int)]),
            impulse=np.concatenate([touches["pressure"], np.abs(limit), np.ones(len(dry))]),
            stuck=np.concatenate([touches["stuck"], np.zeros(len(at), bool), self.stuck[dry_at, dry]]),
            is_fresh=np.concatenate([touches["is_fresh"], np.zeros(others, bool)]),
            approach=np.where(approach > rounding[when], approach, 0.0),
        )

    def work(self, struck: Any) -> dict[str, Array]:
        """What each kick adds to each account. `struck` tells which entries of `pressing` are impacts."""
        touches, speeds = self.touches, self.on_joints(self.mean)

        def summed(values: Array) -> Any:
            return np.bincount(touches["at"], values, self.count)

        slip = self._tangents @ self.mean - touches["belt_speed"]
        pressing = touches["pressure"] * (self._normals @ self.mean) + self.couple * (self._couples @ self.mean)
        stopped = np.zeros(self.limit.shape)
        stopped[self.at_limit] = struck[len(touches) : len(touches) + self.at_limit.sum()]
        belts = summed(touches["friction"] * touches["belt_speed"])
        return {
            "work": self._applied_work + (self.driving * speeds).sum(axis=1) + belts,
            "friction": -summed(touches["friction"] * slip) - (self.joint_friction * speeds).sum(axis=1),
            "damping": self._damping_loss,
            "impact": -summed(pressing * struck[: len(touches)]) - (stopped * self.limit * speeds).sum(axis=1),
        }

    def lumped(self, struck: Any) -> Any:
        """The contacts that were struck while one of the two bodies also pressed on a third moving one."""
        touches, bodies = self.touches, len(self.model.bodies)
        between = (touches["first"] >= 0) & (touches["second"] >= 0) & (touches["pressure"] > 0)
        ends = np.stack([touches["at"] * bodies + touches[side] for side in ("first", "second")])[:, between]
        crowded = (np.bincount(ends.ravel())[ends] > 1).any(axis=0)
        return np.unique(touches["contact"][between][crowded & struck[: len(touches)][between]])
