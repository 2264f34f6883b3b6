"""An occasion: what the guards that ended a phase say about its touches."""

from __future__ import annotations

from sim.engines.ivp.guards import Cause, Guard
from sim.engines.ivp.phase import Phase
from sim.engines.ivp.touches import Key, Touch


class Occasion:
    """`met` are sites that have closed, `gone` those whose points left their features, `bearing` the loaded touches.

    If it `has_drifted`, the load only passes from one redundant contact to another, which is no impact to report.
    """

    def __init__(self, last: Phase | None, fired: list[Guard], met: set[int]) -> None:
        self.before, self._flights = (last.touches, last.flights) if last else ({}, {})
        self.is_start = last is None
        self.met = met | {guard.subject for guard in fired if guard.cause == Cause.SITE}
        self.causes: dict[Key, set[Cause]] = {}
        for guard in fired:
            if last and guard.is_of_seat:
                self.causes.setdefault(last.seated[guard.subject].key, set()).add(guard.cause)
        self.gone = {key[1] for key, own in self.causes.items() if Cause.OUTSIDE in own}
        self.bearing = {key for key, old in self.before.items() if old.state.closed and old.force > old.unloaded}
        self.has_drifted = bool(fired) and all(guard.cause == Cause.DRIFTED for guard in fired)

    def end_dying_bounces(self, touches: list[Touch], least_flight: float) -> None:
        """The last impact of a dying bounce is plastic, so that its friction is that of all the rest."""
        for touch in touches:
            flight = self._flights.get(touch.key)
            if self.has_drifted or (flight and flight[0] * touch.restitution**2 < least_flight):
                touch.restitution = 0.0

    def after_impact(self, touches: list[Touch]) -> None:
        """New velocities make the causes void."""
        self.met |= {touch.key[1] for touch in touches if touch.seat.contact >= 0}
        self.causes, self.gone = {}, set()

    def changed_nothing(self, phase: Phase) -> bool:
        """Whether the touches that caused the event are in the states that they were in."""
        pairs = ((self.before[key], phase.touches.get(key)) for key in self.causes)
        return all(new and new.seat == old.seat and _sense(new) == _sense(old) for old, new in pairs)


def _sense(touch: Touch) -> tuple[int, int]:
    return touch.state.direction, touch.state.side
