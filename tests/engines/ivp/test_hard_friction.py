"""Rest and friction: no jitter, no creep, and no hang where friction wedges."""

import math

import numpy as np
import pytest
from pytest import approx
from support import run_or_stop, run_text

G = 9.81

BLOCK = """
format = 1
gravity = [0, -9.81]
parameters = { slope = "0 deg", friction = 0.5, duration = "100 s", mass = "1 kg", belt = "0 m/s" }
run.duration = "duration"
ground.shapes.floor = { type = "line", at = [0, 0], normal = ["-sin(slope)", "cos(slope)"], surface_speed = "belt" }
contacts.sole = { between = ["block.box", "ground.floor"], friction = "friction" }

[bodies.block]
mass = "mass"
uniform = true
position = ["-25 mm * sin(slope)", "25 mm * cos(slope)"]
angle = "slope"
shapes.box = { type = "box", size = ["200 mm", "50 mm"] }
"""


def travel(result):
    x, y = result["bodies/block/x"], result["bodies/block/y"]
    return np.hypot(x - x[0], y - y[0]).max()


@pytest.mark.parametrize("friction", [0.0, 0.5])
def test_a_block_rests(friction):
    result = run_text(BLOCK, {"mass": 2.0, "friction": friction})
    assert result["contacts/sole/normal_force"] == approx(19.62, rel=1e-12)
    assert travel(result) < 1e-12
    assert (result.events, result.warnings) == ([], [])


def test_a_block_on_a_slope_does_not_creep():
    result = run_text(BLOCK, {"slope": "20 deg", "duration": 1000.0})
    assert travel(result) < 1e-9
    assert (result.events, result.warnings) == ([], [])


def test_a_block_on_a_steeper_slope_slides():
    result = run_text(BLOCK, {"slope": "30 deg", "duration": 1000.0})
    acceleration = np.hypot(result["bodies/block/ax"], result["bodies/block/ay"])
    assert acceleration == approx(G * (0.5 - 0.5 * math.cos(math.pi / 6)), rel=1e-9)
    assert result.events == []


def test_a_block_set_on_a_belt_sticks():
    result = run_text(BLOCK, {"belt": 0.5, "friction": 0.2, "duration": 1.0})
    (stick,) = result.events
    assert (stick.kind, stick.time) == ("stick", approx(0.5 / (0.2 * G), rel=1e-9))
    assert 0.5 - result["bodies/block/x"][-1] == approx(0.25 / (0.4 * G), rel=1e-9)


@pytest.mark.parametrize("tolerance", [None, 1e-5, 1e-7, 1e-9, 1e-12])
def test_painleves_rod_stops_and_names_the_contact(tolerance):
    result = run_or_stop(
        """
        format = 1
        gravity = [0, -10]
        run.duration = 2
        ground.shapes.floor = { type = "line", at = [0, 0], normal = [0, 1] }
        contacts.tip = { between = ["rod.tip", "ground.floor"], friction = "5 / 3" }
        [bodies.rod]
        mass = 1
        inertia = "1 kg*m^2 / 3"
        position = [0, "1 m * sin(31 deg)"]
        angle = "31 deg"
        velocity = [-30, 0]
        spin = 0
        points.tip = [-1, 0]
    """,
        tolerance=tolerance,
    )
    assert result["contacts/tip/normal_force"][0] == approx(10.031717, rel=1e-7)
    energy = result["energy/kinetic"] + result["energy/potential"]
    assert np.diff(energy).max() <= 1e-9 * energy[0]
    assert (result.failure.element, result.failure.time) == ("contacts.tip", approx(0.8146, abs=1e-4))
    assert "wedges" in result.failure.reason
