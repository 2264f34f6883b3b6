"""The shipped benchmarks against their published answers, and against closed forms at other parameters."""

import numpy as np
import pytest
from sim.validation import benchmarks, printed_for

import sim


@pytest.mark.parametrize("name", ["iftomm-pendulum", "double-four-bar", "andrews-squeezer"])
def test_a_benchmark_passes_its_checks(name):
    result = sim.run(name)
    assert {check.passed for check in result.checks} == {True}
    assert result.warnings == []
    assert result.audit.energy_error < 1e-6
    published = printed_for(result)
    assert {name: result.metrics[name] for name in published} == pytest.approx(published, abs=1e-6)


def test_any_pendulum_follows_the_elliptic_function():
    result = sim.run("iftomm-pendulum", {"length": "0.37 m", "mass": "5 kg", "g": "3.7 m/s^2", "duration": "4 s"})
    path = np.array([result["bodies/bob/x"], result["bodies/bob/y"]])
    assert np.abs(path - benchmarks.pendulum_path(result, result.time)).max() < 1e-6
    assert {check.name for check in result.checks if check.passed} == {"period", "peak_tension"}


@pytest.mark.parametrize(
    "parameters",
    [{}, {"loops": 1, "tip_speed": "-2 m/s"}, {"loops": 7, "length": "0.4 m", "mass": "3 kg", "duration": "3 s"}],
)
def test_the_four_bars_tip_stays_within_a_micrometre(parameters):
    result = sim.run("double-four-bar", parameters)
    assert benchmarks.tip_error(result, result.time).max() < 1e-6
    assert {"coupler_tilt", "peak_tip_speed"} <= {check.name for check in result.checks if check.passed}


@pytest.mark.parametrize("digits", range(5, 12))
def test_the_double_four_bar_stays_on_its_branch(digits):
    result = sim.run("double-four-bar", tolerance=10.0**-digits)
    assert max(np.abs(result[f"bodies/coupler[{i}]/angle"]).max() for i in range(2)) < 1e-6


def test_andrews_published_answer_holds_only_for_its_own_data():
    result = sim.run("andrews-squeezer", {"torque": "0.034 N*m"})
    assert {check.passed for check in result.checks} == {None}
    assert printed_for(result) == {}
    assert result.metrics["rotation_1"] > benchmarks.ANDREWS_ROTATIONS["rotation_1"] + 0.1
