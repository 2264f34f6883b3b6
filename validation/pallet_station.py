"""Kolesnikov's whole station: the pin's drive, the strike on an elastic pin, and when the station jams."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

import sim

from .cases import case_of, claim_metrics, scattered
from .pallet_formulas import Array, Locating, Pallet, Station, overrun_scatter, pin_stress
from .sheet import Sheet
from .subject import Part, number

if TYPE_CHECKING:
    from sim import Result

SCENARIO = "pallet-station"
METRICS = {
    "position_error": "mm",
    "chamfer_force": "N",
    "raise_force": "N",
    "impact_speed": "mm/s",
    "peak_impact_force": "kN",
}
OUTCOMES = ("located", "jammed", "blocked")

# The scatter of the jam study, all ours. Speed and friction are uniform; the three sizes are normal, with fields of 6σ.
SPEEDS, FRICTIONS = (0.07, 0.09), (0.12, 0.18)
SIZE_FIELDS = (0.6e-3, 0.8e-3, 1.0e-3)  # face to bushing, the pawl's setting, the stroke
ROOT_SUM = math.hypot(overrun_scatter(SPEEDS, FRICTIONS), *SIZE_FIELDS)
BEYOND_THREE_SIGMA = math.erfc(3 / math.sqrt(2)) / 2


def station_designs(count: int, seed: int) -> list[dict[str, Any]]:
    """Designs under a drive force, in which the chamfer pulls the pallet from either side into a strike."""
    ranges = {
        "pallet_mass": (40.0, 200.0),
        "rail_friction": (0.08, 0.2),
        "end_speed": (0.03, 0.1),
        "stop_error": (-2e-3, 2.5e-3),
        "chamfer_angle": (math.radians(50), math.radians(70)),
        "chamfer_friction": (0.05, 0.2),
        "guide_friction": (0.05, 0.2),
        "pin_diameter": (16e-3, 32e-3),
        "clearance": (0.02e-3, 0.1e-3),
        "damping_ratio": (0.1, 0.4),
        "drive_force": (300.0, 700.0),
    }

    def sensible(case: Station) -> bool:
        pulled = case.outcome == "located" and abs(case.position_error) > 4 * case.clearance
        pressed = case.pin_acceleration > 0.3 and case.chamfer_force * case.upward < case.pallet_mass * case.g
        return pulled and pressed and case.impact_speed > 0

    fixed: dict[str, Any] = {"pin_drive": "force"}
    designs = (design | fixed for design in scattered(ranges, seed))
    return list(islice((design for design in designs if sensible(Station(**design))), count))


def outcome_of(result: Result) -> str:
    return " and ".join(name for name in OUTCOMES if result.metrics[name]) or "not seated"


def _event(result: Result, source: str, kind: str) -> float:
    return next(event.time for event in result.events if (event.source, event.kind) == (source, kind))


def by_lever(sheet: Sheet) -> None:
    result, station = sheet.run(SCENARIO), Station()
    for name, unit in METRICS.items():
        sheet.claim(name, result.metrics[name], getattr(station, name), unit=unit)
    times = np.linspace(_event(result, "lift", "slip"), _event(result, "chamfer", "impact"), 30)[:-1]
    lift, turn = result.at(["joints/lift/position", "joints/bearing/position"], times)
    name = "the lever lifts the pin by l·sin ωt"
    sheet.claim_all(name, lift, -station.lever_length * np.sin(turn), of_peak=True, unit="mm", mark="printed")
    sheet.claim(
        "the force to raise the pin, less its own weight and inertia",
        number(result, "raise_force") - station.pin_mass * (station.g + station.pin_acceleration),
        station.chamfer_force * station.load,
        printed=station.paper_raise_force,
        unit="N",
        differs="Mgf·(cot α + 2f(1 + a/L)) is of first order in friction, and leaves out that the chamfer unloads the "
        "rails. Its reading is also doubtful in our copy.",
    )
    sheet.not_checkable(
        "the lever's length and speed that best match a constant force",
        "The two formulas are illegible in our copy.",
    )
    needed = number(result, "required_diameter")
    thicker = sheet.run(SCENARIO, {"pin_diameter": needed})
    forces = number(thicker, "chamfer_force"), number(thicker, "peak_impact_force")
    sheet.claim(
        f"the stress in a pin of the required_diameter, {1e3 * needed:.1f} mm",
        pin_stress(needed, *forces, station.overhang),
        station.allowed_stress,
        within=0.01,
        unit="MPa",
        note="The metric scales the strike as d², which leaves out the rails' friction during it: hence 1 %.",
    )
    stress = pin_stress(station.pin_diameter, station.chamfer_force, station.peak_impact_force, station.overhang)
    shear = station.peak_impact_force / (0.785 * station.pin_diameter**2)
    sheet.claim("pin_stress", result.metrics["pin_stress"], stress, unit="MPa")
    sheet.claim(
        "equivalent_stress", result.metrics["equivalent_stress"], math.hypot(stress, 3**0.5 * shear), unit="MPa"
    )
    caption = "One cycle: the transporter brings the pallet (left); the pin rises and pulls it home (right)."
    with sheet.figure("cycle", caption, columns=2) as (whole, late):
        times = result.detail_times
        speed, place, lift = result.at(["bodies/pallet/vx", "joints/rails/position", "joints/lift/position"], times)
        whole.plot(times, speed)
        whole.set(xlabel="time, s", ylabel="the pallet's speed, m/s")
        shown = times > _event(result, "pawl", "release")
        late.plot(times[shown], 1e3 * place[shown], label="the pallet, from home")
        late.plot(times[shown], 1e3 * lift[shown], label="the pin's lift")
        late.set(xlabel="time, s", ylabel="mm")
        late.legend()


def by_force(sheet: Sheet) -> None:
    result, station = sheet.run(SCENARIO, {"pin_drive": "force"}), Station(pin_drive="force")
    times = np.linspace(_event(result, "chamfer", "impact"), _event(result, "chamfer", "release"), 22)[1:-1]
    found, constant = result.at(["bodies/pin/ay"], times)[0], np.full(len(times), station.pin_acceleration)
    sheet.claim_all("the pin's acceleration on the chamfer is constant", found, constant, unit="m/s²", mark="printed")
    claim_metrics(sheet, SCENARIO, Station, station_designs(4, seed=3), METRICS)


def strike(sheet: Sheet) -> None:
    clearances = np.array([0.005, 0.02, 0.05, 0.3, 0.9]) * 1e-3
    results = [sheet.run(SCENARIO, {"clearance": clearance}) for clearance in clearances]
    peaks = np.array([number(result, "peak_impact_force") for result in results])
    analytic = [Station(clearance=clearance).peak_impact_force for clearance in clearances]
    sheet.claim_all("peak_impact_force against clearance", peaks, analytic, unit="kN")
    sheet.claim(
        "the force of the strike",
        peaks[2],
        analytic[2],
        printed=_paper_force(Station()),
        unit="kN",
        differs="The paper divides the impulse by twice the coasting time, which is not the time of the impact. Its Q "
        "grows without bound as the clearance closes, and is too low at usual clearances. Ours is the peak on a 25 mm "
        "pin that bends.",
    )
    rigid = {"pin_speed": Station().exit_speed / Station().cot, "pin_acceleration": 0.0}
    paper = [number(sheet.run("pallet-locating", rigid | {"clearance": s}), "paper_impact_force") for s in clearances]
    formula = [_paper_force(Station(clearance=clearance)) for clearance in clearances]
    sheet.claim_all("the paper's Q against clearance", paper, formula, unit="kN")
    caption = (
        "The strike against the clearance. Lines are analytic and dots simulated. The paper's Q meets the real peak "
        "only by chance; both end where the pallet stops before it strikes."
    )
    with sheet.figure("impact-force", caption) as (axes,):
        fine = np.geomspace(2e-6, 0.9999 * Station().exit_speed ** 2 / (2 * Station().braking), 300)
        stations = [Station(clearance=clearance) for clearance in fine]
        axes.loglog(1e3 * fine, [1e-3 * each.peak_impact_force for each in stations], label="peak on a 25 mm pin")
        axes.loglog(1e3 * fine, [1e-3 * _paper_force(each) for each in stations], label="the paper's Q")
        axes.plot(1e3 * clearances, 1e-3 * peaks, "C0o", 1e3 * clearances, 1e-3 * np.array(paper), "C1o")
        axes.set(xlabel="clearance, mm", ylabel="force, kN", ylim=(0.03, 300))
        axes.legend()


def _paper_force(station: Station) -> float:
    """The paper's Q for a station's exit speed."""
    data = {
        name: getattr(station, name) for name in ("pallet_mass", "rail_friction", "chamfer_angle", "clearance", "g")
    }
    return Locating(**data, pin_speed=station.exit_speed / station.cot, pin_acceleration=0.0).paper_impact_force


def refusals(sheet: Sheet) -> None:
    station, margin, rows = Station(), 5e-6, []

    def outcomes(edge: float, **changes: Any) -> list[str]:
        """Just before and just after the `stop_error` at which the outcome should change."""
        results = [sheet.run(SCENARIO, changes | {"stop_error": edge + side}) for side in (-margin, margin)]
        for result in results:
            millimetres = [f"{1e3 * number(result, name):+.3f}" for name in ("stop_error", "position_error")]
            rows.append([str(result.parameters["transporter"]), *millimetres, outcome_of(result)])
        return [outcome_of(result) for result in results]

    flag: dict[str, Any] = {"transporter": "flag", "setback": 1.5e-3, "pin_drive": "force"}
    landing = replace(station, **flag).position_error
    found = outcomes(-station.reach - station.position_error) + outcomes(station.reach - landing, **flag)
    sheet.statement(
        "the pin enters, from either side, only if the chamfers cover the error",
        found == ["jammed", "located", "located", "jammed"],
        "The limit lies within 5 µm of h₁ + h₂ plus half the clearance, which the paper leaves out.",
    )
    sheet.statement(
        "a pawl that stops beyond home blocks the pin's pull",
        outcomes(station.setback + station.clearance / 2) == ["located", "blocked"],
        "The limit lies within 5 µm of half the clearance beyond home.",
    )
    slow, fast = (
        number(sheet.run(SCENARIO, flag | {"end_speed": speed}), "position_error") for speed in (0.0, 2 * SPEEDS[1])
    )
    name, play = "with a flag, the slot's clearance takes the place of Δx", station.slot_clearance
    sheet.claim(name, fast - slow, play, printed=play, unit="mm", note="Between end speeds of 0 and 0.18 m/s.")
    sheet.table("Either side of each limit", ["transporter", "stop_error, mm", "position_error, mm", "outcome"], rows)


def _ruled(share: float) -> dict[str, Any]:
    """A station set so that the rule's field ends at home, with chamfers of `share` times the rule's width."""
    extremes = zip(SPEEDS, FRICTIONS[::-1], strict=True)
    middle = sum(Pallet(end_speed=speed, rail_friction=friction).overrun for speed, friction in extremes) / 2
    half = share * ROOT_SUM / 2
    return {
        "setback": middle + ROOT_SUM / 2,
        "pin_chamfer": 1.2 * half,
        "bushing_chamfer": 0.8 * half,
        "pin_drive": "force",
    }


def _jam_rate(share: float) -> float:
    """By quadrature over speed and friction, of the chance that the normal errors take the pallet out of reach."""
    from scipy.special import ndtr

    station, (nodes, weights) = Station(**_ruled(share)), np.polynomial.legendre.leggauss(40)
    speed, friction = (low + (high - low) * (nodes + 1) / 2 for low, high in (SPEEDS, FRICTIONS))
    landing: Array = speed[:, None] ** 2 / (2 * station.g * friction) - station.setback
    sigma = math.hypot(*SIZE_FIELDS) / 6
    chance = ndtr((-station.reach - landing) / sigma) + ndtr((landing - station.reach) / sigma)
    return float(weights @ chance @ weights / 4)


def _jam_study(sheet: Sheet, share: float, samples: int, workers: int | None) -> tuple[float, float, float]:
    """The simulated rate of jams, and its confidence interval."""
    vary = {
        "end_speed": f"uniform({SPEEDS[0]} m/s, {SPEEDS[1]} m/s)",
        "rail_friction": f"uniform({FRICTIONS[0]}, {FRICTIONS[1]})",
        "stop_error": f"normal(0 m, {math.hypot(*SIZE_FIELDS) / 6} m)",
    }
    study = sim.tolerance(SCENARIO, vary, _ruled(share), samples=samples, require="jammed > 0.5", workers=workers)
    sheet.warnings += study.warnings
    designs = ({name: study.parameters[name][run] for name in vary} for run in range(samples))
    expected = np.array([Station(**_ruled(share), **design).outcome == "located" for design in designs], dtype=float)
    agreeing = int((study.metrics["located"] == expected).sum())
    sheet.claim(f"runs that end as the closed form says, chamfers of {share:g} Δ", agreeing, samples, within=0)
    rate, analytic = study.pass_rate, _jam_rate(share)
    assert rate is not None
    sheet.claim(
        f"jam rate, chamfers of {share:g} Δ",
        rate.fraction,
        analytic,
        absolute=rate.high - rate.fraction if analytic > rate.fraction else rate.fraction - rate.low,
        unit="%",
        note=f"Judged by the confidence interval of {samples} runs, {100 * rate.low:.2g} to {100 * rate.high:.2g} %.",
    )
    return rate.fraction, rate.low, rate.high


def _draw_jams(sheet: Sheet, name: str, share: float, found: tuple[float, float, float]) -> None:
    caption = (
        f"Jams against the chamfers' width, in units of the root sum of squares Δ = {1e3 * ROOT_SUM:.2f} mm. Speed and "
        "friction are uniform over 0.07 to 0.09 m/s and 0.12 to 0.18, and three sizes normal in fields of 0.6, 0.8 and "
        "1 mm. The transporter is set so that the rule's field ends at home."
    )
    with sheet.figure(name, caption) as (axes,):
        shares, (rate, low, high) = np.linspace(0.55, 1.2, 60), 100 * np.array(found)
        axes.semilogy(shares, [100 * _jam_rate(each) for each in shares], label="analytic")
        normal = [50 * math.erfc(6 * (each - 0.5) / math.sqrt(2)) for each in shares]
        axes.semilogy(shares, normal, "--", label="the rule: all errors normal")
        axes.errorbar(share, rate, [[rate - low], [high - rate]], fmt="C0o", capsize=3, label="simulated")
        axes.set(xlabel="(h₁ + h₂) / Δ", ylabel="jams, %")
        axes.legend()


def jams(sheet: Sheet) -> None:
    sheet.claim(
        "jam rate with chamfers as wide as the root sum of squares",
        analytic=_jam_rate(1.0),
        printed=BEYOND_THREE_SIGMA,
        unit="%",
        mark="inferred",
        differs="The paper gives no rate and no coefficients Kᵢ. With all at 1 and normal errors in fields of 6σ, the "
        "rule leaves 0.135 % beyond one end. With our uniform speed and friction the overrun is wider than that, and "
        "its mean lies short of its field's middle.",
    )
    _draw_jams(sheet, "jams", 0.7, _jam_study(sheet, 0.7, 64, workers=1))


def jams_at_the_rule(sheet: Sheet) -> None:
    _draw_jams(sheet, "jams-at-the-rule", 1.0, _jam_study(sheet, 1.0, 2048, workers=None))


def printed(result: Result) -> dict[str, float]:
    """The paper's force to raise the pin is a steady one: it is shown only where our own closed form holds."""
    steady = any(check.name == "raise_force" and check.passed is not None for check in result.checks)
    return {"raise_force": case_of(Station, result).paper_raise_force} if steady else {}


PARTS = [
    Part(by_lever, "The station, with a lever", 2),
    Part(by_force, "The station, under a drive force", 3),
    Part(strike, "The strike on an elastic pin", 4),
    Part(refusals, "Where the station jams", 4),
    Part(jams, "The jam rate", 10),
    Part(jams_at_the_rule, "The jam rate at the rule's width", 500, full=True),
]
