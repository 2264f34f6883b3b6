"""The first event in a step: of the mode's own guards, of the sites that are open, or of the stop condition."""

from __future__ import annotations

import numpy as np

from sim.engines.ivp.guards import Cause, Guard
from sim.engines.ivp.phase import Phase, Watch
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.search import NODES, TOGETHER, Crossing, Family, first_crossing
from sim.engines.ivp.sites import FIRST_WINDOW, GAP, SMOOTH_GAP, Probe
from sim.engines.ivp.steps import POWERS, Step
from sim.engines.ivp.touches import INSIDE, OUTSIDE, TOUCHING
from sim.model.piecewise import Array

AT_NODES = NODES[:, None] ** POWERS


class Lookout:
    def __init__(self, rig: Rig, scales: Scales, phase: Phase, state: Array) -> None:
        self._rig, self._scales, self._phase = rig, scales, phase
        self._watch = Watch(rig, scales, phase, state)
        self._goes_on = False
        self._is_blind = not self._watch.guards and not len(rig.sites.live)

    def first_event(self, step: Step) -> tuple[float, list[Guard]] | None:
        """Its fraction of the step, and its causes."""
        if self._is_blind:
            return None
        watch, states = self._watch, AT_NODES @ step.terms
        found: list[tuple[float, Guard]] = []
        if watch.guards:
            family = Family(lambda x: watch(step.at(x)), watch.levels, watch.slacks, None, self._goes_on)
            if crossing := first_crossing(family, watch(states)):
                found += [(crossing.fraction, watch.guards[guard]) for guard in crossing.guards]
        if len(self._rig.sites.live):
            # Past an event the step is a fiction, so the sites are searched only up to it.
            end = min(found[0][0] + TOGETHER, 1.0) if found else 1.0
            if crossing := self._first_meeting(step, step.at(end * NODES) if found else states, end):
                found += [(crossing.fraction, Guard(Cause.SITE, site)) for site in crossing.guards]
        if not found:
            self._goes_on = True
            return None
        first = min(fraction for fraction, _ in found)
        together = [(fraction, guard) for fraction, guard in found if fraction <= first + TOGETHER]
        return max(fraction for fraction, _ in together), [guard for _, guard in together]

    def _first_meeting(self, step: Step, states: Array, end: float) -> Crossing | None:
        sites, least, passing, watch = self._rig.sites, self._scales.gap, self._phase.passing, self._watch
        near = sites.near(states)
        measured = near(states)
        most, fewest = measured.max(axis=0), measured.min(axis=0)
        reach = most + 0.25 * (most - fewest)
        possible = (reach[:, FIRST_WINDOW:].min(axis=1) > -INSIDE * least) & (
            reach[:, SMOOTH_GAP] > -2 * OUTSIDE * least
        )
        possible &= 2 * fewest[:, SMOOTH_GAP] - most[:, SMOOTH_GAP] < least
        ignored = watch.seated_sites | passing
        if passing:
            apart = near.chosen[np.abs(measured[-1, :, GAP]) > OUTSIDE * least]
            passing -= set(apart.tolist())
        places = [place for place in np.flatnonzero(possible).tolist() if near.chosen[place] not in ignored]
        if not places:
            return None
        chosen = near.chosen[places]
        probe = sites.probe(int(chosen[0])) if len(chosen) == 1 else Probe(sites, chosen)
        levels, slacks = np.array([watch.site_margins.get(site, (0.0, least)) for site in chosen.tolist()]).T

        def is_inside(guard: int, fraction: float) -> bool:
            return bool(probe(step.at(np.array([fraction])))[0, guard, FIRST_WINDOW:].min() > -0.5 * INSIDE * least)

        family = Family(lambda x: probe(step.at(x))[:, :, SMOOTH_GAP], levels, slacks, is_inside, self._goes_on)
        crossing = first_crossing(family, measured[:, places, SMOOTH_GAP], 0.0, end)
        entering = (fewest[places, FIRST_WINDOW:] < -least) & (most[places, FIRST_WINDOW:] > 2 * OUTSIDE * least)
        if entering.any() and watch.seated_sites:
            # Where a feature is in contact already, that contact's own guards pass it on.
            seated = list(watch.seated_sites)
            busy = {*sites.first[seated].tolist(), *sites.second[seated].tolist()}
            entering[[sites.first[site] in busy or sites.second[site] in busy for site in chosen]] = False
        if entering.any():
            closeness = TOUCHING * least + 0.01 * (most - fewest)[places, SMOOTH_GAP]
            entry = self._first_entry(step, probe, measured[:, places], entering, closeness, end)
            crossing = entry if entry and (not crossing or entry.fraction < crossing.fraction) else crossing
        return crossing and Crossing(crossing.fraction, chosen[crossing.guards].tolist())

    def _first_entry(
        self, step: Step, probe: Probe, measured: Array, entering: Array, closeness: Array, end: float
    ) -> Crossing | None:
        """A shape that comes onto a feature along its tangent, as a pin into a slot, has no gap there to close.

        So it is an event, too, when a point comes between a feature's ends with next to no gap.
        """
        (places, windows), least = np.nonzero(entering), self._scales.gap
        columns, zeros = FIRST_WINDOW + windows, np.zeros(len(places))

        def is_close(guard: int, fraction: float) -> bool:
            if fraction < TOGETHER and not self._goes_on:
                return False  # the event that began this phase has dealt with that instant
            there = probe(step.at(np.array([fraction])))[0, places[guard]]
            is_inside = there[FIRST_WINDOW:].min() > -0.5 * INSIDE * least
            return bool(is_inside and -TOUCHING * least < there[GAP] < closeness[places[guard]])

        family = Family(lambda x: -probe(step.at(x))[:, places, columns], zeros, zeros, is_close)
        entry = first_crossing(family, -measured[:, places, columns], 0.0, end)
        return entry and Crossing(entry.fraction, places[entry.guards].tolist())
