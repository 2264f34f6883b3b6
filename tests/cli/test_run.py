import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from results_support import BALL, IMPACT_SPEED, write

import sim
from sim.cli import display, options


def test_a_run_prints_its_metrics_and_saves_under_results(sim_command):
    done = sim_command("run", "ball.toml", "--set", "drop=4 m")
    assert (done.code, done.err) == (0, "")
    assert "8.858894" in done.out and "m/s" in done.out and "Audit passed" in done.out
    assert sim.load("results/ball.h5").metrics["top_speed"] == pytest.approx(2 * IMPACT_SPEED)


def test_json_is_one_object_with_errors_on_request(sim_command):
    assert "errors" not in sim_command("run", "ball.toml", "--json").json
    report = sim_command("run", "ball.toml", "--json", "--verify", "-o", "a/b.h5").json
    assert report["metrics"] == {"top_speed": pytest.approx(IMPACT_SPEED)} and report["warnings"] == []
    assert report["errors"]["top_speed"] < 1e-8 and Path(report["file"]).is_file()


def test_a_count_that_every_run_agrees_on_has_no_error(sim_command):
    write(Path("ball.toml"), BALL.replace("[metrics]", '[metrics]\nblows = "count(floor.impact)"'))
    errors = sim_command("run", "ball.toml", "--json", "--verify").json["errors"]
    assert errors["blows"] == 0 < errors["top_speed"]


def test_the_error_estimate_covers_the_true_error_of_a_coarse_run(sim_command):
    report = sim_command("run", "ball.toml", "--engine", "pymunk", "--step", "1 ms", "--verify", "--json").json
    assert 0 < abs(report["metrics"]["top_speed"] - IMPACT_SPEED) <= report["errors"]["top_speed"] < 0.05


def test_a_result_file_runs_again_without_its_scenario(sim_command):
    sim_command("run", "ball.toml", "--set", "drop=4 m", "--tolerance", "1e-7")
    Path("ball.toml").unlink()
    report = sim_command("run", "results/ball.h5", "--set", "bounce=0.1", "--json").json
    assert report["parameters"] == {"drop": 4, "bounce": 0.1, "mass": 0.1} and report["settings"]["tolerance"] == 1e-7


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("run", "WHAT"),
        ("rnu ball.toml", "run"),
        ("run missing.toml", "missing.toml"),
        ("run ball.toml --tolerence 1e-9", "--tolerance"),
        ("run ball.toml --set drop", "NAME=VALUE"),
        ("run ball.toml --set dorp=2m", "drop"),
        ("run ball.toml --set drop=2", "unit"),
        ("run ball.toml --set drop=2m --set drop=3m", "twice"),
        ("run ball.toml --engine box2d", "pymunk"),
        ("run ball.toml --method Euler", "DOP853"),
        ("run ball.toml --tolerance fine", "--tolerance"),
        ("run ball.toml --tolerance nan", "tolerance"),
        ("run ball.toml --tolerance 0", "tolerance"),
        ("run ball.toml --engine pymunk --step 3mm", "not a time"),
        ("run ball.toml --engine pymunk --step -1", "above zero"),
        ("run ball.toml -o ball.toml", ".h5"),
        ("run ball.toml -o ball.toml/a.h5", "cannot be written"),
        ("check ball.toml -o ball.doc", ".png"),
        ("compare missing.h5", "missing.h5"),
        ("compare ball.toml --signal ball.y", "--measured"),
        ("compare ball.toml --measured missing.csv", "missing.csv"),
        ("fit ball.toml --vary drop", "--measured"),
        ("export ball.toml --signal bal.y", "ball"),
        ("export ball.toml -o ball.dxf", "no cam or guide"),
        ("export ball.toml --events --detail", "file of its own"),
    ],
)
def test_a_mistake_exits_with_2_and_names_key_rule_and_remedy(sim_command, words, named):
    done = sim_command(*words.split(), "--json")
    assert done.code == 2 and named in done.err and named in done.json["error"]
    assert all(problem["rule"] and problem["remedy"] for problem in done.json["problems"])
    assert [path.name for path in Path().iterdir()] == ["ball.toml"] and Path("ball.toml").read_text() == BALL


LOCKING = """
format = 1
[run]
duration = "1 s"
sample = "10 ms"
[bodies.block]
mass = "1 kg"
inertia = "1 kg*cm^2"
[joints.rail]
type = "slider"
between = ["ground", "block"]
axis = [1, 0]
limits = ["-1 m", "0.25 m"]
[drives.ram]
joint = "rail"
speed = "1 m/s"
[metrics]
reach = "max(block.x)"
"""


def test_a_run_that_cannot_go_on_exits_with_3_and_keeps_what_it_has(sim_command):
    done = sim_command("run", write(Path("lock.toml"), LOCKING), "--json")
    assert done.code == 3 and "t = 0.25 s" in done.err and done.json["failure"]["element"] in done.err
    kept = sim.load("results/lock.h5")
    assert kept.status == done.json["status"] == "incomplete" and kept.time[-1] == pytest.approx(0.25)
    with pytest.raises(sim.SimulationError) as raised:
        sim.run("lock.toml")
    assert raised.value.result.metrics["reach"] == pytest.approx(0.25)


def test_ctrl_c_keeps_the_partial_result(sim_command, monkeypatch):
    def interrupt(fraction):
        if fraction > 0.2:
            raise KeyboardInterrupt

    monkeypatch.setattr(display, "progress_bar", lambda _: nullcontext(interrupt))
    done = sim_command("run", "bouncing-ball")
    kept = sim.load("results/bouncing-ball.h5")
    assert done.code == 3 and kept.status == "incomplete" and 1 <= kept.end < 5


def test_ctrl_c_in_the_finer_run_keeps_the_first(sim_command, monkeypatch):
    fractions = [0.0]

    def interrupt(fraction):
        if fraction < fractions[-1]:
            raise KeyboardInterrupt
        fractions.append(fraction)

    monkeypatch.setattr(display, "progress_bar", lambda _: nullcontext(interrupt))
    done = sim_command("run", "ball.toml", "--verify")
    assert done.code == 3 and "not verified" in done.err and sim.load("results/ball.h5").status == "complete"


def test_a_chaotic_metric_is_said_not_to_converge(sim_command):
    rattle = """
[bodies.table]
mass = "1 kg"
shapes.top = { type = "line", normal = [0, 1] }
[joints.lift]
type = "slider"
between = ["ground", "table"]
axis = [0, 1]
[drives.shaker]
joint = "lift"
position = "20 mm * sin(100 rad/s * t)"
[metrics]
height = "final(ball.y)"
first_blow = "time_of(floor.impact)"
"""
    text = BALL.replace("ground.floor", "table.top").replace("[metrics]\n", rattle).replace('"1 s"', '"6 s"')
    words = ["--set", "drop=0.1 m", "--tolerance", "1e-6", "--verify", "--json"]
    report = sim_command("run", write(Path("rattle.toml"), text), *words).json
    doubted = [warning.split()[0] for warning in report["warnings"] if "does not converge" in warning]
    assert "metrics.height" in doubted and "metrics.first_blow" not in doubted
    assert report["errors"]["first_blow"] < 1e-6 and report["errors"]["height"] > 1e-3


def test_a_title_is_neither_markup_nor_control_codes(sim_command):
    write(Path("odd.toml"), BALL.replace("A ball", r"[bold]A[/x] :smile: \u001b[2J"))
    assert sim_command("run", "odd.toml").out.startswith("[bold]A[/x] :smile: \ufffd[2J")


def test_a_name_from_a_file_cannot_lead_out_of_the_results_folder():
    assert options.default_output("../../a/b", ".h5").parent == Path("results")


def test_long_work_on_a_terminal_shows_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(display, "BAR_AFTER", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with display.progress_bar("long") as progress:
        progress(0.5)
    out, err = capsys.readouterr()
    assert out == "" and "50%" in err


def test_help_and_list_import_nothing_heavy():
    heavy = "{'numpy', 'scipy', 'pint', 'matplotlib', 'h5py', 'rich', 'pydantic', 'casadi'}"
    code = f"import sys, sim.cli as c; c.main(['--help']); c.main(['list']); sys.exit(str({heavy} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.strip() == "set()" and "bouncing-ball" in done.stdout


def test_version(sim_command):
    assert sim_command("--version").out == f"mechsim {sim.__version__}\n"
