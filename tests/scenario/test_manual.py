"""The format's manual and JSON Schema say what the program does."""

import json
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest
from scenario_support import FILES, SLIDER_CRANK, built, merged
from support import run_text

from sim import limits
from sim.engines import ENGINES
from sim.engines.ivp import METHODS
from sim.model.machine import BODY_SIGNALS, CONTACT_SIGNALS, ENERGY_SIGNALS, EVENT_KINDS
from sim.scenario import reductions
from sim.scenario.functions import FUNCTIONS
from sim.scenario.schema import file
from sim.scenario.schema.publish import MARKER, published
from sim.scenario.shipped import shipped_folder

DOCS = Path(__file__).parents[2] / "docs"
PROSE = (DOCS / "format.md").read_text("utf-8").partition(MARKER)[0]
EXAMPLES = re.findall(r"```toml\n(.*?)```", PROSE, re.DOTALL)


def test_the_generated_files_are_fresh():
    for path, text in published(DOCS).items():
        assert path.read_text("utf-8") == text, "run: python -m sim.scenario.schema.publish docs"


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_the_examples_pass_their_checks(number):
    result = run_text(merged(EXAMPLES[0], EXAMPLES[number]))
    assert {check.passed for check in result.checks} == {True}
    assert None not in result.metrics.values()


def test_the_table_of_typed_forms():
    section = PROSE.partition("### Input as it is typed")[2].partition("\n## ")[0]
    rows, scenario = re.findall(r"^\| `(.*?)` \| `(.*?)` \|", section, re.MULTILINE), built()
    assert len(rows) > 5
    for typed, clean in rows:
        found, expected = scenario.series(typed), scenario.series(clean)
        assert (found.value.value, found.unit) == (pytest.approx(expected.value.value, rel=1e-14), expected.unit)


def test_every_function_signal_and_event_is_named():
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", PROSE))))
    aliases = {"arcsin", "arccos", "arctan", "ln"}
    assert {
        *FUNCTIONS,
        *reductions.NAMES,
        *BODY_SIGNALS,
        *CONTACT_SIGNALS,
        *ENERGY_SIGNALS,
        *EVENT_KINDS,
    } - named <= aliases


def test_the_schema_accepts_good_files_and_flags_wrong_keys():
    schema = json.loads((DOCS / "scenario.schema.json").read_text("utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in [*FILES.glob("*.toml"), *shipped_folder().glob("*.toml")]:
        validator.validate(tomllib.loads(path.read_text("utf-8")))
    for right, wrong in [("mass", "mas"), ('"pin"', '"pim"'), ("[0, 0]", "[0]"), (", axis = [1, 0]", "")]:
        assert not validator.is_valid(tomllib.loads(SLIDER_CRANK.replace(right, wrong, 1)))


def test_a_file_may_name_every_engine_and_method():
    assert (file.ENGINES, file.METHODS) == (ENGINES, METHODS)


def test_the_page_of_limits_has_each_value():
    rows = re.findall(r"^\|.*\| ([\d e]+) \| `(\w+)` \|$", (DOCS / "limits.md").read_text("utf-8"), re.MULTILINE)
    stated = {name: float(number.replace(" ", "")) for number, name in rows}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
