import math

import numpy as np
import pytest
from scenario_support import BASE, SLIDER_CRANK, built, load, merged, only_problem, problems

from sim.errors import InputError
from sim.scenario import load_scenario
from sim.scenario.rewrite import with_parameters

PARAMETERS = """
[parameters]
length = "2 * half"
half = "25 mm"
speed = "300 rpm"
rate = "50 Hz"
tilt = "pi / 6"
gain = 0.5
lifted = false
law = "modified-sine"
mode = { value = "half", choices = ["half", "whole"] }
teeth = { value = 12, min = 6, max = "5 * 8" }
_twice = "2 * length"
[bodies.a]
angle = "tilt"
position = ["_twice", "gain"]
"""


def test_defaults_keep_their_kind_and_their_unit():
    found = built(PARAMETERS).parameters
    assert {name: parameter.value for name, parameter in found.items()} == pytest.approx(
        {"length": 0.05, "half": 0.025, "speed": 10 * math.pi, "rate": 50, "tilt": math.pi / 6, "gain": 0.5}
        | {"lifted": False, "law": "modified-sine", "mode": "half", "teeth": 12}
    )
    assert (found["length"].unit, found["length"].shown_in, found["speed"].shown_in) == ("m", "mm", "rpm")


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("half", "0,1 м", 0.1),
        ("half", "0", 0),
        ("half", 0.1 + 0.2, 0.1 + 0.2),
        ("half", np.float32(0.5), 0.5),
        ("length", "4 * half", 0.1),
        ("speed", -1e-7, -1e-7),
        ("rate", 3, 3),
        ("tilt", "45 deg", math.pi / 4),
        ("tilt", 0.1, 0.1),
        ("gain", "0.25", 0.25),
        ("gain", "50 cm", 0.5),
        ("lifted", "Yes", True),
        ("lifted", np.True_, True),
        ("law", "poly345", "poly345"),
        ("mode", "whole", "whole"),
        ("teeth", np.int64(40), 40),
    ],
)
def test_a_given_value_is_kept_exactly_and_survives_a_reload(name, given, value):
    scenario = built(PARAMETERS, **{name: given})
    assert scenario.parameters[name].value == value
    assert load_scenario(scenario.source).parameters == scenario.parameters
    rewritten = with_parameters(scenario.source.text, scenario.source.overrides)
    assert load(rewritten).parameters[name].value == value


def test_what_depends_on_a_changed_parameter_follows_it():
    assert built(PARAMETERS, half="1 m").model.bodies[0].position == (4.0, 0.5)
    assert built(PARAMETERS).model.bodies[0].position == (0.1, 0.5)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("half", "30", '"half=30 mm"'),
        ("half", "3 kg", "a length is needed"),
        ("half", math.nan, "finite"),
        ("half", True, "true or false"),
        ("half", None, "not a finite number"),
        ("speed", "5 Hz", "turns or radians"),
        ("rate", "3000 rpm", "Give it in Hz"),
        ("lifted", "perhaps", "true or false"),
        ("law", "3", "a word"),
        ("mode", "hole", "Did you mean 'whole'"),
        ("teeth", "5", "at least 6"),
        ("teeth", 41, "at most"),
        ("hafl", "1 m", "Did you mean 'half'"),
        ("_twice", "1 m", "cannot be set"),
    ],
)
def test_a_wrong_value_names_its_parameter(name, given, message):
    problem = only_problem(PARAMETERS, **{name: given})
    assert problem.key == f"--set {name}"
    assert message in str(problem)


def test_a_mistake_elsewhere_names_the_changed_parameter_behind_it():
    problem = only_problem(PARAMETERS, 'bodies.a.mass = "_twice * 1 kg/m"', half="-1 mm")
    assert problem.key == "bodies.a.mass"
    assert "(with half = -1 mm)" in problem.rule
    assert "degrees from radians" in only_problem(PARAMETERS, tilt="30").rule


def test_a_value_that_can_have_no_effect_is_warned_of():
    assert "rate" in built(PARAMETERS, rate="1 Hz").warnings[0]
    assert built(PARAMETERS, half="1 m").warnings == []
    chosen = PARAMETERS + "mass = \"if(law == 'heavy', 2 kg, 1 kg)\""
    assert built(chosen, law="heavy").warnings == []
    assert "misspelt" in built(chosen, law="haevy").warnings[0]
    assert built(PARAMETERS).unused == ["speed", "rate", "lifted", "law", "mode", "teeth"]


def test_a_requirement_speaks_alone():
    needs = (
        'requires.long = { that = "half > 0", otherwise = "the link has no length" }\nbodies.a.mass = "half * 1 kg/m"'
    )
    assert built(PARAMETERS, needs).model.bodies[0].mass == 0.025
    problem = only_problem(PARAMETERS, needs, half="-1 mm")
    assert (problem.key, problem.rule) == ("requires.long.that", "the link has no length (with half = -1 mm)")


def test_a_cycle_is_spelt_out():
    assert "x -> y -> x" in only_problem('parameters = { y = "2 * x", x = "y / 2" }').rule
    assert "cyclic" in only_problem(PARAMETERS, half="length").rule


def test_a_long_chain_needs_no_recursion():
    chain = "".join(f'p{i} = "p{i + 1} + 1"\n' for i in range(1000))
    assert load(f"{BASE}[parameters]\n{chain}p1000 = 0").parameters["p0"].value == 1000


def test_a_misspelt_name_that_passes_for_a_word_is_blamed_once_where_it_stands():
    (problem,) = problems(SLIDER_CRANK.replace('"4 * crank_length"', '"crank_lenght"'))
    assert (problem.key, problem.line, problem.remedy) == ("parameters.rod_length", 6, "Did you mean 'crank_length'?")


def test_t_and_i_may_be_parameters_but_never_hide_the_time_or_an_index():
    names = 'parameters = { t = "2 s", i = 3 }'
    assert built(names, 'run.duration = "i * t"').model.duration == 6
    for use in ('forces.f = { type = "torque", body = "a", value = "1 N*m/s * t" }', 'metrics.m = "max(a.vx * t)"'):
        assert "may be the time" in only_problem(names, use).rule
    assert "both the index" in problems(merged(BASE, names, 'bodies.b = { count = 2, mass = "i * 1 kg" }'))[0].rule


def test_a_number_in_si_may_be_varied_in_any_unit_that_its_keys_accept():
    scenario = built(PARAMETERS)
    assert scenario.quantity("gain", "5 cm") == 0.05
    with pytest.raises(InputError, match="a length is needed"):
        scenario.quantity("gain", "5 kg")


def test_the_same_text_is_worked_out_anew_when_what_it_names_differs():
    cases = [('parameters.p = "2 m"', 2), ('parameters.p = "-3 m"', 3), ("parameters.p = 4", 4)]
    cases.append(('parameters.p = "2 m"\nmotions.abs.points = [[0, 0], ["4 m", "1 m"]]', 0.5))
    for names, x in cases:
        assert built(names, 'bodies.a.position = ["abs(p)", 0]').model.bodies[0].position[0] == pytest.approx(x)
    assert "a length is needed" in only_problem('parameters.p = "2 s"', 'bodies.a.position = ["abs(p)", 0]').rule
