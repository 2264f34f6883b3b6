"""How claims are judged."""

import math

import pytest
from sim.validation.sheet import Sheet


def only_claim(record):
    sheet = Sheet()
    record(sheet)
    (claim,) = sheet.claims
    return claim


@pytest.mark.parametrize(
    ("values", "options", "verdict"),
    [
        ((1.000009, 1.0), {}, "reproduced"),
        ((1.000011, 1.0), {}, "MISS"),
        ((None, 1.0), {}, "MISS"),
        ((1.0, math.nan), {}, "MISS"),
        ((1.0, math.inf), {}, "MISS"),
        ((1e-12, 0.0), {}, "MISS"),
        ((1e-12, 0.0), {"absolute": 1e-9}, "reproduced"),
        ((1.0, 1.0), {"printed": 1.004}, "reproduced"),
        ((1.0, 1.0), {"printed": 1.1}, "MISS"),
        ((1.0, 1.0), {"printed": 1.1, "differs": "A slip."}, "differs"),
        ((1.0, 1.0), {"printed": 1.0, "differs": "A slip."}, "MISS"),  # the reason has gone stale
        ((1.01, 1.0), {"printed": 1.1, "differs": "A slip."}, "MISS"),  # it does not excuse the simulation
        ((None,), {"printed": 1.1, "differs": "A slip."}, "MISS"),
        ((..., 1.0), {"printed": 1.1, "differs": "A slip."}, "differs"),
    ],
)
def test_verdicts(values, options, verdict):
    claim = only_claim(lambda sheet: sheet.claim("x", *values, **options))
    assert claim.verdict == verdict
    assert all(check.passed for check in claim.checks) == (verdict != "MISS")


@pytest.mark.parametrize(
    ("holds", "differs", "verdict"),
    [(True, "", "reproduced"), (False, "", "MISS"), (False, "Why.", "differs"), (True, "Why.", "MISS")],
)
def test_statements(holds, differs, verdict):
    assert only_claim(lambda sheet: sheet.statement("x", holds, "Seen.", differs=differs)).verdict == verdict


def test_many_values_are_judged_by_their_worst():
    simulated, analytic = [100.0, 0.0101, 5.0], [100.0, 0.01, 5.0]
    claim = only_claim(lambda sheet: sheet.claim_all("x", simulated, analytic))
    assert (claim.verdict, claim.simulated, claim.error) == ("MISS", 0.0101, pytest.approx(0.01))
    assert only_claim(lambda sheet: sheet.claim_all("x", simulated, analytic, of_peak=True)).verdict == "reproduced"
    assert only_claim(lambda sheet: sheet.claim_all("x", [1, None, 3], [1, 2, 3])).verdict == "MISS"


def test_a_claim_that_could_not_fail_is_refused():
    with pytest.raises(ValueError, match="two values"):
        Sheet().claim("x", 1.0)
    with pytest.raises(ValueError, match="0 simulated"):
        Sheet().claim_all("x", [], [])
