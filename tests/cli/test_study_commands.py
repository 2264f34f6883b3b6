import json
import shlex
from pathlib import Path

import pytest
from studies_support import THROW_TEXT

import sim
from sim.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("throw.toml").write_text(THROW_TEXT)

    def run(line):
        code = main(shlex.split(line))
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line else out, err

    return run


def test_sweep_prints_a_table_and_writes_its_file_csv_and_picture(command):
    code, out, _ = command('sweep throw.toml --vary "angle=0..60 deg:2" --set "speed=6 m/s" --csv runs.csv')
    assert code == 0
    assert "angle [deg]" in out
    assert sim.load_study("results/throw-sweep.h5").metrics["across"] == pytest.approx([6, 3])
    assert len(Path("runs.csv").read_text().splitlines()) == 3
    assert command("export results/throw-sweep.h5 -o later.csv")[0] == 0
    assert Path("later.csv").read_text() == Path("runs.csv").read_text()
    assert Path("results/throw-sweep-curves.png").read_bytes().startswith(b"\x89PNG")


def test_optimize_gives_the_best_design_as_json_and_as_a_file_that_runs(command):
    line = 'optimize throw.toml --vary "speed=1 m/s..9 m/s" --maximize across --subject-to "up <= -2 m" --max-runs 50'
    code, found, _ = command(f"{line} --tolerance 1e-7 -o best.toml --no-plots --json")
    assert code == 0
    assert found["parameters"] == pytest.approx({"speed": 6}, rel=1e-6)
    assert found["start"]["parameters"] == {"speed": 10}
    assert found["active_constraints"] == ["up <= -2 m"]
    again = sim.run("best.toml")
    assert again.metrics == pytest.approx(found["metrics"])
    assert again.settings.tolerance == 1e-7
    _, out, _ = command(f"{line} --tolerance 1e-7 -o best.toml --no-plots --resume")
    assert ["speed", "[m/s]", "10"] in [row.split()[:3] for row in out.splitlines()]
    assert ["up", "<=", "-2", "m", "NOT", "met", "met", "active"] in [row.split() for row in out.splitlines()]


def test_nothing_feasible_is_exit_1_and_no_scenario_file(command):
    code, found, err = command(
        'optimize throw.toml --vary balls=1,2 --minimize up --subject-to "up > 9 m" --no-plots --json'
    )
    assert (code, found["feasible"], found["scenario"]) == (1, False, None)
    assert "No feasible design" in err
    assert not list(Path("results").glob("*.toml"))


def test_tolerance_gives_the_yield(command):
    line = (
        'tolerance throw.toml --vary "speed=uniform(7 m/s, 11 m/s)" --samples 16 --seed 1 --require "up < 0" --no-plots'
    )
    assert "Yield 75.0 % (47.6 % to 92.7 % at 95 % confidence): 12 of 16 runs pass" in command(line)[1]
    code, found, _ = command(f"{line} --resume --json")
    assert (code, found["yield"]["fraction"]) == (0, 0.75)
    assert found["sensitivity"]["up"]["speed"] == {"share": pytest.approx(1), "trend": "rises"}
    assert found["metrics"]["landing"].count(None) == 12


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("sweep throw.toml", 2, "--vary"),
        ("sweep throw.toml --vary gain", 2, "NAME=VALUES"),
        ("sweep throw.toml --vary gain=1,2 --vary gain=3,4", 2, "twice"),
        ("sweep throw.toml --vary gain=1,2 -o throw.toml", 2, ".h5"),
        ("sweep throw.toml --vary gain=1,2 --csv throw.toml", 2, ".csv"),
        ("optimize throw.toml --vary gain=1,2 --minimize up -o throw.toml", 2, "own input"),
        ('sweep throw.toml --vary "mass=-1 kg, -2 kg"', 2, "No run gave a result"),
        ('sweep slider-crank --vary "rod_length=20 mm, 30 mm"', 3, "No run gave a result"),
    ],
)
def test_failures(command, line, code, message):
    found, _, err = command(line)
    assert found == code
    assert message in err
    assert Path("throw.toml").read_text() == THROW_TEXT
