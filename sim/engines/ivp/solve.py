"""One run, with its audit and warnings, as a `Solution`."""

from __future__ import annotations

import numpy as np

from sim.engines import Progress
from sim.engines.ivp.compiled import LOCK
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
        joint_gap, penetration = run.trajectory.worst_errors()
        return Solution(
            run.trajectory,
            Settings("ivp", tolerance, None, method),
            run.events,
            _warnings(run),
            failure,
            joint_gap,
            max(penetration, run.transitions.penetration),
            run.rig.size,
            {"steps": len(run.trajectory)},
        )


def _warnings(run: Run) -> list[str]:
    warnings = []
    if redundant := list(run.transitions.redundant):
        names = ", ".join(key.partition(".")[2] for key in redundant[:20]) + (" and more" if redundant[20:] else "")
        warnings.append(
            f"The machine is overconstrained, or starts at a singular position: the reactions of {names} are "
            "indeterminate. The motion is right; the reactions given are the least that balance it."
        )
    for key in run.rig.overrun_guides:
        warnings.append(f"{key}: the point ran past the end of its curve, which was taken to go on straight.")
    return warnings
