"""Gears or a rack. The coordinate is the play, driven − ratio·driver, which stays zero unless there is backlash."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.ivp.compiled import stack
from sim.engines.ivp.joints.equations import Ends, Equations
from sim.model.elements import Gear


def equations(joints: Sequence[Gear], ends: Ends) -> Equations:
    driver = stack([ends.coordinates[joint.driver] for joint in joints])
    driven = stack([ends.coordinates[joint.driven] for joint in joints])
    play = ends.symbols.since_start(driven - ends.symbols.numbers(joint.ratio for joint in joints) * driver)
    lever = ends.symbols.size if joints[0].angular else 1.0
    return Equations([] if joints[0].limits else [play * lever], play)
