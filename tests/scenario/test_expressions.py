import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_support import built

from sim.errors import InputError
from sim.model.expression import Constant, evaluate
from sim.scenario import reductions
from sim.scenario.functions import FUNCTIONS
from sim.scenario.units import UNITS

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)
SCENARIO = built('parameters = { m = "3 kg", h = "2 m", n = 4, level = 0.5, law = "harmonic", "длина" = "5 мм" }')


def value(text):
    series = SCENARIO.series(text)
    return float(evaluate(series.value, lambda _: 2.0)), series.unit


@pytest.mark.parametrize(
    ("text", "number", "unit"),
    [
        ("2 + 3 * 4 - 6 / 2", 11, ""),
        ("-2^2", -4, ""),
        ("2^3^2", 512, ""),
        ("2^-1", 0.5, ""),
        ("8 / 2 / 2", 2, ""),
        ("8 / 2*10^3", 4000, ""),
        ("2 m * m", 6, "kg*m"),
        ("2 m/s * h", 4, "m^2/s"),
        ("36 km/h", 10, "m/s"),
        ("3 m/s*t", 6, "m"),
        ("7.8 t/m^3", 7800, "kg/m^3"),
        ("4 kg*cm^2", 4e-4, "kg*m^2"),
        ("4 kg cm² + 1 кг м2", 1.0004, "kg*m^2"),
        ("3 N m + 1 kN mm", 4, "N*m"),
        ("9.81 m s⁻² * 1 N s/m", 9.81, "kg*m/s^3"),
        ("1 turn / 300 rpm", 0.2, "s"),
        ("2 mm * 90 deg", math.pi / 1000, "m"),
        ("sin(2 * pi * 0.125 Hz * t)", 1, ""),
        ("sqrt(9 m^2)", 3, "m"),
        ("1 N/mm^1.5", 1000**1.5, "N/m^1.5"),
        ("atan2(1 mm, 1 mm)", math.pi / 4, "rad"),
        ("mod(-1, n)", 3, ""),
        ("floor(0.3 m / 0.1 m)", 3, ""),
        ("clamp(5 m, 0, h)", 2, "m"),
        ("pulse(t, 1 s, 3 s) + pulse(t, 0, 2 s)", 1, ""),
        ("t > level", 1, ""),
        ("1 < 2 < 3 and not 300 mm != 0.3 m", 1, ""),
        ("if(law == 'harmonic', 1 m, nothing)", 1, "m"),
        ("law(0.5)", 0.5, ""),
        ("2 * длина", 0.01, "m"),
        ("a.mass", 2, "kg"),
        ("1 psi", 6894.757293168, "Pa"),
        ("0,35 m", 0.35, "m"),
        ("0,350 m", 0.35, "m"),
        ("1,200.5 mm", 1.2005, "m"),
        ("1.200,5 mm", 1.2005, "m"),
        ("1\u202f200\u00a0mm", 1.2, "m"),
        ("sqrt(2,25)", 1.5, ""),
        ("47°30′", math.radians(47.5), "rad"),
        ("-23°47'49\"", -math.radians(23 + 47 / 60 + 49 / 3600), "rad"),
        ("5 µm + 5 μm + 5 мкм", 15e-6, "m"),
        ("2 N·m + 1 Н·м + 1 Nm", 4, "N*m"),
        ("\u22129,81 m/s²", -9.81, "m/s^2"),
        ("2 кг × 3 м·с⁻²", 6, "N"),
        ("4 кг·см2", 4e-4, "kg*m^2"),
        ("９.８ m/s2", 9.8, "m/s^2"),
        ("30 об./мин. + 30 r/min", math.tau, "rad/s"),
        ("30 об/мин + 30 об/хв", math.tau, "rad/s"),
    ],
)
def test_values(text, number, unit):
    assert value(text) == (pytest.approx(number, rel=1e-12), unit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,200 mm", "ambiguous"),
        ("max(1,5, 2)", "ambiguous"),
        ("1.2.3", "not a number"),
        ("2 m + 1 s", "a length and a time"),
        ("n + 2 mm", "cannot be added"),
        ("sin(30)", "degrees from radians"),
        ("sin(5 Hz * t)", "turns or radians"),
        ("exp(1 m)", "plain number"),
        ("47°75′", "under 60"),
        ("2 mm*n", "parameter"),
        ("4 kg * cm^2", "If it is a unit"),
        ("1 if t > 0 else 2", "Write a choice"),
        ("3 kg/m s", "between factors"),
        ("3 kg h", "between factors"),
        ("(1 + 2", "missing at the end"),
        ("1 / 0", "no finite value"),
        ("sqrt(-1)", "no finite value"),
        ("9^9^9^9", "no finite value"),
        ("1e999", "too large"),
        ("lenght", "no parameter"),
        ("sqr(2)", "Did you mean 'sqrt'"),
        ("a.omega", "Did you mean 'spin'"),
        ("\u0430.x", "Latin and Cyrillic"),
        ("__import__('os')", "no function"),
        ("(" * 101 + "1" + ")" * 101, "nested"),
        ("-" * 500 + "1", "nested"),
        ("1+" * 5000 + "1", "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        SCENARIO.series(text)


def test_the_table_of_units_agrees_with_pint():
    from sim.scenario.units import _registry

    differing = {"Nm", "mNm", "kNm"}  # a yarn count to Pint
    known = [name for name in UNITS if name.isascii() and name not in differing and name in _registry()]
    assert len(known) > 80
    for name in known:
        assert UNITS[name].scale == pytest.approx(_registry().Quantity(1.0, name).to_base_units().magnitude), name


def _reads_or_refuses(text):
    try:
        found = SCENARIO.series(text).value
    except InputError as error:
        assert error.problems
        assert all(problem.rule and problem.remedy for problem in error.problems)
    else:
        assert not isinstance(found, Constant) or math.isfinite(found.value)


def _text(data):
    return data.decode("utf-16" if len(data) % 2 else "cp1251", errors="replace")


WORDS = re.findall(
    r"\S+",
    """0 1 2.5 1e30 1e-30 1,5 m s deg Hz % ° ′ ² + - * / ^ ( ) , . [ ] [*] < == = and not if( max( sin( mod( floor( sum(
    at( count( time_of( when( slope( law( after= last t n h pi law 'x' ` a a.x a.tip.vy a.impact energy.kinetic""",
)


@SEEDED
@given(st.lists(st.sampled_from([*WORDS, " ", " "]), max_size=10).map("".join) | st.binary(max_size=30).map(_text))
def test_any_text_is_read_or_refused(text):
    _reads_or_refuses(text)


def _calls(inner):
    names = [*FUNCTIONS, *reductions.NAMES, "if", "slope", "law"]
    signs = ["+", "-", "*", "/", "^", "<", "==", "and", "or"]
    return st.builds(
        lambda name, arguments: f"{name}({', '.join(arguments)})", st.sampled_from(names), st.lists(inner, max_size=3)
    ) | st.builds("({} {} {})".format, inner, st.sampled_from(signs), inner)


ATOMS = st.sampled_from(["0", "-1", "2", "1e30", "1e-30 m", "1 s", "30 deg", "t", "h", "law", "a.x", "'x'", "true"])


@SEEDED
@given(st.recursive(ATOMS, _calls, max_leaves=6))
def test_any_well_formed_expression_is_read_or_refused(text):
    _reads_or_refuses(text)


def _operation(left, sign, right):
    """Text with only the brackets that rank requires, its rank, and its value."""
    rank = 1 if sign in "+-" else 2
    first, second = (
        f"({part[0]})" if part[1] < least else part[0] for part, least in ((left, rank), (right, rank + 1))
    )
    a, b = left[2], right[2]
    return f"{first} {sign} {second}", rank, {"+": a + b, "-": a - b, "*": a * b, "/": a / b if b else math.nan}[sign]


NUMBERS = st.integers(-99, 99).map(lambda number: (str(number), 3, float(number)))


@settings(SEEDED, max_examples=150)
@given(st.recursive(NUMBERS, lambda inner: st.builds(_operation, inner, st.sampled_from("+-*/"), inner), max_leaves=8))
def test_arithmetic_agrees_with_python(case):
    text, _, number = case
    if math.isnan(number):
        with pytest.raises(InputError, match="no finite value"):
            value(text)
    else:
        assert value(text)[0] == number
