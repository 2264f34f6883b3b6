"""The disc cam that a follower sweeps out. Points are complex numbers, and a prime is d/dθ.

The cam turns by θ, counter-clockwise if `turns` is 1 and clockwise if it is −1. So a point z of the world lies at
z·exp(−i·turns·θ) on the cam. The follower's lift or swing is s(θ).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.model.piecewise import Array


class Touch(NamedTuple):
    """Where the follower touches at each θ, in the cam's frame.

    The profile goes on by `advance`·dθ along the `tangent`. Where that is not positive it doubles back: an undercut.
    `bend` is the rate at which the tangent turns towards the material, so the radius of curvature is advance / bend.
    """

    point: np.ndarray
    tangent: np.ndarray
    advance: Array
    bend: Array
    pressure_angle: Array
    along_face: Array


@dataclass(frozen=True)
class Roller:
    """Its centre is `base` + `reach`·s if it slides, and `base` + `reach`·exp(i·swings·s) on an arm."""

    turns: int
    radius: float
    base: complex
    reach: complex
    swings: int = 0

    def touch(self, angle: Array, s: Array, rate: Array, acceleration: Array) -> Touch:
        if self.swings:
            arm = self.reach * np.exp(1j * self.swings * s)
            center, way, curving = self.base + arm, 1j * self.swings * arm, -arm
        else:
            center, way, curving = self.base + self.reach * s, self.reach + 0 * s, 0j * s
        first = way * rate - 1j * self.turns * center
        second = way * acceleration + curving * rate**2 - 2j * self.turns * way * rate - center
        speed = np.abs(first)
        normal = 1j * self.turns * first / speed
        bend = -self.turns * (second / first).imag
        to_cam = np.exp(-1j * self.turns * angle)
        point, pressure = center - self.radius * normal, np.abs(np.angle(normal / way))
        return Touch(point * to_cam, first / speed * to_cam, speed - self.radius * bend, bend, pressure, 0 * s)


@dataclass(frozen=True)
class Face:
    """A flat face, whose `normal` at s = 0 points away from the cam.

    If it slides it lies `distance` + s from the cam's centre. On an arm it lies `distance` from the `pivot`, towards
    the cam. With h its distance from the centre and φ its normal's angle on the cam, the profile is
    (h + i·dh/dφ)·exp(iφ), and the radius of curvature is h + d²h/dφ².
    """

    turns: int
    normal: complex
    distance: float
    pivot: complex = 0j
    swings: int = 0

    def touch(self, angle: Array, s: Array, rate: Array, acceleration: Array) -> Touch:
        normal = self.normal * np.exp(1j * self.swings * s)
        pivot = self.pivot / normal  # along the normal, and along the face
        if self.swings:
            h, h_rate = pivot.real - self.distance, self.swings * pivot.imag * rate
            h_acceleration = self.swings * pivot.imag * acceleration - pivot.real * rate**2
        else:
            h, h_rate, h_acceleration = self.distance + s, rate, acceleration
        turning = self.swings * rate - self.turns
        side = h_rate / turning
        radius = h + (h_acceleration - side * self.swings * acceleration) / turning**2
        lever = self.swings * (pivot.imag - side)
        pressure = np.arctan2(abs(self.distance), lever) if self.swings else 0 * s
        on_cam, bend = normal * np.exp(-1j * self.turns * angle), -self.turns * turning
        advance = np.where(bend > 0, radius * bend, -np.abs(radius))
        return Touch((h + 1j * side) * on_cam, -1j * self.turns * on_cam, advance, bend, pressure, side - pivot.imag)
