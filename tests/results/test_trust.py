"""Checks, the audit and error estimates."""

import numpy as np
import pytest
from results_support import BALL, Formulas, moving, outcome_of
from support import run_text

from sim.model.expression import Constant, EventValue, MetricValue, call
from sim.model.machine import Check
from sim.results.convergence import verify
from sim.results.solution import Failure, Settings

NEVER = EventValue("time", "c", "impact")


def verdict(value, check, **solution):
    (found,) = outcome_of(moving(np.sin), checks=[check], solution=solution, m=value).checks
    return found


@pytest.mark.parametrize(
    ("value", "within", "relative", "passed"),
    [(-201, 0.01, True, True), (-203, 0.01, True, False), (-201, 0.01, False, False), (-201, 1.5, False, True)],
)
def test_a_check_is_relative_or_absolute(value, within, relative, passed):
    found = verdict(Constant(value), Check("m", Constant(-200.0), within, relative))
    assert (found.passed, found.tolerance) == (passed, 2.0 if relative else within)


def test_a_check_whose_assumption_fails_neither_passes_nor_fails():
    check = Check("m", Constant(1.0), 0.01, True, call("less", MetricValue("m"), 3), "the slot locks")
    assert verdict(Constant(5.0), check)[-2:] == (None, "the slot locks")
    assert verdict(Constant(2.0), check).passed is False


def test_a_check_with_nothing_to_compare_fails():
    assert verdict(NEVER, Check("m", Constant(1.0), 0.01, True)).passed is False
    assert verdict(Constant(1.0), Check("m", call("sqrt", -1), 0.01, True)).passed is False


def test_an_incomplete_run_passes_no_check():
    found = verdict(Constant(1.0), Check("m", Constant(1.0), 0.01, True), failure=Failure(1.0, "", "interrupted"))
    assert found.passed is None


def audited(residual=0.0, kinetic=2.0, **solution):
    energies = {"energy/kinetic": lambda t, _: kinetic * t, "energy/residual": lambda t, _: residual * t}
    return outcome_of(Formulas([0, 0.5, 1], energies), solution=solution)


def test_the_residual_is_judged_against_the_energy_turned_over_and_by_engine():
    assert audited(2e-7).audit.energy_error == pytest.approx(1e-7)
    assert audited(2e-7).warnings == []
    assert "energy balance is off by 0.002 J, 0.1 %" in audited(-2e-3).warnings[0]
    assert audited(2e-3, settings=Settings("pymunk")).audit.passed
    assert "--step" in audited(0.2, settings=Settings("pymunk")).warnings[0]


def test_rounding_in_a_machine_at_rest_is_not_a_poor_audit():
    assert audited(1e-25, kinetic=1e-30).audit.passed


@pytest.mark.parametrize(
    ("fault", "words"),
    [({"joint_gap": 1e-4}, "joint opened"), ({"penetration": 1e-4}, "sank"), ({"residual": np.nan}, "not finite")],
)
def test_each_part_of_the_audit_can_fail(fault, words):
    outcome = audited(**fault)
    assert not outcome.audit.passed and words in outcome.warnings[0]


def verified(*values):
    runs = [outcome_of(moving(np.sin), m=NEVER if value is None else Constant(value)) for value in values]
    first = runs.pop(0)
    verify(first, lambda _: runs.pop(0))
    assert not runs
    return first.errors["m"], any("does not converge" in warning for warning in first.warnings)


def test_a_settled_metric_needs_one_finer_run():
    assert verified(1 + 1e-8, 1.0) == (pytest.approx(2e-8), False)
    assert verified(None, None) == (None, False)


def test_a_metric_that_is_zero_but_for_noise_converges():
    assert not verified(3e-11, -8e-11)[1]


def test_a_metric_that_closes_in_gets_an_error_that_covers_it():
    error, flagged = verified(1.1, 1.001, 1.0001)
    assert 0.1 < error < 0.25 and not flagged


@pytest.mark.parametrize("values", [(1.0, 1.3, 0.9), (1.0, None, 1.0), (None, 2.0, 2.0)])
def test_a_metric_that_wanders_is_said_not_to_converge(values):
    assert verified(*values)[1]


def test_a_finer_run_that_fails_verifies_nothing():
    first = outcome_of(moving(np.sin), m=Constant(1.0))
    jammed = {"failure": Failure(0.5, "contacts.tip", "it jams")}
    verify(first, lambda _: outcome_of(moving(np.sin), solution=jammed, m=Constant(1.0)))
    assert first.errors == {"m": None} and "contacts.tip" in first.warnings[0]


def test_an_acceleration_or_effort_that_leaves_out_an_impact_is_warned_of():
    """The ball's bounce changes only its vertical speed, and the rail that the cart runs on is not struck at all."""
    more = """
across = "max(abs(ball.ax))"
upward = "max(ball.ay)"
falling = "min(ball.ay, before = time_of(floor.impact))"
on_rail = "max(abs(rail.fy))"
[bodies.cart]
mass = "1 kg"
[joints.rail]
type = "slider"
between = ["ground", "cart"]
axis = [1, 0]
[drives.ram]
joint = "rail"
position = "1 m/s * POSITION"
[metrics.effort]
value = "max(abs(ram.effort))"
[checks]
"""
    for position, warned in (("t^2 / 1 s", ["upward"]), ("max(t - 0.5 s, 0)", ["upward", "on_rail", "effort"])):
        warnings = run_text(BALL.replace("[checks]\n", more.replace("POSITION", position))).warnings
        assert [warning.split()[0].removeprefix("metrics.") for warning in warnings] == warned
