"""The time-stepping engine: pymunk moves the bodies, finds the contacts and solves for the impulses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sim.engines import Progress
from sim.engines.pymunk.doubts import doubts
from sim.engines.pymunk.instant import Breakdown
from sim.engines.pymunk.pace import Pace
from sim.engines.pymunk.run import MOST_STEPS, Run
from sim.engines.pymunk.scene import Scene
from sim.engines.start import assemble, refuse_rigid_overlaps
from sim.errors import refuse
from sim.model.machine import Model
from sim.results.solution import Settings, Solution

FEWEST_STEPS = 10

__all__ = ["finer", "simulate"]


def simulate(model: Model, settings: Settings, progress: Progress | None = None) -> Solution:
    if not model.bodies:
        raise refuse("bodies", "the pymunk engine needs a body to move", "Add one.")
    if settings.step is not None and not 0 < settings.step <= model.duration / FEWEST_STEPS:
        most = model.duration / FEWEST_STEPS
        raise refuse("step", f"it must be above 0 and at most {most:.3g} s, a tenth of the run", "Give a shorter one.")
    start = assemble(model)
    refuse_rigid_overlaps(model, start.overlaps)
    with np.errstate(all="ignore"):
        try:
            scene = Scene(model, start)
        except Breakdown as error:
            raise refuse(error.element, f"{error.reason} at the start", "Check its values.") from None
        pace = Pace(scene, settings.step)
        if not pace.step * MOST_STEPS >= model.duration:
            raise refuse(
                "step" if settings.step else pace.ruler,
                f"steps of {pace.step:.3g} s would make more than {MOST_STEPS:,} for the pymunk engine",
                "Shorten the run, give a longer --step, or use the ivp engine.",
            )
        run = Run(scene, pace)
        run.go(progress)
    return Solution(
        trajectory=run.history,
        settings=Settings("pymunk", step=pace.step),
        events=sorted((event for event in run.signals.finder.events if event.time <= run.end), key=lambda e: e.time),
        warnings=list(doubts(run)),
        failure=run.failure,
        joint_gap=run.joint_gap,
        penetration=float(run.penetration.max(initial=0.0)),
        size=start.size,
        details={"steps": run.stepper.steps, "iterations": pace.iterations, "slop": scene.rig.slop},
    )


def finer(settings: Settings) -> Settings:
    return replace(settings, step=settings.step / 4 if settings.step else None)
