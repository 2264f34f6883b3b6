"""The shipped machines that work through cams, slots and clearances."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from sim.validation import step_cam
from sim.validation.sheet import Sheet

import sim


def trusted(name, parameters=None):
    result = sim.run(name, parameters)
    assert result.audit.passed and result.audit.energy_error < 1e-6
    assert not [check for check in result.checks if check.passed is False]
    return result


@pytest.mark.parametrize(("slots", "speed", "acceleration"), [(4, 2.41421, 5.40698), (6, 1.0, 1.34964)])
def test_geneva_peaks(slots, speed, acceleration):
    result = trusted("geneva-drive", {"slots": slots})
    ratios = result.metrics["speed_ratio"], result.metrics["acceleration_ratio"]
    assert ratios == pytest.approx((speed, acceleration), abs=5e-6)
    assert not result.warnings


@pytest.mark.parametrize(
    ("slots", "more"), [(3, {"load_torque": 0.0}), (5, {"speed": "400 rpm"}), (24, {"distance": 0.037})]
)
def test_the_geneva_wheel_points_at_the_pin(slots, more):
    result = trusted("geneva-drive", {"slots": slots, **more})
    turns, crank = np.divmod(result["bodies/driver/angle"] - math.pi, math.tau)
    crank = np.clip(crank - math.pi, math.pi / slots - math.pi / 2, math.pi / 2 - math.pi / slots)
    slot = np.angle(1 - math.sin(math.pi / slots) * np.exp(1j * crank))
    assert result["bodies/wheel/angle"] == pytest.approx(slot - (2 * turns + 1) * math.pi / slots, abs=1e-6)


def test_a_loose_geneva_wheel_rattles_and_is_locked_within_its_clearance():
    result = trusted("geneva-drive", {"clearance": "0.1 mm", "speed": "150 rpm", "turns": 1})
    assert result.metrics["impacts"] > 0
    assert result.metrics["index_angle"] == pytest.approx(math.pi / 2, abs=0.1 / 70)


def cycloidal_jump_speed():
    def squared(k):
        spring = 40 + 4000 * 0.012 * (k - math.sin(math.tau * k) / math.tau)
        return spring / (-0.4 * 0.012 * math.tau * math.sin(math.tau * k) / math.radians(110) ** 2)

    return math.sqrt(minimize_scalar(squared, bounds=(0.55, 0.95), options={"xatol": 1e-10}).fun)


@pytest.mark.parametrize(
    ("parameters", "limit"),
    [
        ({}, cycloidal_jump_speed()),
        # A parabolic law starts to slow the follower half way up.
        ({"law": "parabolic", "follower": "flat", "preload": 90.0}, math.radians(110) * (114 / 0.4 / 0.048) ** 0.5),
    ],
)
def test_the_follower_jumps_just_above_the_limit(parameters, limit):
    below, above = (trusted("cam-follower", parameters | {"speed": share * limit}).metrics for share in (0.999, 1.001))
    assert (below["jumped"], above["jumped"]) == (0, 1)
    assert below["jump_speed"] == pytest.approx(limit, rel=1e-7)


def loose_slider_crank(times, crank, rod, speed, clearance):
    """The piston's place, from the rod's moments about the crank pin and the piston's own balance."""
    rod_mass, piston_mass = 0.05, 0.5

    def rates(t, state):
        angle, x, spin, vx = state
        pin, arm = crank * np.exp(1j * speed * t), rod * np.exp(1j * angle)
        offset, velocity = pin + arm - x, 1j * (speed * pin + spin * arm) - vx
        normal, depth = offset / abs(offset), max(abs(offset) - clearance, 0.0)
        force = normal * max(2e9 * depth**1.5 * (1 + 2 * (velocity / normal).real), 0.0)
        moment = (arm.conjugate() * (rod_mass / 2 * speed**2 * pin - force)).imag
        return [spin, vx, moment / (rod_mass * rod**2 / 3), force.real / piston_mass]

    depth = (piston_mass * crank * speed**2 * (1 + crank / rod) / 2e9) ** (2 / 3)
    start = [0, crank + rod + clearance + depth, -speed * crank / rod, 0]
    return solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-11, atol=1e-14).y[1]


@pytest.mark.parametrize("parameters", [{}, {"clearance": "0.25 mm", "speed": "1500 rpm", "rod_length": "120 mm"}])
def test_the_loose_wrist_pin_moves_as_its_own_equations_say(parameters):
    result = trusted("clearance-slider-crank", parameters)
    sizes = [result.parameters[name] for name in ("crank_length", "rod_length", "speed", "clearance")]
    half = len(result.time) // 2
    assert result["bodies/piston/x"][:half] == pytest.approx(loose_slider_crank(result.time[:half], *sizes), abs=1e-8)
    assert result.metrics["separations"] > 0 and result.metrics["force_ratio"] > 1.5


def test_the_stepped_cam_meets_its_papers_angles():
    metrics = trusted("step-cam").metrics
    assert math.degrees(metrics["first_pressure_angle"]) == pytest.approx(26.25523, rel=1e-6)
    assert math.degrees(metrics["first_rise_angle"]) == pytest.approx(5.434, abs=5e-4)
    assert (metrics["lift"], metrics["jumps"]) == pytest.approx((0.03, 0), rel=1e-7)


def test_other_stepped_cams_meet_the_closed_forms():
    sheet = Sheet()
    step_cam.other_cams(sheet)
    assert {claim.verdict for claim in sheet.claims} == {"reproduced"}
    assert sheet.energy_error < 1e-6 and not sheet.warnings
