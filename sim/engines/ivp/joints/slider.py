"""A slider along the axis e: e × (r₂ − r₁) = 0 and θ₂ − θ₁ = angle. The coordinate is e·(r₂ − r₁)."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Slider


def equations(joints: Sequence[Slider], ends: Ends) -> Equations:
    axis = ends.first.turn(ends.symbols.vectors([joint.axis for joint in joints]))
    offset = ends.second.origin - ends.first.origin
    twist = ends.second.angle - ends.first.angle - ends.symbols.numbers(joint.angle for joint in joints)
    return Equations([axis.cross(offset), twist * ends.symbols.size], axis.dot(offset))
