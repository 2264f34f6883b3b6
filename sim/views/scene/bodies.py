"""Bodies: their own shapes, and links derived from their points where the shapes leave something unattached."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sim.model.elements import GROUND, LoosePin, Part, Pin, Slider
from sim.model.shapes import Circle, HalfPlane, Hole, is_point
from sim.views.scene import paths
from sim.views.scene.pieces import Box, Label, Layer, Piece, Spot
from sim.views.scene.sketch import Sketch, boundary, solid_path
from sim.views.style import shade


def add_bodies(sketch: Sketch) -> None:
    """Large bodies are drawn first, so that they hide no small ones."""
    sliding = {joint.second.body for joint in sketch.model.joints if isinstance(joint, Slider)}
    pinned = {joint.second.body for joint in sketch.model.joints if isinstance(joint, Pin)}
    areas = {body: sum(paths.area(solid_path(part)) for part in sketch.solids[body]) for body in sketch.bodies}
    for body in sorted(sketch.bodies, key=lambda body: -float(f"{areas[body]:.6g}")):
        if body != GROUND:
            _add_link(sketch, body, body in sliding, body in pinned)
        for part in sorted(sketch.model.body(body).parts, key=lambda part: isinstance(part.shape, Hole)):
            _add_part(sketch, part, body in sliding)
        for tip in sketch.tips[body]:
            sketch.add_dot(Spot(body, tip))
        _add_labels(sketch, body)


def _add_link(sketch: Sketch, body: int, sliding: bool, pinned: bool) -> None:
    own, unit = sketch.model.bodies[body], sketch.unit
    points = list(sketch.attachments[body])
    tips = [tip for tip in sketch.tips[body] if Spot(body, tip) not in sketch.joined]
    if sketch.solids[body]:
        _add_arms(sketch, body, points + tips, tips)
        return
    points += [complex(*at) for _, at in own.points]
    lone = not points or Box.around(points).size < unit / 10
    bob = lone and (not points or abs(points[0]) > unit)  # nothing marks the centre of mass, where the body is
    if not lone or (bob and points):
        link = paths.tapered(points + [0j] * bob, unit * (0.5 if bob else 1.0), tips)
        sketch.add_material(link, body, Layer.LINKS)
    if body in sketch.dressed or (sliding and not bob) or any(isinstance(p.shape, HalfPlane) for p in own.parts):
        return
    if lone and not bob and pinned and own.inertia:
        sketch.add_material(paths.circle(points[0], 5 * unit), body, Layer.BODIES)
        _add_spoke(sketch, Spot(body, points[0]), 5 * unit)
    elif lone and (bob or not own.parts):
        sketch.add_material(paths.circle(0j, 1.9 * unit), body, Layer.LINKS)


def _add_arms(sketch: Sketch, body: int, points: list[complex], tips: list[complex]) -> None:
    """Join up the points that lie off a body's shapes, and shapes that are only small bosses on a link."""
    hulls = [paths.polygon(paths.hull(rim.tolist())) for rim in sketch.rims[body]] if points else []
    loose = [point for point in points if not any(paths.holds(hull, point, sketch.unit / 2)[0] for hull in hulls)]
    boxes = [Box.around(rim) for rim in sketch.rims[body]]
    spread = Box.around([*points, *(box.center for box in boxes)]).size
    rounds = all(isinstance(part.shape, Circle) for part in sketch.solids[body])
    if rounds and (loose or len(boxes) > 1) and max(box.size for box in boxes) < spread:
        radius = min(sketch.unit, 0.35 * min(box.size for box in boxes))
        sketch.add_material(paths.tapered([*loose, *(box.center for box in boxes)], radius, tips), body, Layer.BODIES)
        return
    for point in loose:
        nearest = min(boxes, key=lambda box: abs(box.center - point) - box.size / 2)
        radius = min(0.7 * sketch.unit, 0.4 * min(nearest.width, nearest.height))
        sketch.add_material(paths.tapered([point, nearest.center], radius, tips), body, Layer.BODIES)


def _add_spoke(sketch: Sketch, center: Spot, radius: float) -> None:
    """A mark by which a disc is seen to turn."""
    spoke = paths.line([0.45 * radius, 0.9 * radius])
    sketch.add(Piece(spoke, center, Layer.BODIES, stroke=shade(sketch.colors[center.body], -0.45), width=1.4))


def _add_part(sketch: Sketch, part: Part, sliding: bool) -> None:
    shape, body = part.shape, part.body
    if isinstance(shape, HalfPlane):
        at, normal = complex(*shape.at), complex(*shape.normal)
        along = _used_stretch(sketch, part, at, -1j * normal)
        sketch.add_wall(body, at, normal, along, real=True)
        surface = paths.line([at - 1j * normal * distance for distance in along[::-1]])
    elif isinstance(shape, Hole):
        at = complex(*shape.at)
        rim = shape.radius + max(0.8 * sketch.unit, 0.15 * shape.radius)
        if sketch.covered(Spot(body, at)):
            sketch.add_bore(body, shape, Layer.GROUND if body == GROUND else Layer.BODIES)
        else:
            sketch.add_material(paths.ring(at, shape.radius, rim), body, Layer.BODIES, symbol=False)
            if body != GROUND and shape.radius > 10 * sketch.unit:  # marks by which a drum is seen to turn
                marks = paths.together(*(paths.line([shape.radius * 1j**k, rim * 1j**k]) for k in range(4)))
                sketch.add(Piece(marks, Spot(body, at), Layer.BODIES, stroke=shade(sketch.colors[body], -0.45)))
        surface = paths.chain([paths.arc(at, shape.radius, 0.0, -2 * np.pi)])
    elif is_point(shape):
        sketch.add_dot(Spot(body, complex(*shape.at)))
        return
    else:
        surface = solid_path(part)
        journal = any(isinstance(joint, LoosePin) and joint.name == part.name for joint in sketch.model.joints)
        sketch.add_material(surface, body, Layer.JOINTS if journal else Layer.BODIES, symbol=False)
        if isinstance(shape, Circle) and body != GROUND and len(sketch.solids[body]) > 1:  # a roller or a peg
            sketch.pieces[-1] = replace(sketch.pieces[-1], fill=shade(sketch.colors[body], 0.35))
        if isinstance(shape, Circle) and body != GROUND and not sliding and len(sketch.solids[body]) == 1:
            _add_spoke(sketch, Spot(body, complex(*shape.at)), shape.radius)
    if part.surface_speed is not None:
        dashes = (1.5 * sketch.unit, 1.5 * sketch.unit)
        sketch.add(Piece(surface, Spot(body), Layer.BODIES, width=3.0, dashes=dashes, belt=len(sketch.belts)))
        sketch.belts.append(part.surface_speed)


def _used_stretch(sketch: Sketch, plane: Part, at: complex, axis: complex) -> tuple[float, float]:
    """The stretch of a half-plane's edge that the shapes which can touch it pass over, with some to spare."""
    others: list[Part] = []
    for contact in sketch.model.contacts:
        for near, far in ((contact.first, contact.second), (contact.second, contact.first)):
            if any(part is plane or (part.body, part.name) == (plane.body, plane.name) for part in near):
                others += [part for part in far if not isinstance(part.shape, HalfPlane)]
    points = [sketch.seen_from(plane.body, part.body, boundary(part, 0.8)).ravel() for part in others]
    points = points or [sketch.seen_from(plane.body, GROUND, np.array(sketch.extent.corners)).ravel()]
    along = ((np.concatenate(points) - at) / axis).real
    spare = max(4 * sketch.unit, (0.3 * sketch.extent.size - float(np.ptp(along))) / 2)
    low, high = float(along.min()) - spare, float(along.max()) + spare
    # Two half-planes of one body that meet within the stretch form a corner, and each ends there.
    for other in sketch.model.body(plane.body).parts:
        if isinstance(other.shape, HalfPlane) and abs(slope := (axis / complex(*other.shape.normal)).real) > 1e-6:
            corner = ((complex(*other.shape.at) - at) / complex(*other.shape.normal)).real / slope
            if low - spare < corner < high + spare:
                low, high = (corner, max(high, corner)) if slope > 0 else (min(low, corner), corner)
    return low, high


def _add_labels(sketch: Sketch, body: int) -> None:
    own = sketch.model.body(body)
    if body != GROUND:
        points = np.unique(sketch.attachments[body] or [0j])
        largest = max(sketch.rims[body], key=lambda rim: Box.around(rim).size, default=points)
        if len(points) < 2 or Box.around(largest).size > Box.around(points).size / 2:
            points = largest
        sketch.labels.append(Label(own.name, "body", Spot(body, complex(points.mean()))))
    for name, at in own.points:
        if (spot := Spot(body, complex(*at))) not in sketch.joined:
            sketch.labels.append(Label(f"{own.name}.{name}", "point", spot))
