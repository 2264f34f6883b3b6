"""A pin: r₂ − r₁ = 0. The coordinate is θ₂ − θ₁."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Pin


def equations(joints: Sequence[Pin], ends: Ends) -> Equations:
    offset = ends.second.origin - ends.first.origin
    return Equations([offset.x, offset.y], ends.second.angle - ends.first.angle)
