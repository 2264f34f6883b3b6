"""The needle drive: its motion, its shaft torque against virtual power, and the paper's search for the best design."""

from __future__ import annotations

from dataclasses import fields, replace
from itertools import product

import numpy as np

import sim

from .extremes import Array
from .needle_drive_formulas import REQUIRED_STROKE, NeedleDrive
from .sheet import Sheet
from .subject import Curve, Part, Subject, has_parameters, number

SCENARIO = "needle-drive"
UNITS = {"stroke": "mm", "peak_speed": "m/s", "peak_acceleration": "m/s²", "peak_torque": "N·m"}
IDLE = {"pierce_force": 0.0, "feed_force": 0.0, "spring_force": 0.0}
PRINTED_TORQUE = 8.53
PRINTED_BEST = (0.257, 0.040, 0.068)
GRID = {
    "yoke": [mm / 1000 for mm in range(245, 286, 6)],
    "rod": [mm / 1000 for mm in range(40, 121, 10)],
    "offset": [mm / 1000 for mm in range(60, 81, 2)],
}
COARSE_GRID = {"yoke": GRID["yoke"][::2], "rod": GRID["rod"][::4], "offset": [0.060, 0.068, 0.080]}
# The paper does not say at which lengths its masses hold. Ours hold at its best design.
SCALED = {
    "scale": "35.2 mm / unscaled_stroke",
    "yoke_mass": "0.62 kg * scale * yoke / 257 mm",
    "rod_mass": "0.17 kg * scale * rod / 40 mm",
    "rocker_inertia": "8.2e-4 kg*m^2 * scale^2",
    "rod_inertia": "0.62e-4 kg*m^2 * (scale * rod / 40 mm)^2",
}


def design_of(result: sim.Result) -> NeedleDrive:
    return NeedleDrive(**{field.name: float(result.parameters[field.name]) for field in fields(NeedleDrive)})


def shaft_angle(result: sim.Result, times: Array) -> Array:
    """The paper's φ. A run starts at the top."""
    return np.pi + number(result, "speed") * times


def motion_and_torque(sheet: Sheet) -> None:
    idle, working = sheet.run(SCENARIO, IDLE), sheet.run(SCENARIO)
    for name, exact in NeedleDrive(**IDLE).metrics().items():
        stroke = REQUIRED_STROKE if name == "stroke" else None
        sheet.claim(f"{name}, idle", idle.metrics[name], exact, printed=stroke, unit=UNITS[name], mark="inferred")
    sheet.claim(
        "Scale k of the printed best design",
        REQUIRED_STROKE / number(idle, "stroke"),
        NeedleDrive().redesigned(*PRINTED_BEST).scale,
        printed=0.99,
        differs="The layout inferred from the formulas needs no scaling, so it is close but not proven.",
        mark="inferred",
    )
    sheet.claim("peak_torque, sewing", working.metrics["peak_torque"], NeedleDrive().peak_torque(), unit="N·m")
    design = NeedleDrive()
    feeding = design.feed_force * (1 + 2 * design.guide_friction * design.feed_arm / design.guide_span)
    work = design.pierce_force * design.cloth_thickness + feeding * design.feed_travel
    work += 2 * design.stroke() * design.guide_friction * design.spring_force
    sheet.claim("Work in one stitch", 2 * np.pi * number(working, "mean_torque"), work, unit="J")

    times = np.linspace(0, working.end, 722)[1:-1]
    phi, degrees = shaft_angle(working, times), 360 * times / working.end
    with sheet.figure("torque", "One stitch. Lines are simulated; dots are closed forms.", columns=2) as (left, right):
        depth = working.at(["joints/guide/position"], times)[0] - number(working, "cloth")
        left.plot(degrees, 1e3 * depth)
        left.plot(degrees[::24], 1e3 * (design.depth(phi) - number(working, "cloth"))[::24], "C0.")
        left.axhspan(0, 1e3 * design.cloth_thickness, color="0.88", label="cloth")
        left.set(xlabel="shaft angle from the top (deg)", ylabel="depth of the needles' points (mm)")
        left.invert_yaxis()
        left.legend()
        for label, result in (("sewing", working), ("idle", idle)):
            torque, virtual = result.at(["drives/motor/effort"], times)[0], design_of(result).torque(phi)
            name = f"Shaft torque over a turn against virtual power, {label}"
            sheet.claim_all(name, torque, virtual, of_peak=True, unit="N·m", mark="printed")
            (line,) = right.plot(degrees, torque, label=label)
            right.plot(degrees[::12], virtual[::12], ".", color=line.get_color())
            if result is working:
                at_peak = float(depth[torque.argmax()])
        right.set(xlabel="shaft angle from the top (deg)", ylabel="shaft torque (N·m)")
        right.legend()
    evidence = f"It peaks with the points {1e3 * at_peak:.1f} mm into the cloth."
    sheet.statement("The torque peaks as the needles pierce", 0 <= at_peak < design.cloth_thickness, evidence)


def _travel_for_printed_torque() -> float:
    from scipy.optimize import brentq

    best = NeedleDrive().redesigned(*PRINTED_BEST)
    return float(brentq(lambda at: replace(best, feed_travel=at).peak_torque() - PRINTED_TORQUE, 0.01, 0.03, xtol=1e-6))


def _label(design: tuple[float, ...]) -> str:
    return "b = {:.0f}, n = {:.0f}, h = {:.0f} mm".format(*(1e3 * length for length in design))


def search(sheet: Sheet) -> None:
    """Simulates the whole grid on request; otherwise a coarse one, which holds its corners and the printed best."""
    grid = GRID if sheet.full else COARSE_GRID
    study = sim.sweep(SCENARIO, grid, SCALED, workers=1)
    designs = list(product(*grid.values()))
    torques = dict(zip(designs, study.metrics["peak_torque"], strict=True))
    exact = {design: NeedleDrive().redesigned(*design).peak_torque() for design in product(*GRID.values())}
    sheet.claim_all("Peak torque over the grid", list(torques.values()), [exact[d] for d in designs], unit="N·m")
    sheet.claim_all("Stroke after scaling", study.metrics["stroke"], [REQUIRED_STROKE] * len(designs), unit="mm")

    best, worst = min(designs, key=torques.__getitem__), max(designs, key=torques.__getitem__)
    note = f"At {_label(best)}. The closed form is the least of all {len(exact)} designs."
    sheet.claim("Least peak torque on the grid", torques[best], min(exact.values()), unit="N·m", note=note)
    sheet.not_checkable(
        "Peak torque of the printed best design",
        "It depends on where in the stroke the needles meet the cloth, which is not given. Ours is 15 mm from the top; "
        f"{1e3 * _travel_for_printed_torque():.1f} mm would give the printed figure.",
        printed=PRINTED_TORQUE,
        simulated=float(torques[PRINTED_BEST]),
        unit="N·m",
    )
    sheet.statement("The best rod is the shortest", best[1] == min(GRID["rod"]), f"Our best is {_label(best)}.")
    sheet.statement(
        f"The best design is {_label(PRINTED_BEST)}",
        best == PRINTED_BEST,
        f"Ours is {_label(best)}, with {1 - torques[best] / torques[PRINTED_BEST]:.1%} less torque.",
        differs="With the inferred layout and our cloth, the torque keeps falling to a corner of the grid.",
    )
    sheet.table(
        "Designs, each scaled to a stroke of 35.2 mm",
        ["design", "lengths before scaling", "k", "peak torque (N·m)"],
        [
            [name, _label(design), f"{NeedleDrive().redesigned(*design).scale:.3f}", f"{torques[design]:.3f}"]
            for name, design in (("printed best", PRINTED_BEST), ("our best", best), ("worst", worst))
        ],
    )
    caption = "Peak torque over the paper's grid, simulated. The star is its best design."
    with sheet.figure("grid", caption, columns=3) as panels:
        for panel, rod in zip(panels, COARSE_GRID["rod"], strict=True):
            yokes = 1e3 * np.array(grid["yoke"])
            for offset in COARSE_GRID["offset"]:
                found = [torques[yoke, rod, offset] for yoke in grid["yoke"]]
                panel.plot(yokes, found, ".-", label=f"h = {1e3 * offset:.0f} mm")
            limits = torques[best] - 0.05, torques[worst] + 0.05
            panel.set(title=f"rod n = {1e3 * rod:.0f} mm", xlabel="yoke b (mm)", ylim=limits)
        panels[0].plot(1e3 * PRINTED_BEST[0], torques[PRINTED_BEST], "k*", markersize=9)
        panels[0].set_ylabel("peak torque (N·m)")
        panels[0].legend()


def printed(result: sim.Result) -> dict[str, float]:
    if has_parameters(result, **vars(NeedleDrive())):
        return {"stroke": REQUIRED_STROKE, "peak_torque": PRINTED_TORQUE}
    return {}


def curves(result: sim.Result) -> list[Curve]:
    design, times = design_of(result), np.linspace(0, result.end, 722)
    phi = shaft_angle(result, times)
    return [
        Curve("motor.effort", "virtual power", times, design.torque(phi)),
        Curve("needle_bar.vy", "analytic", times, -design.bar_speed(phi)),
        Curve("needle_bar.ay", "analytic", times, -design.bar_acceleration(phi)),
    ]


SUBJECT = Subject(
    title="Needle drive of a multi-needle sewing machine",
    source="An untitled article from the Kyiv Institute of Light Industry",
    parts=[Part(motion_and_torque, "Motion and shaft torque", seconds=2), Part(search, "The paper's grid", seconds=10)],
    printed={SCENARIO: printed},
    curves={SCENARIO: curves},
)
