"""The pallet's and the knitting cam's scenarios, against their exact values and closed forms."""

import math

import numpy as np
import pytest
from sim.validation import curves_for, knitting, pallet, pallet_station, printed_for
from sim.validation.knitting_formulas import Cam, CompliantCam
from sim.validation.pallet_formulas import Locating, Pallet, Station

import sim

EXACT_VALUES = [
    ("pallet-transfer", {}, {"overrun": 2.174652e-3, "slide_time": 54.36629e-3}),
    (
        "pallet-locating",
        {},
        {
            "exit_speed": 66.99279e-3,
            "chamfer_time": 32.06983e-3,
            "impact_speed": 65.88538e-3,
            "coast_time": 0.752569e-3,
            "impact_impulse": 12.29861,
            "chamfer_force": 238.5301,
            "paper_impact_force": 8171.08,
        },
    ),
    ("knitting-cam", {}, {"peak_force": 10.95985, "breakaway_time": 82.8322e-6, "peak_time": 249.806e-6}),
    (
        "knitting-cam",
        {"cam_friction": 0.1, "slot_friction": 0.1},
        {"peak_force": 11.78764, "breakaway_time": 107.3320e-6, "peak_time": 297.402e-6},
    ),
    ("knitting-cam-compliant", {}, {"peak_force": 9.537456, "system_stiffness": 31408.27, "leg_stress": 397.394e6}),
    ("pallet-station", {}, {"located": 1, "raise_force": 190.7766, "peak_impact_force": 19703.59}),
]
RANDOM = [
    ("pallet-transfer", Pallet, pallet.transfer_designs(5, seed=11), pallet.TRANSFER),
    ("pallet-locating", Locating, pallet.locating_designs(12, seed=12), pallet.LOCATING),
    ("knitting-cam", Cam, knitting.cam_designs(12, seed=13), knitting.BLOW),
    ("knitting-cam-compliant", CompliantCam, knitting.face_designs(5, seed=14), knitting.BLOW | knitting.FACE),
    ("pallet-station", Station, pallet_station.station_designs(4, seed=15), pallet_station.METRICS),
]


def assert_sound(result, expected):
    assert {name: result.metrics[name] for name in expected} == pytest.approx(expected, rel=1e-5, abs=0)
    assert [check.name for check in result.checks if not check.passed] == []
    assert result.audit.energy_error < 1e-6
    assert result.warnings == []


@pytest.mark.parametrize(("scenario", "parameters", "expected"), EXACT_VALUES)
def test_exact_values(scenario, parameters, expected):
    assert_sound(sim.run(scenario, parameters), expected)


@pytest.mark.parametrize(("scenario", "kind", "designs", "names"), RANDOM, ids=[case[0] for case in RANDOM])
def test_closed_forms_hold_at_random_parameters(scenario, kind, designs, names):
    for design in designs:
        assert_sound(sim.run(scenario, design), {name: getattr(kind(**design), name) for name in names})


@pytest.mark.parametrize(
    ("scenario", "parameters", "metric", "reason"),
    [
        ("pallet-transfer", {"transfer_speed": 1.0}, "overrun", "leaves it before the stop"),
        ("pallet-locating", {"clearance": "3 mm"}, "impact_speed", "stops before it strikes"),
        ("pallet-locating", {"pin_speed": 0.3, "pin_acceleration": -5.0}, "exit_speed", "runs ahead"),
        ("pallet-locating", {"pin_acceleration": 30.0}, "chamfer_force", "lifts the pallet"),
        ("knitting-cam", {"slot_friction": 1.0}, "peak_force", "locks the needle"),
        ("knitting-cam-compliant", {"cam_friction": 0.5, "slot_friction": 0.5}, "peak_time", "locks the needle"),
        ("pallet-station", {"pin_drive": "force", "drive_force": 100.0}, "located", "too weak"),
    ],
)
def test_a_check_says_when_its_assumptions_fail(scenario, parameters, metric, reason):
    checks = {check.name: check for check in sim.run(scenario, parameters).checks}
    assert checks[metric].passed is None
    assert reason in checks[metric].note
    assert False not in [check.passed for check in checks.values()]


def test_a_chamfer_inside_the_friction_angles_jams():
    with pytest.raises(sim.SimulationError, match=r"chamfer.*jams"):
        sim.run("pallet-locating", {"chamfer_angle": 0.98 * 2 * math.atan(0.15)})


@pytest.mark.parametrize(
    ("parameters", "outcome"),
    [
        ({"stop_error": "2 mm"}, "located"),  # pulled back from beyond home
        ({"stop_error": "0.825 mm"}, "located"),  # lands inside the clearance
        ({"stop_error": "4 mm"}, "blocked"),
        ({"stop_error": "-4 mm"}, "jammed"),
        ({"stop_error": "6 mm", "pin_drive": "force"}, "jammed"),
        ({"stop_error": "4 mm", "transporter": "flag"}, "located"),  # a flag leaves its slot, and blocks nothing
        ({"lever_speed": "10 rad/s"}, "located"),  # the clutch slips all along the chamfer
    ],
)
def test_station_outcomes(parameters, outcome):
    result = sim.run("pallet-station", parameters)
    assert pallet_station.outcome_of(result) == outcome
    assert (result.metrics["cycle_time"] is not None) == (outcome == "located")
    assert False not in [check.passed for check in result.checks]
    assert result.audit.energy_error < 1e-6


@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [
        ("pallet-transfer", {"end_speed": 0.15}),
        ("pallet-locating", {"restitution": 0.8}),
        ("knitting-cam", {"speed": 2.0, "slot_friction": 0.1}),
        ("knitting-cam-compliant", {"cam_friction": 0.1}),
    ],
)
def test_analytic_curves_follow_the_parameters(scenario, parameters):
    result = sim.run(scenario, parameters)
    curves = curves_for(result)
    assert len(curves) == 2
    for signal, _, times, values in curves:
        series, instant = result.scenario.series(signal), 1e-9 * result.end
        either_side = [np.abs(result.series(series, times + side) - values) for side in (-instant, instant)]
        assert np.minimum(*either_side).max() < 1e-5 * np.abs(values).max()


def test_a_printed_number_is_shown_only_for_the_papers_data():
    assert printed_for(sim.run("knitting-cam-compliant"))["system_stiffness"] == 3.14e4
    assert "system_stiffness" not in printed_for(sim.run("knitting-cam-compliant", {"facet_width": "5 mm"}))
    assert printed_for(sim.run("knitting-cam", {"slot_friction": 0.1})) == {}
