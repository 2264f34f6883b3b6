"""Closed forms of the indexing conveyor: the paper's offset slider-crank, and our own equation of the whole chain."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .extremes import Array, Function, highest, lowest, peak
from .motion_laws_formulas import Rise, rise

STEP = 1e-7  # rad: for the central difference of the inertia


@dataclass(frozen=True)
class Conveyor:
    """The defaults are the scenario's. The sprocket's turn θ and the strands' travels count from the start."""

    radius: float = 0.15
    teeth: int = 6
    index_angle: float = math.radians(150)
    speed: float = math.pi
    law: str = "cycloidal"
    indexes: int = 3
    plate_mass: float = 1.5
    sprocket_inertia: float = 0.04
    drive_stiffness: float = 0.0
    drive_damping: float = 0.0

    @property
    def tooth(self) -> float:
        return 2 * math.pi / self.teeth

    @property
    def pitch(self) -> float:
        return 2 * self.radius * math.sin(self.tooth / 2)

    @property
    def index_time(self) -> float:
        return self.index_angle / self.speed

    @property
    def cycle(self) -> float:
        return 2 * math.pi / self.speed

    def indexer(self, time: Array) -> Rise:
        """θ and its two rates."""
        done, since = np.divmod(time, self.cycle)
        s, speed, acceleration = rise(self.law, since / self.index_time)
        return (
            self.tooth * (done + s),
            self.tooth * speed / self.index_time,
            self.tooth * acceleration / self.index_time**2,
        )

    def _slider_crank(self, turn: Array) -> Rise:
        """The incoming strand's travel and its derivatives by θ. At each tooth the next link becomes the rod."""
        links, within = np.divmod(turn, self.tooth)
        phi, link = np.pi / 2 + within, self.pitch / self.radius
        u = 1 - np.sin(phi)
        root, lean = np.sqrt(link**2 - u**2), u * np.cos(phi)
        curving = np.cos(phi) + (np.cos(phi) ** 2 + u * np.sin(phi)) / root + lean**2 / root**3
        travel = (links + 1) * link - np.cos(phi) - root
        return self.radius * travel, self.radius * (np.sin(phi) - lean / root), self.radius * curving

    def incoming(self, time: Array) -> Rise:
        turn, spin, alpha = self.indexer(time)
        travel, ratio, curving = self._slider_crank(turn)
        return travel, ratio * spin, curving * spin**2 + ratio * alpha

    def outgoing(self, time: Array) -> Rise:
        """The mirror image, run backwards. With an odd tooth count it changes link in the middle of an index."""
        turn, spin, alpha = self.indexer(time)
        travel, ratio, curving = self._slider_crank(np.pi - turn)
        return self._slider_crank(np.array(np.pi))[0] - travel, ratio * spin, ratio * alpha - curving * spin**2

    def inertia(self, turn: Array) -> Array:
        """J(θ) of the sprocket and chain. A uniform link has the energy m·(v₁² + v₁·v₂ + v₂²)/6 of its ends' speeds."""
        turn = turn[..., None]
        angles = turn + self.tooth * np.arange(
            -max(4, self.indexes + 1), self.teeth // 2 + 3
        )  # of each pin's seat, from the top
        pins = np.where(angles < 0, self._slider_crank(turn)[1], self.radius * np.exp(-1j * angles))
        pins = np.where(angles > np.pi, -self._slider_crank(np.pi - turn)[1], pins)
        rear, front = pins[..., :-1], pins[..., 1:]
        squares = np.abs(rear) ** 2 + (rear * front.conj()).real + np.abs(front) ** 2
        return np.asarray(self.sprocket_inertia + self.plate_mass / 3 * squares.sum(axis=-1))

    def _inertia_and_slope(self, turn: Array) -> tuple[Array, Array]:
        before, at, after = self.inertia(np.add.outer([-STEP, 0, STEP], turn))
        return at, (after - before) / (2 * STEP)

    def torque(self, time: Array) -> Array:
        """Of a rigid drive, by Lagrange's equation: J·θ″ + J′·θ′²/2."""
        turn, spin, alpha = self.indexer(time)
        inertia, slope = self._inertia_and_slope(turn)
        return inertia * alpha + slope * spin**2 / 2

    def metrics(self) -> dict[str, float]:
        """For a rigid drive."""

        def part(strand: Callable[[Array], Rise], order: int) -> Function:
            return lambda time: strand(time)[order]

        found = {"step": self.pitch}
        for prefix, strand in (("", self.incoming), ("outgoing_", self.outgoing)):
            found[f"{prefix}peak_speed"] = highest(part(strand, 1), 0, self.index_time)
            found[f"{prefix}max_acceleration"] = highest(part(strand, 2), 0, self.index_time)
            found[f"{prefix}min_acceleration"] = lowest(part(strand, 2), 0, self.index_time)
        starts = self.cycle * np.arange(self.indexes)
        found["peak_torque"] = max(peak(self.torque, start, start + self.index_time) for start in starts)
        return found

    def first_dwell(self) -> Function:
        """A plate's distance from its station against time, from Lagrange's equation with the elastic drive."""
        from scipy.integrate import solve_ivp

        def rates(time: float, state: Array) -> list[Array]:
            turn, spin = state
            target, target_spin, _ = self.indexer(np.array(time))
            inertia, slope = self._inertia_and_slope(turn)
            drive = self.drive_stiffness * (target - turn) + self.drive_damping * (target_spin - spin)
            return [spin, (drive - slope * spin**2 / 2) / inertia]

        state = np.zeros(2)
        for span in ((0, self.index_time), (self.index_time, self.cycle)):
            solution = solve_ivp(rates, span, state, "DOP853", dense_output=True, rtol=1e-10, atol=1e-12)
            state = solution.y[:, -1]
        return lambda time: self._slider_crank(solution.sol(time)[0])[0] - self.pitch

    def cycloidal_residue(self) -> float:
        """The textbook amplitude that a cycloidal step leaves in an undamped oscillator of constant inertia."""
        periods = self.index_time * math.sqrt(self.drive_stiffness / self.sprocket_inertia) / (2 * math.pi)
        return self.tooth * abs(math.sin(math.pi * periods) / (math.pi * periods * (periods**2 - 1)))
