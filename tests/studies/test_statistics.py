import numpy as np
import pytest
from scipy import stats

from sim.studies.statistics import estimate_yield, main_effects


@pytest.mark.parametrize("passed", [0, 1, 37, 100])
def test_the_interval_is_the_exact_binomial_one(passed):
    found = estimate_yield(passed, 0, 100)
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(passed, 100).proportion_ci()), abs=1e-9)


def test_the_interval_holds_whichever_way_the_undecided_runs_would_have_gone():
    found = estimate_yield(70, 20, 100)
    assert found.fraction == 0.7
    assert (found.low, found.high) == (estimate_yield(70, 0, 100).low, estimate_yield(90, 0, 100).high)


def test_the_shares_of_the_ishigami_function():
    """The second input acts strongly with no correlation, and the third only together with the first."""
    x, y, z = np.pi * (2 * stats.qmc.Sobol(3, rng=0).random(1024).T - 1)
    effects = main_effects({"x": x, "y": y, "z": z}, np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x))
    assert list(effects) == ["y", "x", "z"]
    assert [effect.share for effect in effects.values()] == pytest.approx([0.4424, 0.3139, 0.0], abs=0.02)
    assert effects["y"].trend == "mixed"


def test_trends_words_and_missing_values():
    random = np.random.default_rng(0)
    x, y, word = *random.normal(size=(2, 4000)), random.choice(["a", "b"], 4000).astype(object)
    output = 2 * x - y + 2.0 * (word == "a")
    output[::7] = np.nan
    effects = main_effects({"x": x, "y": y, "word": word}, output)
    shares = {name: effect.share for name, effect in effects.items()}
    assert shares == pytest.approx({"x": 4 / 6, "y": 1 / 6, "word": 1 / 6}, abs=0.02)
    assert (effects["x"].trend, effects["y"].trend) == ("rises", "falls")


def test_nothing_is_claimed_of_rounding_error_or_of_a_handful_of_runs():
    x = np.linspace(0, 1, 100)
    assert main_effects({"x": x}, 1 + 1e-12 * x) == {}
    assert main_effects({"x": x[:5]}, x[:5]) == {}
