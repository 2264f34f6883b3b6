"""The choice of step, iterations and slop, from the model's own sizes, speeds and stiffnesses."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sim.engines.pymunk.formulas import CUBIC
from sim.engines.pymunk.instant import DECAYING, Instant
from sim.engines.pymunk.joints.base import TURN
from sim.engines.pymunk.rig import HEALING
from sim.engines.pymunk.scene import Scene
from sim.engines.pymunk.travel import Travel
from sim.model.elements import GROUND, Anchor, JointSpring, Load, Motion, Motor, PointForce, Spring, Torque
from sim.model.expression import Call, Constant, Expression, Lookup, Signal, evaluate
from sim.model.piecewise import Array

# Where there are two values, the first is a small machine's.
FEWEST_STEPS = 4000
SWING = {True: 0.02, False: 0.06}  # rad of an oscillation in a step
TAUT = {True: 0.1, False: 1.0}  # rad in a step, of the fastest swing that a load on a joint or a seat could cause
TURNING = 0.01  # rad of a body's spin in a step
SAG = 2e-4  # of a shape's thickness: its fall in one step, where events are not located
SLOP = {True: 1e-5, False: 1e-4}  # of the machine's size, or of the thinnest shapes: the overlap that is left alone
PUSH_OUT = 0.05  # of a deeper overlap in a step
SWEEPS = {True: 20, False: 1}  # iterations for each unit of the solver's slowness
LINKAGE = 50  # the slowness to allow for in a linkage of equal masses
SOLVER_WORK = 20_000  # iterations times rows in a regular step, unless that leaves fewer than the least
ITERATIONS = (60, 3000)
MOST_SAMPLES = 2**20  # in looking for the frequency of an input


class Pace:
    """`step` is the longest step. Fast motion halves it, as often as needed; a given step scales all of that."""

    def __init__(self, scene: Scene, given: float | None) -> None:
        self._scene, model, rig, small = scene, scene.model, scene.rig, scene.is_small
        self.travel, self._swing, self._tautness = Travel(rig), SWING[small], 0.0
        thinnest = min([rig.size, *self.travel.thickness])
        turning = {a.body for a in _anchors(scene) if any(a.at)} | {b.first for b in scene.joints if b.axis != TURN}
        self._turning = sorted((turning | self.travel.turning) - {GROUND})
        needs = [("run.duration", model.duration / FEWEST_STEPS), *self._needs()]
        if model.contacts and not small and any(model.gravity):
            needs.append(("gravity", math.sqrt(SAG * thinnest / math.hypot(*model.gravity))))
        self.ruler, self.natural = min(needs, key=lambda need: need[1])
        self.step = given or self.natural
        self.coarseness = self.step / self.natural
        space = scene.space
        rig.tick, rig.healing = self.step, HEALING / self.step
        rig.slop = SLOP[small] * (rig.size if small else thinnest)
        rig.deepest = 0.0 if small else 2 * rig.slop
        space.collision_slop = rig.slop + 2 * rig.margin
        space.collision_bias = math.exp(-min(PUSH_OUT / self.step, 700.0))  # beyond 745 it would underflow to 0
        self.rows = len(space.constraints) + 4 * len(rig.touching)
        self.converging = SWEEPS[True] * max(
            scene.masses.slowness, LINKAGE
        )  # the iterations that solve a kick from scratch
        wanted = min(SWEEPS[small] * scene.masses.slowness, SOLVER_WORK / self.rows)
        self.iterations = round(min(max(wanted, ITERATIONS[0]), ITERATIONS[1]))

    def _needs(self) -> Iterator[tuple[str, float]]:
        """The longest step that each spring, damper and input allows."""
        model, mobility = self._scene.model, self._scene.mobility
        for index, joint in enumerate(model.joints):
            yield f"joints.{joint.name}", self._allowed(0.0, joint.damping, mobility.of_joint(index))
        for element in (*model.drives, *model.forces):
            key = f"{'drives' if isinstance(element, Motion | Motor) else 'forces'}.{element.name}"
            if isinstance(element, Spring):
                both = mobility.at(element.first) + mobility.at(element.second)
                yield key, self._allowed(element.stiffness, element.damping, both)
            elif isinstance(element, JointSpring | Motion):
                yield key, self._allowed(element.stiffness or 0.0, element.damping, mobility.of_joint(element.joint))
            for expression in _inputs(element):
                yield key, _resolving(_without_laws(expression), model.duration, self._swing)

    def _allowed(self, stiffness: float, damping: float, mobility: float) -> float:
        rate = max(math.sqrt(abs(stiffness) * mobility), DECAYING * abs(damping) * mobility)
        return self._swing / rate if rate else math.inf

    def longest(self, now: Instant, *, is_calm: bool) -> float:
        """The step that the bodies' speeds and the loads allow. A load counts once it has been seen twice."""
        spin, scene = now.spin, self._scene
        last, self._tautness = self._tautness, 0.0
        if is_calm:
            self._tautness = max([now.tautness, *(binding.tautness() / now.span for binding in scene.joints)])
        rate = max(
            max([abs(spin[body]) for body in self._turning], default=0.0) / TURNING,
            self.travel.rate(now, 1 / self.natural),
            math.sqrt(min(last, self._tautness)) / TAUT[scene.is_small],
        )
        return self._halved(rate)

    def swinging(self, now: Instant) -> float:
        """The step that the closed contacts, the tracks and the expressions allow."""
        return self._halved(now.pace / self._swing)

    def _halved(self, rate: float) -> float:
        excess = min(rate * self.natural, 2.0**60)
        return self.step / 2.0 ** math.ceil(math.log2(excess)) if excess > 1 else self.step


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


def _without_laws(expression: Expression) -> Expression:
    """A motion programme sets its own pace while it moves, so that its dwells may take long steps."""
    match expression:
        case Lookup(table) if table.coefficients.shape[1] > CUBIC:
            return Constant(1.0)
        case Call(name, arguments):
            return Call(name, tuple(map(_without_laws, arguments)))
    return expression


def _resolving(expression: Expression, duration: float, allowed: float) -> float:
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
        if swing < 10 * allowed or count > MOST_SAMPLES:
            return duration / count * allowed / swing if swing else math.inf
        count = 8 * count + 1


def _stand_in(leaf: Expression, times: Array) -> Array | float:
    return 1.0 if isinstance(leaf, Signal) else times
