"""The sheet delivery's design studies: the nomograms, and the choice of A and α."""

from __future__ import annotations

import math

import numpy as np

import sim

from .extremes import Array
from .sheet import Sheet
from .sheet_delivery_formulas import Delivery

SCENARIO = "sheet-delivery"
PAPERS_LAWS = ("cycloidal", "harmonic")
SLOPES = (0.1, 0.5)
ANGLES = (math.radians(15), math.radians(75))
WANTED_SPEED = 0.9


def nomograms(sheet: Sheet) -> None:
    slopes, angles = np.linspace(*SLOPES, 17 if sheet.full else 5), np.linspace(*ANGLES, 13 if sheet.full else 5)
    vary = {"law": list(PAPERS_LAWS), "slope": slopes.tolist(), "max_angle": angles.tolist()}
    study = sim.sweep(SCENARIO, vary, workers=1)
    exact = [Delivery(law=law, slope=a, max_angle=b).metrics() for law in PAPERS_LAWS for a in slopes for b in angles]
    speeds = study.grid("min_speed") / Delivery().chain_speed
    peaks = study.grid("peak_acceleration") / Delivery().acceleration_unit
    for name, unit in (("min_speed", "m/s"), ("peak_acceleration", "m/s²")):
        analytic = [metrics[name] for metrics in exact]
        sheet.claim_all(f"{name} over the nomograms", study.grid(name), analytic, unit=unit, mark="printed")
    _trends(sheet, speeds, peaks, np.degrees(angles))

    shown = range(0, len(angles), (len(angles) - 1) // 4)
    with sheet.figure("nomograms", "The paper's nomograms, simulated.", columns=2, rows=2) as panels:
        for row, law in enumerate(PAPERS_LAWS):
            for column, (values, label) in enumerate(((speeds, "least $K_v$"), (peaks, "extreme $|K_w|$"))):
                panel = panels[2 * row + column]
                for index in shown:
                    panel.plot(slopes, values[row, :, index], ".-", label=f"α = {math.degrees(angles[index]):.0f}°")
                panel.set(title=law, xlabel="A", ylabel=label)
        panels[0].plot(0.45, 0.3, "k*", markersize=9, label="printed")
        panels[1].plot(0.45, 3.3, "k*", markersize=9)
        panels[1].legend(*panels[0].get_legend_handles_labels())


def _trends(sheet: Sheet, speeds: Array, peaks: Array, degrees: Array) -> None:
    """The grids run over law, A and α."""
    growing = all((np.diff(speeds, axis=axis) < 0).all() and (np.diff(peaks, axis=axis) > 0).all() for axis in (1, 2))
    sheet.statement("Least K_v falls and extreme K_w grows with A and α", growing, f"Over all {speeds.size} designs.")
    lower = speeds[1] - speeds[0]
    evidence = f"Its least K_v is lower by {lower.min():.3f} to {lower.max():.3f}."
    sheet.statement("The cycloidal guide slows the carriage more", bool((lower > 0).all()), evidence)
    ratios = peaks[0] / peaks[1]
    gentler = degrees[(ratios < 1).all(axis=0)]
    sheet.statement(
        "The cycloidal guide has the lower peak acceleration",
        bool((ratios < 1).all()),
        f"On this grid it holds for every A at α = {', '.join(f'{angle:.0f}°' for angle in gentler)}. "
        f"Its peak is {ratios.min():.2f} to {ratios.max():.2f} times the harmonic's.",
        differs="It is true only for a steep link, as in the example. With a flat one the law's own higher s″ decides.",
    )


def exact_best(law: str) -> Delivery:
    """The peak grows with both A and α, so the best design lies on the line where the speed just falls to 0.9 m/s."""
    from scipy.optimize import brentq, minimize_scalar

    def excess(slope: float, angle: float) -> float:
        return Delivery(law=law, slope=slope, max_angle=angle).metrics()["min_speed"] - WANTED_SPEED

    def design(angle: float) -> Delivery:
        return Delivery(law=law, slope=brentq(excess, 0.01, 1.0, (angle,), xtol=1e-10), max_angle=angle)

    def cost(angle: float) -> float:
        return design(angle).metrics()["peak_acceleration"]

    flattest = brentq(lambda angle: excess(SLOPES[1], angle), *ANGLES, xtol=1e-10)
    inner = minimize_scalar(cost, bounds=(flattest, ANGLES[1]), options={"xatol": 1e-3}).x
    return design(min((flattest, inner, ANGLES[1]), key=cost))


def best_guide(sheet: Sheet) -> None:
    paper = sheet.run(SCENARIO)
    designs = [("the paper's", "cycloidal", paper.parameters, paper.metrics)]
    for law in PAPERS_LAWS if sheet.full else PAPERS_LAWS[:1]:
        study = sim.optimize(
            SCENARIO,
            {"slope": SLOPES, "max_angle": ANGLES},
            {"law": law},
            minimize="peak_acceleration",
            subject_to=[f"min_speed <= {WANTED_SPEED} m/s"],
            max_runs=None if sheet.full else 120,
            workers=1,
        )
        best, exact = study.optimum, exact_best(law)
        if best is None or not best.feasible:
            sheet.claim(f"A feasible guide, {law}", None, WANTED_SPEED, unit="m/s")
            continue
        designs.append(("ours", law, best.parameters, best.metrics))
        least = exact.metrics()["peak_acceleration"]
        gain = 1 - least / Delivery().metrics()["peak_acceleration"]
        note = f"{abs(gain):.1%} {'below' if gain > 0 else 'above'} the paper's design, which slows more than it must."
        sheet.claim(f"Least peak acceleration, {law}", best.metrics["peak_acceleration"], least, unit="m/s²", note=note)
        sheet.claim(f"Its A, {law}", float(best.parameters["slope"]), exact.slope, within=1e-3)
        sheet.claim(f"Its α, {law}", float(best.parameters["max_angle"]), exact.max_angle, within=1e-3, unit="deg")
    sheet.table(
        "Guides that slow the carriage to 0.9 m/s, within the nomograms' bounds",
        ["design", "law", "A", "α (deg)", "least speed (m/s)", "peak acceleration (m/s²)"],
        [
            [
                *(whose, law, f"{given['slope']:.3f}", f"{math.degrees(float(given['max_angle'])):.2f}"),
                *(f"{found['min_speed']:.3f}", f"{found['peak_acceleration']:.2f}"),
            ]
            for whose, law, given, found in designs
        ],
    )
