"""Coulomb's friction in a plain pin, against the friction circle's closed forms."""

from math import asin, atan, cos, exp, sin, sqrt

import numpy as np
import pytest
from pytest import approx
from scenes_support import G, contact, final, joint, rad, rad_s, run_scene, signals, simulate, times_of

import sim

RADIUS, FRICTION = 0.05, 0.3
CIRCLE = RADIUS * sin(atan(FRICTION))


def pin(first, second, **more):
    return joint("pin", first, second, radius=RADIUS, friction=FRICTION, **more)


def test_a_flywheel_runs_down_evenly_and_stays():
    wheel = {"mass": 10, "inertia": 0.1, "spin": rad_s(20)}
    slowing = 10 * 5 * CIRCLE / 0.1
    result = simulate(4, gravity=[3, -4], bodies={"wheel": wheel}, joints={"shaft": pin("ground", "wheel")})
    assert times_of(result, "stick") == approx([20 / slowing], rel=1e-9)
    assert final(result, "wheel", "angle") == approx(20**2 / (2 * slowing), rel=1e-9)


@pytest.mark.parametrize("arm", [1.0, 0.02])
def test_an_unbalanced_rotor_is_braked_by_a_load_that_its_braking_changes(arm):
    """The load is m·arm·√(ω⁴ + α²) and its moment m·arm²·α, so α = −k·ω² and ω falls exponentially with the angle."""
    bob = {"mass": 2, "center": [arm, 0], "spin": rad_s(10)}
    result = simulate(0.5, bodies={"bob": bob}, joints={"shaft": pin("ground", "bob")})
    angle, spin = final(result, "bob", "angle spin")
    assert angle > 1 and spin == approx(10 * exp(-angle * CIRCLE / sqrt(arm**2 - CIRCLE**2)), rel=1e-8)


def test_a_load_within_the_friction_circle_wedges():
    bob = {"mass": 2, "center": [0.9 * CIRCLE, 0], "spin": rad_s(10)}
    with pytest.raises(sim.SimulationError, match=r"joints\.shaft.*wedges"):
        simulate(0.5, bodies={"bob": bob}, joints={"shaft": pin("ground", "bob")})


@pytest.mark.parametrize(("share", "holds"), [(0.999, True), (1.001, False)])
def test_a_pendulum_stays_while_its_weight_cuts_the_static_circle(share, holds):
    angle = asin(share * RADIUS * sin(atan(0.4)) / 0.1)
    bob = {"mass": 2, "center": [0, -0.1], "angle": rad(angle)}
    result = simulate(
        0.2, gravity=[0, -G], bodies={"bob": bob}, joints={"j": pin("ground", "bob", static_friction=0.4)}
    )
    assert (final(result, "bob", "angle") == approx(angle, abs=1e-9)) == holds


def test_a_toggle_loses_what_the_friction_circles_of_its_three_pins_say():
    """Each link's thrust is tangent to the circles at its ends, which turns it by asin(2·circle/length).

    The knee's pin joins the two links, and is pushed through the first, so that pin carries the second's thrust.
    """
    length, tilt, load = 0.5, 0.4, 1000.0
    link = {"mass": 0, "points": {"end": [length, 0]}}
    result = simulate(
        1,
        bodies={
            "first": link | {"angle": rad(tilt)},
            "second": link | {"position": [length * cos(tilt), length * sin(tilt)], "angle": rad(-tilt)},
            "ram": {"mass": 0, "position": [2 * length * cos(tilt), 0]},
        },
        joints={
            "base": pin("ground", "first"),
            "knee": pin("first.end", "second"),
            "wrist": pin("second.end", "ram"),
            "way": joint("slider", "ground", "ram", axis=[1, 0]),
        },
        drives={"lever": {"joint": "base", "speed": rad_s(-0.3)}},
        forces={"work": {"type": "load", "joint": "way", "value": -load}},
    )
    tilts = tilt - 0.3 * result.time
    lines = tilts + asin(2 * CIRCLE / length)
    thrust = load / np.cos(lines)
    torque = thrust * (length * np.sin(tilts + lines) + 2 * CIRCLE)
    assert -result["drives/lever/effort"] == approx(torque, rel=1e-9)
    assert np.hypot(*signals(result, "joints/knee", "fx fy")) == approx(thrust, rel=1e-9)


def test_a_crank_that_is_driven_through_a_rod_wedges_where_the_thrust_meets_its_friction_circle():
    rod = {"type": "rod", "between": ["crank.end", "ram"]}
    with pytest.raises(sim.SimulationError, match=r"joints\.base.*wedges") as caught:
        simulate(
            1,
            bodies={
                "crank": {"mass": 0, "inertia": 0.01, "angle": rad(1), "points": {"end": [0.1, 0]}},
                "ram": {"mass": 1, "position": [0.5, 0]},
            },
            joints={"base": pin("ground", "crank"), "rod": rod, "way": joint("slider", "ground", "ram", axis=[1, 0])},
            drives={"push": {"joint": "way", "speed": -0.2}},
        )
    result = caught.value.result
    end = 0.1 * np.exp(1j * final(result, "crank", "angle"))
    line = final(result, "ram", "x") - end
    assert abs((end.conjugate() * line).imag / line) == approx(CIRCLE, rel=1e-3)


def test_a_blow_on_a_lever_loses_the_impulse_of_its_pin_times_the_circle():
    """A plate strikes a balanced lever's end. The pin takes the whole impulse, so it acts on a shorter arm."""
    arm, inertia, speed = 0.2, 0.05, 3.0
    result = simulate(
        0.05,
        bodies={
            "lever": {"mass": 1, "inertia": inertia, "points": {"end": [arm, 0]}},
            "plate": {
                "mass": 1,
                "position": [0, -0.03],
                "velocity": [0, speed],
                "shapes": {"face": {"type": "line", "normal": [0, 1]}},
            },
        },
        joints={"pivot": pin("ground", "lever"), "way": joint("slider", "ground", "plate", axis=[0, 1])},
        contacts={"blow": contact("lever.end", "plate.face", restitution=0.5)},
    )
    impulse = 1.5 * speed / (1 + arm * (arm - CIRCLE) / inertia)
    assert final(result, "lever", "spin") == approx(impulse * (arm - CIRCLE) / inertia, rel=1e-9)


def test_pymunk_brakes_a_flywheel_alike():
    wheel = {"mass": 10, "inertia": 0.1, "spin": rad_s(20)}
    scene = {"run": {"duration": 1}, "gravity": [3, -4], "bodies": {"wheel": wheel}}
    result = run_scene(scene | {"joints": {"shaft": pin("ground", "wheel")}}, engine="pymunk")
    assert 20 - final(result, "wheel", "spin") == approx(10 * 5 * CIRCLE / 0.1, rel=1e-3)
