"""One description of how a model looks, which the video, the drawing and the report all paint."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sim.model.machine import Model
from sim.model.piecewise import Array
from sim.views.scene.bodies import add_bodies
from sim.views.scene.forces import add_forces
from sim.views.scene.joints import add_joints
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Scene, Spot
from sim.views.scene.sketch import Sketch
from sim.views.scene.traces import add_traces


def build_scene(model: Model, poses: Array, path_of: Callable[[Spot], Points] | None = None) -> Scene:
    """`poses` (times, bodies + 1, 3) samples the motion to be shown; one pose will do for a still drawing.

    `path_of` gives a point's path in the world, finely sampled.
    """
    sketch = Sketch(model, poses)
    add_joints(sketch)  # first, since a rail or a gear wheel changes what its body needs
    rails = len(sketch.pieces)
    add_bodies(sketch)
    sketch.pieces = sketch.pieces[rails:] + sketch.pieces[:rails]
    add_forces(sketch)
    if path_of:
        add_traces(sketch, path_of)
    pieces = sorted(sketch.pieces, key=lambda piece: piece.layer)
    if not model.contacts:  # there are no gaps that a symbol could hide
        pieces = [replace(piece, symbol=False) for piece in pieces]
    return Scene(tuple(pieces), tuple(sketch.labels), tuple(sketch.belts), sketch.unit, sketch.colors)
