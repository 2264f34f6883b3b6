"""The symbols of joints. A new joint adds one function and its line in `SYMBOLS`; without them it is a plain pin."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sim.model.elements import GROUND, Gear, Guide, Joint, LoosePin, Rod, Slider, Slot, Weld
from sim.model.shapes import Hole
from sim.views.scene import paths
from sim.views.scene.gears import add_gear
from sim.views.scene.pieces import Label, Layer, Piece, Spot, to_world
from sim.views.scene.sketch import Sketch, spot_of
from sim.views.scene.sliders import add_slider, add_slot
from sim.views.style import INK, MUTED, shade


def add_joints(sketch: Sketch) -> None:
    for joint in sketch.model.joints:
        SYMBOLS.get(type(joint), _add_pin)(sketch, joint)
        spot = spot_of(joint.second)
        if isinstance(joint, Rod | Gear):  # these lie between their two points
            ends = (complex(to_world(sketch.poses[0], *spot_of(anchor))) for anchor in (joint.first, joint.second))
            spot = Spot(GROUND, sum(ends) / 2)
        sketch.labels.append(Label(joint.name, "joint", spot))


def add_support(sketch: Sketch, spot: Spot, up: complex | None = None) -> None:
    """A bracket under a point of the ground that no shape holds. It hangs from above if the machine stays below."""
    if spot.body != GROUND or sketch.covered(spot):
        return
    unit = sketch.unit
    if up is None:
        hanging = len(sketch.bodies) > 1 and sketch.poses[:, :-1, 1].max() < spot.at.imag + unit
        up = -1j if hanging and sketch.poses[:, :-1, 1].min() < spot.at.imag - 3 * unit else 1j
    foot = spot.at - 3.0 * unit * up
    bracket = paths.chain(
        [
            paths.line([foot + 2 * unit * up * 1j, foot - 2 * unit * up * 1j]),
            paths.arc(spot.at, 1.05 * unit, float(np.angle(up)) - 1.25, 2.5, math.pi / 2),
        ]
    )
    sketch.add(Piece(bracket, Spot(GROUND), Layer.GROUND, shade(MUTED, 0.7), shade(MUTED, -0.25)))
    sketch.add_wall(GROUND, foot, up, (-2.9 * unit, 2.9 * unit))


def _add_pin(sketch: Sketch, joint: Joint) -> None:
    for anchor in (joint.first, joint.second):
        add_support(sketch, spot_of(anchor))
    sketch.add_eye(spot_of(joint.second))


def _add_loose_pin(sketch: Sketch, joint: LoosePin) -> None:
    """The journal and the bore are shapes, and are drawn as such. The bore also goes over the journal's own link."""
    for part in sketch.model.body(joint.first.body).parts:
        if part.name == joint.name and isinstance(part.shape, Hole):
            sketch.add_bore(part.body, part.shape, Layer.LINKS)
    for anchor in (joint.first, joint.second):
        add_support(sketch, spot_of(anchor))


def _add_weld(sketch: Sketch, joint: Weld) -> None:
    for anchor in (joint.first, joint.second):
        add_support(sketch, spot_of(anchor))
    half = (-0.45 * sketch.unit, 0.45 * sketch.unit)
    sketch.add(Piece(paths.box(0j, 1, half, half), spot_of(joint.second), Layer.JOINTS, INK, None))


def _add_rod(sketch: Sketch, joint: Rod) -> None:
    first, second = spot_of(joint.first), spot_of(joint.second)
    bar = paths.box(0j, 1, (0.0, 1.0), (-0.3 * sketch.unit, 0.3 * sketch.unit))
    sketch.add(Piece(bar, first, Layer.LINKS, shade(MUTED, 0.45), shade(MUTED, -0.4), reach=second))
    for spot in (first, second):
        add_support(sketch, spot)
        sketch.add_eye(spot)


def _add_guide(sketch: Sketch, joint: Guide) -> None:
    body, track = joint.first.body, paths.curve(joint.curve)
    layer = Layer.GROUND if body == GROUND else Layer.LINKS
    color = MUTED if body == GROUND else shade(sketch.colors[body], -0.4)
    if not any(piece.width == 7.0 and np.array_equal(piece.path.vertices, track.vertices) for piece in sketch.pieces):
        sketch.add(Piece(track, Spot(body), layer, stroke=color, width=7.0, symbol=False))
        sketch.add(Piece(track, Spot(body), layer, stroke=shade(color, 0.85), width=4.4, symbol=False))
    if body != GROUND and not sketch.solids[body]:
        points = paths.nodes(track)
        start = to_world(sketch.poses[0], body, points) - to_world(sketch.poses[0], *spot_of(joint.second))
        sketch.attachments[body].append(complex(points[np.abs(start).argmin()]))
    sketch.add_eye(spot_of(joint.second), 0.65)


SYMBOLS: dict[type[Joint], Callable[[Sketch, Any], None]] = {
    LoosePin: _add_loose_pin,
    Weld: _add_weld,
    Rod: _add_rod,
    Slot: add_slot,
    Slider: add_slider,
    Guide: _add_guide,
    Gear: add_gear,
}
