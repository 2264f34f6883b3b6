"""The symbols of springs, dampers, drives and torques."""

from __future__ import annotations

import cmath
import math

import numpy as np
from matplotlib.path import Path

from sim.model.elements import GROUND, Drive, Joint, JointSpring, Load, Motion, PointForce, Slider, Slot, Spring, Torque
from sim.model.expression import Expression, Signal, Time, evaluate, walk
from sim.model.piecewise import Array
from sim.views.scene import paths
from sim.views.scene.joints import add_support
from sim.views.scene.pieces import Box, Label, Layer, Piece, Spot, to_world
from sim.views.scene.sketch import Sketch, spot_of
from sim.views.scene.sliders import stroke_of
from sim.views.style import APPLIED, DRIVE, INK

COILS = 7


def add_forces(sketch: Sketch) -> None:
    joints = sketch.model.joints
    for force in sketch.model.forces:
        match force:
            case Spring():
                spot = _add_spring(sketch, spot_of(force.first), spot_of(force.second), force.stiffness > 0)
            case JointSpring():
                spot = _add_joint_spring(sketch, joints[force.joint], force.stiffness > 0)
            case PointForce():
                spot = spot_of(force.at)
            case Load() if joints[force.joint].angular:
                spot = _add_torque(sketch, spot_of(joints[force.joint].first), force.value)
            case Load():
                spot = spot_of(joints[force.joint].second)
            case Torque():
                spot = _add_torque(sketch, Spot(force.body), force.value)
        sketch.labels.append(Label(force.name, "force", spot))
    sketch.labels += [Label(drive.name, "drive", _add_drive(sketch, drive)) for drive in sketch.model.drives]


def _add_spring(sketch: Sketch, first: Spot, second: Spot, elastic: bool) -> Spot:
    """A zigzag, or a dashpot where there is only damping. Returns its middle at the start."""
    start, end = (complex(to_world(sketch.poses[0], *spot)) for spot in (first, second))
    half = 1.2 * sketch.unit
    if elastic:
        turns = 0.14 + 0.72 * (np.arange(2 * COILS) + 0.5) / (2 * COILS) + 1j * half * (-1) ** np.arange(2 * COILS)
        figure = paths.line([0, 0.14, *turns, 0.86, 1])
    else:
        cup = paths.line([0.68 + 1j * half, 0.32 + 1j * half, 0.32 - 1j * half, 0.68 - 1j * half])
        piston = paths.line([0.5 + 0.7j * half, 0.5 - 0.7j * half])
        figure = paths.together(paths.line([0, 0.32]), cup, piston, paths.line([0.5, 1]))
    sketch.add(Piece(figure, first, Layer.LINKS, stroke=INK, width=1.5, reach=second))
    for spot, toward in ((first, end - start), (second, start - end)):
        add_support(sketch, spot, cmath.exp(1j * cmath.phase(toward)))
        sketch.add_eye(spot, 0.35)
    return Spot(GROUND, (start + end) / 2)


def _add_joint_spring(sketch: Sketch, joint: Joint, elastic: bool) -> Spot:
    second = spot_of(joint.second)
    if isinstance(joint, Slider | Slot):
        axis, unit = complex(*joint.axis), sketch.unit
        turn = cmath.exp(1j * (sketch.poses[0, joint.first.body, 2] - sketch.poses[0, second.body, 2]))
        reach = ((sketch.own_points(second.body) - second.at) / (axis * turn)).real
        low, high = stroke_of(sketch, joint)
        # It stands at the end that is further from the rest of the machine.
        ahead = (
            sketch.seen_from(joint.first.body, GROUND, sketch.extent.center)[0, 0] - complex(*joint.first.at)
        ) / axis
        side = -1 if ahead.real >= (low + high) / 2 else 1
        face = side * max(float((side * reach).max()), 0.0)
        seat = (high if side > 0 else low) + face + side * max(9 * unit, 0.6 * (high - low))
        base = Spot(joint.first.body, complex(*joint.first.at) + axis * seat)
        return _add_spring(sketch, base, Spot(second.body, second.at + axis * turn * face), elastic)
    if joint.angular:
        angles = np.linspace(0, 2.5 * math.tau, 90)
        spiral = sketch.unit * (0.6 + 2.2 * angles / angles[-1]) * np.exp(1j * angles)
        sketch.add(Piece(paths.line(spiral), second, Layer.JOINTS, stroke=INK, width=1.0))
    return second


def _add_drive(sketch: Sketch, drive: Drive) -> Spot:
    """An arrow in the direction in which a turning or sliding joint is first driven."""
    joint = sketch.model.joints[drive.joint]
    first, second = spot_of(joint.first), spot_of(joint.second)
    push = _at_rest(sketch, drive.position if isinstance(drive, Motion) else drive.effort)
    push = push - push[0] * isinstance(drive, Motion)
    sign = -1 if push[np.argmax(np.abs(push) >= 0.05 * np.abs(push).max())] < 0 else 1
    if not isinstance(joint, Slider | Slot):
        return _add_turning_arrow(sketch, first, sign, DRIVE) if joint.angular else second
    turn = sketch.poses[0, first.body, 2] - sketch.poses[0, second.body, 2]
    axis = sign * complex(*joint.axis) * cmath.exp(1j * turn)
    largest = max(sketch.rims[second.body], key=lambda rim: Box.around(rim).size, default=np.array([second.at]))
    spot, tip = Spot(second.body, complex(largest.mean())), 1.9 * sketch.unit * axis
    return _add_arrow(sketch, spot, paths.line([-tip, tip / 2]), tip, axis, DRIVE)


def _add_torque(sketch: Sketch, spot: Spot, value: Expression) -> Spot:
    """An arrow, but only for a torque that is known never to change its direction."""
    torques = _at_rest(sketch, value)
    if any(isinstance(node, Signal) for node in walk(value)) or (torques.max() > 0) == (torques.min() < 0):
        return spot
    return _add_turning_arrow(sketch, spot, 1 if torques.max() > 0 else -1, APPLIED, 3.7)


def _at_rest(sketch: Sketch, expression: Expression) -> Array:
    """An expression through the run, with all signals at zero: a drawing has no motion to go by."""
    times = np.linspace(0, sketch.model.duration, 997)
    with np.errstate(all="ignore"):
        values = evaluate(expression, lambda leaf: times * isinstance(leaf, Time))
    return np.asarray(np.nan_to_num(np.broadcast_to(values, times.shape)), dtype=float)


def _add_turning_arrow(sketch: Sketch, spot: Spot, sign: int, color: str, units: float = 2.7) -> Spot:
    radius, end = units * sketch.unit, math.pi / 2 + sign
    heading = 1j * sign * cmath.exp(1j * (end + 0.15 * sign))
    shaft = paths.arc(0j, radius, math.pi / 2 - 1.2 * sign, 2.2 * sign)
    return _add_arrow(sketch, spot, shaft, radius * cmath.exp(1j * end) + heading * sketch.unit, heading, color)


def _add_arrow(sketch: Sketch, spot: Spot, shaft: Path, tip: complex, heading: complex, color: str) -> Spot:
    sketch.add(Piece(shaft, spot, Layer.JOINTS, stroke=color, width=2.0, glyph=True))
    sketch.add(Piece(paths.arrowhead(tip, heading, 1.2 * sketch.unit), spot, Layer.JOINTS, color, None, glyph=True))
    return Spot(spot.body, spot.at + 0.7 * tip)
