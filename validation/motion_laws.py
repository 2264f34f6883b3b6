"""The ten motion laws: their peaks and curves, from a slide that each one drives."""

from __future__ import annotations

import numpy as np

import sim

from .extremes import peak
from .motion_laws_formulas import LAWS, rise
from .sheet import Sheet
from .subject import Curve, Part, Subject, number

SCENARIO = "motion-law"
WAIT = 0.2  # of the rise time, before the rise


def exact_peaks(law: str) -> tuple[float, float]:
    return peak(lambda k: rise(law, k)[1]), peak(lambda k: rise(law, k)[2])


def peaks(sheet: Sheet) -> None:
    k = np.linspace(0, 1, 402)[1:-1]
    errors = []
    with sheet.figure("laws", "Speed and acceleration of a unit rise, simulated.", columns=2) as (
        speeds,
        accelerations,
    ):
        for index, law in enumerate(LAWS):
            result = sheet.run(SCENARIO, {"law": law, "rise": 1.0, "rise_time": 1.0})
            speed, acceleration = exact_peaks(law)
            sheet.claim(f"{law}: peak s′", result.metrics["speed_factor"], speed)
            if law == "linear":
                before, after = result.at(["bodies/slide/vx"], [WAIT - 1e-9, WAIT + 1e-9])[0]
                sheet.claim("linear: jump in s′", after - before, 1.0, note="An impact: s″ has no peak.")
            else:
                sheet.claim(f"{law}: peak s″", result.metrics["acceleration_factor"], acceleration)
            curves = result.at([f"bodies/slide/{key}" for key in ("x", "vx", "ax")], WAIT + k)
            errors.append((curves, rise(law, k)))
            style = "-" if index < 5 else "--"
            speeds.plot(k, curves[1], style, label=law)
            accelerations.plot(k, curves[2], style)
        speeds.set(xlabel="k", ylabel="s′")
        accelerations.set(xlabel="k", ylabel="s″")
        accelerations.legend(*speeds.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))
    simulated, analytic = np.swapaxes(np.array(errors), 0, 1)
    for order, name in enumerate(("s", "s′", "s″")):
        sheet.claim_all(f"{name} along all ten laws", simulated[:, order], analytic[:, order], of_peak=True)


def curves(result: sim.Result) -> list[Curve]:
    law = str(result.parameters["law"]).replace("_", "-")
    if law not in LAWS:
        return []
    height, time = number(result, "rise"), number(result, "rise_time")
    times = np.linspace(0, result.end, 702)
    _, speed, acceleration = rise(law, times / time - WAIT)
    return [
        Curve("slide.vx", "analytic", times, height * speed / time),
        Curve("slide.ax", "analytic", times, height * acceleration / time**2),
    ]


SUBJECT = Subject(
    title="Motion laws",
    source="The standard definitions of cam design",
    parts=[Part(peaks, "Peaks of the ten laws", seconds=2)],
    curves={SCENARIO: curves},
)
