"""Closed forms for the knitting cam: Berezin and Furkach's, and ours for friction and bounce. All is SI."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Cam:
    """The data of `knitting-cam`, under its parameters' names. Times count from the first touch."""

    needle_mass: float = 0.6e-3
    resistance: float = 4.8
    cam_angle: float = math.radians(47.5)
    stiffness: float = 5.31e4
    speed: float = 1.0
    cam_friction: float = 0.0
    slot_friction: float = 0.0

    @property
    def system_stiffness(self) -> float:
        return self.stiffness

    @property
    def climb(self) -> float:
        """How fast the face rises under the butt."""
        return self.speed * math.tan(self.cam_angle)

    @property
    def friction_factor(self) -> float:
        """K: the share of the vertical force that the slot's friction leaves."""
        return 1 - self.slot_friction * math.tan(self.cam_angle + math.atan(self.cam_friction))

    @property
    def softened(self) -> float:
        """C′: the vertical force for each metre of vertical overlap, with the cam's friction."""
        return self.system_stiffness * (1 - self.cam_friction * math.tan(self.cam_angle))

    @property
    def locked(self) -> bool:
        return self.softened <= 0 or self.friction_factor <= 0

    @property
    def frequency(self) -> float:
        return math.sqrt(self.friction_factor * self.softened / self.needle_mass)

    @property
    def static_force(self) -> float:
        return self.resistance / self.friction_factor

    @property
    def dynamic_force(self) -> float:
        return self.climb * math.sqrt(self.needle_mass * self.softened / self.friction_factor)

    @property
    def peak_force(self) -> float:
        return self.static_force + self.dynamic_force

    @property
    def paper_force(self) -> float:
        """The printed formula, with our K for the one that it does not define."""
        return self.climb * math.sqrt(self.needle_mass * self.system_stiffness / self.friction_factor) + self.resistance

    @property
    def breakaway_time(self) -> float:
        return self.static_force / (self.softened * self.climb)

    @property
    def peak_time(self) -> float:
        return self.breakaway_time + math.pi / 2 / self.frequency

    @property
    def bounce_speed(self) -> float:
        """The `speed` above which the needle leaves the face."""
        return self.speed * self.static_force / self.dynamic_force

    @property
    def _leaving(self) -> float:
        """How much faster than the face the needle moves as it leaves."""
        return self.climb * math.sqrt(max(1 - (self.static_force / self.dynamic_force) ** 2, 0.0))

    @property
    def bounce_height(self) -> float:
        return self.needle_mass * self._leaving**2 / (2 * self.resistance)

    def history(self, times: Array) -> tuple[Array, Array]:
        """The vertical force and the needle's speed: stuck, then swinging on the face, with a flight in each cycle."""
        leaves = (math.pi + math.asin(min(self.static_force / self.dynamic_force, 1.0))) / self.frequency
        slowing = self.resistance / self.needle_mass
        flight = 2 * self._leaving / slowing if slowing else float(times.max())
        skipped = 2 * (1.5 * math.pi / self.frequency - leaves)  # the part of the swing in which the face would pull
        since = (times - self.breakaway_time) % (2 * math.pi / self.frequency - skipped + flight)
        phase = self.frequency * np.where(since > leaves, since - flight + skipped, since)
        stages = [times < self.breakaway_time, (leaves < since) & (since < leaves + flight)]
        rising = self.softened * self.climb * np.maximum(times, 0)
        force = np.select(stages, [rising, 0.0], self.static_force + self.dynamic_force * np.sin(phase))
        flying = self.climb + self._leaving - slowing * (since - leaves)
        return force, np.select(stages, [0.0, flying], self.climb * (1 - np.cos(phase)))


@dataclass(frozen=True, kw_only=True)
class CompliantCam(Cam):
    """The data of `knitting-cam-compliant`."""

    facet_span: float = 23e-3
    facet_width: float = 4e-3
    facet_thickness: float = 0.6e-3
    face_length: float = 27e-3
    leg_height: float = 7e-3
    modulus: float = 210e9
    hit_position: float = 6.13e-3

    @property
    def compliance(self) -> float:
        """Of the beam and its two legs."""
        span, hit, cube = self.facet_span, self.hit_position, self.facet_thickness**3
        beam = 3 * self.modulus * (self.facet_width * cube / 12) * span / (hit**2 * (span - hit) ** 2)
        legs = 2 * 3 * self.modulus * ((self.face_length - span) * cube / 24) / self._leg**3
        return 1 / beam + 1 / legs

    @property
    def _leg(self) -> float:
        return self.leg_height - self.facet_width / 2

    @property
    def system_stiffness(self) -> float:
        return 1 / (1 / self.stiffness + self.compliance)

    @property
    def beam_stress(self) -> float:
        moment = self.peak_force * self.hit_position * (self.facet_span - self.hit_position) / self.facet_span
        return moment / (self.facet_width * self.facet_thickness**2 / 6)

    @property
    def leg_stress(self) -> float:
        """As printed: the whole load on one leg."""
        return self.peak_force * self._leg / ((self.face_length - self.facet_span) * self.facet_thickness**2 / 12)

    @property
    def shared_leg_stress(self) -> float:
        return self.leg_stress / 2

    @property
    def deflection(self) -> float:
        return self.peak_force * self.compliance
