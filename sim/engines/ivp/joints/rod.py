"""A massless rod: |r₂ − r₁| = length. The coordinate is that distance."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Rod


def equations(joints: Sequence[Rod], ends: Ends) -> Equations:
    distance = (ends.second.origin - ends.first.origin).length()
    return Equations([distance - ends.symbols.numbers(joint.length for joint in joints)], distance)
