"""How far a run can be trusted: its energy balance, joint gaps and penetrations."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.model.machine import Model
from sim.results.sampling import Sampler
from sim.results.solution import Solution

ENERGIES = tuple(f"energy/{key}" for key in ("kinetic", "potential", "work", "dissipated", "residual"))
PIECES_A_POINT, FEWEST_POINTS, MOST_POINTS = 4, 16, 4000  # the residual accumulates, so a few points miss none of it
GOLDEN = (math.sqrt(5) - 1) / 2  # scatters the points within pieces, so that they never keep step with the motion
STORED_ENERGY = 1e-8  # of the potential energy: less than this is lost in its rounding


class Standard(NamedTuple):
    """What a sound run of an engine achieves."""

    energy: float  # residual, of the energy turned over
    joint_gap: float  # of the machine's size
    penetration: float  # of the machine's size
    stillness: float  # of the machine's size: a machine that moves less than this is at rest
    settled: float  # relative change of a metric in a finer run
    shrinkage: float  # the most that one such change can be of the last, if the metric converges
    remedy: str


STANDARDS = {
    "ivp": Standard(1e-5, 1e-6, 1e-6, 1e-4, 1e-5, 0.2, "Run it again with a smaller --tolerance, or with --verify."),
    "pymunk": Standard(2e-2, 1e-3, 5e-3, 1e-2, 5e-3, 0.6, "Run it again with a smaller --step, or with --verify."),
}


class Audit(NamedTuple):
    """Energies are in J and lengths in m. `energy_error` is the worst residual over the energy turned over."""

    energy_residual: float
    energy_turnover: float
    energy_error: float
    joint_gap: float
    penetration: float
    passed: bool


def audit(model: Model, solution: Solution, sampler: Sampler) -> tuple[Audit, list[str]]:
    """The audit, and a warning for each part of it that is poor."""
    standard = STANDARDS[solution.settings.engine]
    residual, turnover = _energy_balance(model, sampler, solution.size, standard.stillness)
    error = residual / turnover if turnover else 0.0
    faults = []
    if not math.isfinite(error):
        faults.append("its energies are not finite numbers")
    elif error > standard.energy:
        faults.append(
            f"the energy balance is off by {residual:.3g} J, {100 * error:.3g} % of the {turnover:.3g} J turned over"
        )
    if not solution.joint_gap <= standard.joint_gap * solution.size:
        faults.append(f"a joint opened by {solution.joint_gap:.3g} m")
    if not solution.penetration <= standard.penetration * solution.size:
        faults.append(f"rigid shapes sank {solution.penetration:.3g} m into each other")
    found = Audit(residual, turnover, error, float(solution.joint_gap), float(solution.penetration), not faults)
    return found, [f"Poor audit: {fault}. {standard.remedy}" for fault in faults]


def _energy_balance(model: Model, sampler: Sampler, size: float, stillness: float) -> tuple[float, float]:
    """The worst residual, and the energy turned over: the largest of the terms that the residual is made of."""
    if not sampler.pieces:
        return 0.0, 0.0
    count = min(max(sampler.pieces // PIECES_A_POINT, FEWEST_POINTS), MOST_POINTS)
    steps = np.arange(count + 1)
    times = sampler.times_at((steps + steps * GOLDEN % 1) * (sampler.pieces / count))
    energies = sampler.at(ENERGIES, times)
    highest, lowest = energies.max(axis=1).tolist(), energies.min(axis=1).tolist()
    if not math.isfinite(sum(highest) + sum(lowest)):
        return math.nan, math.nan
    kinetic, potential, _, dissipated, residual = (max(high, -low) for high, low in zip(highest, lowest, strict=True))
    work = float(np.abs(energies[2, 1:] - energies[2, :-1]).sum())
    # A machine at rest turns over only noise, which is no measure: take what a barely visible motion would cost.
    mass = sum(body.mass for body in model.bodies)
    least = mass * size * stillness * (math.hypot(*model.gravity) + size * stillness / model.duration**2)
    turnover = max(kinetic, highest[1] - lowest[1], work, dissipated, least, STORED_ENERGY * potential)
    if not mass and model.drives:  # all that the drives put in may go straight to the loads, and leave no net work
        powers = np.abs(sampler.at([f"drives/{drive.name}/power" for drive in model.drives], times)).max(axis=0)
        turnover = max(turnover, float(np.minimum(powers[1:], powers[:-1]) @ np.diff(times)))
    return residual, turnover
