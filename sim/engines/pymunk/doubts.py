"""Warnings about what a run on this engine cannot be trusted for, beyond those of the audit."""

from __future__ import annotations

import math
from collections.abc import Iterator

from sim.engines.pymunk.masses import MASSLESS
from sim.engines.pymunk.run import Run
from sim.engines.pymunk.seams import contacts_at_seams
from sim.engines.pymunk.signals import is_force_like
from sim.model.expression import Reduction, Signal, walk
from sim.model.machine import Model

COARSE = 4  # times the engine's own step
DEEP = 0.1  # of two shapes' thickness
FLICKERS = 20
NAMED = 5
PEAKS = ("max", "min", "rms", "time_of_max", "time_of_min", "time_of_peak", "when")


def doubts(run: Run) -> Iterator[str]:
    model, pace, signals = run.model, run.pace, run.signals
    if redundant := run.scene.rig.start.redundant:
        yield (
            f"The reactions of {_listed(redundant)} are indeterminate, because the joints are redundant. "
            "The motion holds; the load is shared evenly."
        )
    if pace.coarseness > COARSE:
        yield (
            f"The step of {pace.step:.3g} s is {pace.coarseness:.3g} times the {pace.natural:.3g} s that "
            f"{pace.ruler} calls for. Leave out --step, or check the result with --verify."
        )
    if hasty := list(dict.fromkeys(formula.key for formula in run.scene.formulas if formula.is_unresolved)):
        yield (
            f"The value of {_listed(hasty)} changes faster than the steps can follow, or grows without bound. "
            "Give a shorter --step, or use the ivp engine."
        )
    if lent := [model.bodies[body].name for body in run.scene.masses.stand_ins]:
        yield (
            f"pymunk cannot move a free massless body, so {_listed(lent)} got {100 * MASSLESS:g} % of the lightest "
            "mass joined to it. The ivp engine needs no such mass."
        )
    if curved := [shapes.contact.name for shapes in run.scene.contacts if shapes.met_facets]:
        yield (
            f"pymunk meets the curves of {_listed(curved)} as flat facets, so forces, accelerations and events there "
            "are rough. Use the ivp engine for them."
        )
    if pinched := [shapes.contact.name for shapes in run.scene.contacts if shapes.is_pinched]:
        yield (
            f"The shapes of {_listed(pinched)} press on each other from both sides at once, so the normal force and "
            "its friction are indeterminate. Give them some play, or a stiffness."
        )
    if seamed := list(dict.fromkeys(contacts_at_seams(model, run.history, run.scene.rig.size))):
        yield (
            f"A point of {_listed(seamed)} came to a seam where two shapes abut, and pymunk can let it pass between "
            "them. Give the point a radius, draw the shapes as one, or use the ivp engine."
        )
    for contact, depth, thickness in zip(model.contacts, run.penetration, pace.travel.thickness, strict=True):
        if depth > DEEP * thickness:
            yield f"The shapes of {contact.name} sank {depth:.3g} m into each other: they jam, or the step is too long."
    if lumped := [c.name for index, c in enumerate(model.contacts) if c.restitution and index in signals.lumped]:
        yield (
            f"In a machine of this size, bodies that touch take an impact at {_listed(lumped)} as one lump: no blow "
            "travels through them. Give the contact a stiffness, or use the ivp engine."
        )
    if run.stepper.missed:
        yield "There were too many events to locate them all: some are good only to a step. Check with --verify."
    if run.stepper.sprang and run.scene.masses.slowness > pace.iterations:
        yield (
            "So many bodies hold one another that their impacts were not solved to the end: they spring back and "
            "rattle, where they should stop dead. Mean forces hold, but speeds and events after an impact do not."
        )
    peaks, values = _metrics_of_forces(model, PEAKS), _metrics_of_forces(model, (*PEAKS, "initial", "final"))
    rough = signals.smeared | {name for name, count in signals.finder.flickers.items() if count > FLICKERS}
    if values and rough:
        yield (
            f"Impacts or chatter at {_listed(sorted(rough))} show as forces over one step, so {_listed(values)} may "
            "depend on the step. Means and integrals of forces hold."
        )
    if peaks and (slowness := run.scene.masses.slowness) > pace.iterations * (10 if run.scene.is_small else 1):
        yield (
            f"Light bodies hold heavy ones, or many hold one another, so pymunk's solver passes a sudden load on late "
            f"and overshoots it for some {math.tau * math.sqrt(slowness / pace.iterations):.0f} steps. "
            f"{_listed(peaks)} may be too high: check with --verify, or use the ivp engine."
        )
    if run.history.resolution > model.sample or (peaks and run.history.resolution):
        yield (
            f"To bound the memory, signals were kept only every {run.history.resolution:.3g} s, and forces as their "
            "means over that time. Shorten the run to see more."
        )


def _metrics_of_forces(model: Model, kinds: tuple[str, ...]) -> list[str]:
    """The metrics that read a force or an acceleration by a reduction of one of these kinds."""
    return [
        metric.name
        for metric in model.metrics
        if any(
            isinstance(leaf, Signal) and is_force_like(leaf.path)
            for node in walk(metric.value)
            if isinstance(node, Reduction) and node.kind in kinds
            for leaf in walk(node.of)
        )
    ]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:NAMED]) + (f" and {len(names) - NAMED} more" if len(names) > NAMED else "")
