"""The shipped machines on pymunk, against their closed forms and against ivp."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest
from results_support import Command

import sim
from sim.api import scenario_for
from sim.engines.pymunk import simulate, stepper
from sim.results.solution import Settings
from sim.views import plots

PAPERS = ("pallet-transfer", "pallet-locating", "knitting-cam", "sheet-delivery")


@cache
def by_default(name):
    return sim.run(name, engine="pymunk")


def worst_error(result):
    return max(abs(check.simulated / check.expected - 1) for check in result.checks)


@pytest.mark.parametrize("name", PAPERS)
def test_the_papers_machines_are_within_half_a_percent(name):
    result, exact = by_default(name), sim.run(name, engine="ivp")
    assert worst_error(result) < 5e-3 and result.audit.passed and not result.warnings
    assert result.metrics == pytest.approx(exact.metrics, rel=5e-3, abs=1e-8)
    assert result.signals == exact.signals and result.time == pytest.approx(exact.time)


@pytest.mark.parametrize("name", ["pallet-transfer", "knitting-cam", "sheet-delivery"])
def test_the_error_falls_with_the_step(name):
    finest = by_default(name)
    coarser = [sim.run(name, engine="pymunk", step=factor * finest.settings.step) for factor in (16, 4)]
    errors = [worst_error(result) for result in (*coarser, finest)]
    assert all(fine < coarse / 2 for coarse, fine in pairwise(errors)), errors
    assert "Leave out --step" in coarser[0].warnings[0]


def test_a_pin_that_leaves_its_chamfer_strikes_the_bore_as_on_ivp():
    result = sim.run("pallet-station", engine="pymunk", step="2 ms")
    assert result.metrics == pytest.approx(sim.run("pallet-station").metrics, rel=5e-3)


def test_a_queue_presses_on_its_stop_with_the_friction_of_every_pallet():
    result = sim.run("transfer-line", {"pallet_mass": 8, "belt_friction": 0.2, "spread": 0.1, "releases": 1})
    force = 20 * 0.2 * 8 * 9.81
    assert result.settings.engine == "pymunk" and result.audit.passed and not result.warnings
    assert result.metrics == pytest.approx({"stop_force": force, "slip_power": 0.3 * force, "released": 1}, rel=0.01)
    # The moving queue strikes the stop with no restitution. Left to pymunk's own iterations, its tail flies back.
    assert result.at("bodies/pallet[19]/vx", result.detail_times).min() > -0.15 * 0.3


def test_a_queue_too_long_for_its_impacts_to_be_solved_says_so(monkeypatch):
    monkeypatch.setattr(stepper, "SPARE_WORK", 1e6)
    scenario = scenario_for("transfer-line", {"pallets": 70, "spread": 0.01})
    solution = simulate(replace(scenario.model, duration=0.05), Settings("pymunk", step=2e-4))
    assert any("spring back" in warning for warning in solution.warnings)


def test_a_roller_chain_has_the_ripple_of_its_polygon_and_accounts_for_its_power():
    result = sim.run("roller-chain", {"teeth": 8, "span": 6, "brake_torque": 3}, step="1.25 ms")
    speed = math.tau * 2 / 8
    assert [check.passed for check in result.checks] == [True, True] and result.audit.passed
    assert result.metrics["speed_ripple"] == pytest.approx(1 - math.cos(math.pi / 8), rel=0.05)
    assert result.metrics["friction_power"] == pytest.approx((3 + 4 * 0.02) * speed, rel=5e-3)


def test_compare_shows_both_engines_beside_the_closed_form(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(plots, "plot_comparison", lambda *arguments: None)  # which is slow
    monkeypatch.chdir(tmp_path)
    done = Command(capsys, "compare", "pallet-transfer", "--engines", "--step", "2 ms")
    rows = {line.split()[0]: line.split() for line in done.out.splitlines() if line.strip()}
    assert done.code == 0 and {"analytic", "ivp", "pymunk"} <= set(rows["metric"])
    *_, analytic, ivp, pymunk = (float(word) for word in rows["overrun"] if word.startswith("2.17"))
    assert analytic == ivp == pytest.approx(2.174652) and pymunk != ivp and pymunk == pytest.approx(ivp, rel=5e-3)
