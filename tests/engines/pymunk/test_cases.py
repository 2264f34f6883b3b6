"""Small scenes with known answers, each a file in `cases` that holds its own checks."""

from pathlib import Path

import pytest

import sim

CASES = sorted(Path(__file__).with_name("cases").glob("*.toml"))
WARNINGS = {"crowd": "show as forces over one step", "mass-ratio": "Light bodies hold", "redundant": "indeterminate"}


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_a_case_meets_its_closed_forms(case):
    result = sim.run(case, engine="pymunk")
    assert result.settings.engine == "pymunk" and result.audit.passed
    assert len(result.checks) == len(result.metrics) > 0
    assert [check for check in result.checks if not check.passed] == []
    expected = [WARNINGS[case.stem]] if case.stem in WARNINGS else []
    assert len(result.warnings) == len(expected), result.warnings
    assert all(words in warning for words, warning in zip(expected, result.warnings, strict=True))
