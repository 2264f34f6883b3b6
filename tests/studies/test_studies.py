"""The three studies from Python, on a throw: across = v·cos θ·1 s, and up = v·sin θ·1 s − 5 m."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from studies_support import HANGS, KILLS, THROW, UNRULY, contents

import sim
from sim.model.source import Source
from sim.studies import runner


def test_a_sweep_gives_each_point_of_its_grid_as_a_single_run_does():
    study = sim.sweep(THROW, {"speed": "4 m/s..14 m/s:3", "angle": ["30 deg", "60 deg"]}, {"mass": "2 kg"})
    speed, angle = np.meshgrid(*study.axes.values(), indexing="ij")
    assert study.axes["speed"].tolist() == [4, 9, 14]
    assert study.grid("across") == pytest.approx(speed * np.cos(angle), rel=1e-9)
    assert study.grid("up") == pytest.approx(speed * np.sin(angle) - 5, abs=1e-8)
    assert np.isnan(study.grid("landing")).tolist() == [[False, False], [True, True], [True, True]]
    alone = sim.run(THROW, {"speed": 4.0, "angle": "60 deg", "mass": "2 kg"})
    assert {name: values[1] for name, values in study.metrics.items()} == pytest.approx(alone.metrics, rel=1e-13)


def test_the_file_does_not_depend_on_the_number_of_workers(tmp_path):
    for workers in (1, 2):
        vary = {"drop": "0.1 m..0.2 m:3", "restitution": "0, 0.3"}
        assert sim.sweep("bouncing-ball", vary, workers=workers, output=tmp_path / f"{workers}.h5").ok.all()
    assert contents(tmp_path / "1.h5") == contents(tmp_path / "2.h5")


def test_a_refused_or_failed_run_is_recorded_and_the_study_goes_on():
    study = sim.sweep("slider-crank", {"rod_length": ["30 mm", "200 mm", "0 mm"]})
    assert study.status.tolist() == ["failed", "ok", "refused"]
    assert "stopped at t =" in study.reason[0]
    assert study.metrics["stroke"] == pytest.approx([math.nan, 0.1, math.nan], nan_ok=True)
    assert [warning.split(",")[0] for warning in study.warnings] == [
        "1 of 3 runs have status failed",
        "1 of 3 runs have status refused",
    ]


def test_a_hang_and_a_crash_are_recorded_and_the_study_goes_on(monkeypatch):
    monkeypatch.setattr(runner, "SIMULATE", UNRULY)
    lost = sim.sweep(THROW, {"speed": [HANGS, KILLS]}, timeout="500 ms", workers=1)
    assert lost.status.tolist() == ["timeout", "crashed"]
    assert sim.sweep(THROW, {"speed": [KILLS, 2.0]}, workers=1).status.tolist() == ["crashed", "ok"]


@pytest.mark.parametrize(
    ("condition", "met"),
    [
        ("landing < 2 s", [True, False]),
        ("not (landing > 2 s)", [True, False]),
        ("landing > 2 s or up > 0", [False, True]),
        ("speed > 5 m/s and across > speed * 0.5 s", [False, True]),
        ("speed == 4 m/s", [True, False]),
        ("speed >= 4 m/s and speed * balls / 2 <= 4 m/s", [True, False]),
    ],
)
def test_conditions_follow_the_parameters_and_a_missing_value_meets_none(condition, met):
    assert sim.sweep(THROW, {"speed": [4.0, 20.0]}, require=condition).passed.tolist() == met


def test_the_least_speed_that_reaches_a_target_and_its_scenario_file():
    """Reaching 8 m across and 1 m up takes a velocity of (8, 6) m/s."""
    constraints = ["across >= 8 m", "up == 1 m", "angle <= 70 deg"]
    vary = {"speed": "2 m/s..30 m/s", "angle": (0.0, 1.5)}
    study = sim.optimize(THROW, vary, {"mass": "3 kg"}, minimize="speed", subject_to=constraints, max_runs=200)
    best = study.optimum
    assert best.feasible
    assert best.parameters == pytest.approx({"speed": 10, "angle": math.atan2(6, 8)}, rel=1e-5)
    assert (best.active_constraints, best.active_bounds) == (constraints[:2], {})
    assert study.parameters["angle"][0] == pytest.approx(math.pi / 6)
    again = sim.run(Source("best", best.scenario_text))
    assert again.metrics["up"] == pytest.approx(best.metrics["up"], rel=1e-9)
    assert again.metrics["across"] >= 8
    assert again.parameters["mass"] == 3
    assert "# at release" in best.scenario_text


def test_a_maximum_inside_one_range_and_on_the_bound_of_another():
    """The start is better than any design within the bounds, and must not be chosen."""
    vary = {"angle": "0..90 deg", "speed": "2 m/s..4 m/s:2"}
    best = sim.optimize(THROW, vary, maximize="across + up", max_runs=100).optimum
    assert best.parameters == pytest.approx({"angle": math.pi / 4, "speed": 4}, rel=1e-4)
    assert best.objective == pytest.approx(4 * math.sqrt(2) - 5, rel=1e-8)
    assert best.active_bounds == {"speed": "upper"}


def test_nothing_feasible_is_said():
    study = sim.optimize(THROW, {"speed": (1, 5)}, minimize="up", subject_to="across >= 9 m", max_runs=30)
    assert not study.optimum.feasible
    assert study.optimum.violated_constraints == ["across >= 9 m"]
    assert study.optimum.parameters["speed"] == pytest.approx(5)
    assert "No feasible design" in study.warnings[0]


def test_a_known_yield_lies_in_its_interval_and_the_input_that_matters_is_named():
    vary = {"mass": "±10 %", "speed": "normal(10 m/s, 1 m/s)"}
    study = sim.tolerance(THROW, vary, samples=128, seed=3, require="up <= 0.5 m")
    found, exact = study.pass_rate, NormalDist().cdf(1.0)
    assert found.low < exact < found.high < found.low + 0.15
    assert found.fraction == pytest.approx(exact, abs=1 / 128)
    assert study.metrics["up"].std() == pytest.approx(0.5, rel=0.03)
    assert [(name, round(effect.share, 2)) for name, effect in study.sensitivity("up").items()] == [
        ("speed", 1),
        ("mass", 0),
    ]
    assert next(iter(study.sensitivity())) == "speed"


def test_runs_with_no_result_count_as_rejects_and_widen_the_interval():
    study = sim.tolerance(THROW, {"mass": "uniform(-1 kg, 3 kg)"}, samples=16, require="across > 0")
    found = study.pass_rate
    assert (found.passed, found.undecided, found.fraction, found.high) == (12, 4, 0.75, 1.0)
    assert "count as rejects" in study.tables()[-1].title


def test_the_seed_decides_the_sample():
    first, again, other = (sim.tolerance(THROW, {"gain": (0, 1)}, samples=2, seed=seed) for seed in (1, 1, 2))
    assert first.parameters["gain"].tolist() == again.parameters["gain"].tolist() != other.parameters["gain"].tolist()


ONE = {"gain": [1, 2]}


@pytest.mark.parametrize(
    ("study", "vary", "options", "message"),
    [
        (sim.sweep, {"sped": [1]}, {}, "Did you mean speed"),
        (sim.sweep, {}, {}, "needs a parameter"),
        (sim.sweep, {"gain": "0..1:2000", "balls": "0..1:2000"}, {}, "may have 1000000 runs"),
        (sim.sweep, ONE, {"parameters": {"gain": 1}}, "also fixed"),
        (sim.sweep, ONE, {"workers": 0}, "--workers"),
        (sim.sweep, ONE, {"timeout": "0 s"}, "--timeout"),
        (sim.sweep, ONE, {"engine": "euler"}, "no engine"),
        (sim.sweep, ONE, {"resume": True}, "output"),
        (sim.sweep, ONE, {"require": "up < 3 kg"}, "--require"),
        (sim.tolerance, ONE, {"samples": 10**9}, "--samples"),
        (sim.tolerance, ONE, {"seed": -1}, "--seed"),
        (sim.optimize, ONE, {}, "exactly one goal"),
        (sim.optimize, ONE, {"minimize": "acros"}, "across"),
        (sim.optimize, ONE, {"minimize": "up", "subject_to": "up"}, "--subject-to"),
        (sim.optimize, {"gain": "2..1"}, {"minimize": "up"}, "below"),
    ],
)
def test_mistakes_are_refused_before_any_run(study, vary, options, message, monkeypatch):
    monkeypatch.setattr(runner, "completed", None)
    with pytest.raises(sim.InputError, match=message):
        study(THROW, vary, **options)
