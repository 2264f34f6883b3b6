"""A weld: r₂ − r₁ = 0 and θ₂ − θ₁ = angle."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Weld


def equations(joints: Sequence[Weld], ends: Ends) -> Equations:
    offset, turn = ends.second.origin - ends.first.origin, ends.second.angle - ends.first.angle
    twist = turn - ends.symbols.numbers(joint.angle for joint in joints)
    return Equations([offset.x, offset.y, twist * ends.symbols.size], turn)
