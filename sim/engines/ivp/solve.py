"""One run, with its audit and warnings, as a `Solution`."""

from __future__ import annotations

import numpy as np

from sim.engines import Progress
from sim.engines.ivp.compiled import LOCK
from sim.engines.ivp.inspection import Inspection
from sim.engines.ivp.rig import Stopped
from sim.engines.ivp.run import Run
from sim.model.machine import Model
from sim.results.solution import Failure, Settings, Solution


def solve(model: Model, tolerance: float, method: str | None, progress: Progress | None) -> Solution:
    with LOCK, np.errstate(all="ignore"):
        run, failure = Run(model, tolerance, method), None
        try:
            run.go(progress)
        except Stopped as stop:
            failure = Failure(float(run.trajectory.edges[-1]), stop.element, stop.reason)
        except KeyboardInterrupt:
            run.trajectory.mend()
            failure = Failure(float(run.trajectory.edges[-1]), "", "it was interrupted")
        inspection = Inspection(run.rig, run.trajectory)
        return Solution(
            run.trajectory,
            Settings("ivp", tolerance, None, method),
            run.events,
            _warnings(run, inspection),
            failure,
            inspection.joint_gap,
            max(inspection.penetration, run.transitions.penetration),
            run.rig.size,
            {"steps": len(run.trajectory)},
        )


def _warnings(run: Run, inspection: Inspection) -> list[str]:
    warnings = []
    if run.starts_singular:
        warnings.append(
            "The machine starts at a singular position, where it could move on in two ways. It took the one nearest to "
            "its start velocities: to choose, give a `spin` to more of its links, or start it elsewhere."
        )
    if redundant := list(run.transitions.redundant):
        names = ", ".join(key.partition(".")[2] for key in redundant[:20]) + (" and more" if redundant[20:] else "")
        warnings.append(
            f"The machine is overconstrained, or starts at rest in a singular position: the reactions of {names} are "
            "indeterminate. Those given are the least that balance it."
        )
    for key in run.rig.overrun_guides:
        warnings.append(f"{key}: the point ran past the end of its curve, which was taken to go on straight.")
    for key, time in run.transitions.corners.ties.items():
        warnings.append(
            f"{key}: at {time:.6g} s a corner met another corner exactly, so the slightest shift would change what "
            "follows. Offset the shapes, or round or chamfer one of the corners."
        )
    for name, depth in inspection.too_deep.items():
        warnings.append(
            f"contacts.{name}: its shapes were pressed {depth:.3g} m into each other, which is much of their "
            "thickness, so its forces cannot be trusted. Make it stiffer, or rigid."
        )
    for name, depth in inspection.crossed.items():
        warnings.append(
            f"contacts.{name}: two corners slipped past each other while pressed in, and its shapes then overlapped by "
            f"{depth:.3g} m with no force. Round or chamfer one of the corners, or make the contact rigid."
        )
    return warnings
