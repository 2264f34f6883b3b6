"""A pin in a slot along the axis e: e × (r₂ − r₁) = 0. The coordinate is e·(r₂ − r₁)."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Slot


def equations(joints: Sequence[Slot], ends: Ends) -> Equations:
    axis = ends.first.turn(ends.symbols.vectors([joint.axis for joint in joints]))
    offset = ends.second.origin - ends.first.origin
    return Equations([axis.cross(offset)], axis.dot(offset))
