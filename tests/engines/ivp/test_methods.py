"""The integrators: their coefficients, their order, and the choice between them."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import DOP853
from support import run_text

import sim
from sim.engines.ivp.tableau import tableau

SPRING = """
format = 1
run.duration = 10
bodies.mass = { mass = 1, velocity = [0.1, 0] }
joints.rail = { type = "slider", between = ["ground", "mass"], axis = [1, 0] }
forces.spring = { type = "spring", joint = "rail", stiffness = 100 }
"""

RESTING = """
format = 1
gravity = [0, -9.81]
run.duration = 100
ground.shapes.floor = { type = "line", at = [0, 0], normal = [0, 1] }
bodies.block = { mass = 2, uniform = true, position = [0, 0.025], shapes.box = { type = "box", size = [0.2, 0.05] } }
contacts.sole = { between = ["block.box", "ground.floor"], stiffness = 1e8, damping = 3000, friction = 0.5 }
"""


def test_the_coefficients_are_scipys():
    stages, errors, dense, _ = tableau()
    assert (stages[:12, :12] == DOP853.A).all() and (stages[12, :12] == DOP853.B).all()
    assert (stages[13:] == DOP853.A_EXTRA).all() and (errors == [DOP853.E5, DOP853.E3]).all()
    # The interpolant integrates a rate of x⁶ exactly.
    assert dense @ stages.sum(axis=1) ** 6 == approx(np.eye(8)[7] / 7, abs=1e-10)


@pytest.mark.parametrize("method", ["DOP853", "Radau", "LSODA"])
def test_the_error_follows_the_tolerance(method):
    errors = []
    for tolerance in (1e-5, 1e-8):
        result = run_text(SPRING, method=method, tolerance=tolerance)
        errors.append(np.abs(result["bodies/mass/vx"] / 0.1 - np.cos(10 * result.time)).max())
        assert errors[-1] < 10 * tolerance * result.details["steps"]
    assert errors[1] < errors[0] / 50


@pytest.mark.parametrize("method", ["Radau", "LSODA"])
def test_the_implicit_methods_keep_to_the_branch(method):
    result = sim.run("double-four-bar", {"duration": 2.0}, method=method, tolerance=1e-7)
    angles = result.at([path for path in result.signals if "crank" in path and path.endswith("/angle")], result.time)
    assert np.ptp(angles[0]) > math.pi
    assert np.ptp(angles, axis=0).max() < 1e-6


def test_a_stiff_contact_at_rest_takes_few_steps():
    result = run_text(RESTING)
    assert result["contacts/sole/normal_force"][-1] == approx(19.62, rel=1e-8)
    assert result.details["steps"] < 1000  # the explicit method alone needs 200 000
