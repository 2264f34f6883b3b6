"""The symbols of springs, dampers and drives."""

from __future__ import annotations

import cmath
import math

import numpy as np

from sim.model.elements import GROUND, Drive, Joint, JointSpring, Load, Motion, PointForce, Slider, Slot, Spring, Torque
from sim.model.expression import Time, evaluate
from sim.views.scene import paths
from sim.views.scene.joints import add_support
from sim.views.scene.pieces import Label, Layer, Piece, Spot, to_world
from sim.views.scene.sketch import Sketch, spot_of
from sim.views.scene.sliders import stroke_of
from sim.views.style import DRIVE, INK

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
            case Load():
                spot = spot_of(joints[force.joint].second)
            case Torque():
                spot = Spot(force.body)
        sketch.labels.append(Label(force.name, "force", spot))
    for drive in sketch.model.drives:
        sketch.labels.append(
            Label(drive.name, "drive", _add_drive(sketch, joints[drive.joint], _first_direction(sketch, drive)))
        )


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


def _add_drive(sketch: Sketch, joint: Joint, sign: int) -> Spot:
    """An arrow in the direction in which a turning or sliding joint is first driven."""
    first, second, unit = spot_of(joint.first), spot_of(joint.second), sketch.unit
    if isinstance(joint, Slider | Slot):
        axis = complex(*joint.axis) * sign
        axis *= cmath.exp(1j * (sketch.poses[0, first.body, 2] - sketch.poses[0, second.body, 2]))
        middle = complex(max(sketch.rims[second.body], key=np.ptp).mean()) if sketch.rims[second.body] else second.at
        spot, tip, heading = Spot(second.body, middle), 1.9 * unit * axis, axis
        shaft = paths.line([-tip, tip / 2])
    elif joint.angular:
        spot, end = first, math.pi / 2 + 1.0 * sign
        shaft = paths.arc(0j, 2.7 * unit, math.pi / 2 - 1.2 * sign, 2.2 * sign)
        heading = 1j * sign * cmath.exp(1j * (end + 0.15 * sign))
        tip = 2.7 * unit * cmath.exp(1j * end) + heading * unit
    else:
        return second
    sketch.add(Piece(shaft, spot, Layer.JOINTS, stroke=DRIVE, width=2.0, glyph=True))
    sketch.add(Piece(paths.arrowhead(tip, heading, 1.2 * unit), spot, Layer.JOINTS, DRIVE, None, glyph=True))
    return Spot(spot.body, spot.at + tip)


def _first_direction(sketch: Sketch, drive: Drive) -> int:
    """From the drive itself, since a drawing has no motion to go by. A motor's effort is taken at rest."""
    times = np.linspace(0, sketch.model.duration, 997)
    with np.errstate(all="ignore"):
        expression = drive.position if isinstance(drive, Motion) else drive.effort
        values = evaluate(expression, lambda leaf: times * isinstance(leaf, Time)) + 0 * times
        push = np.nan_to_num(values - values[0] if isinstance(drive, Motion) else values)
    return -1 if push[np.argmax(np.abs(push) >= 0.05 * np.abs(push).max())] < 0 else 1
