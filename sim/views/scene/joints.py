"""The symbols of joints. A new joint adds one function and its line in `SYMBOLS`; without them it is a plain pin."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sim.model.elements import GROUND, Gear, Guide, Joint, LoosePin, Rod, Slider, Slot, Weld
from sim.views.scene import paths
from sim.views.scene.gears import add_gear
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, Label, Layer, Piece, Spot, to_world
from sim.views.scene.sketch import Sketch, solid_path, spot_of
from sim.views.style import INK, MUTED, PAPER, shade

BLOCK = (2.6, 1.5)  # half the length and height of a slider's block, in the scene's units
MOST_OBSTACLES = 30  # bodies, past which rails are not tested against each for room


def add_joints(sketch: Sketch) -> None:
    for joint in sketch.model.joints:
        SYMBOLS.get(type(joint), _add_pin)(sketch, joint)
        spot = spot_of(joint.second)
        if isinstance(joint, Rod | Gear):  # these lie between their two points
            ends = (complex(to_world(sketch.poses[0], *spot_of(anchor))) for anchor in (joint.first, joint.second))
            spot = Spot(GROUND, sum(ends) / 2)
        sketch.labels.append(Label(joint.name, "joint", spot))


def add_eye(sketch: Sketch, spot: Spot, size: float = 0.55) -> None:
    sketch.add(Piece(paths.circle(0j, size * sketch.unit), spot, Layer.JOINTS, PAPER, INK))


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
    add_eye(sketch, spot_of(joint.second))


def _add_loose_pin(sketch: Sketch, joint: LoosePin) -> None:
    """The journal and the bore are shapes, and are drawn as such."""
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
        add_eye(sketch, spot)


def stroke_of(sketch: Sketch, joint: Slider | Slot) -> tuple[float, float]:
    """The least and greatest coordinate that a rail must allow."""
    travel = sketch.travel(joint, complex(*joint.axis))
    ends = [float(travel.min()), float(travel.max())]
    ends += [limit for limit in joint.limits or () if abs(limit - ends[0]) < 2 * sketch.extent.size]
    return min(ends), max(ends)


def _add_slot(sketch: Sketch, joint: Slot) -> None:
    first, axis, unit = spot_of(joint.first), complex(*joint.axis), sketch.unit
    low, high = stroke_of(sketch, joint)
    ends = [first.at + axis * (low - unit), first.at + axis * (high + unit)]
    layer = Layer.GROUND if first.body == GROUND else Layer.LINKS
    if not all(sketch.covered(Spot(first.body, end)) for end in ends):
        sketch.add_material(paths.rounded(ends, 1.6 * unit), first.body, layer)
        _carry(sketch, first.body, ends)
    sketch.add(Piece(paths.rounded(ends, 0.7 * unit), Spot(first.body), layer, PAPER, INK, width=0.9))
    add_eye(sketch, spot_of(joint.second), 0.65)


def _carry(sketch: Sketch, body: int, ends: list[complex]) -> None:
    """Have a moving body's link reach the nearest point of the rail that it carries."""
    if body != GROUND:
        start = (sketch.attachments[body] or [0j])[0]
        share = ((start - ends[0]) / (ends[1] - ends[0])).real
        sketch.attachments[body].append(ends[0] + min(max(share, 0.0), 1.0) * (ends[1] - ends[0]))
        sketch.dressed.add(body)


def _add_slider(sketch: Sketch, joint: Slider) -> None:
    """A block on a bar, or between fixed rails. A body with shapes of its own gets rails where there is room."""
    first, second, axis, unit = spot_of(joint.first), spot_of(joint.second), complex(*joint.axis), sketch.unit
    low, high = stroke_of(sketch, joint)
    turn = complex(np.exp(1j * (sketch.poses[0, first.body, 2] - sketch.poses[0, second.body, 2])))
    holding = [
        rim
        for part, rim in zip(sketch.solids[second.body], sketch.rims[second.body], strict=True)
        if paths.holds(solid_path(part), second.at, unit / 5)[0]
    ]
    if holding:
        rim = (np.concatenate(holding) - second.at) / (axis * turn)
    else:
        rim = np.array([-1, 1]) * complex(*BLOCK) * unit
        block = paths.box(second.at, axis * turn, (rim[0].real, rim[1].real), (rim[0].imag, rim[1].imag))
        if second.body == GROUND or not sketch.solids[second.body]:
            sketch.add_material(block, second.body, Layer.BODIES)
    size = Box.around(rim)
    along = (low + size.low.real - unit, high + size.high.real + unit)
    ends = [first.at + axis * distance for distance in along]
    if first.body != GROUND:
        if not sketch.solids[first.body]:
            sketch.add_material(paths.rounded(ends, 0.6 * unit), first.body, Layer.GROUND)
            _carry(sketch, first.body, ends)
        return
    if holding or not sketch.solids[second.body]:
        _add_rails(sketch, joint, size, along)
    sketch.add_center_line(paths.line(ends), GROUND)
    for limit, side, offset in zip(joint.limits or (), (1, -1), (size.low.real, size.high.real), strict=False):
        if low <= limit <= high:
            across = sorted((-side * size.low.imag, -side * size.high.imag))
            sketch.add_wall(GROUND, first.at + axis * (limit + offset), side * axis, (across[0], across[1]))


def _add_rails(sketch: Sketch, joint: Slider, size: Box, along: tuple[float, float]) -> None:
    origin, axis = complex(*joint.first.at), complex(*joint.axis)
    sides = [(size.low.imag, 1), (size.high.imag, -1)]
    resting = [side for side in sides if abs(side[0]) < sketch.unit / 5]  # the joint's point lies on that face
    gravity = (complex(*sketch.model.gravity) / axis).imag
    if not resting and abs(gravity) > 0.5 * math.hypot(*sketch.model.gravity):
        resting = [sides[gravity > 0]]
    for offset, side in resting[:1] or sides:
        at = origin + 1j * axis * offset
        steps = np.linspace(*along, 41)
        free = _is_free(sketch, at + axis * (steps - 0.5j * side * sketch.unit))
        edges = np.flatnonzero(np.diff(np.concatenate([[0], free, [0]]))).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] > 8]:
            ends = sorted((side * steps[start], side * steps[stop - 1]))
            sketch.add_wall(GROUND, at, 1j * side * axis, (ends[0], ends[1]))


def _is_free(sketch: Sketch, points: Points) -> np.ndarray[Any, Any]:
    """Which points of the ground no shape ever passes over."""
    free = np.ones(len(points), dtype=bool)
    for body in sketch.bodies[:MOST_OBSTACLES]:
        local = sketch.seen_from(body, GROUND, points)[:, :: len(sketch.poses) // 40 + 1]
        for part in sketch.solids[body]:
            free &= ~paths.holds(solid_path(part), local, 0.4 * sketch.unit).reshape(local.shape).any(axis=1)
    return free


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
    add_eye(sketch, spot_of(joint.second), 0.65)


SYMBOLS: dict[type[Joint], Callable[[Sketch, Any], None]] = {
    LoosePin: _add_loose_pin,
    Weld: _add_weld,
    Rod: _add_rod,
    Slot: _add_slot,
    Slider: _add_slider,
    Guide: _add_guide,
    Gear: add_gear,
}
