"""The steps of a run, from which any signal can be read at any time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from sim.engines.ivp.compiled import LOCK
from sim.engines.ivp.distances import least_gaps
from sim.engines.ivp.phase import MOST_PROJECTIONS, Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.scales import Scales
from sim.engines.ivp.search import NODES
from sim.engines.ivp.signals import signals_of
from sim.engines.ivp.singular import AROUND, SINGULAR, TO_MIDDLE
from sim.engines.ivp.steps import POWERS, Step
from sim.engines.ivp.touches import OUTSIDE
from sim.model.piecewise import Array, Indices

MOST_VALUES = 400_000  # of the polynomials, gathered at once


class SteppedTrajectory:
    """A signal is computed from the state after that is put back on the constraints, so it is as smooth as they are."""

    nodes = len(NODES)

    def __init__(self, rig: Rig, scales: Scales) -> None:
        self._rig, self._scales = rig, scales
        self._times, self._lengths = [0.0], list[float]()
        self._terms: list[Array] = []
        self._phases: list[Phase] = []
        self._edges: Array = np.zeros(1)

    def __len__(self) -> int:
        return len(self._terms)

    def add(self, phase: Phase, step: Step, end: float) -> None:
        """The part of a step up to the time `end`."""
        if end > self._times[-1]:
            self._phases.append(phase)
            self._terms.append(step.terms)
            self._lengths.append(step.length)
            self._times.append(end)

    def end_at(self, end: float) -> None:
        """End the last piece sooner, or a trifle later."""
        self._times[-1] = max(end, float(np.nextafter(self._times[-2], np.inf)))
        self._edges = np.zeros(0)

    def mend(self) -> None:
        """Drop a piece that an interrupt left half added."""
        count = len(self._times) - 1
        del self._phases[count:], self._terms[count:], self._lengths[count:]

    def samples(self, most: int) -> Iterator[tuple[Phase, Array]]:
        """States on the constraints in the middle of some of the steps, phase by phase."""
        pieces = np.arange(0, len(self), 1 + len(self) // most)
        states, start = self._states(pieces, (self.edges[pieces] + self.edges[pieces + 1]) / 2)[0], 0
        for _, group in groupby((self._phases[piece] for piece in pieces.tolist()), id):
            phase, *others = group
            own, start = states[start : start + 1 + len(others)], start + 1 + len(others)
            self._project(phase, own)
            yield phase, own

    @property
    def last_span(self) -> tuple[float, float]:
        return self._times[-2], self._times[-1]

    @property
    def edges(self) -> Array:
        if len(self._edges) != len(self._times):
            self._edges = np.array(self._times)
        return self._edges

    @cached_property
    def _places(self) -> dict[str, int]:
        return {path: place for place, path in enumerate(self._rig.model.signals)}

    @cached_property
    def _start_energy(self) -> float:
        return float(self._signals(self._phases[0], (self._places["energy/residual"],), self._terms[0][:1])[0, 0])

    def evaluate(self, paths: Sequence[str], pieces: Indices, times: Array) -> Array:
        chosen, values = tuple(self._places[path] for path in paths), np.empty((len(paths), len(times)))
        gaps = [(row, path.split("/")[1]) for row, path in enumerate(paths) if path.endswith("/gap")]
        stride = max(1, MOST_VALUES // (len(POWERS) * self._rig.layout.width + len(paths)))
        with LOCK, np.errstate(all="ignore"):
            for start in range(0, len(times) if paths else 0, stride):
                part = slice(start, start + stride)
                self._fill(values[:, part], chosen, gaps, np.asarray(pieces[part]), times[part])
            if "energy/residual" in paths:
                values[[path == "energy/residual" for path in paths]] -= self._start_energy
        return values

    def _states(self, pieces: Indices, times: Array) -> tuple[Array, list[int], Indices]:
        """The states, the distinct pieces, and where each of those begins among the times."""
        fresh = np.ones(len(pieces), dtype=bool)
        fresh[1:] = pieces[1:] != pieces[:-1]
        firsts, which = np.flatnonzero(fresh), fresh.cumsum() - 1
        distinct = pieces[firsts].tolist()
        starts, lengths = np.array([(self._times[piece], self._lengths[piece]) for piece in distinct]).T[:, which]
        powers = ((times - starts) / lengths)[:, None, None] ** POWERS
        states = (powers @ np.array([self._terms[piece] for piece in distinct])[which])[:, 0]
        states[:, self._rig.layout.time] = times
        return states, distinct, firsts

    def _fill(
        self, values: Array, chosen: tuple[int, ...], gaps: list[tuple[int, str]], pieces: Indices, times: Array
    ) -> None:
        states, distinct, firsts = self._states(pieces, times)
        phases = [self._phases[piece] for piece in distinct]
        changes = [i for i, phase in enumerate(phases) if not i or phase is not phases[i - 1]]
        bounds = [*firsts[changes].tolist(), len(times)]
        for change, start, end in zip(changes, bounds, bounds[1:], strict=False):
            phase, own = phases[change], states[start:end]
            singular = self._project(phase, own)
            values[:, start:end] = self._signals(phase, chosen, own).T
            for at in singular + start:
                values[:, at] = self._from_neighbours(phase, chosen, int(pieces[at]), float(times[at]), values[:, at])
        if gaps:
            self._fill_gaps(
                values, gaps, states, [(phases[c], s, e) for c, s, e in zip(changes, bounds, bounds[1:], strict=False)]
            )

    def _fill_gaps(
        self, values: Array, gaps: list[tuple[int, str]], states: Array, spans: list[tuple[Phase, int, int]]
    ) -> None:
        sites, names = self._rig.sites, [contact.name for contact in self._rig.model.contacts]
        for row, name in gaps:
            contact = names.index(name)
            values[row] = least_gaps(sites, contact, states, 2 * OUTSIDE * self._scales.gap)
            for phase, start, end in spans:
                for touch in phase.seated:
                    if touch.seat.contact == contact and touch.is_compliant:
                        pressed = sites.probe(touch.key[1])(states[start:end])[:, 0, 1]
                        np.minimum(values[row, start:end], pressed, out=values[row, start:end])

    def _signals(self, phase: Phase, chosen: tuple[int, ...], states: Array) -> Array:
        return signals_of(phase.mode, chosen).many(states, phase.parameters)

    def _project(self, phase: Phase, states: Array) -> Indices:
        """Put states on the constraints, and say which are too near a singular position for that."""
        count, unsettled = 2 * self._rig.layout.coordinates, np.arange(len(states))
        singular = [unsettled[:0]]
        for _ in range(MOST_PROJECTIONS if phase.mode.pivot_count else 0):
            outputs = phase.mode.projection.many(states[unsettled], phase.parameters)
            if not (regular := outputs[:, count + 2] > SINGULAR).all():
                singular.append(unsettled[~regular])
                unsettled, outputs = unsettled[regular], outputs[regular]
            states[unsettled, :count] = outputs[:, :count]
            unsettled = unsettled[
                outputs[:, count] > self._scales.settled * np.minimum(outputs[:, count + 2], 1) ** 0.75
            ]
            if not len(unsettled):
                break
        return np.concatenate(singular)

    def _from_neighbours(self, phase: Phase, chosen: tuple[int, ...], piece: int, time: float, direct: Array) -> Array:
        for spacing in self._lengths[piece] * np.array([0.005, 0.015, 0.05, 0.15]):
            states = self._states(np.full(len(AROUND), piece), time + spacing * AROUND)[0]
            if not len(self._project(phase, states)):
                return np.asarray(TO_MIDDLE @ self._signals(phase, chosen, states))
        return direct
