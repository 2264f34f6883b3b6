"""The stepped cam of a short-seam sewing automat.

Each step of the roller's path is a concave and then a convex arc of the roller's radius r. For a step from the radius
R their centres lie at R + r and R + ΔR − r from the cam's, 2r apart, and all follows from that triangle.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .subject import Curve, Part, Subject, has_parameters, number

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from sim import Result

    from .sheet import Sheet

    Array = NDArray[np.float64]

NAME = "step-cam"
PAPERS_CAM: dict[str, Any] = {"steps": 48, "step": 1.25e-3, "base_radius": 55.88e-3, "roller": 6e-3}
PRINTED_GAMMA = math.radians(23 + 47 / 60 + 49 / 3600)
PRINTED_JUNCTION = math.radians(2 + 27 / 60 + 30 / 3600)
ONE_SECOND = math.radians(1 / 3600)
OTHER_CAMS: tuple[dict[str, Any], ...] = (
    {"steps": 12, "step": "3 mm", "base_radius": "40 mm", "roller": "9 mm", "speed": "45 rpm"},
    {"steps": 20, "step": "0.6 mm", "base_radius": "70 mm", "roller": "4 mm", "arm": "50 mm", "follower": "rocker"},
)


@dataclass(frozen=True)
class StepCam:
    steps: int
    step: float
    base_radius: float
    roller: float
    arm: float
    frame: float
    rocker: bool

    @classmethod
    def of(cls, result: Result) -> StepCam:
        sizes = [number(result, name) for name in ("step", "base_radius", "roller", "arm", "frame")]
        step, base_radius, roller, arm, frame = sizes
        rocker = result.parameters["follower"] == "rocker"
        return cls(round(number(result, "steps")), step, base_radius, roller, arm, frame, rocker)

    @property
    def pitch(self) -> float:
        return math.tau / self.steps

    @property
    def top_radius(self) -> float:
        return self.base_radius + self.steps // 2 * self.step

    def triangle(self, radius: Any) -> tuple[Any, Any, Any, Any]:
        """For the step up from `radius`: γ, the polar angle and the radius of the junction, and the rise's angle."""
        concave, convex = radius + self.roller, radius + self.step - self.roller
        gamma = np.arccos((concave**2 + 4 * self.roller**2 - convex**2) / (4 * self.roller * concave))
        along = self.roller * np.exp(1j * (math.pi - gamma))
        return gamma, np.angle(concave + along), np.abs(concave + along), np.angle(concave + 2 * along)

    def path(self, angle: Array) -> tuple[Array, Array]:
        """The roller's radius ρ and d²ρ/dφ² at polar angles φ on the cam, counted from the foot of the first rise."""
        index, within = np.divmod(angle % math.tau, self.pitch)
        rising = index < self.steps // 2
        low = self.base_radius + self.step * np.where(rising, index, self.steps - 1 - index)
        _, junction, _, span = self.triangle(low)
        phi = np.clip(np.where(rising, within, span - within), 0, span)
        # A ray at x from the centre of an arc at the distance d meets it at d·cos x ± √(r² − d²·sin²x).
        convex = phi > junction
        d, x = np.where(convex, low + self.step - self.roller, low + self.roller), np.where(convex, phi - span, phi)
        root = np.where(convex, 1, -1) * np.sqrt(self.roller**2 - (d * np.sin(x)) ** 2)
        second = -d * np.cos(x) - d**2 * np.cos(2 * x) / root - (d**2 * np.sin(2 * x) / 2) ** 2 / root**3
        return d * np.cos(x) + root, np.where(within < span, second, 0.0)

    def lag(self, radius: Any) -> Any:
        """How much further the cam must turn because a rocker carries the roller round it."""

        def from_pivot(rho: Any) -> Any:
            return np.arccos((self.frame**2 + rho**2 - self.arm**2) / (2 * self.frame * rho))

        return from_pivot(self.base_radius) - from_pivot(radius) if self.rocker else 0 * radius

    def arm_opening(self, radius: float) -> float:
        return math.acos((self.arm**2 + self.frame**2 - radius**2) / (2 * self.arm * self.frame))

    def metrics(self) -> dict[str, float]:
        gamma, junction, radius, span = self.triangle(self.base_radius)
        slant = math.asin((self.frame**2 - self.arm**2 - radius**2) / (2 * self.arm * radius)) if self.rocker else 0.0
        values = {
            "lift": self.top_radius - self.base_radius,
            "first_pressure_angle": gamma + junction + slant,
            "junction_angle": junction + self.lag(radius),
            "first_rise_angle": span + self.lag(self.base_radius + self.step),
        }
        swing = self.arm_opening(self.top_radius) - self.arm_opening(self.base_radius)
        return values | {"swing": swing} if self.rocker else values


def travel(result: Result) -> tuple[Array, Array]:
    """Times, and the roller's travel from the base radius. The run starts in the middle of the last dwell."""
    cam = StepCam.of(result)
    lead = (cam.pitch - cam.triangle(cam.base_radius)[3]) / 2
    angles = np.linspace(-lead, math.tau - lead, 60 * cam.steps + 1)
    radii = cam.path(angles)[0]
    return (angles + lead + cam.lag(radii)) / number(result, "speed"), radii - cam.base_radius


def jump_speed(result: Result) -> float:
    """Of a radial follower: the spring's force is m·ω²·|ρ″| somewhere, which is at a junction."""
    cam = StepCam.of(result)
    lows = cam.base_radius + cam.step * np.arange(cam.steps // 2)
    radii, seconds = cam.path(cam.pitch * np.arange(cam.steps // 2) + cam.triangle(lows)[1] + 1e-12)
    forces = number(result, "preload") + number(result, "stiffness") * (radii - cam.base_radius)
    return math.sqrt(float((forces / -seconds).min()) / number(result, "follower_mass"))


def _simulated_travel(result: Result, times: Array) -> Array:
    x, y, angle = result.at([f"bodies/lifter/{name}" for name in ("x", "y", "angle")], times)
    cam = StepCam.of(result)
    roller = x + 1j * y + cam.rocker * cam.arm / 2 * np.exp(1j * angle)  # a rocker's centre of mass is at its middle
    return np.asarray(np.abs(roller) - cam.base_radius)


def _compare(sheet: Sheet, result: Result, label: str, skip: tuple[str, ...] = ()) -> None:
    for name, exact in StepCam.of(result).metrics().items():
        if name not in skip:
            sheet.claim(f"{name}, {label}", result.metrics[name], exact, unit="mm" if name == "lift" else "deg")
    times, exact_travel = travel(result)
    sheet.claim_all(
        f"travel over a turn, {label}", _simulated_travel(result, times), exact_travel, of_peak=True, unit="mm"
    )


def radial(sheet: Sheet) -> None:
    result = sheet.run(NAME)
    cam = StepCam.of(result)
    exact, found = cam.metrics(), {name: number(result, name) for name in cam.metrics()}
    inferred: dict[str, Any] = {"unit": "deg", "mark": "inferred"}
    sheet.claim("lift", found["lift"], exact["lift"], printed=0.03, printed_within=1e-5, unit="mm", mark="printed")
    sheet.claim(
        "γ, at the concave arc's centre",
        found["first_pressure_angle"] - found["junction_angle"],
        cam.triangle(cam.base_radius)[0],
        printed=PRINTED_GAMMA,
        printed_within=ONE_SECOND / PRINTED_GAMMA,
        note="The two arcs and the roller's radius of 6 mm were inferred from this angle and the next.",
        **inferred,
    )
    sheet.claim(
        "junction_angle",
        found["junction_angle"],
        exact["junction_angle"],
        printed=PRINTED_JUNCTION,
        printed_within=ONE_SECOND / PRINTED_JUNCTION,
        **inferred,
    )
    sheet.claim(
        "first_rise_angle",
        found["first_rise_angle"],
        exact["first_rise_angle"],
        printed=math.radians(3 + 40 / 60),
        differs="The arcs that give both printed angles need 5°26′ for the first rise, not the printed phase of 3°40′.",
        unit="deg",
        mark="printed",
    )
    _compare(sheet, result, "radial", skip=("lift", "junction_angle", "first_rise_angle"))
    _draw(sheet, result)


def _draw(sheet: Sheet, result: Result) -> None:
    times, exact = travel(result)
    degrees, first = np.degrees(times * number(result, "speed")), slice(0, 130)
    found = _simulated_travel(result, times)
    caption = "The radial follower's travel over a turn, and over the first two steps against the two arcs."
    with sheet.figure("travel", caption, columns=2) as (whole, steps):
        whole.plot(degrees, 1e3 * found)
        steps.plot(degrees[first], 1e3 * exact[first], label="analytic")
        steps.plot(degrees[first][::4], 1e3 * found[first][::4], "o", label="simulated")
        steps.legend()
        for panel in (whole, steps):
            panel.set(xlabel="cam angle, deg", ylabel="travel, mm")


def rocker(sheet: Sheet) -> None:
    result = sheet.run(NAME, {"follower": "rocker"})
    cam = StepCam.of(result)
    sheet.claim(
        "frame",
        analytic=math.sqrt(cam.arm**2 + cam.base_radius * cam.top_radius),
        printed=103.73e-3,
        printed_within=5e-6 * (1 + cam.arm / cam.frame) / cam.frame,  # half a last digit of each printed length
        unit="mm",
        mark="printed",
        note="√(arm² + Rmin·Rmax), which puts the roller's lowest and highest places on one radius of the cam. "
        "It rounds to 103.72 mm; the printed arm's own rounding covers the rest.",
    )
    _compare(sheet, result, "rocker")


def other_cams(sheet: Sheet) -> None:
    for parameters in OTHER_CAMS:
        _compare(sheet, sheet.run(NAME, parameters), f"{parameters['steps']} steps of {parameters['step']}")


def jump(sheet: Sheet) -> None:
    small = OTHER_CAMS[0]
    limit = jump_speed(sheet.run(NAME, small))
    below, above = (number(sheet.run(NAME, small | {"speed": share * limit}), "jumps") for share in (0.999, 1.001))
    sheet.statement(
        "The closed forms hold up to the speed at which the spring can no longer hold the roller on a corner",
        below == 0 and above > 0,
        f"With {small['steps']} steps of {small['step']} that is {limit * 30 / math.pi:.5g} rpm. "
        f"Jumps in a turn: {below:g} at 0.1 % below it, {above:g} at 0.1 % above.",
        mark="ours",
    )


def printed(result: Result) -> dict[str, float]:
    if not has_parameters(result, follower="radial", **PAPERS_CAM):
        return {}
    return {"lift": 0.03, "junction_angle": PRINTED_JUNCTION, "first_pressure_angle": PRINTED_GAMMA + PRINTED_JUNCTION}


def curves(result: Result) -> list[Curve]:
    return [Curve("travel", "two arcs a step", *travel(result))]


SUBJECT = Subject(
    title="Stepped cam",
    source="An untitled extract from the Kyiv Institute of Light Industry, on the cam of a short-seam sewing automat",
    parts=[
        Part(radial, "The printed cam with a radial follower", seconds=3),
        Part(rocker, "The printed cam with its rocker", seconds=3),
        Part(other_cams, "Other cams", seconds=2),
        Part(jump, "Where the follower leaves the cam", seconds=2),
    ],
    printed={NAME: printed},
    curves={NAME: curves},
)
