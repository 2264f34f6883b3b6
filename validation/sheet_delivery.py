"""The sheet delivery: the printed example, the curves of K_v and K_w, and the production guide."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

import numpy as np

import sim

from .extremes import Array
from .motion_laws_formulas import LAWS
from .sheet import Sheet
from .sheet_delivery_formulas import PRODUCTION, Delivery
from .sheet_delivery_studies import PAPERS_LAWS, SCENARIO, best_guide, nomograms
from .subject import Curve, Part, Subject, has_parameters, number

UNITS = {
    "min_speed": "m/s",
    "max_speed": "m/s",
    "min_acceleration": "m/s²",
    "max_acceleration": "m/s²",
    "peak_inertia_force": "N",
}
PRINTED = {"min_speed": 0.9, "min_acceleration": -85.0, "peak_inertia_force": 1445.0}
FROM_NOMOGRAM = {
    "min_speed": "The paper reads K_v = 0.3 off its nomogram; its formula gives 0.283.",
    "min_acceleration": "The paper reads K_w = −3.3 off its nomogram; its formula gives −3.39.",
    "peak_inertia_force": "It follows from that reading of K_w.",
}
PLACES = np.linspace(0, 2, 401)
BESIDE = 1e-9  # of a place: just before and just after it


def design_of(result: sim.Result) -> Delivery:
    given: dict[str, Any] = {field.name: result.parameters[field.name] for field in fields(Delivery)}
    return Delivery(**given | {"law": given["law"].replace("_", "-")})


def times_at(result: sim.Result, places: Array) -> Array:
    """When the pin passes each of a rising row of places."""
    design = design_of(result)
    known = np.union1d(PLACES, places)
    return (number(result, "lead") + np.interp(places, known, design.travel(known))) / design.chain_speed


def simulated_invariants(result: sim.Result, places: Array) -> tuple[Array, Array]:
    design = design_of(result)
    speed, acceleration = result.at(["bodies/carriage/vx", "bodies/carriage/ax"], times_at(result, places))
    return speed / design.chain_speed, acceleration / design.acceleration_unit


def example(sheet: Sheet) -> None:
    for law in PAPERS_LAWS:
        result = sheet.run(SCENARIO, {"law": law})
        exact, printed_here = Delivery(law=law).metrics(), printed(result)
        for name, unit in UNITS.items():
            sheet.claim(
                f"{name}, {law}",
                result.metrics[name],
                exact[name],
                printed=printed_here.get(name),
                differs=FROM_NOMOGRAM[name] if name in printed_here else "",
                unit=unit,
                mark="printed",
            )
    x, y = (result.at([f"bodies/link/{key}", f"bodies/carriage/{key}"], times_at(result, np.ones(1))) for key in "xy")
    across, up = 2 * float(x[0, 0] - x[1, 0]), 2 * float(y[0, 0] - y[1, 0])  # the link's centre is at mid-length
    sheet.claim("y_max", up, 0.45 * 0.35, printed=0.1575, unit="mm", mark="printed")
    length = 0.45 * 0.35 / math.sin(math.radians(60))
    sheet.claim("link length", math.hypot(across, up), length, printed=0.182, unit="mm", mark="printed")


def invariants(sheet: Sheet) -> None:
    places = PLACES[1:-1]
    caption = "K_v and K_w along the guide for A = 0.45. Lines are simulated; dots are the paper's formulas."
    with sheet.figure("invariants", caption, columns=2, rows=2) as panels:
        for law, row in zip(PAPERS_LAWS, (panels[:2], panels[2:]), strict=True):
            pairs = []
            for degrees in (30, 45, 60, 75):
                result = sheet.run(SCENARIO, {"law": law, "max_angle": math.radians(degrees)})
                pairs.append((simulated_invariants(result, places), design_of(result).invariants(places)))
                for panel, found, exact in zip(row, *pairs[-1], strict=True):
                    (line,) = panel.plot(places, found, label=f"α = {degrees}°")
                    panel.plot(places[9::20], exact[9::20], ".", color=line.get_color())
            simulated, analytic = np.swapaxes(np.array(pairs), 0, 1)
            for order, name in enumerate(("K_v", "K_w")):
                row[order].set(title=law, xlabel="k = x / X", ylabel=f"${name}$")
                label = f"{name} along the guide, {law}"
                sheet.claim_all(label, simulated[:, order], analytic[:, order], of_peak=True, mark="printed")
            _shape_of_curves(sheet, law, places, *simulated[2])
        panels[0].legend()


def _shape_of_curves(sheet: Sheet, law: str, places: Array, speed: Array, acceleration: Array) -> None:
    fastest, slowest, hardest = places[speed.argmax()], places[speed.argmin()], places[acceleration.argmin()]
    dip = speed[places < fastest].min()
    sheet.statement(
        f"The carriage slows a little, speeds up, and is slowest on the fall, {law}",
        bool(dip < 1 and fastest < 1 < slowest),
        f"At α = 60°, K_v dips to {dip:.3f}, peaks at k = {fastest:.2f} and is least at k = {slowest:.2f}.",
    )
    where, holds = ("at the crest", abs(hardest - 1) < 0.05) if law == "harmonic" else ("on the fall", hardest > 1.05)
    sheet.statement(f"K_w is extreme {where}, {law}", bool(holds), f"At α = 60° it is least at k = {hardest:.2f}.")


def production_guide(sheet: Sheet) -> None:
    design = Delivery(law=PRODUCTION)
    results = {law: sheet.run(SCENARIO, {"law": law}) for law in (PRODUCTION, *PAPERS_LAWS)}
    exact = design.metrics()
    note = "The paper gives no dimensions: the same hump with arcs of 140 mm is ours."
    for name in ("min_speed", "min_acceleration", "max_acceleration"):
        found = results[PRODUCTION].metrics[name]
        sheet.claim(f"{name}, production guide", found, exact[name], unit=UNITS[name], note=note)

    sides = np.add.outer(np.union1d(design.joints(), [BESIDE, 1, 2 - BESIDE]), [-BESIDE, BESIDE]).ravel()
    jumps = {
        law: design.acceleration_unit * np.diff(simulated_invariants(result, sides)[1])[::2]
        for law, result in results.items()
    }
    expected = np.diff(design.acceleration(sides))[::2]
    sheet.claim_all("Jumps where ramps meet arcs", jumps[PRODUCTION], expected, of_peak=True, unit="m/s²")
    largest = {law: float(np.abs(found).max()) for law, found in jumps.items()}
    sheet.statement(
        "The production guide gives jumps in acceleration; the paper's two laws give none",
        largest[PRODUCTION] > 0.1 * exact["peak_acceleration"] and max(largest[law] for law in PAPERS_LAWS) < 1e-3,
        f"Its largest jump is {largest[PRODUCTION]:.1f} m/s².",
    )
    with sheet.figure("production", "The production guide beside the paper's laws, simulated.", columns=2) as panels:
        for law, result in results.items():
            times = result.detail_times
            x, y, carriage = result.at(["bodies/link/x", "bodies/link/y", "bodies/carriage/x"], times)
            pin = 1e3 * (2 * x - carriage)
            panels[0].plot(pin, 2e3 * y, label=law)
            panels[1].plot(pin, result.at(["bodies/carriage/ax"], times)[0])
        panels[0].set(xlabel="pin's x (mm)", ylabel="pin's y (mm)")
        panels[1].set(xlabel="pin's x (mm)", ylabel="carriage's acceleration (m/s²)")
        panels[0].legend()


def printed(result: sim.Result) -> dict[str, float]:
    example = {name: value for name, value in vars(Delivery()).items() if name != "arc_radius"}
    return PRINTED if has_parameters(result, **example) else {}


def curves(result: sim.Result) -> list[Curve]:
    design = design_of(result)
    if design.law not in (*LAWS, PRODUCTION):
        return []
    times = times_at(result, PLACES)
    return [
        Curve("carriage.vx", "analytic", times, design.speed(PLACES)),
        Curve("carriage.ax", "analytic", times, design.acceleration(PLACES)),
    ]


SUBJECT = Subject(
    title="Sheet delivery with a curved chain guide",
    source="Analytical study of the kinematics of sheet delivery transporters with curved chain guides",
    parts=[
        Part(example, "The printed example"),
        Part(invariants, "K_v and K_w along the guide", seconds=2),
        Part(production_guide, "The production guide"),
        Part(nomograms, "The nomograms", seconds=6),
        Part(best_guide, "The gentlest guide that slows to 0.9 m/s", seconds=12),
    ],
    printed={SCENARIO: printed},
    curves={SCENARIO: curves},
)
