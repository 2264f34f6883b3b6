"""Traces here come from closed forms with seeded noise, never from the simulator."""

import math
from pathlib import Path

import numpy as np
import pytest
from results_support import BALL, ball_height, write

import sim
from sim import api

pytestmark = pytest.mark.usefixtures("plotted")

TIMES = np.linspace(0, 0.85, 171)


def write_trace(header, times, values, noise, seed=1):
    noisy = values + np.random.default_rng(seed).normal(0, noise, len(values))
    rows = "".join(f"{time:.9g};{value:.9g}\n" for time, value in zip(times, noisy, strict=True))
    return write(Path("trace.csv"), f"Bench 2\n\n{header}\n{rows}".replace(".", ",").replace("ball,", "ball."))


def drop_trace(bounce=0.6, late=0.0):
    return write_trace("time [s];ball.y [m]", TIMES + late, ball_height(TIMES, bounce), 0.002)


def test_compare_gives_the_errors_of_a_trace_and_plots_it(sim_command, plotted):
    (found,) = sim_command("compare", "ball.toml", "--measured", drop_trace(0.5), "--json").json["measured"]
    assert found["rms_error"] == pytest.approx(0.002, rel=0.15) and 0.004 < found["peak_error"] < 0.008
    assert plotted[0][3][0][0] == "ball.y"
    assert "RMS error" in sim_command("compare", "ball.toml", "--measured", "trace.csv").out
    far_off = sim_command("compare", "ball.toml", "--measured", "trace.csv", "--signal", "ball.y + 3 m")
    assert " 300 %" in far_off.out and "another zero" in far_off.err


def test_a_fit_recovers_the_knitting_cams_stiffness_within_one_percent(sim_command):
    """The cam's force rises as C·v·t until the needle breaks away, then swings as a half sine above the resistance."""
    stiffness, mass, resistance, lift_speed = 3.9e4, 0.6e-3, 4.8, math.tan(math.radians(47.5))
    times = np.linspace(0, 450e-6, 300)
    sliding = times - resistance / (stiffness * lift_speed)
    swing = lift_speed * math.sqrt(mass * stiffness) * np.sin(math.sqrt(stiffness / mass) * sliding)
    force = np.where(sliding < 0, stiffness * lift_speed * times, resistance + swing)
    trace = write_trace("time [us];force [N]", 1e6 * times, force, 0.2)
    words = ["--measured", trace, "--shift", "time_of(face.touch)", "--vary", "stiffness"]
    report = sim_command("fit", "knitting-cam", *words, "--json").json
    found, uncertainty = report["parameters"]["stiffness"], report["uncertainties"]["stiffness"]
    assert found == pytest.approx(stiffness, rel=0.01)
    assert abs(found - stiffness) < 3 * uncertainty < 0.02 * stiffness


def test_the_uncertainty_is_that_of_least_squares_and_the_fitted_file_runs(sim_command):
    """After the impact the height is linear in the restitution, so its standard error is σ/|slope|."""
    done = sim_command("fit", "ball.toml", "--measured", drop_trace(), "--vary", "bounce", "-o", "fit.toml", "--json")
    exact = 0.002 / np.linalg.norm(ball_height(TIMES, 1.0) - ball_height(TIMES, 0.0))
    assert done.json["uncertainties"]["bounce"] == pytest.approx(exact, rel=0.15) and done.json["warnings"] == []
    assert sim.run("fit.toml").parameters["bounce"] == pytest.approx(0.6, abs=3 * exact)


def test_a_fit_finds_the_shift_and_says_what_it_cannot_find(sim_command):
    words = ["--measured", drop_trace(late=0.03), "--vary", "bounce=0.3..0.9", "--vary", "mass", "--find-shift"]
    report = sim_command("fit", "ball.toml", *words, "--json").json
    assert (report["shift"], report["parameters"]["bounce"]) == pytest.approx((-0.03, 0.6), abs=2e-3)
    assert report["uncertainties"]["mass"] is None and "do not determine mass" in " ".join(report["warnings"])


def test_a_wrong_model_is_not_passed_off_as_a_fit(sim_command):
    done = sim_command("fit", "ball.toml", "--measured", drop_trace(0.7), "--vary", "bounce=0.4..0.55")
    assert "not random noise" in done.err and "on a bound" in done.err


def test_ctrl_c_ends_a_fit(sim_command, monkeypatch):
    def interrupt(fraction):
        raise KeyboardInterrupt

    def run(scenario, parameters, **settings):
        return unbroken(scenario, parameters, progress=interrupt if parameters else None)

    unbroken = api.run
    monkeypatch.setattr(api, "run", run)
    done = sim_command("fit", "ball.toml", "--measured", drop_trace(), "--vary", "bounce", "-o", "fit.toml")
    assert done.code == 3 and "Interrupted" in done.err and not Path("fit.toml").exists()


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("--vary bonce", "bounce"),
        ("--vary drop=1m", "range"),
        ("--vary drop -o ball.toml", "own input"),
        ("", "--vary"),
    ],
)
def test_a_mistake_in_a_fit_exits_with_2(sim_command, words, named):
    done = sim_command("fit", "ball.toml", "--measured", drop_trace(), *words.split())
    assert done.code == 2 and named in done.err and Path("ball.toml").read_text() == BALL
