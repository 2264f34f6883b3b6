"""Applied forces: gravity, springs, dampers, loads, motors and drives through a spring."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import casadi as ca

from sim.engines.ivp.compiled import Symbolic, scatter, stack, take
from sim.engines.ivp.formulas import Formulas
from sim.engines.ivp.frames import Vec
from sim.engines.ivp.skeleton import Skeleton
from sim.engines.ivp.symbols import Symbols
from sim.model.elements import JointSpring, Load, Motion, Motor, PointForce, Spring, Torque


class Applied:
    """Each force is an effort on a measure (a length or an angle): its generalised force is effort·∂measure/∂q.

    `values` holds the signal of each force and drive by its key, and `inputs` the efforts that users' expressions give.
    """

    def __init__(
        self, skeleton: Skeleton, symbols: Symbols, formulas: Formulas, mass: Symbolic, coordinates: Symbolic
    ) -> None:
        self._symbols, self._formulas, self._coordinates = symbols, formulas, coordinates
        self._measures: list[Symbolic] = []
        self._efforts: list[Symbolic] = []
        self.potential: Symbolic = ca.SX(0)
        self.power: Symbolic = ca.SX(0)
        self.damping_power: Symbolic = ca.SX(0)
        self.values: dict[str, Symbolic] = {}
        self.inputs: list[Symbolic] = []

        damped = [i for i, joint in enumerate(skeleton.joints) if joint.damping]
        dampers = self._elastic(take(coordinates, damped), 0.0, 0.0, [skeleton.joints[i] for i in damped])
        self.joint_damping = scatter(dampers, damped, len(skeleton.joints))
        self._springs([force for force in skeleton.forces if isinstance(force, Spring)])
        self._joint_springs([force for force in skeleton.forces if isinstance(force, JointSpring)])
        for force in skeleton.forces:
            self._load(force, f"forces.{force.name}")
        for drive in skeleton.drives:
            self._drive(drive, f"drives.{drive.name}")

        weight = mass * ca.repmat(ca.vertcat(symbols.numbers(skeleton.gravity), 0), len(skeleton.bodies), 1)
        self.potential -= ca.dot(weight, symbols.q)
        self.force = weight + ca.mtimes(symbols.gradient(stack(self._measures)).T, stack(self._efforts))

    def _elastic(self, measure: Symbolic, stretch: Symbolic, stiffness: Symbolic, elements: Sequence[Any]) -> Symbolic:
        """Springs with dampers beside them. `measure` may move with time, as the far end of a drive's spring does."""
        if not elements:
            return ca.SX(0, 1)
        damping, speed = self._symbols.numbers(e.damping for e in elements), self._symbols.rate(measure)
        effort = -stiffness * stretch - damping * speed
        self._measures.append(measure)
        self._efforts.append(effort)
        self.potential += ca.sum1(stiffness * stretch**2) / 2
        self.damping_power += ca.dot(damping, speed**2)
        return effort

    def _sprung(self, measure: Symbolic, rests: list[float | None], springs: Sequence[Any]) -> Symbolic:
        stretch = measure - self._symbols.numbers(rest or 0.0 for rest in rests)
        if relaxed := [i for i, rest in enumerate(rests) if rest is None]:
            stretch[relaxed] = self._symbols.since_start(take(measure, relaxed))
        return self._elastic(measure, stretch, self._symbols.numbers(s.stiffness for s in springs), springs)

    def _springs(self, springs: list[Spring]) -> None:
        if springs:
            first, second = (self._symbols.anchors([getattr(s, end) for s in springs]) for end in ("first", "second"))
            effort = self._sprung((second.origin - first.origin).length(), [s.length for s in springs], springs)
            self.values |= zip((f"forces.{s.name}" for s in springs), ca.vertsplit(-effort), strict=True)

    def _joint_springs(self, springs: list[JointSpring]) -> None:
        if springs:
            measure = take(self._coordinates, [spring.joint for spring in springs])
            effort = self._sprung(measure, [spring.rest for spring in springs], springs)
            self.values |= zip((f"forces.{s.name}" for s in springs), ca.vertsplit(effort), strict=True)

    def _working(self, measure: Symbolic, expression: Any, key: str) -> Symbolic:
        effort = self._formulas.lower(expression, key)
        self._measures.append(measure)
        self._efforts.append(effort)
        self.power += effort * self._symbols.rate(measure)
        self.inputs.append(effort)
        return effort

    def _load(self, force: Any, key: str) -> None:
        if isinstance(force, Load):
            self.values[key] = self._working(self._coordinates[force.joint], force.value, key)
        elif isinstance(force, Torque):
            self.values[key] = self._working(self._symbols.frames([force.body]).angle, force.value, key)
        elif isinstance(force, PointForce):
            at = self._symbols.anchors([force.at]).origin
            pull = Vec(self._working(at.x, force.value[0], key), self._working(at.y, force.value[1], key))
            self.values[key] = ca.hypot(pull.x, pull.y)

    def _drive(self, drive: Motion | Motor, key: str) -> None:
        if isinstance(drive, Motor):
            self.values[key] = self._working(self._coordinates[drive.joint], drive.effort, key)
        elif drive.stiffness is not None:
            target = self._formulas.lower(drive.position, key)
            lag = self._coordinates[drive.joint] - target
            lag = self._symbols.since_start(lag) if drive.relative else lag
            self.values[key] = self._elastic(lag, lag, self._symbols.numbers([drive.stiffness]), [drive])
            self.power += self.values[key] * self._symbols.rate(target)
            self.values[f"{key}.speed"] = self._symbols.rate(target)
            self.values[f"{key}.lag"] = lag
