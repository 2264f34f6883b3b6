"""Berezin and Furkach's knitting cam: the needle's blow, and the compliant face that softens it."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

import sim

from .cases import case_of, claim_metrics, scattered
from .knitting_formulas import Array, Cam, CompliantCam
from .sheet import Sheet
from .subject import Curve, Part, Subject, has_parameters, number

if TYPE_CHECKING:
    from sim import Result

BLOW = {"peak_force": "N", "breakaway_time": "µs", "peak_time": "µs"}
FACE = {"system_stiffness": "N/m", "beam_stress": "MPa", "leg_stress": "MPa", "deflection": "mm"}
CAM_RANGES = {
    "needle_mass": (0.2e-3, 2e-3),
    "resistance": (0.5, 10.0),
    "cam_angle": (math.radians(25), math.radians(60)),
    "stiffness": (1e4, 5e5),
    "speed": (0.2, 3.0),
    "cam_friction": (0.0, 0.2),
    "slot_friction": (0.0, 0.2),
}
FACE_RANGES = {"facet_width": (2e-3, 6e-3), "facet_thickness": (0.4e-3, 1e-3), "facet_span": (15e-3, 25e-3)}  # ours
PRINTED_STIFFNESS, PRINTED_LIFE = 3.14e4, 5.27
ALLOWED_STRESS, ALLOWED_DEFLECTION = 800e6 / 2.4, 0.2e-3


def cam_designs(count: int, seed: int) -> list[dict[str, Any]]:
    return list(islice(scattered(CAM_RANGES, seed), count))


def face_designs(count: int, seed: int) -> list[dict[str, Any]]:
    return list(islice(scattered(CAM_RANGES | FACE_RANGES, seed), count))


def blow(sheet: Sheet) -> None:
    rubbing = {"cam_friction": 0.1, "slot_friction": 0.1}
    runs = {
        "": (sheet.run("knitting-cam"), Cam()),
        ", with friction": (sheet.run("knitting-cam", rubbing), Cam(**rubbing)),
    }
    caption = (
        "The needle sticks, breaks away, overshoots and leaves the face; on the right with a friction of 0.1 on cam "
        "and slot. The broad line is analytic."
    )
    with sheet.figure("blow", caption, columns=2) as panels:
        for axes, (case, (result, cam)) in zip(panels, runs.items(), strict=True):
            for name, unit in BLOW.items():
                printed = cam.paper_force if (name, case) == ("peak_force", "") else None
                sheet.claim(name + case, result.metrics[name], getattr(cam, name), printed=printed, unit=unit)
            times = np.linspace(0, result.end, 400)
            force, speed = result.at(["contacts/face/fy", "bodies/needle/vy"], times)
            exact_force, exact_speed = cam.history(times)
            sheet.claim_all(f"the force over time{case}", force, exact_force, of_peak=True, unit="N")
            sheet.claim_all(f"the needle's speed over time{case}", speed, exact_speed, of_peak=True, unit="m/s")
            axes.plot(1e6 * times, exact_force, color="#f5c58a", linewidth=5)
            axes.plot(1e6 * times, force)
            axes.set(xlabel="time from the touch, µs", ylabel="vertical force, N", ylim=(-0.5, 12.5))
    result, cam = runs[", with friction"]
    sheet.not_checkable(
        "the printed formula with friction",
        "The paper does not define its factor K. With ours the formula falls short, as friction also raises the static "
        "part and softens the contact.",
        printed=cam.paper_force,
        simulated=number(result, "peak_force"),
        unit="N",
        mark="ours",
    )
    claim_metrics(sheet, "knitting-cam", Cam, cam_designs(16, seed=4), BLOW)


def limits(sheet: Sheet) -> None:
    speeds, frictions = np.linspace(0.25, 2.5, 10), np.linspace(0, 0.8, 9)
    heights = np.array([number(sheet.run("knitting-cam", {"speed": speed}), "bounce_height") for speed in speeds])
    analytic = [Cam(speed=speed).bounce_height for speed in speeds]
    sheet.claim_all("bounce_height against speed", heights, analytic, of_peak=True, unit="µm")
    least = Cam().bounce_speed
    near = [sheet.run("knitting-cam", {"speed": share * least}) for share in (0.999, 1.001)]
    sheet.statement(
        "the needle bounces once the dynamic part passes P₀",
        [any(event.kind == "release" for event in result.events) for result in near] == [False, True],
        f"It stays on the face at 0.1 % below {least:.4f} m/s, and leaves it at 0.1 % above. The paper misses this.",
        mark="ours",
    )
    peaks = [number(sheet.run("knitting-cam", {"slot_friction": friction}), "peak_force") for friction in frictions]
    sheet.claim_all(
        "peak_force against slot friction", peaks, [Cam(slot_friction=f).peak_force for f in frictions], unit="N"
    )
    locking = 1 / math.tan(Cam().cam_angle)
    near = [sheet.run("knitting-cam", {"slot_friction": share * locking}) for share in (0.97, 1.03)]
    sheet.statement(
        "the slot locks where K reaches zero",
        [result["bodies/needle/vy"].max() > 1e-9 for result in near] == [True, False],
        f"The needle moves at 3 % below a slot friction of {locking:.3f}, and not at 3 % above. The paper misses this.",
        mark="ours",
    )
    caption = "Where the printed formula stops holding. Lines are analytic and dots simulated."
    with sheet.figure("limits", caption, columns=2) as (bounce, lock):
        fine = np.linspace(0.05, speeds[-1], 200)
        bounce.plot(fine, [1e6 * Cam(speed=speed).bounce_height for speed in fine], speeds, 1e6 * heights, "C0o")
        bounce.axvline(least, color="grey", linestyle=":")
        bounce.set(xlabel="speed, m/s", ylabel="bounce, µm", title=f"The needle leaves the face above {least:.2f} m/s")
        cams = [Cam(slot_friction=friction) for friction in np.linspace(0, 0.97 * locking, 200)]
        lock.plot([cam.slot_friction for cam in cams], [cam.peak_force for cam in cams], label="ours")
        lock.plot(
            [cam.slot_friction for cam in cams], [cam.paper_force for cam in cams], "--", label="printed, with our K"
        )
        lock.plot(frictions, peaks, "C0o")
        lock.axvline(locking, color="grey", linestyle=":")
        lock.set(
            xlabel="slot friction", ylabel="peak force, N", ylim=(0, 100), title=f"The slot locks at {locking:.2f}"
        )
        lock.legend()


def face(sheet: Sheet) -> None:
    result, cam = sheet.run("knitting-cam-compliant"), CompliantCam()
    solid, soft = number(sheet.run("knitting-cam"), "peak_force"), number(result, "peak_force")
    fitted = "The modulus and the hit's position were fitted to the printed stiffness, so this agreement is no test."
    for name, unit in (BLOW | FACE).items():
        printed, note = (PRINTED_STIFFNESS, fitted) if name == "system_stiffness" else (None, "")
        sheet.claim(
            name, result.metrics[name], getattr(cam, name), printed=printed, unit=unit, mark="inferred", note=note
        )
    fall = (solid - cam.resistance) / (soft - cam.resistance)
    sheet.claim(
        "the fall of the dynamic load", fall, Cam().dynamic_force / cam.dynamic_force, printed=1.3, mark="inferred"
    )
    beam, leg, deflection = (number(result, name) for name in ("beam_stress", "leg_stress", "deflection"))
    sheet.statement(
        "the printed design meets its limits on the beam's stress and the deflection",
        beam <= ALLOWED_STRESS and deflection <= ALLOWED_DEFLECTION,
        f"At 1 m/s: {beam / 1e6:.0f} of {ALLOWED_STRESS / 1e6:.0f} MPa, and {1e3 * deflection:.3f} of 0.2 mm.",
        mark="inferred",
    )
    fastest = (ALLOWED_STRESS * cam.peak_force / cam.leg_stress - cam.resistance) / cam.dynamic_force
    sheet.statement(
        "the printed design meets its limit on the legs' stress",
        leg <= ALLOWED_STRESS,
        f"It does if the two legs share the load ({leg / 2e6:.0f} MPa), or below {fastest:.2f} m/s.",
        mark="inferred",
        differs=f"At our 1 m/s the printed formula gives {leg / 1e6:.0f} MPa against {ALLOWED_STRESS / 1e6:.0f} MPa.",
    )
    sheet.not_checkable(
        "the rise in the needle's life",
        f"The fatigue exponent and the speed are not given. An exponent of "
        f"{math.log(PRINTED_LIFE) / math.log(solid / soft):.1f} on the total load at 1 m/s would give it.",
        printed=PRINTED_LIFE,
    )
    claim_metrics(sheet, "knitting-cam-compliant", CompliantCam, face_designs(8, seed=5), BLOW | FACE)


def _best_face(leg: str) -> CompliantCam:
    """The closed forms' optimum, under the limit on the stress named `leg`."""
    from scipy.optimize import minimize

    def design(sizes: Array) -> CompliantCam:
        return CompliantCam(**dict(zip(FACE_RANGES, (1e-3 * sizes).tolist(), strict=True)))

    def margins(sizes: Array) -> Array:
        cam = design(sizes)
        used = cam.beam_stress / ALLOWED_STRESS, getattr(cam, leg) / ALLOWED_STRESS, cam.deflection / ALLOWED_DEFLECTION
        return np.array([1 - share for share in used])

    bounds = 1e3 * np.array(list(FACE_RANGES.values()))
    limited = {"type": "ineq", "fun": margins}
    found = minimize(
        lambda sizes: design(sizes).peak_force, bounds.mean(axis=1), bounds=bounds, constraints=limited, tol=1e-12
    )
    return design(found.x)


def _optimum(sheet: Sheet, leg: str, runs: int | None, workers: int | None) -> None:
    conditions = ["beam_stress <= allowed_stress", f"{leg} <= allowed_stress", "deflection <= allowed_deflection"]
    study = sim.optimize(
        "knitting-cam-compliant",
        FACE_RANGES,
        minimize="peak_force",
        subject_to=conditions,
        max_runs=runs,
        workers=workers,
    )
    best, analytic, printed = study.optimum, _best_face(leg), CompliantCam()
    sheet.claim(
        "the least peak_force",
        best.objective if best and best.feasible else None,
        analytic.peak_force,
        within=1e-4,
        printed=printed.peak_force,
        unit="N",
        mark="inferred",
        differs=f"The printed design, found by trying sizes, uses {printed.deflection / ALLOWED_DEFLECTION:.0%} of the "
        f"allowed deflection. Ours uses it all, and its force is {1 - analytic.peak_force / printed.peak_force:.1%} "
        "lower. The bounds and the speed are ours.",
        note=f"A search of {len(study)} runs, judged to 0.01 %.",
    )
    designs = {"printed": printed, "analytic": analytic}
    designs |= (
        {"searched": replace(analytic, **{name: float(best.parameters[name]) for name in FACE_RANGES})} if best else {}
    )
    columns = {**dict.fromkeys(FACE_RANGES, 1e-3), "peak_force": 1, "beam_stress": 1e6, leg: 1e6, "deflection": 1e-3}
    sheet.table(
        "The designs, in mm, N and MPa. All that reach the deflection's limit have the same force.",
        ["design", *columns],
        (
            [name, *(f"{getattr(cam, key) / unit:.4g}" for key, unit in columns.items())]
            for name, cam in designs.items()
        ),
    )


def optimum(sheet: Sheet) -> None:
    _optimum(sheet, "shared_leg_stress", runs=150, workers=1)


def optimum_as_printed(sheet: Sheet) -> None:
    _optimum(sheet, "leg_stress", runs=None, workers=None)


def _printed(cam: Cam) -> dict[str, float]:
    """With friction the formula needs a factor that the paper does not define."""
    return {} if cam.cam_friction or cam.slot_friction else {"peak_force": cam.paper_force}


def _printed_face(result: Result) -> dict[str, float]:
    names = (*FACE_RANGES, "stiffness", "face_length", "leg_height", "modulus", "hit_position")
    as_printed = has_parameters(result, **{name: getattr(CompliantCam(), name) for name in names})
    return _printed(case_of(CompliantCam, result)) | ({"system_stiffness": PRINTED_STIFFNESS} if as_printed else {})


def _curves(cam: Cam, result: Result) -> list[Curve]:
    if cam.locked:
        return []
    times = np.linspace(0, result.end, 600)
    force, speed = cam.history(times)
    return [Curve("face.fy", "analytic", times, force), Curve("needle.vy", "analytic", times, speed)]


SUBJECT = Subject(
    title="Knitting cam",
    source="L. Berezin and A. Furkach, Calculation of geometrical parameters for flexibility facet of the cam. The "
    "speed of 1 m/s and the frictions are ours.",
    parts=[
        Part(blow, "The blow", 2),
        Part(limits, "Bounce and locking", 2),
        Part(face, "The compliant face"),
        Part(optimum, "The best face, with the legs sharing the load", 8),
        Part(optimum_as_printed, "The best face, with the leg's stress as printed", 30, full=True),
    ],
    printed={"knitting-cam": lambda result: _printed(case_of(Cam, result)), "knitting-cam-compliant": _printed_face},
    curves={
        "knitting-cam": lambda result: _curves(case_of(Cam, result), result),
        "knitting-cam-compliant": lambda result: _curves(case_of(CompliantCam, result), result),
    },
)
