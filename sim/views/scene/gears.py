"""Gears and racks. Their pitch circles follow from the ratio and the distance between the axes."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

import numpy as np

from sim.model.elements import GROUND, Gear, Joint, Slider, Slot
from sim.views.scene import paths
from sim.views.scene.pieces import Layer, Piece, Spot, to_body, to_world
from sim.views.scene.sketch import Sketch, spot_of

# One tooth, centred on 0: (distance along the pitch line in pitches, height in pitches).
TOOTH = np.array([(-0.34, -0.34), (-0.23, 0.0), (-0.11, 0.28), (0.11, 0.28), (0.23, 0.0), (0.34, -0.34)])
FEWEST_TEETH = 14


def add_gear(sketch: Sketch, gear: Gear) -> None:
    driver, driven = sketch.model.joints[gear.driver], sketch.model.joints[gear.driven]
    if not gear.ratio:
        return
    if driver.angular and driven.angular:
        _add_pair(sketch, driver, driven, gear.ratio)
    elif driver.angular and isinstance(driven, Slider | Slot):
        _add_rack(sketch, driver, driven, gear.ratio)
    elif driven.angular and isinstance(driver, Slider | Slot):
        _add_rack(sketch, driven, driver, 1 / gear.ratio)


def _axle(joint: Joint) -> Spot:
    return spot_of(joint.first if joint.second.body == GROUND else joint.second)


def _add_pair(sketch: Sketch, driver: Joint, driven: Joint, ratio: float) -> None:
    """Wheels that turn against each other mesh; those that turn the same way are shown as pulleys with a belt."""
    axles = _axle(driver), _axle(driven)
    start, end = (complex(to_world(sketch.poses[0], *axle)) for axle in axles)
    distance, toward = abs(end - start), cmath.phase(end - start)
    if distance < sketch.unit:
        return
    radii = distance * np.array([abs(ratio), 1]) / (1 + abs(ratio))
    if ratio < 0:
        teeth = Fraction(max(-ratio, -1 / ratio)).limit_denominator(FEWEST_TEETH).denominator
        pitch = math.tau * radii.min() / (teeth * math.ceil(FEWEST_TEETH / teeth))
        _add_wheel(sketch, axles[0], radii[0], pitch, toward)
        _add_wheel(sketch, axles[1], radii[1], pitch, toward + math.pi + pitch / radii[1] / 2)
        return
    radii *= 0.6
    for axle, radius in zip(axles, radii, strict=True):
        _add_wheel(sketch, axle, radius, None, 0.0)
    slant = math.acos((radii[0] - radii[1]) / distance)
    for side in (cmath.exp(1j * slant), cmath.exp(-1j * slant)):
        ends = np.array([radii[0] * side, distance + radii[1] * side])
        sketch.add(Piece(paths.line(ends.real / distance + 1j * ends.imag), axles[0], Layer.LINKS, reach=axles[1]))


def _add_wheel(sketch: Sketch, axle: Spot, radius: float, pitch: float | None, phase: float) -> None:
    """`phase` is the direction in the world of one tooth at the start. A body with shapes gets only a pitch circle."""
    if sketch.solids[axle.body]:
        sketch.add_center_line(paths.circle(axle.at, radius), axle.body)
        return
    rim = paths.circle(axle.at, radius)
    if pitch and (count := round(math.tau * radius / pitch)) < 400:
        angles = phase - sketch.poses[0, axle.body, 2] + math.tau * (np.arange(count)[:, None] + TOOTH[:, 0]) / count
        rim = paths.polygon((axle.at + (radius + pitch * TOOTH[:, 1]) * np.exp(1j * angles)).ravel())
    window = paths.chain([paths.arc(axle.at + 0.55 * radius, 0.12 * radius, 0.0, -math.tau)])  # shows the turning
    sketch.add_material(rim if axle.body in sketch.dressed else paths.together(rim, window), axle.body, Layer.BODIES)
    sketch.dressed.add(axle.body)


def _add_rack(sketch: Sketch, pinion: Joint, rack: Slider | Slot, lead: float) -> None:
    """`lead` is the rack's travel for one radian. A rack that does not lie on the pitch circle gets no teeth."""
    axle, slide, start = _axle(pinion), spot_of(rack.second), sketch.poses[0]
    axis = complex(*rack.axis) * cmath.exp(1j * start[rack.first.body, 2])
    center, radius = complex(to_world(start, *axle)), abs(lead)
    mesh = center - 1j * axis * lead  # where the rim moves along the axis
    pitch = math.tau * radius / FEWEST_TEETH
    if not sketch.unit < radius < sketch.extent.size + 60 * sketch.unit:
        return
    _add_wheel(sketch, axle, radius, pitch, cmath.phase(mesh - center))
    if sketch.solids[slide.body] or abs(((to_world(start, *slide) - mesh) / axis).imag) > radius:
        return
    moved = sketch.travel(rack, complex(*rack.axis))
    moved = (moved[0] - moved) / pitch
    if np.ptp(moved) < 400:
        along = (np.arange(math.floor(moved.min()) - 3, moved.max() + 3)[:, None] + 0.5 + TOOTH[:, 0]).ravel()
        edge = along + 1j * np.resize(TOOTH[:, 1], len(along))
        edge = np.append(edge, along[[-1, 0]] - 1j)
        world = mesh + pitch * axis * (edge if lead > 0 else edge.conj())
        sketch.add_material(paths.polygon(to_body(start, slide.body, world)), slide.body, Layer.BODIES)
