"""The five problems, described for no solver in particular, and their exact answers."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

Array = NDArray[np.float64]
Point = tuple[float, float]

GRAVITY = 9.81
GROUND = "ground"
CHECKPOINTS = 20  # a four-bar's error is the worst at this many times, so that no chance crossing counts
IMPACTS = 10


class Job(NamedTuple):
    """A solver made ready for a problem. `solve` is timed; `read` turns what it returns into the answer."""

    solve: Callable[[], Any]
    read: Callable[[Any], Array] = np.asarray


class Body(NamedTuple):
    mass: float
    inertia: float
    center: Point
    velocity: Point = (0.0, 0.0)
    spin: float = 0.0


class Pin(NamedTuple):
    first: str
    second: str
    at: Point


class Spring(NamedTuple):
    body: str
    fixed_end: Point
    moving_end: Point
    stiffness: float
    length: float


class Torque(NamedTuple):
    body: str
    value: float


@dataclass(frozen=True, kw_only=True)
class Linkage:
    """Pinned bodies, in world coordinates at the start. The answer is the turn of each of `watched` at `times`.

    The cranks of the four-bars are 1 m long, so an error in rad is the tip's in m.
    """

    bodies: dict[str, Body]
    pins: list[Pin]
    duration: float
    watched: list[str]
    checkpoints: int
    reference: Callable[[Array], Array]
    gravity: float = 0.0
    spring: Spring | None = None
    torque: Torque | None = None

    @property
    def times(self) -> Array:
        return np.linspace(0, self.duration, self.checkpoints + 1)[1:]

    @cached_property
    def exact(self) -> Array:
        return self.reference(self.times)

    def error(self, answer: Array) -> float:
        return float(np.abs(answer - self.exact).max())


@dataclass(frozen=True)
class Cam:
    """A needle held by dry friction, which a compliant cam face starts to lift. The answer is the first peak force."""

    mass: float = 0.6e-3
    resistance: float = 4.8
    stiffness: float = 5.31e4  # vertical
    lift_speed: float = math.tan(math.radians(47.5))  # of the face, at 1 m/s along the bed
    duration: float = 0.5e-3

    def error(self, answer: Array) -> float:
        return abs(float(answer) / (self.resistance + self.lift_speed * math.sqrt(self.mass * self.stiffness)) - 1)


@dataclass(frozen=True)
class Ball:
    """A ball dropped on a floor. The answer is the times of its first impacts."""

    mass: float = 0.1
    drop: float = 1.0
    restitution: float = 0.8
    duration: float = 3.65  # between the tenth impact and the next

    def error(self, answer: Array) -> float:
        fall = math.sqrt(2 * self.drop / GRAVITY)
        exact = fall * (2 * np.cumsum(self.restitution ** np.arange(IMPACTS)) - 1)
        return float(np.abs(answer[:IMPACTS] - exact).max()) if len(answer) >= IMPACTS else math.inf

    def damping_ratio(self, *, pulls: bool) -> float:
        """Of the linear spring and damper that give this restitution. One that cannot pull lets go early."""

        def excess(ratio: float) -> float:
            angle = math.pi - (0 if pulls else 2 * math.asin(ratio))
            return math.exp(-angle * ratio / math.sqrt(1 - ratio**2)) - self.restitution

        return float(brentq(excess, 0, 0.99, xtol=1e-15))


Problem = Linkage | Cam | Ball


def four_bars(loops: int, duration: float) -> Linkage:
    """Upright cranks 1 m apart, joined by couplers: all uniform, 1 m and 1 kg. The tips start at 1 m/s."""
    bodies = {f"crank{i}": Body(1, 1 / 12, (i, 0.5), (0.5, 0), -1) for i in range(loops + 1)}
    bodies |= {f"coupler{i}": Body(1, 1 / 12, (i + 0.5, 1), (1, 0)) for i in range(loops)}
    pins = [Pin(GROUND, f"crank{i}", (i, 0)) for i in range(loops + 1)]
    pins += [Pin(f"crank{i + end}", f"coupler{i}", (i + end, 1)) for end in (0, 1) for i in range(loops)]

    def reference(times: Array) -> Array:
        """With N loops, (4N + 1)/3·θ″ = −g·(3N + 1)/2·cos θ. Here θ = 90° + the turn."""
        pull = GRAVITY * 1.5 * (3 * loops + 1) / (4 * loops + 1)
        swing = solve_ivp(
            lambda _, y: (y[1], pull * math.sin(y[0])), (0, duration), (0, -1), "DOP853", times, rtol=3e-14, atol=1e-14
        )
        return np.asarray(swing.y[:1])  # the same for every crank

    return Linkage(
        bodies=bodies,
        pins=pins,
        duration=duration,
        watched=[f"crank{i}" for i in range(loops + 1)],
        checkpoints=CHECKPOINTS,
        reference=reference,
        gravity=GRAVITY,
    )


def andrews() -> Linkage:
    data = tomllib.loads(Path(__file__).with_name("andrews.toml").read_text(encoding="utf-8"))
    return Linkage(
        bodies={name: Body(**body) for name, body in data["bodies"].items()},
        pins=[Pin(**pin) for pin in data["pins"].values()],
        duration=data["duration"],
        watched=list(data["rotation"]),
        checkpoints=1,
        reference=lambda _: np.array([[turn] for turn in data["rotation"].values()]),
        spring=Spring(**data["spring"]),
        torque=Torque(**data["torque"]),
    )


class Entry(NamedTuple):
    title: str
    unit: str  # of the error
    problem: Problem


PROBLEMS = {
    "four-bar": Entry("Double four-bar", "m", four_bars(2, 10.0)),
    "loops": Entry("100 loops", "m", four_bars(100, 2.0)),
    "andrews": Entry("Andrews' squeezer", "rad", andrews()),
    "cam": Entry("Knitting cam", "relative", Cam()),
    "ball": Entry("Bouncing ball", "s", Ball()),
}
