"""Kolesnikov's pallet: its overrun after the transporter, and its pull into place by a pin."""

from __future__ import annotations

import math
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from . import pallet_station
from .cases import case_of, claim_metrics, scattered
from .pallet_formulas import Locating, Pallet, cubic_diameter, overrun_scatter
from .sheet import EXACT, Sheet
from .subject import Curve, Part, Subject, number

if TYPE_CHECKING:
    from sim import Result

TRANSFER = {"overrun": "mm", "slide_time": "ms"}
PRINTED_LOCATING = {"exit_speed": "mm/s", "chamfer_time": "ms", "impact_speed": "mm/s", "coast_time": "ms"}
LOCATING = PRINTED_LOCATING | {"impact_impulse": "N·s", "chamfer_force": "N"}


def transfer_designs(count: int, seed: int) -> list[dict[str, Any]]:
    ranges = {"pallet_mass": (5.0, 800.0), "rail_friction": (0.02, 0.5), "end_speed": (0.01, 0.5)}
    return list(islice(scattered(ranges, seed), count))


def locating_designs(count: int, seed: int) -> list[dict[str, Any]]:
    """Designs in which the pallet follows the chamfer, stays down on its rails and strikes."""
    ranges = {
        "pallet_mass": (5.0, 800.0),
        "rail_friction": (0.03, 0.3),
        "chamfer_angle": (math.radians(35), math.radians(80)),
        "chamfer_friction": (0.0, 0.3),
        "pin_speed": (0.03, 0.5),
        "pin_acceleration": (-0.2, 3.0),
        "shift": (0.3e-3, 5e-3),
        "clearance": (0.01e-3, 0.2e-3),
        "restitution": (0.0, 0.9),
    }

    def sensible(case: Locating) -> bool:
        rises = case.pin_speed**2 + 2.2 * case.pin_acceleration * case.shift / case.cot > 0
        pressed = case.follows_chamfer and case.chamfer_force * case.upward < case.pallet_mass * case.g
        return rises and pressed and case.impact_speed > 0

    return list(islice((design for design in scattered(ranges, seed) if sensible(Locating(**design))), count))


def transport(sheet: Sheet) -> None:
    result, pallet = sheet.run("pallet-transfer"), Pallet()
    for name, unit in TRANSFER.items():
        printed = pallet.overrun if name == "overrun" else None  # its formula for Δx is the difference of two
        sheet.claim(name, result.metrics[name], getattr(pallet, name), printed=printed, unit=unit)
    speeds, frictions = (0.07, 0.09), (0.12, 0.18)
    shortest, longest = (
        number(sheet.run("pallet-transfer", {"end_speed": speed, "rail_friction": friction}), "overrun")
        for speed, friction in zip(speeds, frictions[::-1], strict=True)
    )
    scatter, note = overrun_scatter(speeds, frictions), "For 0.07 to 0.09 m/s and a friction of 0.12 to 0.18."
    sheet.claim("scatter of the overrun, Δx", longest - shortest, scatter, printed=scatter, unit="mm", note=note)
    light = number(sheet.run("pallet-transfer", {"pallet_mass": 12.0}), "overrun")
    sheet.statement(
        "the overrun depends on the pallet's mass",
        not math.isclose(light, number(result, "overrun"), rel_tol=EXACT),
        f"A tenth of the mass slides {1e3 * light:.4f} mm too.",
        differs="The text says so, but the mass cancels, as it does in the paper's own formula.",
    )
    claim_metrics(sheet, "pallet-transfer", Pallet, transfer_designs(6, seed=1), TRANSFER)


def locating(sheet: Sheet) -> None:
    result, case = sheet.run("pallet-locating"), Locating()
    for name, unit in (LOCATING | {"paper_impact_force": "N"}).items():
        printed = getattr(case, name) if name in (*PRINTED_LOCATING, "paper_impact_force") else None
        sheet.claim(name, result.metrics[name], getattr(case, name), printed=printed, unit=unit)

    touch = _touch(result)
    times, speeds = case.speeds()
    strikes = [event.speed for event in result.events if (event.source, event.kind) == ("bore", "impact")]
    sheet.claim_all("the speed of each strike in the rattle", strikes, np.abs(speeds[3:-1:2]), unit="mm/s")
    rest = max(event.time for event in result.events if event.source == "rails")
    sheet.claim("time from the touch to rest", rest - touch, times[-1], unit="ms")

    lifts = result.at(["joints/guide/position"], [touch, touch + number(result, "chamfer_time")])[0]
    sheet.claim(
        "the pin's stroke on the chamfer",
        lifts[1] - lifts[0],
        case.shift / case.cot,
        printed=case.shift * case.cot,
        unit="mm",
        differs="The paper writes the stroke as h·cot α, but its law of motion, x = y·cot α, makes it h·tan α.",
    )
    simulated = number(result, "chamfer_force"), number(result, "paper_impact_force"), 20e-3, 200e6
    analytic = case.chamfer_force, case.paper_impact_force, 20e-3, 200e6
    sheet.claim(
        "the pin's diameter from the paper's cubic",
        cubic_diameter(*simulated),
        cubic_diameter(*analytic),
        printed=cubic_diameter(*analytic, factor=0.6275),
        printed_within=EXACT,
        unit="mm",
        differs="The cubic has 0.6275·N/σ where the paper's own stress formula gives 6.275·N/σ.",
        note="For an overhang of 20 mm and 200 MPa.",
    )
    caption = "The pallet is picked up by the chamfer, coasts across the clearance and rattles to rest."
    with sheet.figure("locating", caption) as (axes,):
        axes.plot(1e3 * times, 1e3 * speeds, color="#f5c58a", linewidth=5, label="analytic")
        shown = result.detail_times[result.detail_times < touch + 1.15 * times[-1]]
        axes.plot(1e3 * (shown - touch), 1e3 * result.at(["bodies/pallet/vx"], shown)[0], label="simulated")
        axes.set(xlabel="time from the touch, ms", ylabel="the pallet's speed, mm/s")
        axes.legend()


def locating_elsewhere(sheet: Sheet) -> None:
    claim_metrics(sheet, "pallet-locating", Locating, locating_designs(12, seed=2), LOCATING)
    case = Locating()
    widest = case.exit_speed**2 / (2 * case.braking)
    struck = [
        sheet.run("pallet-locating", {"clearance": share * widest}).metrics["impact_speed"] for share in (0.999, 1.001)
    ]
    sheet.statement(
        "the formulas for the strike end where the pallet stops short of it",
        struck[0] is not None and struck[1] is None,
        f"It strikes at 0.1 % below a clearance of V₁²/2fg = {1e3 * widest:.3f} mm, and not at 0.1 % above.",
        mark="ours",
    )


def _touch(result: Result) -> float:
    return next((event.time for event in result.events if event.source == "chamfer"), math.nan)


def _printed_transfer(result: Result) -> dict[str, float]:
    checked = all(check.passed is not None for check in result.checks)
    return {"overrun": case_of(Pallet, result).overrun} if checked else {}


def _printed_locating(result: Result) -> dict[str, float]:
    case = case_of(Locating, result)
    values = {name: getattr(case, name) for name in (*PRINTED_LOCATING, "paper_impact_force")}
    return {name: value for name, value in values.items() if case.follows_chamfer and math.isfinite(value)}


def _transfer_curves(result: Result) -> list[Curve]:
    if any(check.passed is None for check in result.checks):
        return []
    pallet, step, top = case_of(Pallet, result), number(result, "step"), number(result, "transfer_speed")
    spans = [0, step / 2 / top, step / 2 / top, step / 2 / (top + pallet.end_speed), pallet.slide_time]
    corners = np.append(np.cumsum(spans), result.end)
    sliding = np.linspace(0, pallet.slide_time, 60)
    gaps = sliding * (pallet.end_speed - pallet.braking * sliding / 2)
    times = np.concatenate([[0], corners[3] + sliding, [result.end]])
    return [
        Curve("pallet.vx", "analytic", corners, np.array([0, top, top, pallet.end_speed, 0, 0])),
        Curve("push.gap", "analytic", times, np.concatenate([[0], gaps, gaps[-1:]])),
    ]


def _locating_curves(result: Result) -> list[Curve]:
    case, touch = case_of(Locating, result), _touch(result)
    if not case.follows_chamfer or math.isnan(touch):
        return []
    corners, speeds = case.speeds()
    # The speed is linear between its corners, so the trapezoid rule gives the travel exactly.
    shares, lasting = np.linspace(0, 1, 30), np.diff(corners) > 0
    times, speeds = (
        (ends[:-1, None] + np.diff(ends)[:, None] * shares)[lasting].ravel() for ends in (corners + touch, speeds)
    )
    travel = np.append(0, np.cumsum(np.diff(times) * (speeds[1:] + speeds[:-1]) / 2))
    kept = times <= result.end
    return [
        Curve("pallet.vx", "analytic", times[kept], speeds[kept]),
        Curve("rails.position", "analytic", times[kept], travel[kept]),
    ]


SUBJECT = Subject(
    title="Pallet on a transfer line",
    source="L. A. Kolesnikov, Analysis of the pallet clamping conditions in work positioning. It gives formulas and a "
    "restitution of 5/9; all other data are ours.",
    parts=[
        Part(transport, "Transport"),
        Part(locating, "Locating"),
        Part(locating_elsewhere, "Locating at other parameters", 2),
        *pallet_station.PARTS,
    ],
    printed={
        "pallet-transfer": _printed_transfer,
        "pallet-locating": _printed_locating,
        "pallet-station": pallet_station.printed,
    },
    curves={"pallet-transfer": _transfer_curves, "pallet-locating": _locating_curves},
)
