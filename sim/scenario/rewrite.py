"""A scenario's text with other values for its parameters, and its comments and layout as they were."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit

from sim.errors import InputError, refuse
from sim.scenario.builders.parameters import TRUTHS
from sim.scenario.document import standard_toml
from sim.scenario.faults import suggest
from sim.scenario.syntax import Literal, parse, written_unit
from sim.scenario.typography import plain_text


def with_parameters(text: str, values: Mapping[str, str]) -> str:
    """The values are written as for `--set`."""
    document = tomlkit.parse(standard_toml(text))
    parameters: Any = document.get("parameters", {})
    for name, value in values.items():
        if name not in parameters:
            raise refuse(name, "the scenario has no such parameter", suggest(name, parameters))
        table, key = (parameters[name], "value") if isinstance(parameters[name], dict) else (parameters, name)
        table[key] = _like(table[key], value.strip())
    return tomlkit.dumps(document)


def _like(default: object, text: str) -> str | float | bool:
    """The value in the default's form, so that the parameter stays of the same kind."""
    if isinstance(default, bool):
        return bool(TRUTHS[text.lower()])
    with suppress(InputError, ValueError):
        if not isinstance(default, str):
            node = parse(text)
            number = node.value.constant if isinstance(node, Literal) and not node.unit else float(plain_text(text))
            return int(number) if isinstance(default, int) and number.is_integer() and abs(number) < 2**53 else number
        if float(text) == 0:
            return f"0 {written_unit(parse(default))}" if written_unit(parse(default)) else f"0 * ({default})"
    return text
