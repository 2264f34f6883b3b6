"""A weld: a pin that does not turn."""

from __future__ import annotations

from collections.abc import Sequence

from sim.engines.pymunk.instant import Instant
from sim.engines.pymunk.joints.base import ACROSS, ALONG, TURN, Binding, Lock
from sim.engines.pymunk.joints.pin import PinBinding
from sim.model.elements import Joint, Weld


class WeldBinding(PinBinding[Weld]):
    holds = (ALONG, ACROSS, TURN)

    def connect(self, others: Sequence[Binding[Joint]]) -> None:
        super().connect(others)
        self._lock = Lock(self, self.joint.angle)

    def measure(self, now: Instant, past: Instant) -> None:
        super().measure(now, past)
        self.gap = max(self.gap, self._lock.hold(now))
