"""The paths of marked points, such as a coupler's, and of bodies that fly or swing on a string."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sim.model.elements import GROUND, Rod
from sim.model.shapes import Circle
from sim.views.scene import paths
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, Layer, Piece, Spot
from sim.views.scene.sketch import Sketch
from sim.views.style import shade

MOST_TRACES = 3  # a machine with more such points gets none
LONGEST = 40  # times its own size: a longer path is a tangle
COARSEST = 0.1  # of its size, for one step


def add_traces(sketch: Sketch, path_of: Callable[[Spot], Points]) -> None:
    spots = _traced(sketch)
    for spot in spots if len(spots) <= MOST_TRACES else ():
        points = path_of(spot)
        size, steps = Box.around(points).size, np.abs(np.diff(points))
        breadth = np.sqrt(abs(np.linalg.eigvalsh(np.cov(points.real, points.imag))[0]))
        if breadth > sketch.unit / 3 and steps.sum() < LONGEST * size and steps.max() < COARSEST * size:
            color = shade(sketch.colors[spot.body], -0.15)
            sketch.add(Piece(paths.line(points), Spot(GROUND), Layer.BACKDROP, stroke=color, width=1.0))
            sketch.add_dot(spot)


def _traced(sketch: Sketch) -> list[Spot]:
    """Named points at which nothing acts, and the centres of bodies that no joint but a rod holds."""
    model = sketch.model
    held = {end.body for joint in model.joints if not isinstance(joint, Rod) for end in (joint.first, joint.second)}
    used = sketch.joined | {Spot(body, point) for body, points in sketch.attachments.items() for point in points}
    touching = (part for contact in model.contacts for part in (*contact.first, *contact.second))
    used |= {Spot(part.body, complex(*part.shape.at)) for part in touching if isinstance(part.shape, Circle)}
    spots: list[Spot] = []
    for index, body in enumerate(model.bodies):
        marked = [spot for _, at in body.points if (spot := Spot(index, complex(*at))) not in used]
        spots += marked or [Spot(index)] * (index not in held)
    return spots
