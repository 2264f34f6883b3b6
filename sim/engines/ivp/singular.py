"""Stepping over a singular position, where two branches of a linkage cross.

At an angle δ from it the regularity is about δ², and rounding puts an error of ε/δ³ in the accelerations. Short steps
therefore make things worse. The step is instead chosen so that the place falls in the widest gap between its stages.
"""

from __future__ import annotations

import numpy as np

from sim.engines.ivp.rig import Rig
from sim.model.piecewise import Array

NEAR_SINGULAR = 0.03  # regularity under which every stage is put on the constraints
SINGULAR = 1e-6  # regularity under which a state is too inexact to give signals
UNRESOLVED = 1e-10  # regularity under which the branches cannot be told apart, so a state is left as it is
DEAD, RUNAWAY = 1e-7, 100  # a dead position: so low a regularity, for so many steps or with speeds so much grown
GAP_MIDDLE, GAP_REACH = 0.467, 0.06  # DOP853 has no stage between 1/3 and 0.6 of a step
STRETCH = 1.1  # how much longer than planned a step over the place may be
SHORTEST_LEAP = 0.15  # of the planned step: from nearer than that, one simply goes on

AROUND = np.array([-2.0, -1.0, 1.0, 2.0])  # the neighbours from which a singular instant is interpolated
TO_MIDDLE = np.array([-1.0, 4.0, 4.0, -1.0]) / 6
NEIGHBOUR = 3e-3  # rad: balances their rounding against the interpolation's error


def coasted(rig: Rig, state: Array, angle: float) -> Array:
    """The state after going straight on until the fastest coordinate has moved by `angle`, or as many sizes."""
    layout, later = rig.layout, state.copy()
    time = angle * rig.size / (float(np.abs(state[layout.v] * rig.levers).max(initial=0.0)) or np.inf)
    later[layout.q] += time * state[layout.v]
    later[layout.time] += time
    return later


def singular_fraction(nodes: list[float], regularities: list[float]) -> float | None:
    """Where a parabola through the three lowest stages has its vertex, if that is near zero. `nodes` increase."""
    lowest = regularities.index(min(regularities))
    first = min(max(lowest - 1, 0), len(nodes) - 3)
    (x0, x1, x2), (r0, r1, r2) = nodes[first : first + 3], regularities[first : first + 3]
    slope = (r1 - r0) / (x1 - x0)
    bend = ((r2 - r1) / (x2 - x1) - slope) / (x2 - x0)
    if not bend > 0:
        return None
    vertex = (x0 + x1 - slope / bend) / 2
    depth = r0 + (vertex - x0) * (slope + bend * (vertex - x1))
    return vertex if depth < max(0.5 * regularities[lowest], 1e-3 * bend) else None


def dodging(distance: float, planned: float) -> float:
    """The length for a step that starts `distance` before a singular position: over it, or up to a good take-off."""
    fraction = distance / planned
    if abs(fraction - GAP_MIDDLE) < GAP_REACH / 2 or not SHORTEST_LEAP * GAP_MIDDLE < fraction < 1.3:
        return planned
    return distance / GAP_MIDDLE if fraction < STRETCH * GAP_MIDDLE else distance - 0.85 * GAP_MIDDLE * planned
