"""Looking over a finished run for open joints and for shapes that sank into each other."""

from __future__ import annotations

import math

import numpy as np

from sim.engines.ivp.distances import crossing_depths
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.trajectory import SteppedTrajectory
from sim.model.piecewise import Array
from sim.model.shapes import Circle, Outline, Shape, trace

INSPECTED_STEPS = 500
TRACED_STEPS = 20  # outlines are compared at one of so many, and at a few in any run
CROSSING_STEPS = 60
DEEP = 0.5  # of a shape's thickness
SURELY_SHALLOW = 1e-4  # of the machine's size


class Inspection:
    """The worst `joint_gap` and rigid `penetration`. By name, how far compliant contacts went `too_deep`, or were
    `crossed` with no force to match.
    """

    def __init__(self, rig: Rig, trajectory: SteppedTrajectory) -> None:
        self._rig, self.joint_gap, self.penetration = rig, 0.0, 0.0
        self.too_deep: dict[str, float] = {}
        self.crossed: dict[str, float] = {}
        if not len(trajectory) or not (rig.system.rows or len(rig.sites.live)):
            return
        states: list[Array] = []
        depths: dict[int, float] = {}
        for phase, own in trajectory.samples(INSPECTED_STEPS):
            states += list(own)
            if phase.mode.pivot_count or phase.seated:
                opening, overlap, *seats = phase.mode.errors.many(own, phase.parameters).max(axis=0).tolist()
                self.joint_gap, self.penetration = max(self.joint_gap, opening), max(self.penetration, overlap)
                for touch, depth in zip(phase.seated, seats, strict=True):
                    if touch.is_compliant and depth > max(depths.get(touch.key[1], 0.0), SURELY_SHALLOW * rig.size):
                        depths[touch.key[1]] = depth
        self._judge_depths(depths)
        self._compare_outlines(states)
        self._find_crossings(states, depths)

    def _judge_depths(self, depths: dict[int, float]) -> None:
        for index, depth in depths.items():
            site = self._rig.sites.site(index)
            if depth > DEEP * _thickness(site.second.shape, site.first.shape):
                name = self._rig.model.contacts[site.contact].name
                self.too_deep[name] = max(depth, self.too_deep.get(name, 0.0))

    def _compare_outlines(self, states: list[Array]) -> None:
        """A second opinion on the search for contacts, from the shapes' traced outlines."""
        rig = self._rig
        rigid = [index for index, contact in enumerate(rig.model.contacts) if contact.stiffness is None]
        for state in states[:: -(1 + len(states) // (3 + len(states) // TRACED_STEPS))] if rigid else ():
            self.penetration = max([self.penetration, *crossing_depths(rig.sites, state[rig.layout.q], rigid).values()])

    def _find_crossings(self, states: list[Array], pressed: dict[int, float]) -> None:
        """Two sharp corners that are pressed in can slip past each other, and then neither lies on a side."""
        rig, allowed = self._rig, {}
        for index, contact in enumerate(rig.model.contacts):
            sides = ([isinstance(part.shape, Outline) for part in side] for side in (contact.first, contact.second))
            if contact.stiffness is not None and all(map(any, sides)):
                own = (depth for site, depth in pressed.items() if rig.sites.contact[site] == index)
                allowed[index] = 2 * max(own, default=0.0)
        for state in states[:: -(1 + len(states) // CROSSING_STEPS)] if allowed else ():
            for index, depth in crossing_depths(rig.sites, state[rig.layout.q], allowed).items():
                if depth > allowed[index]:
                    name = rig.model.contacts[index].name
                    self.crossed[name] = max(depth, self.crossed.get(name, 0.0))


def _thickness(shape: Shape, other: Shape) -> float:
    """How far `other` can go into a shape before the way out is another. For an outline it is 2·area / perimeter."""
    if isinstance(shape, Outline):
        corners = trace(shape) @ np.array([1, 1j])
        sides = np.append(corners[1:], corners[0]) - corners
        return float((corners.conj() * sides).imag.sum() / np.abs(sides).sum())
    return shape.radius + getattr(other, "radius", 0.0) if isinstance(shape, Circle) else math.inf
