"""The search alone, on test functions whose minima are known."""

import math

import numpy as np
import pytest

from sim.studies.runs import Comparison, Outcome
from sim.studies.search import Search


def searched(function, low, high, sides=lambda x: [], equalities=(), levels=None, max_runs=1000, seed=0):
    low, high, tried = np.array(low), np.array(high), []

    def outcome(point):
        x = low + point * (high - low)
        if math.isnan(function(x)):
            return Outcome("failed")
        return Outcome("ok", objective=function(x), comparisons=tuple(Comparison(a, b, a <= b) for a, b in sides(x)))

    def run(points):
        tried.extend(tuple(point) for point in points)
        return [outcome(point) for point in points]

    search = Search(run, levels or [0] * len(low), equalities, max_runs, seed)
    found = search.minimum(None)
    assert len(set(tried)) == len(tried) <= max_runs
    assert np.all((np.array(tried) >= 0) & (np.array(tried) <= 1))
    if found.best is None:
        return None, found, [], tried
    return low + found.best * (high - low), found, search.meets(outcome(found.best)), tried


def rastrigin(x):
    return 20 + sum(x**2 - 10 * np.cos(2 * np.pi * x))


@pytest.mark.parametrize("seed", range(3))
def test_the_deepest_of_eighty_valleys_is_found(seed):
    assert searched(rastrigin, [-3, -4], [5, 5], seed=seed)[0] == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_a_curved_valley_is_followed_in_any_units(size):
    x, found, *_ = searched(lambda x: size * (100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2), [-2, -2], [2, 2])
    assert x == pytest.approx([1, 1], abs=1e-3)
    assert found.settled


def test_a_minimum_on_a_kink():
    x, *_ = searched(lambda x: max(abs(x[0] - 0.3), abs(x[0] + x[1] - 0.9)), [0, 0], [1, 1])
    assert x == pytest.approx([0.3, 0.6], abs=1e-5)


def test_an_equality_an_active_and_an_idle_inequality():
    def sides(x):
        return [(x[0] * x[1], 2.0), (x[0], 1.6), (x[1], 4.0)]

    x, found, met, _ = searched(lambda x: x[0] + 2 * x[1], [0.1, 0.1], [5, 5], sides, [True, False, False])
    assert x == pytest.approx([1.6, 1.25], rel=1e-5)
    assert x[0] <= 1.6
    assert met == [True, True, True]
    assert found.active == [True, True, False]


def test_a_feasible_region_of_a_ten_thousandth_of_the_box():
    """Problem g06 of the CEC 2006 set: a thin crescent between two circles."""

    def sides(x):
        return [(100, (x[0] - 5) ** 2 + (x[1] - 5) ** 2), ((x[0] - 6) ** 2 + (x[1] - 5) ** 2, 82.81)]

    x, _, met, _ = searched(lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3, [13, 0], [100, 100], sides, [False] * 2)
    assert x == pytest.approx([14.095, 0.84296], rel=1e-4)
    assert all(met)


@pytest.mark.parametrize("equality", [False, True])
def test_a_constraint_that_is_only_true_or_false(equality):
    x, _, met, _ = searched(lambda x: x[0], [0], [1], lambda x: [(1.0, float(x[0] > 0.3))], [equality], max_runs=600)
    assert 0.3 < x[0] < 0.301
    assert all(met)


def test_a_minimum_beside_runs_that_fail():
    x, *_ = searched(lambda x: x[0] + (x[1] - 0.5) ** 2 if x[0] > 0.3 else math.nan, [0, 0], [1, 1])
    assert x[0] == pytest.approx(0.3, abs=1e-3)
    assert x[1] == pytest.approx(0.5, abs=0.02)


def test_a_whole_number_beside_a_continuous_one():
    x, *_ = searched(lambda x: (x[0] - 7.3) ** 2 + (x[1] - x[0] / 20) ** 2, [0.5, 0], [20.5, 1], levels=[20, 0])
    assert x == pytest.approx([7, 0.35], abs=1e-6)


def test_few_choices_are_all_tried():
    x, _, _, tried = searched(lambda x: abs(x[0] - 2) + abs(x[1] - 4), [0.5, 0.5], [3.5, 5.5], levels=[3, 5])
    assert x == pytest.approx([2, 4])
    assert len(tried) == 15


def test_where_nothing_is_feasible_the_nearest_is_given():
    x, _, met, _ = searched(lambda x: x[0], [0], [1], lambda x: [(2.0, x[0])], [False])
    assert x == pytest.approx([1])
    assert met == [False]


def test_no_value_anywhere():
    assert searched(lambda x: math.nan, [0], [1])[0] is None


def test_a_search_cut_short_says_so_and_only_the_seed_decides_its_runs():
    first, again, other = (searched(rastrigin, [-3, -4], [5, 5], max_runs=40, seed=seed) for seed in (1, 1, 2))
    assert not first[1].settled
    assert first[3] == again[3] != other[3]
