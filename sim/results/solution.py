"""What an engine hands over: a continuous trajectory, its events, and how the run went."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from sim.model.piecewise import Array, Indices


class Trajectory(Protocol):
    """Every signal at any time. Piece i runs from edges[i] to edges[i + 1]; signals jump only between pieces."""

    @property
    def edges(self) -> Array:
        """Strictly increasing times, from 0 to the end of the run. Empty of pieces if the run could not start."""

    @property
    def nodes(self) -> int:
        """How many points resolve a signal on one piece: 2 where signals are straight lines."""

    def evaluate(self, paths: Sequence[str], pieces: Indices, times: Array) -> Array:
        """The signals `paths` (rows) at `times` (columns), each time read on its own piece. `pieces` never falls."""


class Event(NamedTuple):
    """Something that happened at a contact or joint, the `source`.

    impact: rigid bodies struck; `impulse` is the normal impulse and `speed` the speed of approach.
    touch: lasting or compliant contact began, at `speed`. release: it ended; `impulse` is a compliant contact's total.
    stick, slip: friction took hold, or gave way.
    """

    time: float
    kind: str
    source: str
    impulse: float = 0.0
    speed: float = 0.0


class Failure(NamedTuple):
    """Why a run ended early. `element` is the key at fault, such as "contacts.tip", or empty after an interrupt."""

    time: float
    element: str
    reason: str

    @property
    def interrupted(self) -> bool:
        return not self.element and self.reason.endswith("interrupted")


@dataclass(frozen=True)
class Settings:
    """How to run. None leaves the choice to the engine."""

    engine: str = "ivp"
    tolerance: float | None = None
    step: float | None = None
    method: str | None = None


@dataclass
class Solution:
    """`settings` holds the values used, and `details` any further ones. Gaps and penetrations are the worst, in m."""

    trajectory: Trajectory
    settings: Settings
    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failure: Failure | None = None
    joint_gap: float = 0.0
    penetration: float = 0.0
    size: float = 1.0  # the machine's typical length, against which the two are judged
    details: dict[str, float] = field(default_factory=dict)
