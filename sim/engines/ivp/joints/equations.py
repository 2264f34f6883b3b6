"""What a joint's module receives and returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from sim.engines.ivp.compiled import Symbolic
from sim.engines.ivp.frames import Frame
from sim.engines.ivp.symbols import Symbols


@dataclass(frozen=True)
class Ends:
    """The frames at the two anchors of all joints of one kind, and the coordinates of the joints built before."""

    symbols: Symbols
    first: Frame
    second: Frame
    coordinates: dict[int, Symbolic]


class Equations(NamedTuple):
    """Columns with one entry a joint. Each of `closure` is zero when assembled, and is a length.

    Where a joint has a side load for friction, it is the multiplier of the first closure equation; a pin's is the
    resultant of its two.
    """

    closure: list[Symbolic]
    coordinate: Symbolic
