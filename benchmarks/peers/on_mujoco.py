"""The problems on MuJoCo: RK4 in joint coordinates, with constraints as hard as it allows."""

from __future__ import annotations

import math
from typing import Any

import mujoco
import numpy as np
from mujoco import rollout

from benchmarks.peers.problems import GRAVITY, GROUND, Array, Ball, Cam, Job, Linkage, Pin, Point, Problem
from benchmarks.peers.readings import first_peak, impact_times

HARDEST = "0.9999 0.9999 0.001"  # solimp
BALL_SAMPLES = 200


def prepare(problem: Problem, **setting: Any) -> Job:
    mujoco.set_mju_user_warning(lambda _: None)  # a run that blows up shows in its error, and needs no log file
    if isinstance(problem, Linkage):
        return _linkage(problem, **setting)
    return _cam(problem, **setting) if isinstance(problem, Cam) else _ball(problem, **setting)


def _compile(content: str, step: float, gravity: float = 0.0) -> tuple[Any, Any]:
    model = mujoco.MjModel.from_xml_string(f"""
        <mujoco>
          <option timestep="{step!r}" gravity="0 {-gravity} 0" integrator="RK4" tolerance="1e-15">
            <flag refsafe="disable" contact="disable" autoreset="disable" island="disable"/>
          </option>
          {content}
        </mujoco>""")
    return model, mujoco.MjData(model)


def _xyz(point: Point) -> str:
    return f"{point[0]!r} {point[1]!r} 0"


def _inertial(mass: float, inertia: float = 1.0, center: Point = (0, 0)) -> str:
    return f'<inertial pos="{_xyz(center)}" mass="{mass!r}" diaginertia="{inertia!r} {inertia!r} {inertia!r}"/>'


def _spanning_tree(linkage: Linkage) -> tuple[dict[str, Pin], list[Pin]]:
    """Each body's hinge to its parent, by the fewest hinges from the ground; and the pins that close loops."""
    hinges: dict[str, Pin] = {}
    left = list(linkage.pins)
    while len(hinges) < len(linkage.bodies):
        reached, closing = {GROUND, *hinges}, []
        for pin in left:
            parent, child = (pin.first, pin.second) if pin.first in reached else (pin.second, pin.first)
            if parent in reached and child != GROUND and child not in hinges:
                hinges[child] = Pin(parent, child, pin.at)
            else:
                closing.append(pin)
        left = closing
    return hinges, left


def _linkage(linkage: Linkage, steps: int, lag: float, damping_ratio: float) -> Job:
    """A loop's gap closes with a time constant of `lag` steps. Every body's frame starts as the world's."""
    step, spring = linkage.duration / steps, linkage.spring
    hinges, closing = _spanning_tree(linkage)

    def branches(parent: str) -> str:
        text = f'<site name="moving" pos="{_xyz(spring.moving_end)}"/>' if spring and spring.body == parent else ""
        for name, hinge in hinges.items():
            if hinge.first == parent:
                joint = f'<joint name="{name}" pos="{_xyz(hinge.at)}" axis="0 0 1"/>'
                text += f'<body name="{name}">{joint}{_inertial(*linkage.bodies[name][:3])}{branches(name)}</body>'
        return text

    soft = f'solref="{lag * step!r} {damping_ratio}" solimp="{HARDEST}"'
    loops = "".join(f'<connect body1="{p.first}" body2="{p.second}" anchor="{_xyz(p.at)}" {soft}/>' for p in closing)
    content = f"<worldbody>{branches(GROUND)}</worldbody><equality>{loops}</equality>"
    if spring:
        content += f"""
            <worldbody><site name="fixed" pos="{_xyz(spring.fixed_end)}"/></worldbody>
            <tendon><spatial stiffness="{spring.stiffness}" springlength="{spring.length}">
              <site site="fixed"/><site site="moving"/>
            </spatial></tendon>"""
    model, data = _compile(content, step, linkage.gravity)
    spins = {GROUND: 0.0} | {name: body.spin for name, body in linkage.bodies.items()}
    for name, hinge in hinges.items():
        data.joint(name).qvel = spins[name] - spins[hinge.first]
    if linkage.torque:  # on a body that is hinged to the ground
        data.joint(linkage.torque.body).qfrc_applied = linkage.torque.value

    def solve() -> list[Array]:
        poses = []
        for _ in range(linkage.checkpoints):
            mujoco.mj_step(model, data, steps // linkage.checkpoints)
            poses.append(data.qpos.copy())
        return poses

    def turn(name: str, poses: Array) -> Array | float:
        return 0.0 if name == GROUND else poses[:, model.joint(name).qposadr[0]] + turn(hinges[name].first, poses)

    return Job(solve, lambda poses: np.array([turn(name, np.array(poses)) for name in linkage.watched]))


def _cam(cam: Cam, steps: int, lag: float) -> Job:
    """In one dimension: the face is a slider too heavy to slow, and pushes through a tendon that cannot pull."""
    step = cam.duration / steps
    friction = f'frictionloss="{cam.resistance}" solreffriction="{lag * step!r} 1" solimpfriction="{HARDEST}"'
    content = f"""
        <worldbody>
          <body><joint name="face" type="slide" axis="0 1 0"/>{_inertial(1e9)}</body>
          <body><joint name="needle" type="slide" axis="0 1 0" {friction}/>{_inertial(cam.mass)}</body>
        </worldbody>
        <tendon><fixed stiffness="{cam.stiffness}" springlength="-1 0">
          <joint joint="face" coef="1"/><joint joint="needle" coef="-1"/>
        </fixed></tendon>"""
    model, data = _compile(content, step)
    start = np.array([[0, 0, 0, cam.lift_speed, 0]])  # time, positions, speeds
    states = np.empty((1, steps, start.size))
    return Job(
        lambda: rollout.rollout([model], [data], start, nstep=steps, state=states, skip_checks=True),
        lambda _: first_peak(cam.stiffness * (states[0, :, 1] - states[0, :, 2])),
    )


def _ball(ball: Ball, steps: int, contact_steps: float) -> Job:
    """In one dimension: the floor is a slider's limit, on which a bounce lasts `contact_steps`."""
    step = ball.duration / steps
    frequency = math.pi / (contact_steps * step)
    damping = 2 * ball.damping_ratio(pulls=False) * frequency
    floor = f'solreflimit="{-(frequency**2)!r} {-damping!r}" solimplimit="{HARDEST}"'
    joint = f'<joint type="slide" axis="0 1 0" range="0 {2 * ball.drop}" {floor}/>'
    model, data = _compile(f"<worldbody><body>{joint}{_inertial(ball.mass)}</body></worldbody>", step, GRAVITY)
    data.qpos[0] = ball.drop

    def solve() -> list[tuple[float, float, float]]:
        samples = []
        for _ in range(BALL_SAMPLES):
            mujoco.mj_step(model, data, steps // BALL_SAMPLES)
            samples.append((data.time, data.qpos[0], data.qvel[0]))
        return samples

    return Job(solve, lambda samples: impact_times(*np.array(samples).T))
