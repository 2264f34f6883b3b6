import math

import numpy as np
import pytest
from studies_support import THROW

from sim.errors import InputError
from sim.scenario import load_scenario
from sim.studies.scatter import Normal, read_scatter
from sim.studies.vary import Choices, Span, read_choices


@pytest.fixture(scope="module")
def scenario():
    return load_scenario(THROW)


@pytest.mark.parametrize(
    ("name", "given", "values"),
    [
        ("speed", "1 m/s..3 m/s:3", [1, 2, 3]),
        ("speed", "3 m/s .. 1000 mm/s : 3", [3, 2, 1]),
        ("speed", "0,5 m/s..1,5 m/s:3", [0.5, 1, 1.5]),
        ("speed", "1 m/s..100 m/s:3 log", [1, 10, 100]),
        ("speed", "245 mm/s..260 mm/s by 6 mm/s", [0.245, 0.251, 0.257]),
        ("speed", "1 m/s,2 m/s, max(3 m/s, 1 m/s)", [1, 2, 3]),
        ("speed", "0,5 m/s; 1,5 m/s", [0.5, 1.5]),
        ("speed", np.array([1, 2]), [1, 2]),
        ("speed", ["2 m/s", 3], [2, 3]),
        ("angle", "0..90 deg:3", [0, math.pi / 4, math.pi / 2]),
        ("balls", "6,8,12", [6, 8, 12]),
        ("gain", "0,0.5,1", [0, 0.5, 1]),
        ("gain", "0,1; 0,2", [0.1, 0.2]),
    ],
)
def test_ranges_and_lists(scenario, name, given, values):
    assert read_choices(scenario, name, given).values == pytest.approx(values, rel=1e-14)


def test_round_values_are_exact(scenario):
    assert read_choices(scenario, "gain", "-0.1..0.5 by 0.1").values == (-0.1, 0.0, 0.1, 0.2, 0.3, 0.4, 0.5)
    assert read_choices(scenario, "balls", "1..64:7 log").values == (1, 2, 4, 8, 16, 32, 64)
    assert read_choices(scenario, "gain", "1e-20..1e20:3 log").values == (1e-20, 1.0, 1e20)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("speed", "1 m/s..3 m/s", "needs a count"),
        ("speed", "1..3 m/s:3", "unit"),
        ("speed", "1 kg..3 kg:3", "kg|mass"),
        ("speed", "1 m/s..3 m/s:2.5", "not a range"),
        ("speed", "1 m/s..3 m/s:1", "at least 2"),
        ("speed", "1 m/s..1 m/s:3", "the same"),
        ("speed", "..3 m/s:3", "missing"),
        ("speed", "0..3 m/s:3 log", "zero"),
        ("speed", "1 m/s..3 m/s by 0", "step"),
        ("speed", "1 m/s..3 m/s:99999999999999", "may have 1000000 runs"),
        ("speed", "1 m/s..3 m/s by 1e-20 m/s", "may have 1000000 runs"),
        ("speed", range(10**12), "may have 1000000 runs"),
        ("speed", "0,5 m/s,1,5 m/s", "semicolons"),
        ("speed", [1.0, math.nan], "finite"),
        ("speed", [], "no values"),
        ("speed", 3.0, "list"),
        ("gain", "0,1,0,2", "semicolons"),
        ("gain", "0,1, 0,2", "semicolons"),
        ("gain", "0,05", "semicolons"),
        ("gain", "0.1,0.10", "twice"),
    ],
)
def test_mistakes_are_named(scenario, name, given, message):
    with pytest.raises(InputError, match=message) as caught:
        read_choices(scenario, name, given)
    assert caught.value.problems[0].key == f"--vary {name}"


def test_a_list_that_may_be_one_decimal_is_pointed_out(scenario, caplog):
    assert read_choices(scenario, "gain", "0,15").values == (0, 15)
    assert "read as the values 0; 15" in caplog.text


@pytest.mark.parametrize(
    ("name", "given", "scatter"),
    [
        ("gain", "uniform(0.12, 0.18)", Span(0.12, 0.18)),
        ("gain", "uniform(0,12, 0,18)", Span(0.12, 0.18)),
        ("gain", "uniform(0,12;0,18)", Span(0.12, 0.18)),
        ("gain", "0.12..0.18", Span(0.12, 0.18)),
        ("gain", "±50 %", Span(0.25, 0.75)),
        ("gain", "1, 2", Choices((1.0, 2.0))),
        ("speed", "normal(8 m/s, 25%)", Normal(8.0, 2.0)),
        ("speed", "normal(speed, 500 mm/s)", Normal(10.0, 0.5)),
        ("speed", "8 m/s +- 1 m/s", Span(7.0, 9.0)),
        ("speed", "+/-1 m/s", Span(9.0, 11.0)),
    ],
)
def test_scatters(scenario, name, given, scatter):
    assert read_scatter(scenario, name, given) == scatter


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("gauss(1, 2)", "no scatter 'gauss'"),
        ("uniform(0,1,0,2)", "two values"),
        ("uniform(2, 1)", "below"),
        ("normal(1, -1)", "above zero"),
        ("0 ± 5 %", "percentage"),
        ("0.3", "does not scatter"),
    ],
)
def test_mistaken_scatters(scenario, given, message):
    with pytest.raises(InputError, match=message):
        read_scatter(scenario, "gain", given)
