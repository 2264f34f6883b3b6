"""The close-up of a pin in a bore. No true-scale picture shows both the pin and its clearance, so that is magnified."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sim.model.elements import Contact
from sim.model.piecewise import Array
from sim.model.shapes import Circle, Hole
from sim.views.painter import Brush
from sim.views.scene import paths
from sim.views.scene.paths import Points
from sim.views.scene.pieces import Box, to_world
from sim.views.style import FORCE, INK, MUTED, PAPER, shade

TIGHT = 0.1  # of the pin's radius: a wider clearance is seen as it is
BORE, PLAY = 0.39, 0.13  # of the panel's height: the bore's radius, and the farthest that the pin moves
TRAIL = 60  # frames


@dataclass(frozen=True)
class Orbit:
    """In each frame, the pin's centre in the world and from the bore's centre, and the size of the contact's force."""

    centers: Points
    offsets: Points
    forces: Array
    radius: float
    clearance: float
    pin_color: str
    bore_color: str

    @classmethod
    def of(cls, contact: Contact, poses: Array, forces: Array, colors: dict[int, str]) -> Orbit | None:
        """None unless the contact is one disc that fits closely in one bore."""
        pin, bore, *others = sorted((*contact.first, *contact.second), key=lambda part: isinstance(part.shape, Hole))
        if others or not (isinstance(pin.shape, Circle) and isinstance(bore.shape, Hole)):
            return None
        radius, clearance = bore.shape.radius, bore.shape.radius - pin.shape.radius
        if not 0 < clearance < TIGHT * radius:
            return None
        centers = to_world(poses, pin.body, complex(*pin.shape.at))
        offsets = centers - to_world(poses, bore.body, complex(*bore.shape.at))
        return cls(centers, offsets, forces, radius, clearance, colors[pin.body], colors[bore.body])

    def paint(self, brush: Brush, window: Box, frame: int) -> None:
        height, offset = min(window.height, window.width), complex(self.offsets[frame])
        scale = PLAY * height / max(self.clearance, float(np.abs(self.offsets).max()) / 1.3)
        middle, bore = window.center - 0.04j * height, BORE * height
        center, radius = middle + scale * offset, bore - scale * self.clearance
        brush.draw(paths.polygon(window.corners), self.bore_color)
        brush.draw(paths.circle(middle, bore), PAPER, shade(self.bore_color, -0.55), 1.2)
        brush.draw(paths.circle(center, radius), self.pin_color, shade(self.pin_color, -0.55), 1.2, alpha=0.92)
        brush.draw(paths.circle(middle, scale * self.clearance), None, MUTED, 0.8)
        brush.draw(paths.line(middle + scale * self.offsets[max(0, frame - TRAIL) : frame + 1]), None, INK, 1.0)
        brush.draw(paths.circle(center, 3 * brush.point), INK)
        length = 0.3 * height * self.forces[frame] / (self.forces.max() or 1.0)
        if length > 2 * brush.point and offset:
            brush.arrow(center + radius * offset / abs(offset), -length * offset / abs(offset), FORCE)
