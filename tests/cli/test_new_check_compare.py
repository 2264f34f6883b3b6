from pathlib import Path

import pytest
from results_support import BALL, IMPACT_SPEED, write

import sim


def test_a_new_file_runs_cleanly_and_is_never_overwritten(sim_command):
    assert sim_command("new", "mine").code == 0
    report = sim_command("run", "mine.toml", "--json").json
    speed = 0.04 * 4 * 3.141592653589793
    assert report["warnings"] == [] and report["checks"][0]["passed"] and report["metrics"]["top_speed"] > speed
    done = sim_command("new", "ball", "--from", "slider-crank")
    assert done.code == 2 and "already exists" in done.err and Path("ball.toml").read_text() == BALL


def test_a_new_file_can_copy_a_shipped_one(sim_command):
    assert "slider-crank" in sim_command("new", "mine", "--from", "slider-crnak").err
    sim_command("new", "mine.toml", "--from", "slider-crank")
    assert sim.run("mine.toml").metrics["stroke"] == pytest.approx(0.1)


def test_the_schema_is_printed_or_written(sim_command):
    sim_command("schema", "-o", "schema.json")
    assert (
        "bodies" in (printed := sim_command("schema")).json["properties"]
        and Path("schema.json").read_text() == printed.out
    )


def test_check_reports_overlaps_and_unused_parameters(sim_command):
    soft = BALL.replace('restitution = "bounce"', 'stiffness = "1e4 N/m"')
    report = sim_command("check", write(Path("soft.toml"), soft), "--set", "drop=-1 mm", "--json").json
    assert report["degrees_of_freedom"] == 3 and report["unused_parameters"] == ["bounce"]
    assert report["overlaps"] == [{"contact": "floor", "depth": pytest.approx(1e-3)}] and report["warnings"] == []
    line = BALL[: BALL.index("[contacts.floor]")].count("\n") + 1
    assert f"run. ball.toml:{line}: contacts.floor" in sim_command("check", "ball.toml", "--set", "drop=-1 mm").err


def test_check_reports_redundant_joints_and_draws(sim_command):
    rails = "".join(f'[joints.{name}]\ntype = "slider"\nbetween = ["ground", "ball"]\naxis = [0, 1]\n' for name in "ab")
    done = sim_command("check", write(Path("rails.toml"), BALL + rails), "-o", "rails.png")
    assert "Degrees of freedom: 1" in done.out and "Redundant joints: a, b" in done.out
    assert Path("rails.png").read_bytes().startswith(b"\x89PNG")


def test_compare_follows_set_and_plots(sim_command):
    done = sim_command("compare", "ball.toml", "--set", "drop=4 m")
    assert done.code == 0 and done.out.count("8.858894") == 2 and "pass" in done.out
    assert Path("results/ball-compare.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_check_exits_with_1(sim_command, plotted):
    done = sim_command("compare", write(Path("wrong.toml"), BALL.replace("sqrt(2 *", "sqrt(2.01 *")), "--json")
    (check,) = done.json["checks"]
    assert done.code == 1 and check["passed"] is False and check["simulated"] == pytest.approx(IMPACT_SPEED)
    assert check["tolerance"] == pytest.approx(1e-6 * check["expected"]) and len(plotted) == 1


def test_compare_says_when_an_assumption_no_longer_holds(sim_command, plotted):
    write(Path("high.toml"), BALL.replace('%" }', '%", when = "drop < 4.9 m", otherwise = "it never lands" }'))
    done = sim_command("compare", "high.toml", "--set", "drop=9 m")
    assert done.code == 0 and "n/a" in done.out and "top_speed is not checked: it never lands." in done.out


def test_compare_saves_a_result_and_takes_one(sim_command, plotted):
    first = sim_command("compare", "ball.toml", "--set", "drop=4 m", "-o", "high.h5", "--json").json
    assert sim_command("compare", "high.h5", "--json").json["checks"] == first["checks"]
    lower = sim_command("compare", "high.h5", "--set", "drop=1 m", "--json").json
    assert lower["checks"][0]["expected"] == pytest.approx(IMPACT_SPEED)


def test_compare_runs_both_engines_each_with_its_own_settings(sim_command, plotted):
    done = sim_command("compare", "ball.toml", "--engines", "--step", "0.2 ms", "--tolerance", "1e-8", "--json")
    ivp, pymunk = done.json["engines"].values()
    assert done.code == 0 and (ivp["settings"]["tolerance"], pymunk["settings"]["step"]) == (1e-8, 2e-4)
    assert pymunk["metrics"] == pytest.approx(ivp["metrics"], rel=5e-3) and len(plotted[0][0]) == 2
