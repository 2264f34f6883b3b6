import subprocess
import sys
from dataclasses import replace

import pytest
from studies_support import THROW, THROW_TEXT, contents

import sim
from sim.studies import runner

STUDIES = {
    "sweep": {"vary": {"speed": "1 m/s..9 m/s:12", "mass": [-1.0, 1.0]}},
    "tolerance": {"vary": {"speed": "±10 %"}, "samples": 24, "require": "up > 0"},
    "optimize": {"vary": {"angle": "0..90 deg"}, "maximize": "across + up", "max_runs": 40},
}
SCRIPT = """
import itertools, os, signal, sim
done = itertools.count(1)
def progress(fraction):
    if next(done) == 18:
        os.kill(os.getpid(), signal.SIGKILL)
sim.{kind}("throw.toml", output="killed.h5", workers=1, progress=progress, **{arguments})
"""


@pytest.fixture
def made(monkeypatch):
    """The numbers of the runs that were really simulated."""
    numbers, completed = [], runner.completed

    def counting(executor, designs):
        for run in completed(executor, designs):
            numbers.append(run[0])
            yield run

    monkeypatch.setattr(runner, "completed", counting)
    return numbers


@pytest.mark.parametrize("kind", STUDIES)
def test_kill_and_resume_gives_the_file_of_an_unbroken_study(kind, tmp_path, monkeypatch, made):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "throw.toml").write_text(THROW_TEXT)
    script = SCRIPT.format(kind=kind, arguments=STUDIES[kind])
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == -9
    with pytest.raises(sim.InputError, match="has not finished"):
        sim.load_study("killed.h5")
    resumed = getattr(sim, kind)("throw.toml", output="killed.h5", resume=True, **STUDIES[kind])
    assert 0 < len(made) == len(resumed) - 18
    getattr(sim, kind)("throw.toml", output="unbroken.h5", **STUDIES[kind])
    assert contents("killed.h5") == contents("unbroken.h5")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["killed.h5", "throw.toml", "unbroken.h5"]


def interrupt(fraction):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"vary": {"speed": [1.0, 3.0]}}, "--vary"),
        ({"parameters": {"mass": 2.0}}, "--set"),
        ({"tolerance": 1e-6}, "--tolerance"),
        ({"what": replace(THROW, text=THROW_TEXT.replace("1 kg*m^2", "2 kg*m^2"))}, "scenario"),
    ],
)
def test_a_different_study_is_not_resumed_from_a_journal_or_a_file(change, named, tmp_path):
    study = {"what": THROW, "vary": {"speed": [1.0]}, "output": tmp_path / "s.h5", "resume": True}
    with pytest.raises(KeyboardInterrupt):
        sim.sweep(**study, progress=interrupt)
    for _ in ("journal", "file"):
        with pytest.raises(sim.InputError, match=f"differs in: {named}\\."):
            sim.sweep(**study | change)
        assert sim.sweep(**study).ok.all()


def test_resuming_a_finished_study_makes_no_run(tmp_path, made):
    first, second = (sim.sweep(THROW, {"speed": [1.0]}, output=tmp_path / "s.h5", resume=True) for _ in range(2))
    assert made == [0]
    assert second.metrics["across"] == first.metrics["across"]


def test_an_earlier_file_is_kept_unless_it_is_the_same(tmp_path, caplog):
    for speed in (1.0, 1.0, 2.0):
        sim.sweep(THROW, {"speed": [speed]}, output=tmp_path / "s.h5")
    speeds = {path.name: sim.load_study(path).parameters["speed"][0] for path in tmp_path.iterdir()}
    assert speeds == {"s.earlier-1.h5": 1.0, "s.h5": 2.0}
    assert "s.earlier-1.h5" in caplog.text
