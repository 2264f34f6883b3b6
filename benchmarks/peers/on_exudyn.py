"""The problems on Exudyn's fast module, with no files written and no Python called during a solve."""

# mypy: allow-untyped-calls
from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from benchmarks.peers.problems import GRAVITY, GROUND, Array, Ball, Cam, Job, Linkage, Point, Problem
from benchmarks.peers.readings import first_peak, impact_times

sys.exudynFast = True  # type: ignore[attr-defined]  # read when the package is imported
with redirect_stdout(sys.stderr):  # it greets, and standard output is for the tables
    import exudyn
    from exudyn import itemInterface as items

SPARSE_FROM = 20  # bodies
BALL_STEPS = 50  # sets the longest step, which must be shorter than the last flight
Output = exudyn.OutputVariableType


def prepare(problem: Problem, **setting: Any) -> Job:
    exudyn.config.printToConsole = False
    if isinstance(problem, Linkage):
        return _linkage(problem, **setting)
    return _cam(problem, **setting) if isinstance(problem, Cam) else _ball(problem, **setting)


class System:
    def __init__(self, duration: float, steps: int, method: str, sample: float = 0.0) -> None:
        self._container = exudyn.SystemContainer()
        self.mbs = self._container.AddSystem()
        self.settings = exudyn.SimulationSettings()
        self.settings.solution.file.write = False
        self.settings.solution.sensors.writePeriod = sample
        self.stepping = self.settings.timeIntegration
        self.stepping.endTime, self.stepping.numberOfSteps = duration, steps
        self.stepping.solverType = getattr(exudyn.DynamicSolverType, method)
        self.stepping.newton.useModifiedNewton = False
        self.stepping.newton.relativeTolerance = self.stepping.newton.absoluteTolerance = 1e-3
        self.stepping.explicit.computeEndOfStepAccelerations = False

    def watch(self, node: Any, output: Any = Output.Coordinates) -> Callable[[], Array]:
        """A way to read, after the solve, rows of time and a node's values."""
        sensor = items.SensorNode(nodeNumber=node, outputVariableType=output, storeInternal=True, writeToFile=False)
        index = self.mbs.AddSensor(sensor)
        return lambda: np.asarray(self.mbs.GetSensorStoredData(index))

    def mass_on_a_line(self, mass: float, position: float, speed: float, force: float) -> tuple[Any, list[Any]]:
        """Its node, and the markers of the ground and of itself."""
        node = self.mbs.AddNode(items.Node1D(initialCoordinates=[position], initialVelocities=[speed]))
        self.mbs.AddObject(items.ObjectMass1D(mass=mass, nodeNumber=node))
        ends = (self.mbs.AddNode(items.NodePointGround()), node)
        markers = [self.mbs.AddMarker(items.MarkerNodeCoordinate(nodeNumber=end, coordinate=0)) for end in ends]
        self.mbs.AddLoad(items.LoadCoordinate(markerNumber=markers[1], load=force))
        return node, markers

    def data(self, *values: float) -> Any:
        return self.mbs.AddNode(items.NodeGenericData(initialCoordinates=values, numberOfDataCoordinates=len(values)))

    def job(self, read: Callable[[], Array]) -> Job:
        self.mbs.Assemble()
        return Job(lambda: self.mbs.SolveDynamic(self.settings), lambda _: read())


def _linkage(linkage: Linkage, steps: int, method: str) -> Job:
    system = System(linkage.duration, steps, method, linkage.duration / linkage.checkpoints)
    system.stepping.adaptiveStep = False
    if len(linkage.bodies) >= SPARSE_FROM:
        system.settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
        system.settings.linearSolver.reuseAnalyzedPattern = True
    mbs, nodes = system.mbs, {}
    objects = {GROUND: mbs.AddObject(items.ObjectGround())}

    def marker(name: str, at: Point) -> Any:
        x, y = (0, 0) if name == GROUND else linkage.bodies[name].center
        return mbs.AddMarker(
            items.MarkerBodyPosition(bodyNumber=objects[name], localPosition=[at[0] - x, at[1] - y, 0])
        )

    for name, body in linkage.bodies.items():
        start = {"referenceCoordinates": [*body.center, 0], "initialVelocities": [*body.velocity, body.spin]}
        nodes[name] = node = mbs.AddNode(items.NodeRigidBody2D(**start))
        objects[name] = mbs.AddObject(items.ObjectRigidBody2D(mass=body.mass, inertia=body.inertia, nodeNumber=node))
        if linkage.gravity:
            height = mbs.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=1))
            mbs.AddLoad(items.LoadCoordinate(markerNumber=height, load=-body.mass * linkage.gravity))
    for pin in linkage.pins:
        mbs.AddObject(
            items.ObjectJointRevolute2D(markerNumbers=[marker(pin.first, pin.at), marker(pin.second, pin.at)])
        )
    if spring := linkage.spring:
        ends = [marker(GROUND, spring.fixed_end), marker(spring.body, spring.moving_end)]
        law: dict[str, Any] = {"stiffness": spring.stiffness, "referenceLength": spring.length}
        mbs.AddObject(items.ObjectConnectorSpringDamper(markerNumbers=ends, **law))
    if torque := linkage.torque:
        angle = mbs.AddMarker(items.MarkerNodeCoordinate(nodeNumber=nodes[torque.body], coordinate=2))
        mbs.AddLoad(items.LoadCoordinate(markerNumber=angle, load=torque.value))
    records = [system.watch(nodes[name]) for name in linkage.watched]
    return system.job(lambda: np.array([np.interp(linkage.times, *record()[:, [0, 3]].T) for record in records]))


def _cam(cam: Cam, steps: int, method: str) -> Job:
    """In one dimension. The face is a mass too heavy to slow, and the slot's friction holds by stiff bristles."""
    system = System(cam.duration, steps, method)
    system.stepping.discontinuous.iterationTolerance = 1e-6
    face, (_, on_face) = system.mass_on_a_line(1e9, 0, cam.lift_speed, 0)
    needle, (on_ground, on_needle) = system.mass_on_a_line(cam.mass, 0, 0, 0)
    contact = {"nodeNumber": system.data(-1e-30), "contactStiffness": cam.stiffness}
    system.mbs.AddObject(items.ObjectContactCoordinate(markerNumbers=[on_face, on_needle], **contact))
    slot = items.ObjectConnectorCoordinateSpringDamperExt(
        markerNumbers=[on_ground, on_needle],
        nodeNumber=system.data(0, 0, 0),
        dynamicFrictionForce=cam.resistance,
        stickingStiffness=1e8 * cam.stiffness,
    )
    system.mbs.AddObject(slot)
    of_face, of_needle = system.watch(face), system.watch(needle)
    return system.job(lambda: first_peak(cam.stiffness * (of_face() - of_needle())[:, 1]))


def _ball(ball: Ball, hardness: int, tolerance: float) -> Job:
    """In one dimension, with adaptive steps. On the floor's spring and damper a bounce lasts 1 s / `hardness`."""
    system = System(ball.duration, BALL_STEPS, "DOPRI5")
    system.stepping.minimumStepSize = 1e-20
    system.stepping.relativeTolerance = system.stepping.absoluteTolerance = tolerance
    system.stepping.discontinuous.iterationTolerance = 1e-3
    node, markers = system.mass_on_a_line(ball.mass, ball.drop, 0, -ball.mass * GRAVITY)
    frequency = math.pi * hardness
    floor = items.ObjectContactCoordinate(
        markerNumbers=markers,
        nodeNumber=system.data(ball.drop),
        contactStiffness=ball.mass * frequency**2,
        contactDamping=2 * ball.damping_ratio(pulls=True) * ball.mass * frequency,
    )
    system.mbs.AddObject(floor)
    heights, speeds = system.watch(node), system.watch(node, Output.Coordinates_t)
    return system.job(lambda: impact_times(heights()[:, 0], heights()[:, 1], speeds()[:, 1]))
