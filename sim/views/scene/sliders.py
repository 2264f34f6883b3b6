"""Sliders and slots. Rails, blocks and slotted links are added only where the file's own shapes show none."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from sim.model.elements import GROUND, Gear, Guide, Part, Pin, Slider, Slot
from sim.model.shapes import Circle, HalfPlane
from sim.views.scene import paths
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, Layer, Piece, Spot
from sim.views.scene.sketch import Sketch, solid_path, spot_of
from sim.views.style import INK, PAPER

BLOCK = (2.6, 1.5)  # half the length and height of a slider's block, in the scene's units
MOST_OBSTACLES = 30  # bodies, past which rails are not tested against each for room
STATIONS = 41  # along a rail, at which it is tested
POSES = 40  # likewise


def stroke_of(sketch: Sketch, joint: Slider | Slot) -> tuple[float, float]:
    """The least and greatest coordinate that a rail must allow."""
    travel = sketch.travel(joint, complex(*joint.axis))
    ends = [float(travel.min()), float(travel.max())]
    ends += [limit for limit in joint.limits or () if abs(limit - ends[0]) < 2 * sketch.extent.size]
    return min(ends), max(ends)


def add_slot(sketch: Sketch, joint: Slot) -> None:
    first, axis, unit = spot_of(joint.first), complex(*joint.axis), sketch.unit
    if _between_jaws(sketch, joint):
        return
    low, high = stroke_of(sketch, joint)
    ends = [first.at + axis * (low - unit), first.at + axis * (high + unit)]
    layer = Layer.GROUND if first.body == GROUND else Layer.LINKS
    if not all(sketch.covered(Spot(first.body, end)) for end in ends):
        sketch.add_material(paths.rounded(ends, 1.6 * unit), first.body, layer)
        _carry(sketch, first.body, ends)
    sketch.add(Piece(paths.rounded(ends, 0.7 * unit), Spot(first.body), layer, PAPER, INK, width=0.9))
    sketch.add_eye(spot_of(joint.second), 0.65)


def _between_jaws(sketch: Sketch, joint: Slot) -> bool:
    """Whether the slot's pin is a disc that lies against shapes of the first body on both sides."""
    first, second, normal = joint.first.body, spot_of(joint.second), 1j * complex(*joint.axis)
    center = complex(sketch.seen_from(first, second.body, second.at)[0, 0])
    discs = [part.shape for part in sketch.solids[second.body] if isinstance(part.shape, Circle)]
    radii = [disc.radius for disc in discs if abs(complex(*disc.at) - second.at) < sketch.unit / 10]
    return not sketch.covered(Spot(first, center)) and any(
        all(sketch.covered(Spot(first, center + side * radius * normal)) for side in (-1, 1)) for radius in radii
    )


def _carry(sketch: Sketch, body: int, ends: list[complex]) -> None:
    """Have a moving body's link reach the nearest point of the rail that it carries."""
    if body != GROUND:
        start = (sketch.attachments[body] or [0j])[0]
        share = ((start - ends[0]) / (ends[1] - ends[0])).real
        sketch.attachments[body].append(ends[0] + min(max(share, 0.0), 1.0) * (ends[1] - ends[0]))
        sketch.dressed.add(body)


def add_slider(sketch: Sketch, joint: Slider) -> None:
    """A block on a bar, or between fixed rails."""
    first, second, axis, unit = spot_of(joint.first), spot_of(joint.second), complex(*joint.axis), sketch.unit
    low, high = stroke_of(sketch, joint)
    own_axis = axis * complex(np.exp(1j * (sketch.poses[0, first.body, 2] - sketch.poses[0, second.body, 2])))
    holding = _sliding_rims(sketch, second, own_axis)
    half = complex(*BLOCK) * unit
    rim = np.concatenate(holding) if holding else np.array(Box(-half, half).corners)
    bare = not sketch.solids[second.body]
    if not holding and (bare or second.body == GROUND):
        pinned = any(
            second.body in (j.first.body, j.second.body) for j in sketch.model.joints if isinstance(j, Pin | Gear)
        )
        layer = Layer.BODIES if pinned and first.body == GROUND else Layer.LINKS  # over its bar, but under a rod
        sketch.add_material(paths.polygon(second.at + own_axis * rim), second.body, layer)
    size = Box.around(rim)
    spare = unit * (1 if len(sketch.poses) > 1 or joint.limits else 3)  # a still drawing knows no travel
    along = (low + size.low.real - spare, high + size.high.real + spare)
    ends = [first.at + axis * distance for distance in along]
    if first.body != GROUND:
        if not sketch.solids[first.body]:
            sketch.add_material(paths.rounded(ends, 0.6 * unit), first.body, Layer.GROUND)
            _carry(sketch, first.body, ends)
        return
    if not _runs_on_ground(sketch, second.body, own_axis):
        if holding or bare:
            _add_rails(sketch, joint, rim, along)
        sketch.add_center_line(paths.line(ends), GROUND)
    for limit, side, offset in zip(joint.limits or (), (1, -1), (size.low.real, size.high.real), strict=False):
        behind = first.at + axis * (limit + offset - side * 0.7 * unit) if low <= limit <= high else None
        if behind is not None and _is_free(sketch, second.body, behind + 1j * axis * rim.imag).all():
            across = sorted((-side * size.low.imag, -side * size.high.imag))
            sketch.add_wall(GROUND, first.at + axis * (limit + offset), side * axis, (across[0], across[1]))


def _sliding_rims(sketch: Sketch, spot: Spot, axis: complex) -> list[Points]:
    """The shapes that rails would hold, in the slider's axes: those at its point, or else a straight stem in line."""
    rims = [(rim - spot.at) / axis for rim in sketch.rims[spot.body]]
    shapes = zip(sketch.solids[spot.body], rims, strict=True)
    holding = [rim for part, rim in shapes if paths.holds(solid_path(part), spot.at, sketch.unit / 5)[0]]
    if holding and any(_flat_sides(np.concatenate(holding))):
        return holding
    stems = [rim for rim in rims if all(_flat_sides(rim)) and rim.imag.min() <= 0 <= rim.imag.max()]
    return [max(stems, key=lambda rim: np.ptp(rim.real))] if stems else holding


def _flat_sides(rim: Points) -> list[bool]:
    """Whether a figure is straight for most of its length at its least y, and at its greatest."""
    size = Box.around(rim)
    faces = [rim.real[np.abs(rim.imag - edge.imag) <= 1e-3 * size.size] for edge in size]
    return [bool(np.ptp(face) > 0.6 * size.width) for face in faces]


def _inside(part: Part, points: Points) -> NDArray[np.bool_]:
    if isinstance(part.shape, HalfPlane):
        return np.asarray(((points - complex(*part.shape.at)) / complex(*part.shape.normal)).real < 0)
    return paths.holds(solid_path(part), points, 0.0).reshape(points.shape)


def _runs_on_ground(sketch: Sketch, body: int, axis: complex) -> bool:
    """Whether a body's side lies against a shape of the ground for most of the time. `axis` is in the body's axes."""
    fixed = sketch.solids[GROUND] + [part for part in sketch.model.ground.parts if isinstance(part.shape, HalfPlane)]
    probes = []
    for rim in sketch.rims[body]:
        edges = np.roll(rim, -1) - rim
        sides = (np.abs((edges / axis).imag) < 1e-3 * np.abs(edges)) & (np.abs(edges) > sketch.unit)
        outward = -0.3j * sketch.unit * edges[sides] / np.abs(edges[sides])
        probes.append((rim[sides] + outward + np.linspace(0.05, 0.95, 7)[:, None] * edges[sides]).ravel())
    if not (fixed and sum(map(len, probes))):
        return False
    points = sketch.seen_from(GROUND, body, np.concatenate(probes))[:, :: len(sketch.poses) // POSES + 1]
    return bool(np.any([_inside(part, points).any(axis=0) for part in fixed], axis=0).mean() > 0.7)


def _guided_sides(sketch: Sketch, axis: complex, rim: Points) -> list[tuple[float, int]]:
    """The offset of each face that gets a rail, and 1 if the body is to the left of it."""
    size = Box.around(rim)
    sides = [(size.low.imag, 1), (size.high.imag, -1)]
    resting = [side for side in sides if abs(side[0]) < sketch.unit / 5]  # the joint's point lies on that face
    gravity = (complex(*sketch.model.gravity) / axis).imag
    if not resting and abs(gravity) > 0.5 * math.hypot(*sketch.model.gravity):
        resting = [sides[gravity > 0]]
    flat = [side for side, straight in zip(sides, _flat_sides(rim), strict=True) if straight]
    return resting[:1] or flat or sides


def _add_rails(sketch: Sketch, joint: Slider, rim: Points, along: tuple[float, float]) -> None:
    """Rails for nearly all of the travel if there is room, or else a bush that the body never leaves."""
    origin, axis, unit = complex(*joint.first.at), complex(*joint.axis), sketch.unit
    sides, steps = _guided_sides(sketch, axis, rim), np.linspace(*along, STATIONS)
    lines = [origin + axis * (steps + 1j * (offset - 0.5 * side * unit)) for offset, side in sides]
    free = [_is_free(sketch, joint.second.body, line) for line in lines]
    low, high = stroke_of(sketch, joint)
    held = (steps >= high + rim.real.min()) & (steps <= low + rim.real.max())
    both = np.all(free, axis=0)
    whole = 0.8 * STATIONS
    choices = [(sides, both, whole), (sides, both & held, STATIONS / 10)]
    choices += [([side], room, whole) for side, room in zip(sides, free, strict=True)]
    for chosen, room, least in choices:
        runs = np.flatnonzero(np.diff(np.concatenate([[0], room, [0]]))).reshape(-1, 2).tolist()
        start, stop = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
        if stop - start >= least:
            for offset, side in chosen:
                ends = sorted((side * steps[start], side * steps[stop - 1]))
                sketch.add_wall(GROUND, origin + 1j * axis * offset, 1j * side * axis, (ends[0], ends[1]))
            return


def _is_free(sketch: Sketch, slider: int, points: Points) -> NDArray[np.bool_]:
    """Which points of the ground stay clear of it, of the slider and of all that has contacts. A link may pass."""
    touching = (part.body for contact in sketch.model.contacts for part in (*contact.first, *contact.second))
    free = np.ones(len(points), dtype=bool)
    for body in list(dict.fromkeys([GROUND, slider, *touching]))[:MOST_OBSTACLES]:
        local = sketch.seen_from(body, GROUND, points)[:, :: len(sketch.poses) // POSES + 1]
        for part in sketch.solids[body]:
            free &= ~paths.holds(solid_path(part), local, 0.4 * sketch.unit).reshape(local.shape).any(axis=1)
    guides = (joint for joint in sketch.model.joints if isinstance(joint, Guide) and joint.first.body == GROUND)
    for curve in {id(guide.curve): guide.curve for guide in guides}.values():
        track = paths.as_points(curve(np.linspace(curve.breaks[0], curve.breaks[-1], 400)))
        free &= np.abs(points[:, None] - track).min(axis=1) > max(sketch.unit, abs(points[1] - points[0])) / 2
    return free
