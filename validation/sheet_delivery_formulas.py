"""Closed forms of the sheet delivery: the paper's K_v and K_w, and our own for the production guide."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .extremes import Array, highest, lowest
from .motion_laws_formulas import rise

PRODUCTION = "ramp-arc"


@dataclass(frozen=True)
class Delivery:
    """The defaults are the printed example. A place on the hump runs from 0 over the crest at 1 to 2."""

    chain_speed: float = 3.0
    zone_length: float = 0.35
    slope: float = 0.45
    max_angle: float = math.radians(60)
    carriage_mass: float = 17.0
    law: str = "cycloidal"
    arc_radius: float = 0.14

    def invariants(self, place: Array) -> tuple[Array, Array]:
        """K_v = V_B/V and K_w = W_B·X/V². The place is k = x/X; on the production guide it goes by arc length."""
        if self.law == PRODUCTION:
            return self._production(place)
        a, b, c = np.subtract(rise(self.law, place), rise(self.law, place - 1))
        slope, s = self.slope, math.sin(self.max_angle)
        p, q = 1 + (b * slope) ** 2, 1 - (a * s) ** 2
        towing = 1 + a * b * slope * s / np.sqrt(q)
        towing_rate = slope * s * ((b**2 + a * c) / np.sqrt(q) + (a * b * s) ** 2 / q**1.5)
        return towing / np.sqrt(p), towing_rate / p - towing * b * c * slope**2 / p**2

    def ramp(self) -> tuple[float, float]:
        """The length and angle of the common tangent of the arcs about (0, r) and (X, y_max − r)."""
        across, up = self.zone_length, self.slope * self.zone_length - 2 * self.arc_radius
        apart = math.hypot(across, up)
        tilt = math.asin(2 * self.arc_radius / apart)
        return apart * math.cos(tilt), math.atan2(up, across) + tilt

    def _production(self, place: Array) -> tuple[Array, Array]:
        """With the guide at an angle θ and the link at γ, V_B = V·(cos θ + sin θ·tan γ)."""
        radius, (ramp, angle) = self.arc_radius, self.ramp()
        arc, side = radius * angle, np.where(place < 1, 1, -1)
        travel = (1 - np.abs(place - 1)) * (2 * arc + ramp)  # from the nearer foot
        foot, crest = np.clip(travel, 0, arc) / radius, np.clip(travel - arc - ramp, 0, arc) / radius
        height = radius * (1 - np.cos(foot) + np.cos(angle - crest) - math.cos(angle))
        height += np.clip(travel - arc, 0, ramp) * math.sin(angle)
        curvature = (1.0 * ((travel > 0) & (travel < arc)) - (travel > arc + ramp)) / radius
        link = self.slope * self.zone_length / math.sin(self.max_angle)
        theta, gamma = side * (foot - crest), np.arcsin(height / link)
        turning = curvature * (np.cos(theta) * np.tan(gamma) - np.sin(theta))
        swinging = np.sin(theta) ** 2 / (link * np.cos(gamma) ** 3)
        return np.cos(theta) + np.sin(theta) * np.tan(gamma), self.zone_length * (turning + swinging)

    def joints(self) -> Array:
        """The places where the production guide's ramps meet its arcs."""
        ramp, angle = self.ramp()
        arc = self.arc_radius * angle / (2 * self.arc_radius * angle + ramp)
        return np.array([arc, 1 - arc, 1 + arc, 2 - arc])

    def travel(self, place: Array) -> Array:
        """The length of the guide from the foot of the hump to each of a rising row of places, the first being 0."""
        if self.law == PRODUCTION:
            ramp, angle = self.ramp()
            return place * (2 * self.arc_radius * angle + ramp)
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(place)[:, None] / 2
        k = place[:-1, None] + half * (1 + nodes)
        b = rise(self.law, k)[1] - rise(self.law, k - 1)[1]
        return np.append(0.0, self.zone_length * np.cumsum(half * np.hypot(1, b * self.slope) @ weights))

    @property
    def acceleration_unit(self) -> float:
        return self.chain_speed**2 / self.zone_length

    def speed(self, place: Array) -> Array:
        return self.chain_speed * self.invariants(place)[0]

    def acceleration(self, place: Array) -> Array:
        return self.acceleration_unit * self.invariants(place)[1]

    def metrics(self) -> dict[str, float]:
        """The straight guide before the hump counts too."""
        least, most = lowest(self.acceleration, -0.01, 2), highest(self.acceleration, -0.01, 2)
        return {
            "min_speed": lowest(self.speed, -0.01, 2),
            "max_speed": highest(self.speed, -0.01, 2),
            "min_acceleration": least,
            "max_acceleration": most,
            "peak_acceleration": max(most, -least),
            "peak_inertia_force": self.carriage_mass * max(most, -least),
        }
