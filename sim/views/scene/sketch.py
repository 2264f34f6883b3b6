"""A scene in the making: the pieces so far, and the facts about the machine from which symbols take their size."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import cycle

import numpy as np
from matplotlib.colors import is_color_like, to_hex
from matplotlib.path import Path

from sim.model.elements import GROUND, Anchor, Gear, Guide, Joint, Part, PointForce, Slider, Slot, Spring
from sim.model.expression import Expression
from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.model.shapes import Circle, HalfPlane, Hole, Outline, is_point, trace, trace_side
from sim.views.scene import paths
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, Label, Layer, Piece, Spot, to_body, to_world
from sim.views.style import BODY_COLORS, GROUND_FILL, INK, MUTED, PAPER, shade

CENTER_LINE = (9.0, 3.0, 2.0, 3.0)


def spot_of(anchor: Anchor) -> Spot:
    return Spot(anchor.body, complex(*anchor.at))


def family(name: str) -> str:
    """What the copies of a repeated part have in common: the name without its indices."""
    return re.sub(r"\[\d+\]", "", name)


def is_solid(part: Part) -> bool:
    """Whether a shape is bounded and has an area."""
    return isinstance(part.shape, Outline) or (isinstance(part.shape, Circle) and part.shape.radius > 0)


def boundary(part: Part, turn: float = 0.3) -> Points:
    """Points round a shape. Of a half-plane, only its reference point."""
    shape = part.shape
    if isinstance(shape, HalfPlane) or is_point(shape):
        return np.array([complex(*shape.at)])
    return paths.as_points(trace(shape, turn))


def size_of(part: Part) -> float:
    return np.inf if isinstance(part.shape, HalfPlane) else Box.around(boundary(part)).size


def solid_path(part: Part) -> Path:
    shape = part.shape
    assert isinstance(shape, Outline | Circle)
    if isinstance(shape, Outline):
        return paths.outline(shape)
    return paths.circle(complex(*shape.at), shape.radius, paths.ARC_TURN)


class Sketch:
    """`poses` (times, bodies + 1, 3) samples the motion, so that rails and floors can be as long as it needs."""

    def __init__(self, model: Model, poses: Array) -> None:
        self.model = model
        self.poses = poses
        self.bodies = [GROUND, *range(len(model.bodies))]
        self.pieces: list[Piece] = []
        self.labels: list[Label] = []
        self.belts: list[Expression] = []
        self.dressed: set[int] = set()  # bodies that a joint has given a figure, such as a gear wheel
        self.solids = {body: [part for part in model.body(body).parts if is_solid(part)] for body in self.bodies}
        self.rims = {body: [boundary(part) for part in self.solids[body]] for body in self.bodies}
        self.joined = {spot_of(anchor) for joint in model.joints for anchor in (joint.first, joint.second)}
        self.attachments = self._attachments()
        self.tips = self._tips()
        self.colors = self._colors()
        self.extent = self._extent()
        self.unit = self._unit()

    def add(self, piece: Piece) -> None:
        self.pieces.append(piece)

    def add_material(self, path: Path, body: int, layer: Layer, symbol: bool = True) -> None:
        """A figure in its body's colour; the ground's is hatched."""
        color, fixed = self.colors[body], body == GROUND
        edge = shade(MUTED, -0.25) if fixed else shade(color, -0.55)
        layer = min(layer, Layer.GROUND) if fixed else layer
        symbol = symbol and (fixed or bool(self.solids[body]))  # a link is all that there is to see of its body
        self.add(Piece(path, Spot(body), layer, color, edge, hatched=fixed, symbol=symbol))

    def add_eye(self, spot: Spot, size: float = 0.55) -> None:
        self.add(Piece(paths.circle(0j, size * self.unit), spot, Layer.JOINTS, PAPER, INK))

    def add_bore(self, body: int, hole: Hole, layer: Layer) -> None:
        """A hole that hides what lies behind it, so that the gap round a pin shows."""
        figure, edge = paths.circle(complex(*hole.at), hole.radius, paths.ARC_TURN), shade(self.colors[body], -0.55)
        self.add(Piece(figure, Spot(body), layer, PAPER, edge, symbol=False))

    def add_dot(self, spot: Spot) -> None:
        self.add(Piece(paths.circle(0j, 0.28 * self.unit), spot, Layer.JOINTS, INK, None, glyph=True, symbol=False))

    def add_wall(self, body: int, at: complex, normal: complex, along: tuple[float, float], real: bool = False) -> None:
        """A surface with a strip of material behind it. `along` is measured along the normal turned clockwise."""
        axis, fixed = -1j * normal, body == GROUND
        strip = paths.box(at, axis, along, (-(2.2 if real else 1.1) * self.unit, 0.0))
        edge = paths.line([at + axis * along[0], at + axis * along[1]])
        layer = Layer.GROUND if fixed else Layer.BODIES
        self.add(Piece(strip, Spot(body), layer, self.colors[body], None, hatched=fixed, symbol=not real))
        self.add(Piece(edge, Spot(body), layer, stroke=INK, width=1.4, symbol=not real))

    def add_center_line(self, path: Path, body: int) -> None:
        layer = Layer.BACKDROP if body == GROUND else Layer.LINKS
        self.add(Piece(path, Spot(body), layer, stroke=MUTED, width=0.8, dashes=CENTER_LINE))

    def seen_from(self, body: int, other: int, points: Points | complex) -> Points:
        """Points of `other` in the axes of `body`, of shape (points, times)."""
        return to_body(self.poses, body, to_world(self.poses, other, np.reshape(points, (-1, 1))))

    def covered(self, spot: Spot) -> bool:
        """Whether a point lies on one of its body's shapes."""
        return any(paths.holds(solid_path(part), spot.at, self.unit / 5)[0] for part in self.solids[spot.body])

    def travel(self, joint: Joint, axis: complex) -> Array:
        """How far the second point lies from the first along an axis of the first body, at each time."""
        first, second = spot_of(joint.first), spot_of(joint.second)
        return np.asarray(((self.seen_from(first.body, second.body, second.at)[0] - first.at) / axis).real)

    def _attachments(self) -> dict[int, list[complex]]:
        """The points of each body at which something acts on it."""
        anchors: list[Anchor] = []
        for joint in self.model.joints:
            if isinstance(joint, Slider) and self.solids[joint.second.body]:
                continue  # any point of a sliding body would do, so it stands for nothing
            if not isinstance(joint, Gear):
                anchors += [joint.second] if isinstance(joint, Slider | Slot | Guide) else [joint.first, joint.second]
        for force in self.model.forces:
            if isinstance(force, Spring):
                anchors += [force.first, force.second]
            elif isinstance(force, PointForce):
                anchors.append(force.at)
        points: dict[int, list[complex]] = defaultdict(list)
        for anchor in anchors:
            points[anchor.body].append(complex(*anchor.at))
        for body in self.bodies:
            shapes = [part.shape for part in self.model.body(body).parts if not is_solid(part)]
            points[body] += [complex(*shape.at) for shape in shapes if isinstance(shape, Circle | Hole)]
        return points

    def _tips(self) -> dict[int, list[complex]]:
        """The bare points of each body that touch other shapes."""
        parts = (part for contact in self.model.contacts for part in contact.first + contact.second)
        spots = (Spot(p.body, complex(*p.shape.at)) for p in parts if is_point(p.shape))
        tips: dict[int, list[complex]] = defaultdict(list)
        for spot in dict.fromkeys(spots):
            tips[spot.body].append(spot.at)
        return tips

    def _colors(self) -> dict[int, str]:
        """One colour for each body, but two shades of one for the copies of a part that is repeated many times."""
        families = [family(body.name) for body in self.model.bodies]
        few = len(families) <= len(BODY_COLORS)
        palette = cycle(BODY_COLORS)
        chosen: dict[str, str] = defaultdict(lambda: next(palette))
        colors = {GROUND: GROUND_FILL}
        for index, (body, name) in enumerate(zip(self.model.bodies, families, strict=True)):
            paler = not few and name != body.name and index % 2
            colors[index] = shade(chosen[body.name if few else name], 0.3 if paler else 0.0)
        given = {index: self.model.body(index).color for index in self.bodies}
        return colors | {index: to_hex(color) for index, color in given.items() if color and is_color_like(color)}

    def own_points(self, body: int) -> Points:
        return np.concatenate([np.array(self.attachments[body] + [0j] * (body != GROUND)), *self.rims[body]])

    def _extent(self) -> Box:
        corners: list[complex] = []
        for body in self.bodies:
            if len(points := self.own_points(body)):
                corners += Box.around(to_world(self.poses, body, points[:, None]))
        for joint in self.model.joints:
            if isinstance(joint, Guide):
                track = paths.as_points(trace_side(joint.curve, 0.3))
                corners += Box.around(to_world(self.poses[0], joint.first.body, track))
        return Box.around(corners or [0j])

    def _unit(self) -> float:
        """Small against both the whole machine and a typical body."""
        sizes = [Box.around(self.own_points(body)).size for body in self.bodies[1:]]
        sizes = [size for size in sizes if size > 1e-9 * self.extent.size]
        whole = self.extent.size or 0.1
        typical = float(np.median(sizes)) if sizes else whole
        return min(whole / 60, max(typical / 11, min(whole / 130, typical / 5)))
