"""Machines and files that are refused only once the work has begun."""

from pathlib import Path

import pytest
from results_support import BALL, write

import sim
from sim import limits
from sim.engines.ivp import diagnosis

TOO_SHORT = """format = 1
run.duration = "1 s"
ground.points.far = ["1 m", 0]
bodies.crank = { mass = 1, inertia = 1, points.tip = ["100 mm", 0] }
joints.shaft = { type = "pin", between = ["ground", "crank"] }
joints.tie = { type = "rod", between = ["crank.tip", "ground.far"], length = "200 mm" }
"""


@pytest.mark.parametrize("words", ["check", "run -o kept.h5", "run -o kept.h5 --engine pymunk"])
def test_a_machine_that_will_not_assemble_is_placed_and_overwrites_nothing(sim_command, words):
    write(Path("kept.h5"), "earlier")
    done = sim_command(*words.split(), write(Path("short.toml"), TOO_SHORT), "--json")
    (problem,) = done.json["problems"]
    assert done.code == 2 and "cannot be assembled" in problem["rule"] and Path("kept.h5").read_text() == "earlier"
    assert (problem["file"], problem["line"]) == ("short.toml", {"joints.shaft": 5, "joints.tie": 6}[problem["key"]])


@pytest.mark.parametrize(("limit", "most", "words"), [("EVENTS", 3, "than 3 events"), ("STEPS", 5, "than 5 steps")])
def test_a_run_past_a_limit_stops_and_keeps_what_it_has(sim_command, monkeypatch, limit, most, words):
    monkeypatch.setattr(limits, limit, most)
    monkeypatch.setattr(diagnosis, "STEP_WINDOW", 5)
    write(Path("ball.toml"), BALL.replace('"1 s"', '"30 s"'))
    done = sim_command("run", "ball.toml", "--set", "bounce=1", "-o", "part.h5")
    assert done.code == 3 and words in done.err
    assert sim.load("part.h5").status == "incomplete" and 0 < sim.load("part.h5").end < 30


def test_a_huge_trace_is_refused_unread(sim_command):
    with Path("huge.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    done = sim_command("compare", "ball.toml", "--measured", "huge.csv")
    assert done.code == 2 and f"limit is {limits.TABLE_BYTES}" in done.err
