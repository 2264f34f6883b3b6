"""Closed forms of the needle drive: the paper's position function, and the shaft torque by virtual power."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .extremes import Array, highest, lowest, peak

REQUIRED_STROKE = 0.0352
COMPLEX_STEP = 1e-30  # f′(φ) = Im f(φ + i·h)/h, with no cancellation
STEP = 1e-5  # rad: for the central difference of that


@dataclass(frozen=True)
class NeedleDrive:
    """The defaults are the scenario's. Depths count down from the rocker's pivot, and φ = 0 is the bottom."""

    crank: float = 0.0176
    yoke: float = 0.257
    frame: float = 0.260
    rocker: float = 0.070
    rod: float = 0.040
    offset: float = 0.068
    scale: float = 1.0
    speed: float = 60.0
    pierce_force: float = 500.0
    spring_force: float = 15.0
    guide_friction: float = 0.15
    guide_span: float = 0.080
    yoke_mass: float = 0.62
    rod_mass: float = 0.17
    needle_bar_mass: float = 4.07
    rocker_inertia: float = 8.2e-4
    rod_inertia: float = 0.62e-4
    feed_travel: float = 0.015
    cloth_thickness: float = 0.004
    feed_force: float = 150 * 0.35
    feed_arm: float = 0.020
    g: float = 0.0

    def _coordinates(self, phi: Any) -> Any:
        """The depths of the bar, the yoke and the rod's centre; that centre's side travel; and ψ and β."""
        psi = np.arccos((self.crank * np.cos(phi) + self.yoke - self.frame) / self.rocker)
        beta = np.arcsin((self.rocker * np.sin(psi) - self.offset) / self.rod)
        tip, rod = self.scale * self.rocker * np.cos(psi), self.scale * self.rod
        return np.array(
            [tip + rod * np.cos(beta), tip, tip + rod / 2 * np.cos(beta), rod / 2 * np.sin(beta), psi, beta]
        )

    def _rates(self, phi: Array) -> Array:
        return np.asarray(self._coordinates(phi + 1j * COMPLEX_STEP).imag / COMPLEX_STEP)

    def _second_rates(self, phi: Array) -> Array:
        return (self._rates(phi + STEP) - self._rates(phi - STEP)) / (2 * STEP)

    def depth(self, phi: Array) -> Array:
        return np.asarray(self._coordinates(phi)[0])

    def bar_speed(self, phi: Array) -> Array:
        return np.asarray(self.speed * self._rates(phi)[0])

    def bar_acceleration(self, phi: Array) -> Array:
        return np.asarray(self.speed**2 * self._second_rates(phi)[0])

    def torque(self, phi: Array) -> Array:
        """Torque·δφ = Σ (inertia force − applied force)·δx."""
        rates = self._rates(phi)
        masses = [self.needle_bar_mass, self.yoke_mass, self.rod_mass]
        inertias = np.array([*masses, self.rod_mass, self.rocker_inertia, self.rod_inertia])
        in_cloth = self.depth(phi) - self.depth(np.array(np.pi)) - self.feed_travel
        piercing = self.pierce_force * ((rates[0] > 0) & (in_cloth >= 0) & (in_cloth < self.cloth_thickness))
        feeding = self.feed_force * ((rates[0] < 0) & (in_cloth < 0))
        friction = self.guide_friction * (2 * feeding * self.feed_arm / self.guide_span + self.spring_force)
        inertial = self.speed**2 * inertias @ (rates * self._second_rates(phi))
        return np.asarray(inertial - self.g * (masses @ rates[:3]) + (piercing + feeding + friction) * np.abs(rates[0]))

    def stroke(self) -> float:
        return highest(self.depth, -1, 1 + np.pi) - lowest(self.depth, -1, 1 + np.pi)

    def peak_torque(self) -> float:
        return peak(self.torque, 0, 2 * np.pi)

    def metrics(self) -> dict[str, float]:
        return {
            "stroke": self.stroke(),
            "peak_speed": peak(self.bar_speed, 0, 2 * np.pi),
            "peak_acceleration": peak(self.bar_acceleration, 0, 2 * np.pi),
            "peak_torque": self.peak_torque(),
        }

    def redesigned(self, yoke: float, rod: float, offset: float) -> NeedleDrive:
        """Other lengths, scaled to the required stroke. Masses go with length, and inertias with its square."""
        other = replace(self, yoke=yoke, rod=rod, offset=offset, scale=1.0)
        scale = REQUIRED_STROKE / float(other.depth(np.array(0.0)) - other.depth(np.array(np.pi)))
        return replace(
            other,
            scale=scale,
            yoke_mass=self.yoke_mass * scale * yoke / self.yoke,
            rod_mass=self.rod_mass * scale * rod / self.rod,
            rocker_inertia=self.rocker_inertia * scale**2,
            rod_inertia=self.rod_inertia * (scale * rod / self.rod) ** 2,
        )
