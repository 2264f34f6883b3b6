"""Forces as arrows, and impacts as flashes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sim.model.elements import GROUND, Load, PointForce, Slider, Slot
from sim.model.piecewise import Array
from sim.views.painter import Brush, Camera
from sim.views.scene import paths
from sim.views.scene.paths import Points
from sim.views.scene.pieces import to_world
from sim.views.scene.sketch import spot_of
from sim.views.style import APPLIED, FORCE, IMPACT, amount
from sim.views.video.moments import has_one_body

if TYPE_CHECKING:
    from sim.results.result import Result

LONGEST = 95.0  # points, for the greatest force of a video
MOST_LABELS = 3
SPECK = 0.1  # of the longest arrow


@dataclass(frozen=True)
class Arrows:
    """`points` and `forces` have the shape (frames, arrows). Each force acts at its point, on the body behind it."""

    points: Points
    forces: Points
    applied: NDArray[np.bool_]

    @cached_property
    def scales(self) -> Array:
        """For each arrow, the force at its full length. They share one, but for those that would always be specks.

        A spike of a few frames does not count.
        """
        peaks = np.array([np.quantile(row[row > 0], 0.98) if row.any() else 0.0 for row in np.abs(self.forces).T])
        greatest = peaks.max(initial=0) or 1.0
        return np.asarray(np.where(peaks < SPECK * greatest, np.maximum(2 * peaks, 1e-3 * greatest), greatest))

    def paint(self, brush: Brush, camera: Camera, frame: int) -> None:
        tips, forces = camera.to_screen(self.points[frame]), self.forces[frame]
        longest = min(LONGEST * brush.point, 0.36 * camera.window.height)
        lengths = np.minimum(np.abs(forces) / self.scales, 1.3) * longest
        offset = tips - camera.window.center
        inside = (np.abs(offset.real) < camera.window.width / 2) & (np.abs(offset.imag) < camera.window.height / 2)
        shown = np.flatnonzero(inside & (lengths > 2 * brush.point))
        for index in shown:
            direction, color = forces[index] / abs(forces[index]), APPLIED if self.applied[index] else FORCE
            brush.arrow(tips[index], direction * lengths[index], color)
            if len(shown) <= MOST_LABELS:
                tail = tips[index] - direction * (lengths[index] + 11 * brush.point) - 4j * brush.point
                width = brush.measure(text := amount(abs(forces[index]), "N"), 12)
                low, high = camera.window.grown(-6 * brush.point)
                x = min(max(tail.real - width * min(max(0.5 + direction.real, 0.0), 1.0), low.real), high.real - width)
                y = min(max(tail.imag, low.imag), high.imag - 12 * brush.point)
                brush.write(text, complex(x, y), 12, color, backed=True)


def force_arrows(result: Result, times: Array, poses: Array) -> Arrows:
    model, points, forces = result.model, [], []
    contacts = [contact for contact in model.contacts if has_one_body(contact)]  # else the sum means nothing
    if contacts:
        signals = [f"contacts/{contact.name}/{key}" for contact in contacts for key in ("x", "y", "fx", "fy")]
        values = result.at(signals, times).reshape(len(contacts), 4, -1)
        for contact, (x, y, fx, fy) in zip(contacts, values, strict=True):
            points.append(x + 1j * y)
            first, second = ({part.body for part in side} for side in (contact.first, contact.second))
            on_second = first == {GROUND} or (len(first) > 1 and second != {GROUND})  # on one moving body, if any
            forces.append((fx + 1j * fy) * (-1 if on_second else 1))
    for force in model.forces:
        if isinstance(force, PointForce):
            points.append(to_world(poses, *spot_of(force.at)))
            forces.append(result.series(force.value[0], times) + 1j * result.series(force.value[1], times))
        elif isinstance(force, Load) and isinstance(joint := model.joints[force.joint], Slider | Slot):
            points.append(to_world(poses, *spot_of(joint.second)))
            axis = complex(*joint.axis) * np.exp(1j * poses[:, joint.first.body, 2])
            forces.append(axis * result.at([f"forces/{force.name}/value"], times)[0])
    tables = (np.nan_to_num(np.array(table, dtype=complex)).reshape(-1, len(times)).T for table in (points, forces))
    return Arrows(next(tables), next(tables), np.arange(len(points)) >= len(contacts))


def paint_flashes(brush: Brush, camera: Camera, flashes: Sequence[tuple[complex, float, float]]) -> None:
    """Each flash is a point in the world, a strength and an age, both from 0 to 1."""
    for point, strength, age in flashes:
        center = complex(camera.to_screen(point))
        radius = (10 + 14 * strength) * (0.55 + 0.75 * age) * brush.point
        rays = np.exp(1j * np.pi * (np.arange(8) + 0.5) / 4) * radius
        star = paths.together(*(paths.line([center + 0.55 * ray, center + ray]) for ray in rays))
        brush.draw(star, None, IMPACT, 2.2, alpha=1 - age**2)
