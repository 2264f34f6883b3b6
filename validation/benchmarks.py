"""Published multibody benchmarks: IFToMM's pendulum and double four-bar, and Andrews' squeezing mechanism."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import sim

from .extremes import Array
from .sheet import Sheet
from .subject import Curve, Part, Subject, has_parameters, number

WITHIN = 1e-6  # m or rad
PENDULUM_END = {"final_x": -0.2750874626, "final_y": -0.9614192051}
ALLOWED_DRIFT = 5e-5  # J, by the pendulum's benchmark
# Each body's rotation in 30 ms, from the solution published in the Test Set for IVP Solvers.
ANDREWS_ROTATIONS = {
    "rotation_1": 15.872485086313317,
    "rotation_2": 0.11611402647033646,
    "rotation_3": -0.4144575790323394,
    "rotation_4": -0.7203535201518929,
    "rotation_5": 0.03704498633668779,
    "rotation_6": 0.5749318029810226,
    "rotation_7": -0.18246670350755823,
}


def pendulum_path(result: sim.Result, times: Array) -> Array:
    """x and y. From the horizontal, sin(θ/2) = sn(ω·t − K)/√2, θ counting from straight down."""
    from scipy.special import ellipj, ellipk

    length = number(result, "length")
    sine = ellipj(math.sqrt(number(result, "g") / length) * times - ellipk(0.5), 0.5)[0]
    angle = 2 * np.arcsin(sine / math.sqrt(2))
    return np.array([length * np.sin(angle), -length * np.cos(angle)])


def tip_path(result: sim.Result, times: Array) -> Array:
    """x and y of the first crank's tip. With N loops, (4N + 1)/3·θ″ = −(3N + 1)/2·(g/l)·cos θ."""
    from scipy.integrate import solve_ivp

    loops, length = number(result, "loops"), number(result, "length")
    pull = 1.5 * number(result, "g") / length * (3 * loops + 1) / (4 * loops + 1)
    start = [math.pi / 2, -number(result, "tip_speed") / length]
    angle = solve_ivp(
        lambda _, y: [y[1], -pull * math.cos(y[0])], (0, times[-1]), start, "DOP853", times, rtol=1e-13, atol=1e-13
    ).y[0]
    return np.array([length * np.cos(angle), length * np.sin(angle)])


def tip_error(result: sim.Result, times: Array) -> Array:
    simulated = 2 * result.at(["bodies/crank[0]/x", "bodies/crank[0]/y"], times)  # its centre is halfway to its tip
    return np.asarray(np.hypot(*(simulated - tip_path(result, times))))


def pendulum(sheet: Sheet) -> None:
    result = sheet.run("iftomm-pendulum")
    times = np.linspace(0, 10, 2001)
    exact = pendulum_path(result, times)
    close: dict[str, Any] = {"within": 0.0, "printed_within": 0.0, "absolute": WITHIN}
    for (name, published), analytic in zip(PENDULUM_END.items(), exact[:, -1], strict=True):
        found = result.metrics[name]
        sheet.claim(f"Pendulum: {name}", found, analytic, printed=published, unit="m", mark="printed", **close)
    error = np.hypot(*(result.at(["bodies/bob/x", "bodies/bob/y"], times) - exact))
    sheet.claim("Pendulum: worst error in 10 s", error.max(), 0.0, absolute=WITHIN, unit="m")
    drift, note = result.metrics["energy_drift"], f"The benchmark allows {ALLOWED_DRIFT} J."
    sheet.claim("Pendulum: energy drift", drift, 0.0, absolute=ALLOWED_DRIFT, unit="J", mark="printed", note=note)


def double_four_bar(sheet: Sheet) -> None:
    times = np.linspace(0, 10, 2001)
    caption = "The double four-bar: its tip, and the tip's distance from the one-angle equation's."
    with sheet.figure("double-four-bar", caption, columns=2) as (left, right):
        for loops in (2, 10, 100) if sheet.full else (2, 10):
            result = sheet.run("double-four-bar", {"loops": loops})
            error = tip_error(result, times)
            sheet.claim(f"{loops} four-bars: tip's worst error in 10 s", error.max(), 0.0, absolute=WITHIN, unit="m")
            right.semilogy(times[1:], np.maximum.accumulate(error)[1:], label=f"{loops} loops")
            left.plot(times, np.cos(result.at(["bodies/crank[0]/angle"], times)[0]))
        left.set(xlabel="time (s)", ylabel="tip's x (m)")
        right.axhline(WITHIN, color="0.4", linestyle="--", label="allowed")
        right.set(xlabel="time (s)", ylabel="worst error so far (m)")
        right.legend()
    # A loose tolerance may fail the audit, which is not at issue here.
    runs = [sim.run("double-four-bar", tolerance=10.0**-digits) for digits in range(5, 12)]
    tilt = max(float(np.abs(run[f"bodies/coupler[{i}]/angle"]).max()) for run in runs for i in range(2))
    note = "At tolerances from 1e-5 to 1e-11. On another branch the couplers would turn."
    sheet.claim("2 four-bars: couplers' worst tilt", tilt, 0.0, absolute=WITHIN, unit="rad", note=note)


def andrews(sheet: Sheet) -> None:
    result = sheet.run("andrews-squeezer")
    for name, published in ANDREWS_ROTATIONS.items():
        found, label = result.metrics[name], f"Andrews: {name} at 30 ms"
        sheet.claim(label, found, printed=published, printed_within=0.0, absolute=WITHIN, unit="rad", mark="printed")
    with sheet.figure("andrews", "Andrews' squeezer, simulated. Dots are the published end.", columns=2) as panels:
        for body, published in enumerate(ANDREWS_ROTATIONS.values(), 1):
            panel = panels[body > 1]
            (line,) = panel.plot(1e3 * result.time, result[f"bodies/K{body}/angle"], label=f"K{body}")
            panel.plot(30, published, "o", color=line.get_color())
        for panel in panels:
            panel.set(xlabel="time (ms)", ylabel="rotation (rad)")
            panel.legend(loc="upper left", ncols=2)


def _pendulum_printed(result: sim.Result) -> dict[str, float]:
    return PENDULUM_END if has_parameters(result, length=1.0, g=9.81, duration=10.0) else {}


def _andrews_printed(result: sim.Result) -> dict[str, float]:
    return ANDREWS_ROTATIONS if result.parameters["published"] else {}


def _pendulum_curves(result: sim.Result) -> list[Curve]:
    x, y = pendulum_path(result, result.time)
    return [Curve("bob.x", "analytic", result.time, x), Curve("bob.y", "analytic", result.time, y)]


def _tip_curves(result: sim.Result) -> list[Curve]:
    x, y = tip_path(result, result.time)
    return [Curve("crank[0].tip.x", "analytic", result.time, x), Curve("crank[0].tip.y", "analytic", result.time, y)]


SUBJECT = Subject(
    title="Published benchmarks",
    source="The IFToMM Library of Computational Benchmark Problems, and the Test Set for IVP Solvers",
    parts=[
        Part(pendulum, "IFToMM pendulum"),
        Part(double_four_bar, "IFToMM double four-bar", seconds=4),
        Part(andrews, "Andrews' squeezer"),
    ],
    printed={"iftomm-pendulum": _pendulum_printed, "andrews-squeezer": _andrews_printed},
    curves={"iftomm-pendulum": _pendulum_curves, "double-four-bar": _tip_curves},
)
