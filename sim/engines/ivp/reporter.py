"""Events as users see them: one for each contact between two bodies, however many points it touches at."""

from __future__ import annotations

from collections import defaultdict

from sim.engines.ivp.impacts import Impact
from sim.engines.ivp.phase import Phase
from sim.engines.ivp.rig import Rig
from sim.engines.ivp.seats import Place
from sim.engines.ivp.touches import Source, Touch
from sim.model.piecewise import Array
from sim.results.solution import Event


class Reporter:
    """The state at the start is no event, but an impact there is, and so is a compliant contact that is closing."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.events: list[Event] = []
        self._sticks: dict[Source, bool] = {}  # for each source that acts
        self._impulses: dict[Source, tuple[int, float]] = {}  # where its integral lies in the state, and its start

    def report(self, state: Array, phase: Phase, impact: Impact, rest: float, is_start: bool) -> None:
        rig, time = self._rig, float(state[self._rig.layout.time])
        acting: dict[Source, list[Touch]] = defaultdict(list)
        for touch in phase.seated:
            acting[touch.source].append(touch)
        for source, blow in impact.blows.items():
            self.events.append(Event(time, "impact", source.name, float(blow.impulse), float(blow.speed)))
        for source in [source for source in self._sticks if source not in acting]:
            place, at_touch = self._impulses.pop(source, (None, 0.0))
            self.events.append(
                Event(time, "release", source.name, 0.0 if place is None else float(state[place]) - at_touch)
            )
            del self._sticks[source]
        for source, touches in acting.items():
            sticks = any(t.state.grips and (t.poised or not t.state.direction) for t in touches)
            if source not in self._sticks and touches[0].seat.place != Place.JOINT:
                speed = impact.blows[source].speed if source in impact.blows else max(-t.rates[0] for t in touches)
                if speed > rest or not is_start:
                    self.events.append(Event(time, "touch", source.name, speed=speed if speed > rest else 0.0))
                if touches[0].is_compliant:
                    place = rig.layout.impulses.start + rig.system.compliant.index(touches[0].seat.contact)
                    self._impulses[source] = (place, float(state[place]))
            grips = any(touch.state.grips for touch in touches)
            if grips and not is_start and sticks != self._sticks.get(source, False):
                self.events.append(Event(time, "stick" if sticks else "slip", source.name))
            self._sticks[source] = sticks
