"""The choice of step, iterations and slop, from the model's own sizes, speeds and stiffnesses."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import TURN
from sim.engines.pymunk.pieces import reach, thickness
from sim.engines.pymunk.rig import HEALING
from sim.engines.pymunk.scene import Scene
from sim.model.elements import GROUND, Anchor, JointSpring, Load, Motion, Motor, PointForce, Spring, Torque
from sim.model.expression import Expression, Signal, evaluate
from sim.model.piecewise import Array

FEWEST_STEPS = 4000
SWING = 0.02  # rad of an oscillation in a step
TAUT = 1.0  # rad in a step, of a swing that only needs to be stable
TURNING = 0.01  # rad of a body's spin in a step
DECAY = 0.005  # of a damped speed in a step: damping is of the first order
TRAVEL = {True: 0.2, False: 0.02}  # of two shapes' thickness in a step, where events are located and where not
SAG = 2e-4  # of a shape's thickness: its fall in one step, where events are not located
SLOP = {True: 1e-5, False: 1e-4}  # of the machine's size, or of the thinnest shapes: the overlap that is left alone
PUSH_OUT = 0.05  # of a deeper overlap in a step
SOLVER_WORK = 20_000  # iterations times constraints, in a step of a small machine
ITERATIONS = (60, 3000)
MOST_SAMPLES = 2**20  # in looking for the frequency of an input


class Pace:
    """`step` is the longest step. Fast motion halves it, as often as needed; a given step scales all of that."""

    def __init__(self, scene: Scene, given: float | None) -> None:
        self._scene, model, size = scene, scene.model, scene.rig.size
        self._reach = [0.0] * len(model.bodies)
        self._travel = [math.inf] * len(model.bodies)
        self.thickness = [self._admit(contact.index) for contact in scene.contacts]
        thinnest = min([size, *self.thickness])
        turning = {a.body for a in _anchors(scene) if any(a.at)} | {b.first for b in scene.joints if b.axis != TURN}
        self._turning = sorted((turning | {body for body, far in enumerate(self._reach) if far}) - {GROUND})
        self._touching = [body for body, travel in enumerate(self._travel) if travel < math.inf]
        needs = [("run.duration", model.duration / FEWEST_STEPS), *self._needs()]
        if self._touching and not scene.is_small and any(model.gravity):
            needs.append(("gravity", math.sqrt(SAG * thinnest / math.hypot(*model.gravity))))
        self.ruler, self.natural = min(needs, key=lambda need: need[1])
        self.step = given or self.natural
        self.coarseness = self.step / self.natural
        space = scene.space
        scene.rig.tick, scene.rig.healing = self.step, HEALING / self.step
        scene.rig.slop = SLOP[scene.is_small] * (size if scene.is_small else thinnest)
        space.collision_slop = scene.rig.slop + 2 * scene.rig.margin
        space.collision_bias = math.exp(-min(PUSH_OUT / self.step, 700.0))  # beyond 745 it would underflow to 0
        rows = len(space.constraints) + 2 * len(model.contacts)
        wanted = min(20 * scene.masses.contrast * len(model.bodies), SOLVER_WORK / rows)
        space.iterations = round(min(max(wanted, ITERATIONS[0]), ITERATIONS[1]))

    def _admit(self, index: int) -> float:
        """Limit the travel of a contact's bodies, so that none skips a shape, and give the thinnest pair's sum."""
        scene, contact = self._scene, self._scene.model.contacts[index]
        sides = [min(thickness(part.shape) for part in side) for side in (contact.first, contact.second)]
        # Against a half-plane only the depth of an unlocated impact matters.
        both = sum(sides) if scene.is_small else sum(side for side in sides if side < math.inf) or math.inf
        for part in (*contact.first, *contact.second):
            if part.body != GROUND:
                self._reach[part.body] = max(self._reach[part.body], reach(part.shape))
                travel = TRAVEL[scene.is_small] * min(both or math.inf, scene.rig.size) / 2
                self._travel[part.body] = min(self._travel[part.body], travel)
        return both or math.inf

    def _needs(self) -> Iterator[tuple[str, float]]:
        """The longest step that each spring, damper and input allows."""
        model = self._scene.model
        for index, joint in enumerate(model.joints):
            yield f"joints.{joint.name}", _allowed(0.0, joint.damping, self._joint_mobility(index))
        for element in (*model.drives, *model.forces):
            key = f"{'drives' if isinstance(element, Motion | Motor) else 'forces'}.{element.name}"
            if isinstance(element, Spring):
                mobility = self._mobility(element.first) + self._mobility(element.second)
                yield key, _allowed(element.stiffness, element.damping, mobility)
            elif isinstance(element, JointSpring | Motion):
                yield key, _allowed(element.stiffness or 0.0, element.damping, self._joint_mobility(element.joint))
            for expression in _inputs(element):
                yield key, _resolving(expression, model.duration)
            if isinstance(element, Motor | Load):
                effort = element.effort if isinstance(element, Motor) else element.value
                yield key, _allowed(*self._slopes(effort, element.joint), self._joint_mobility(element.joint))

    def _mobility(self, anchor: Anchor, *, turning: bool = False) -> float:
        """The most acceleration for a unit of force or torque: that of the body without its joints."""
        if anchor.body == GROUND:
            return 0.0
        body = self._scene.rig.bodies[anchor.body]
        return 1 / body.moment if turning else 1 / body.mass + abs(complex(*anchor.at)) ** 2 / body.moment

    def _joint_mobility(self, index: int) -> float:
        total = 0.0
        for term, weight in self._scene.joints[index].terms():
            joint = self._scene.model.joints[term]
            for anchor in (joint.first, joint.second):
                if not joint.angular:
                    total += weight**2 * self._mobility(anchor)
                elif anchor.body != GROUND:  # it turns about the pin
                    body = self._scene.rig.bodies[anchor.body]
                    grounded = GROUND in (joint.first.body, joint.second.body)
                    total += weight**2 / (body.moment + grounded * body.mass * abs(complex(*anchor.at)) ** 2)
        return total

    def _slopes(self, effort: Expression, index: int) -> tuple[float, float]:
        """The stiffness and damping that an effort has at the start, by reading its own joint."""
        binding, nudge = self._scene.joints[index], 1e-6
        own = {f"joints/{binding.joint.name}/{key}": getattr(binding, key) for key in ("position", "speed")}

        def value(moved: str) -> float:
            paths = {path: start + nudge * (path == moved) for path, start in own.items()}
            return float(evaluate(effort, lambda leaf: paths.get(getattr(leaf, "path", ""), 0.0)))

        slopes = [(value(path) - value("")) / nudge for path in own]
        stiffness, damping = (abs(slope) if abs(slope * nudge) < 1e-2 * abs(value("")) + 1 else 0.0 for slope in slopes)
        return stiffness, damping

    def longest(self, now: Instant) -> float:
        """The step that the bodies' speeds allow."""
        velocity, spin, far, travel = now.velocity, now.spin, self._reach, self._travel
        rate = max(
            max([abs(spin[body]) for body in self._turning], default=0.0) / TURNING,
            max([(abs(velocity[b]) + abs(spin[b]) * far[b]) / travel[b] for b in self._touching], default=0.0),
        )
        return self._halved(rate)

    def swinging(self, now: Instant) -> float:
        """The step that the closed compliant contacts, and the tracks, allow."""
        return self._halved(max(now.pace / SWING, 0.0 if now.located else math.sqrt(now.tautness) / TAUT))

    def _halved(self, rate: float) -> float:
        excess = rate * self.natural
        return self.step / 2.0 ** min(math.ceil(math.log2(excess)), 60) if excess > 1 else self.step


def _anchors(scene: Scene) -> Iterator[Anchor]:
    for element in (*scene.model.joints, *scene.model.forces):
        if isinstance(element, PointForce):
            yield element.at
        elif not isinstance(element, JointSpring | Load | Torque):
            yield from (element.first, element.second)


def _inputs(element: object) -> tuple[Expression, ...]:
    match element:
        case Motion(position=value) | Motor(effort=value) | Load(value=value) | Torque(value=value):
            return (value,)
        case PointForce(value=values):
            return values
    return ()


def _allowed(stiffness: float, damping: float, mobility: float) -> float:
    rate = max(math.sqrt(abs(stiffness) * mobility) / SWING, abs(damping) * mobility / DECAY)
    return 1 / rate if rate else math.inf


def _resolving(expression: Expression, duration: float) -> float:
    """The step that resolves an input in time. For a sine, third differences are ω·step times the second."""
    count = FEWEST_STEPS + 1  # a prime, so that the samples keep no step with a round period
    while True:
        times = np.linspace(0.0, duration, count + 1)
        values = np.broadcast_to(evaluate(expression, lambda leaf: _stand_in(leaf, times)), times.shape)  # noqa: B023
        if not np.isfinite(values).all():
            return math.inf
        second, third = np.abs(np.diff(values, 2))[1:], np.abs(np.diff(values, 3))
        bent = second > 1e-11 * np.abs(values).max()
        # Jumps and kinks are events; they bend only a few samples each.
        smooth = bent[2:] & bent[1:-1] & bent[:-2]
        swing = float(np.median(third[2:][smooth] / second[2:][smooth])) if smooth.any() else 0.0
        if swing < 10 * SWING or count > MOST_SAMPLES:
            return duration / count * SWING / swing if swing else math.inf
        count = 8 * count + 1


def _stand_in(leaf: Expression, times: Array) -> Array | float:
    return 1.0 if isinstance(leaf, Signal) else times
