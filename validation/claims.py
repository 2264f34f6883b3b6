"""A claim, the comparisons that decide it, and its verdict."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

# Where a claim's data come from: the source; recovered because they reproduce a printed result; or our own.
Mark = Literal["printed", "inferred", "ours"]
Verdict = Literal["reproduced", "differs", "not checkable", "MISS"]
VERDICTS: tuple[Verdict, ...] = ("reproduced", "differs", "not checkable", "MISS")


class Check(NamedTuple):
    """One comparison, in SI. `tolerance` is absolute. NaN, for what never happened, agrees with nothing."""

    name: str
    simulated: float
    expected: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return math.isfinite(self.expected) and abs(self.simulated - self.expected) <= self.tolerance


@dataclass(frozen=True)
class Claim:
    """Values are SI, and None where the claim has none. `error` is the simulated value's, against the analytic one
    or else the printed one: relative, or in SI where that is zero. `note` says why it differs, or what is missing.
    """

    name: str
    verdict: Verdict
    mark: Mark
    printed: float | None = None
    analytic: float | None = None
    simulated: float | None = None
    error: float | None = None
    unit: str = ""
    note: str = ""
    checks: tuple[Check, ...] = ()
    exact: bool = False  # whether it is held to a closed form within 1e-5, not to a sample or a rough reference


def miss(name: str, note: str) -> Claim:
    """Something that went wrong, with no values to show."""
    return Claim(name, "MISS", "ours", note=note, checks=(Check(name, 0.0, 1.0, 0.0),))
