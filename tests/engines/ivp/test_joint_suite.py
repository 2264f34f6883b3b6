"""Every joint type passes the same tests, which read the joint's equations off the bodies' own signals."""

from functools import cache
from typing import get_args

import numpy as np
import pytest
from scenes_support import G, cross, joint, rad, rad_s, signals, simulate, turned

from sim.scenario.schema.elements import AnyJoint

INERTIAS = {"a": (1.3, 0.07), "b": (0.6, 0.02)}
TORQUES = {"a": 0.11, "b": -0.05}
POINTS = {"a": (0.21, -0.08), "b": (-0.13, 0.17)}  # from the centres of mass
AXIS, TWIST, LENGTH, RADIUS, PLAY, RATIO = np.array([0.6, 0.8]), 0.4, 0.35, 0.3, 0.02, -1.7
RING = 0.01 * np.exp(2j * np.pi * np.arange(16) / 16)  # of complex times, in s


def norm(vector):
    return np.sqrt(vector[0] ** 2 + vector[1] ** 2)


# By type: the joint's keys, and what it holds at zero and its coordinate. These are functions of the second point's
# offset `d` from the first, in the first body's axes, and of the angle between the bodies.
JOINTS = {
    "pin": ({}, lambda d, angle: d, lambda d, angle: angle),
    "weld": ({"angle": rad(TWIST)}, lambda d, angle: [*d, angle - TWIST], lambda d, angle: angle),
    "slot": ({"axis": 5 * AXIS}, lambda d, angle: [cross(AXIS, d)], lambda d, angle: AXIS[0] * d[0] + AXIS[1] * d[1]),
    "slider": (
        {"axis": AXIS, "angle": rad(TWIST)},
        lambda d, angle: [cross(AXIS, d), angle - TWIST],
        lambda d, angle: AXIS[0] * d[0] + AXIS[1] * d[1],
    ),
    "rod": ({"length": LENGTH}, lambda d, angle: [norm(d) - LENGTH], lambda d, angle: norm(d)),
    "guide": ({}, lambda d, angle: [norm(d) - RADIUS], None),
    "loose pin": (
        {"type": "pin", "clearance": PLAY, "radius": 0.05, "touching": True},
        lambda d, angle: [norm(d) - PLAY],
        lambda d, angle: angle,
    ),
}
COUPLINGS = ("gear", "rack")
ENDS = [("a", "b"), ("ground", "b"), ("a", "ground")]
CASES = [(kind, *ends) for kind in JOINTS for ends in ENDS]
MOVING = [(kind, *ends) for kind in ("pin", "slot", "slider", "guide") for ends in ENDS[::2]]
PULL = np.array([9.0, -14.0])  # on the second point and against the first: it keeps a loose pin in contact
ROUGH = (("resistance", 0.04), ("damping", 0.03))


def frame(name):
    """The points and the circle of one end. The ground stands in for whichever body is missing."""
    circle = {"start": np.add(POINTS[name], (0, -RADIUS)), "segments": [{"arc": "360 deg", "radius": RADIUS}]}
    return {"points": {"p": POINTS[name]}, "curves": {"ring": circle | {"closed": True}}}


@cache
def run(kind, first, second, extra=(), drive=None):
    offset = PLAY * PULL / norm(PULL) if kind == "loose pin" else np.array([0.2, -0.25])
    angle = 0.0 if first == "ground" else 0.3
    later = 0.0 if second == "ground" else 0.5
    between = turned(POINTS["a"], angle) + offset - turned(POINTS["b"], later)
    poses = {"a": (-between if second == "ground" else (0, 0), angle), "b": (between, later)}
    scene = {"gravity": [0, -G], "bodies": {}, "forces": {}}
    for end, name, sign in ((first, "a", -1), (second, "b", 1)):
        if end == "ground":
            scene["ground"] = frame(name)
            continue
        (mass, inertia), (position, start) = INERTIAS[name], poses[name]
        scene["bodies"][name] = {"mass": mass, "inertia": inertia, "position": position, "angle": rad(start)}
        scene["bodies"][name] |= frame(name)
        scene["forces"][f"twist_{name}"] = {"type": "torque", "body": name, "value": TORQUES[name]}
        scene["forces"][f"pull_{name}"] = {"type": "force", "at": f"{name}.p", "value": sign * PULL}
    if "ground" not in (first, second):
        scene["bodies"]["a"] |= {"velocity": [0.4, 1.1], "spin": rad_s(1.5)}
    scene["joints"] = {"j": joint(kind, f"{first}.{'ring' if kind == 'guide' else 'p'}", f"{second}.p")}
    scene["joints"]["j"] |= JOINTS[kind][0] | dict(extra)
    if drive:
        scene["drives"] = {"motor": {"joint": "j", "position": drive, "relative": True}}
    return simulate(0.6, **scene)


def motion(result, body):
    """Position, velocity and acceleration, each with the rows x, y and angle."""
    if body == "ground":
        return np.zeros((3, 3, len(result.time)))
    return signals(result, f"bodies/{body}", "x y angle vx vy spin ax ay alpha").reshape(3, 3, -1)


def three_levels(function, *motions):
    """A function of poses and its first two time derivatives, by Cauchy's formula along q + v·t + a·t²/2."""
    values = np.array([function(*(q + v * t + a * t**2 / 2 for q, v, a in motions)) for t in RING])
    return [scale * np.tensordot(RING**-order, values, 1).real / len(RING) for order, scale in enumerate((1, 1, 2))]


def second_point(pose):
    return pose[:2] + turned(POINTS["b"], pose[2])


def relative(function):
    def of_poses(first, second):
        offset = turned(second_point(second) - first[:2], -first[2]) - np.array(POINTS["a"])[:, None]
        return function(offset, second[2] - first[2])

    return of_poses


def wrenches(result, first, second):
    """The joint's force and its moment about the centre of mass, on the first body and on the second."""
    *force, torque = signals(result, "joints/j", "fx fy torque")
    point = second_point(motion(result, second)[0])
    return [
        sign * np.array([*force, torque + cross(point - motion(result, body)[0, :2], force)])
        for sign, body in ((-1, first), (1, second))
    ]


def power(result, first, second):
    on_first, on_second = wrenches(result, first, second)
    return (on_first * motion(result, first)[1] + on_second * motion(result, second)[1]).sum(axis=0)


def assert_newton_euler(result, first, second):
    for body, sign, wrench in zip((first, second), (-1, 1), wrenches(result, first, second), strict=True):
        if body != "ground":
            (mass, inertia), (pose, _, acceleration) = INERTIAS[body], motion(result, body)
            wrench[:2] += (sign * PULL + (0, -mass * G))[:, None]
            wrench[2] += TORQUES[body] + cross(turned(POINTS[body], pose[2]), sign * PULL)
            np.testing.assert_allclose(np.array([[mass], [mass], [inertia]]) * acceleration, wrench, rtol=0, atol=1e-6)


def test_the_suite_covers_every_type():
    tables = get_args(get_args(AnyJoint)[0])
    types = {name for table in tables for name in get_args(table.model_fields["type"].annotation)}
    assert types <= {*JOINTS, *COUPLINGS}


@pytest.mark.parametrize(("kind", "first", "second"), CASES)
def test_closure_at_three_levels(kind, first, second):
    result = run(kind, first, second)
    levels = three_levels(relative(JOINTS[kind][1]), motion(result, first), motion(result, second))
    for level, limit in zip(levels, (1e-9, 1e-7, 1e-5), strict=True):
        assert np.abs(level).max() < limit


@pytest.mark.parametrize(("kind", "first", "second"), [case for case in CASES if case[0] != "guide"])
def test_the_coordinate_is_that_of_the_bodies(kind, first, second):
    result = run(kind, first, second)
    levels = three_levels(relative(JOINTS[kind][2]), motion(result, first), motion(result, second))
    np.testing.assert_allclose(signals(result, "joints/j", "position speed acceleration"), levels, rtol=0, atol=1e-6)


@pytest.mark.parametrize(("first", "second"), ENDS)
def test_a_guides_coordinate_is_the_arc_length(first, second):
    result = run("guide", first, second)
    d, rate, acceleration = three_levels(relative(lambda d, _: d), motion(result, first), motion(result, second))
    position, *rates = signals(result, "joints/j", "position speed acceleration")
    np.testing.assert_allclose(turned((0, -RADIUS), position / RADIUS), d, rtol=0, atol=1e-8)
    np.testing.assert_allclose(rates, [cross(d, rate) / RADIUS, cross(d, acceleration) / RADIUS], rtol=0, atol=1e-5)


@pytest.mark.parametrize(("kind", "first", "second"), CASES)
def test_reactions_balance_newton_euler(kind, first, second):
    assert_newton_euler(run(kind, first, second), first, second)


@pytest.mark.parametrize(("kind", "first", "second"), CASES)
def test_an_ideal_joint_does_no_work(kind, first, second):
    result = run(kind, first, second)
    assert np.abs(power(result, first, second)).max() < 1e-6
    energy = 0
    for body, sign in ((first, -1), (second, 1)):
        if body != "ground":
            (mass, inertia), (pose, velocity, _) = INERTIAS[body], motion(result, body)
            energy += np.array([mass, mass, inertia]) @ velocity**2 / 2 + mass * G * pose[1] - TORQUES[body] * pose[2]
            energy -= sign * PULL @ (pose[:2] + turned(POINTS[body], pose[2]))
    assert np.ptp(energy) < 1e-7


@pytest.mark.parametrize(("kind", "first", "second"), MOVING)
def test_a_rough_joint_takes_the_power_of_its_friction(kind, first, second):
    friction = 0.0 if kind == "pin" else 0.1
    result = run(kind, first, second, ROUGH + (("friction", friction),) * (kind != "pin"))
    assert_newton_euler(result, first, second)
    position, speed, *force = signals(result, "joints/j", "position speed fx fy")
    along = turned((1, 0), position / RADIUS) if kind == "guide" else AXIS
    side_load = np.abs(cross(turned(along, motion(result, first)[0, 2]), force))
    assert np.abs(speed).max() > 0.1
    expected = -(0.04 + friction * side_load) * np.abs(speed) - 0.03 * speed**2
    np.testing.assert_allclose(power(result, first, second), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(("kind", "first", "second"), MOVING)
def test_a_drives_power_is_what_the_bodies_gain(kind, first, second):
    result = run(kind, first, second, drive=f"0.2 {'rad' if kind == 'pin' else 'm'} * (1 - cos(7 * t / 1 s))")
    position = result["joints/j/position"]
    np.testing.assert_allclose(position - position[0], 0.2 * (1 - np.cos(7 * result.time)), rtol=0, atol=1e-9)
    gain = 0
    for body, sign in ((first, -1), (second, 1)):
        if body != "ground":
            (mass, inertia), (pose, velocity, acceleration) = INERTIAS[body], motion(result, body)
            gain += np.array([mass, mass, inertia]) @ (velocity * acceleration) + mass * G * velocity[1]
            moment = TORQUES[body] + cross(turned(POINTS[body], pose[2]), sign * PULL)
            gain -= sign * PULL @ velocity[:2] + moment * velocity[2]
    np.testing.assert_allclose(result["drives/motor/power"], gain, rtol=0, atol=1e-6)


@pytest.mark.parametrize("kind", COUPLINGS)
def test_a_coupling_closes_does_no_work_and_carries_the_load(kind):
    """Both bodies are unbalanced, so the load varies."""
    bodies = {
        name: {"mass": mass, "inertia": inertia, "center": POINTS[name], "position": [index, 0]}
        for index, (name, (mass, inertia)) in enumerate(INERTIAS.items())
    }
    driven = joint("pin", "ground.p", "b") if kind == "gear" else joint("slider", "ground.p", "b", axis=AXIS)
    joints = {
        "driver": joint("pin", "ground", "a"),
        "driven": driven,
        "j": joint(kind, "driver", "driven", ratio=RATIO),
    }
    result = simulate(1.0, gravity=[0, -G], ground={"points": {"p": [1, 0]}}, bodies=bodies, joints=joints)
    a, b = motion(result, "a"), motion(result, "b")

    def play(a, b):
        return (b[2] if kind == "gear" else AXIS @ (b[:2] - np.add(POINTS["b"], (1, 0))[:, None])) - RATIO * a[2]

    assert np.ptp(a[0, 2]) > 0.1
    assert np.abs(three_levels(play, a, b)).max() < 1e-7
    energy = sum(
        np.array([mass, mass, inertia]) @ velocity**2 / 2 + mass * G * pose[1]
        for (mass, inertia), (pose, velocity, _) in zip(INERTIAS.values(), (a, b), strict=True)
    )
    assert np.ptp(energy) < 1e-7
    (mass, inertia), arm = INERTIAS["b"], -turned(POINTS["b"], b[0, 2])
    *force, torque = signals(result, "joints/j", "fx fy torque") + signals(result, "joints/driven", "fx fy torque")
    needed = [mass * b[2, 0], mass * (b[2, 1] + G), inertia * b[2, 2]]
    np.testing.assert_allclose([*force, torque + cross(arm, force)], needed, rtol=0, atol=1e-6)
