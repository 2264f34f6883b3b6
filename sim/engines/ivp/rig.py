"""One model joined to its equations: the numbers that the shared functions are called with."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sim.engines.ivp.features import gently_split
from sim.engines.ivp.linear import Rows
from sim.engines.ivp.sites import Sites
from sim.engines.ivp.skeleton import Separated
from sim.engines.ivp.switches import FAR, PieceSwitch
from sim.engines.ivp.system import Linearized, system_for
from sim.model.elements import GROUND, Anchor, PointForce, Rod, Spring
from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.model.shapes import Circle, HalfPlane, Hole, Segment, Shape, trace_side

MOST_SWITCH_ROUNDS = 200  # one for each level of nesting, or each piece of a guide passed


class Stopped(Exception):
    """The run cannot go on, through the fault of `element`."""

    def __init__(self, element: str, reason: str) -> None:
        super().__init__(element, reason)
        self.element, self.reason = element, reason


class Rig:
    """`levers` turn each coordinate into a length, and `joint_levers` each joint's."""

    def __init__(self, model: Model) -> None:
        separated = Separated(model)
        self.model, self.system, self.size = model, system_for(separated), typical_size(model)
        self.layout, symbols = self.system.layout, self.system.symbols
        self.tables, self.surface_speeds = separated.tables, separated.surface_speeds
        self.guides = {s.owner: s for s in symbols.switches if isinstance(s, PieceSwitch) and s.is_guide}
        for guide in self.guides.values():
            self.tables[guide.table] = gently_split(self.tables[guide.table])
        self.parameters = np.zeros(symbols.parameter_count)
        self.parameters[: len(separated.numbers)] = separated.numbers
        self.parameters[symbols.size_at] = self.size
        self.mass = self.parameters[self.system.mass_at : self.system.mass_at + self.layout.coordinates]
        self.mass[:] = [value for body in model.bodies for value in (body.mass, body.mass, body.inertia)]
        self.levers = np.array([1.0, 1.0, self.size] * len(model.bodies))
        self.joint_levers = np.array([self.size if joint.angular else 1.0 for joint in model.joints])
        self.sites = Sites(model, self.size)
        self.overrun_guides: dict[str, None] = {}
        self._intervals = [(math.inf, -math.inf)] * len(symbols.switches)

    def linearize(self, state: Array) -> Linearized:
        return self.system.linearize(state, self.parameters)

    def closure_rows(self, linearized: Linearized) -> Rows:
        row, column = self.system.closure_pattern
        return Rows(row, column, linearized.closure_gradient, (len(linearized.closure), self.layout.coordinates))

    def travel_rows(self, linearized: Linearized) -> Rows:
        row, column = self.system.travel_pattern
        return Rows(row, column, linearized.travel_gradient, (len(linearized.travel), self.layout.coordinates))

    def faulty_input(self, state: Array) -> str:
        """The key of a force or drive whose value is not finite, if there is one."""
        values = self.system.applied.values
        finite = np.isfinite(self.system.compile(*values.values()).one(state, self.parameters))
        return next((".".join(key.split(".")[:2]) for key, ok in zip(values, finite, strict=True) if not ok), "")

    def set_switch(self, index: int, argument: float) -> bool:
        """Put a switch on the branch that holds at `argument`, and say whether that changed it."""
        switch = self.system.symbols.switches[index]
        if not math.isfinite(argument):
            raise Stopped(switch.owner, "its expression is not a finite number")
        branch = switch.branch(argument, self.tables)
        changed = self._intervals[index] != (branch[0], branch[1])
        self._intervals[index] = (branch[0], branch[1])
        self.parameters[switch.at : switch.at + len(branch)] = branch
        return changed

    def update_switches(self, state: Array, frozen: frozenset[int] = frozenset()) -> None:
        """An outer switch's argument depends on the inner ones, so go round until none changes."""
        for _ in range(MOST_SWITCH_ROUNDS if self._intervals else 0):
            arguments = self.system.switch_arguments.one(state, self.parameters).tolist()
            changed = False
            for index, (argument, (low, high)) in enumerate(zip(arguments, self._intervals, strict=True)):
                if not low < argument < high and index not in frozen and (math.isfinite(argument) or not changed):
                    changed |= self.set_switch(index, argument)
            if not changed:
                return

    def note_overruns(self, state: Array) -> None:
        """Remember the guides whose points are well past an end of their curves."""
        beyond = [i for i, (low, high) in enumerate(self._intervals) if high - low >= FAR] if self.guides else []
        for index in beyond:
            if (switch := self.system.symbols.switches[index]).owner in self.guides:
                along = self.system.switch_arguments.one(state, self.parameters)[index]
                if min(abs(along - end) for end in self._intervals[index]) > 1e-6 * self.size:
                    self.overrun_guides[switch.owner] = None


def anchors_of(model: Model) -> Iterator[Anchor]:
    for element in model.joints + model.forces:
        if isinstance(element, PointForce):
            yield element.at
        elif hasattr(element, "first") and hasattr(element, "second"):
            yield from (element.first, element.second)


def typical_size(model: Model) -> float:
    """The largest reach of a moving body or, for bodies that are points, the distances that tie them to others."""
    reaches = [math.hypot(*anchor.at) for anchor in anchors_of(model) if anchor.body != GROUND]
    reaches += [_reach(part.shape) for body in model.bodies for part in body.parts]
    reaches += [joint.length for joint in model.joints if isinstance(joint, Rod)]
    if size := max(reaches, default=0.0):
        return size
    reaches = [force.length or 0.0 for force in model.forces if isinstance(force, Spring)]
    reaches += [curve.period / 10 for body in (model.ground, *model.bodies) for _, curve in body.curves]
    reaches += [math.sqrt(body.inertia / body.mass) for body in model.bodies if body.mass]
    return max(reaches, default=0.0) or 1.0


def _reach(shape: Shape) -> float:
    if isinstance(shape, HalfPlane):
        return math.hypot(*shape.at)
    if isinstance(shape, Circle | Hole):
        return math.hypot(*shape.at) + shape.radius
    return max(
        math.hypot(*side.start) if isinstance(side, Segment) else float(np.hypot(*trace_side(side, 1.0).T).max())
        for side in shape.sides
    )
