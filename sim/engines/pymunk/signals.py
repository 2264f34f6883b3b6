"""A run of instants turned into rows of every signal.

A located event gives two rows of one time, before and after it. Forces there are impulses over a tiny step, and mean
nothing: they are read from the last instant before the event and the first calm one after it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.engines.pymunk.events import EventFinder
from sim.engines.pymunk.forces import is_rigid
from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.kicks import Kicks, sources_of
from sim.engines.pymunk.scene import Scene
from sim.engines.pymunk.stepper import CALM
from sim.engines.pymunk.touches import TouchReader
from sim.model.machine import ENERGY_SIGNALS
from sim.model.piecewise import Array

FORCE_LIKE = {"ax", "ay", "alpha", "acceleration", "fx", "fy", "torque", "effort", "power", "value"}
FORCE_LIKE |= {"normal_force", "friction_force"}


def is_force_like(path: str) -> bool:
    """Whether a signal is an impulse over a step, rather than a state."""
    return path.rpartition("/")[2] in FORCE_LIKE


class Rows(NamedTuple):
    """`values` has a column for each of the model's signals; the gap of an open contact is NaN."""

    times: Array
    values: Array
    joint_gaps: Array  # (row, joint)
    penetration: Array  # (row, contact); 0 for a compliant one


class SignalMaker:
    """`smeared` names the contacts and limits with an impact that was not located, and so shows as a force."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._model = scene, scene.model
        self._touches, self._sources = TouchReader(scene), sources_of(scene.model)
        self.finder = EventFinder(self._sources)
        self.smeared: set[str] = set()
        self.lumped: set[int] = set()  # the contacts with an impact that several bodies took as one
        self._totals = dict.fromkeys(("work", "friction", "damping", "impact"), 0.0)
        self._first_energy: float | None = None

    def rows(self, instants: Sequence[Instant]) -> Rows:
        """The rows of all instants but the last."""
        kicks = Kicks(self._scene, instants, self._touches.read(instants[:-1]))
        times, after = np.array([(now.time, now.after) for now in kicks.instants]).T
        pressing = kicks.pressing()
        struck = self.finder.feed(times, pressing)
        located = np.array([now.located for now in kicks.instants])
        if self._scene.is_small:  # one that follows too closely on another to be located is an impact all the same
            located[pressing.at[struck]] = True
        unsettled = np.convolve(located, np.ones(CALM))[: len(times)] > 0
        self.smeared |= {self._sources[i].name for i in np.unique(pressing.source[struck & ~unsettled[pressing.at]])}
        if not self._scene.is_small:
            self.lumped.update(kicks.lumped(struck).tolist())

        own = np.repeat(np.arange(len(times)), 1 + located)  # each row's instant
        is_before = np.append(own[1:] == own[:-1], False)
        share = np.where(located[own], 1.0 - is_before, 1 - after[own] / (2 * kicks.span[own]))  # of the kick, so far
        calm = _calm_instants(located, unsettled)
        forced = calm[np.where(is_before, np.maximum(own - 1, 0), own)]
        view = _View(kicks, own, forced, share)
        contacts, penetration = view.contacts()
        parts = [view.bodies(), *view.joints(), contacts, self._energies(view, kicks.work(struck))]
        values = np.hstack([part.reshape(len(own), -1) for part in parts])
        return Rows(times[own], values, kicks.axes.gap[own], penetration)

    def _energies(self, view: _View, gains: dict[str, Array]) -> Array:
        kicks, energy = view.kicks, {}
        for key, gain in gains.items():
            total = self._totals[key] + np.cumsum(gain)
            self._totals[key], energy[key] = float(total[-1]), view.blend(total - gain, total)
        energy["kinetic"] = view.blend(
            *((kicks.masses * velocity**2).sum(axis=(1, 2)) / 2 for velocity in (kicks.arriving, kicks.leaving))
        )
        height = -(kicks.states.place[:-1, :-1] * complex(*self._model.gravity).conjugate()).real
        energy["potential"] = (height @ kicks.masses[:, 0] + [now.stored for now in kicks.instants])[view.own]
        energy["dissipated"] = energy["friction"] + energy["damping"] + energy["impact"]
        balance = energy["kinetic"] + energy["potential"] + energy["dissipated"] - energy["work"]
        if self._first_energy is None:
            self._first_energy = float(balance[0])
        energy["residual"] = balance - self._first_energy
        return np.column_stack([energy[key] for key in ENERGY_SIGNALS])


def _calm_instants(located: Any, unsettled: Any) -> Any:
    """For each instant, the one whose forces stand for it: the next that is calm, or the last before another event."""
    count = len(located)
    usable = np.flatnonzero(~unsettled | (~located & np.append(located[1:], True)))
    if not len(usable):
        return np.arange(count)
    return usable[np.minimum(np.searchsorted(usable, np.arange(count)), len(usable) - 1)]


class _View:
    """Signals by row, in the model's order. States come from the instants `own`, and forces from `forced`."""

    def __init__(self, kicks: Kicks, own: Any, forced: Any, share: Array) -> None:
        self.kicks, self.own, self._forced, self._share = kicks, own, forced, share

    def blend(self, before: Array, after: Array) -> Array:
        return np.asarray(before[self.own] + ((after - before)[self.own].T * self._share).T)

    def _rate(self, impulses: Any) -> Any:
        return (impulses.T / self.kicks.span).T[self._forced]

    def bodies(self) -> Array:
        kicks, states = self.kicks, self.kicks.states
        place, unscale = states.place[self.own, :-1], np.array([1.0, 1.0, 1 / states.size])
        pose = np.stack([place.real, place.imag, states.angle[self.own, :-1]], axis=2)
        motion = self.blend(kicks.arriving, kicks.leaving), self._rate(kicks.leaving - kicks.arriving)
        return np.concatenate([pose, *(part * unscale for part in motion)], axis=2)

    def joints(self) -> tuple[Array, Array, Array]:
        """The signals of joints, of drives and of forces."""
        kicks, axes, drives = self.kicks, self.kicks.axes, self.kicks.model.drives
        arriving, leaving = kicks.on_joints(kicks.arriving), kicks.on_joints(kicks.leaving)
        speed, acceleration = self.blend(arriving, leaving), self._rate(leaving - arriving) + axes.bend[self._forced]
        passive = kicks.holding + kicks.joint_friction + kicks.limit + kicks.joint_damping * kicks.span[:, None]
        force, torque = map(self._rate, axes.reactions(kicks.on_axes, passive))
        joints = np.stack([axes.position[self.own], speed, acceleration, force.real, force.imag, torque], axis=2)
        values = np.array([now.values for now in kicks.instants])[self._forced]
        driven = [drive.joint for drive in drives]
        effort = np.where(list(map(is_rigid, drives)), self._rate(kicks.driving)[:, driven], values[:, : len(drives)])
        return joints, np.stack([effort, effort * speed[:, driven]], axis=2), values[:, len(drives) :]

    def contacts(self) -> tuple[Array, Array]:
        """The signals of contacts, and how deep the rigid ones overlap."""
        kicks, touches = self.kicks, self.kicks.touches
        shape = kicks.count, len(kicks.model.contacts)
        cell, pressure = touches["at"] * shape[1] + touches["contact"], touches["pressure"]

        def summed(values: Any) -> Any:
            return self._rate(np.bincount(cell, values, shape[0] * shape[1]).reshape(shape))

        most = pressure * np.abs(touches["point"] - kicks.middle)
        moment = kicks.middle * pressure - 1j * touches["normal"] * np.clip(kicks.couple, -most, most)
        force = touches["normal"] * (pressure - 1j * touches["friction"])
        normal, gap = summed(pressure), np.full(shape, np.nan)
        np.fmin.at(gap.ravel(), cell, touches["gap"])
        centre = [summed(part) / np.where(normal > 0, normal, np.inf) for part in (moment.real, moment.imag)]
        forces = [normal, summed(touches["friction"]), summed(force.real), summed(force.imag)]
        rigid = np.array([contact.stiffness is None for contact in kicks.model.contacts], dtype=bool)
        return np.stack([gap[self.own], *forces, *centre], axis=2), np.fmax(-gap[self.own], 0.0) * rigid
