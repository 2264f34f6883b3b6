"""Closed forms for the pallet: Kolesnikov's, and ours where the paper has none. All is SI."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Pallet:
    """The data of `pallet-transfer`, under its parameters' names."""

    pallet_mass: float = 120.0
    rail_friction: float = 0.15
    end_speed: float = 0.08
    g: float = 9.81

    @property
    def braking(self) -> float:
        return self.rail_friction * self.g

    @property
    def overrun(self) -> float:
        return self.end_speed**2 / (2 * self.braking)

    @property
    def slide_time(self) -> float:
        return self.end_speed / self.braking


@dataclass(frozen=True, kw_only=True)
class Chamfer:
    """A pallet on its rails, pushed by a pin's chamfer."""

    pallet_mass: float = 120.0
    rail_friction: float = 0.15
    chamfer_angle: float = math.radians(60)
    chamfer_friction: float = 0.15
    clearance: float = 0.05e-3
    g: float = 9.81

    @property
    def braking(self) -> float:
        return self.rail_friction * self.g

    @property
    def cot(self) -> float:
        return 1 / math.tan(self.chamfer_angle)

    @property
    def forward(self) -> float:
        """The push along the rails for each newton of normal force, with the chamfer's friction."""
        return math.sin(self.chamfer_angle) - self.chamfer_friction * math.cos(self.chamfer_angle)

    @property
    def upward(self) -> float:
        return math.cos(self.chamfer_angle) + self.chamfer_friction * math.sin(self.chamfer_angle)

    def normal_force(self, pin_acceleration: float) -> float:
        """M·x″ = N·forward − f·(Mg − N·upward), with x″ = y″·cot α."""
        needed = self.pallet_mass * (self.braking + pin_acceleration * self.cot)
        return needed / (self.forward + self.rail_friction * self.upward)

    def after_coasting(self, speed: float) -> float:
        """The speed left after the clearance. It is NaN if the pallet stops on the way."""
        square = speed**2 - 2 * self.braking * self.clearance
        return math.sqrt(square) if square > 0 else math.nan


@dataclass(frozen=True, kw_only=True)
class Locating(Chamfer):
    """The data of `pallet-locating`."""

    pin_speed: float = 0.1
    pin_acceleration: float = 0.5
    shift: float = 2e-3
    restitution: float = 5 / 9

    @property
    def exit_speed(self) -> float:
        return math.sqrt((self.pin_speed * self.cot) ** 2 + 2 * self.pin_acceleration * self.shift * self.cot)

    @property
    def chamfer_time(self) -> float:
        return 2 * self.shift / (self.pin_speed * self.cot + self.exit_speed)

    @property
    def chamfer_force(self) -> float:
        return self.normal_force(self.pin_acceleration)

    @property
    def impact_speed(self) -> float:
        return self.after_coasting(self.exit_speed)

    @property
    def coast_time(self) -> float:
        return 2 * self.clearance / (self.exit_speed + self.impact_speed)  # (V₁ − V₂)/fg, but sound at f = 0 too

    @property
    def impact_impulse(self) -> float:
        return (1 + self.restitution) * self.pallet_mass * self.impact_speed

    @property
    def paper_impact_force(self) -> float:
        return self.impact_impulse / (2 * self.coast_time)

    @property
    def follows_chamfer(self) -> bool:
        """Whether the pallet neither wedges nor runs ahead of a slowing pin."""
        return self.forward > self.rail_friction * self.upward and self.chamfer_force >= 0

    def speeds(self, most_strikes: int = 200) -> tuple[Array, Array]:
        """The corners of the pallet's speed against the time from the touch, until it rests. Lines join them."""
        time, speed, way = self.chamfer_time, self.exit_speed, 1.0
        corners = [(0.0, 0.0), (0.0, self.pin_speed * self.cot), (time, speed)]
        for _ in range(most_strikes):
            left = self.after_coasting(speed)
            if math.isnan(left):
                corners.append((time + (speed and speed / self.braking), 0.0))
                break
            time += 2 * self.clearance / (speed + left)
            speed = self.restitution * left
            corners += [(time, way * left), (time, -way * speed)]
            way = -way
        times, speeds = np.array(corners).T
        return times, speeds


@dataclass(frozen=True, kw_only=True)
class Station(Chamfer):
    """The data of `pallet-station`, under its parameters' names."""

    transporter: str = "pawl"
    pin_drive: str = "lever"
    end_speed: float = 0.08
    setback: float = 3e-3
    stop_error: float = 0.0
    slot_clearance: float = 0.5e-3
    pin_diameter: float = 25e-3
    pin_chamfer: float = 2.5e-3
    bushing_chamfer: float = 1.5e-3
    free_travel: float = 2e-3
    pin_mass: float = 2.0
    overhang: float = 20e-3
    guide_length: float = 40e-3
    guide_friction: float = 0.15
    modulus: float = 210e9
    damping_ratio: float = 0.2116
    allowed_stress: float = 200e6
    lever_length: float = 60e-3
    lever_speed: float = 1.7
    drive_force: float = 400.0

    @property
    def position_error(self) -> float:
        slide = self.end_speed**2 / (2 * self.braking)
        held = slide if self.transporter == "pawl" else min(slide, self.slot_clearance)
        return self.stop_error - self.setback + held

    @property
    def reach(self) -> float:
        """The largest error that the chamfers catch."""
        return self.pin_chamfer + self.bushing_chamfer + self.clearance / 2

    @property
    def outcome(self) -> str:
        if abs(self.position_error) > self.reach:
            return "jammed"
        in_the_way = self.transporter == "pawl" and self.stop_error - self.setback > self.clearance / 2
        return "blocked" if in_the_way else "located"

    @property
    def entry(self) -> float:
        """The pin's travel until the chamfers part."""
        return self.free_travel + (self.pin_chamfer + self.bushing_chamfer) / self.cot

    @property
    def pushing(self) -> float:
        """The last part of that travel, in which they touch."""
        return (abs(self.position_error) - self.clearance / 2) / self.cot

    @property
    def load(self) -> float:
        """What each newton on the chamfer costs the pin. The guide's two ends bear 1 + 2a/L times the side load."""
        return self.upward + self.guide_friction * (1 + 2 * self.overhang / self.guide_length) * self.forward

    @property
    def pin_acceleration(self) -> float:
        """With a tenth of the pull to go. A lever has y″ = −ω²y; a force gives m·y″ = F − mg − N·load throughout."""
        if self.pin_drive == "lever":
            return -(self.lever_speed**2) * (self.entry - self.pushing / 10)
        steady, slope = self.normal_force(0.0), self.normal_force(1.0) - self.normal_force(0.0)
        return (self.drive_force - self.pin_mass * self.g - steady * self.load) / (self.pin_mass + slope * self.load)

    @property
    def chamfer_force(self) -> float:
        return self.normal_force(self.pin_acceleration)

    @property
    def raise_force(self) -> float:
        return self.chamfer_force * self.load + self.pin_mass * (self.g + self.pin_acceleration)

    @property
    def paper_raise_force(self) -> float:
        weight, f = self.pallet_mass * self.g, self.rail_friction
        return weight * f * (self.cot + 2 * f * (1 + self.overhang / self.guide_length))

    @property
    def exit_speed(self) -> float:
        """A lever's holds once its clutch has gripped again."""
        if self.pin_drive == "lever":
            return self.lever_speed * math.sqrt(self.lever_length**2 - self.entry**2) * self.cot
        arriving = math.sqrt(2 * (self.drive_force / self.pin_mass - self.g) * (self.entry - self.pushing))
        # The touch is plastic. Its upward impulse presses the pallet against the top of its rails, which then rub.
        carried = self.pallet_mass * self.cot * self.load / (self.forward - self.rail_friction * self.upward)
        joined = arriving * self.pin_mass / (self.pin_mass + carried)
        return math.sqrt(joined**2 + 2 * self.pin_acceleration * self.pushing) * self.cot

    @property
    def impact_speed(self) -> float:
        return self.after_coasting(self.exit_speed)

    @property
    def bending_stiffness(self) -> float:
        return 3 * self.modulus * math.pi * self.pin_diameter**4 / 64 / self.overhang**3

    @property
    def peak_impact_force(self) -> float:
        """M·x″ + c·x′ + k·x = −fMg. The force is M·d − fMg, where d = −x″ is a free damped vibration, Re(A·e^st)."""
        omega, zeta = math.sqrt(self.bending_stiffness / self.pallet_mass), self.damping_ratio
        root = omega * complex(-zeta, math.sqrt(1 - zeta**2))
        first = 2 * zeta * omega * self.impact_speed + self.braking
        rate = omega**2 * self.impact_speed - 2 * zeta * omega * first
        amplitude = complex(first, (root.real * first - rate) / root.imag)
        time = max(math.pi / 2 - cmath.phase(amplitude * root), 0.0) / root.imag if rate > 0 else 0.0
        return self.pallet_mass * ((amplitude * cmath.exp(root * time)).real - self.braking)


def pin_stress(diameter: float, normal: float, impact: float, overhang: float) -> float:
    """The paper's normal stress: the chamfer's force, off centre, and the strike's bending."""
    return 6.275 * normal / diameter**2 + impact * overhang / (0.1 * diameter**3)


def cubic_diameter(normal: float, impact: float, overhang: float, allowed: float, factor: float = 6.275) -> float:
    """The root of d³ − (factor·N/σ)·d − Q·a/(0.1σ) = 0."""
    return float(np.roots([1, 0, -factor * normal / allowed, -impact * overhang / (0.1 * allowed)]).real.max())


def overrun_scatter(speeds: tuple[float, float], frictions: tuple[float, float], g: float = 9.81) -> float:
    """The paper's Δx, for the least and greatest end speeds and frictions."""
    return (speeds[1] ** 2 / frictions[0] - speeds[0] ** 2 / frictions[1]) / (2 * g)
