"""A pin with clearance has no equation, as its contact holds it. The coordinate is θ₂ − θ₁."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import LoosePin


def equations(joints: Sequence[LoosePin], ends: Ends) -> Equations:
    return Equations([], ends.second.angle - ends.first.angle)
