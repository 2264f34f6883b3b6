"""The complaints of the TOML parser and of Pydantic, put in a designer's words."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from sim.errors import Problem
from sim.scenario.faults import Key, quoted, suggest
from sim.scenario.schema.file import File

_WANTED = {
    "string_type": ("text", 'Put it in quotes, as in "name".'),
    "list_type": ("a list", "Write it in square brackets, as in [1, 2]."),
    "dict_type": ("a table", "Write it as [table.NAME], or as { key = value }."),
    "model_type": ("a table", "Write it as [table.NAME], or as { key = value }."),
    "model_attributes_type": ("a table", "Write it as { type = ..., ... }."),
}


def syntax_problem(error: Exception, text: str, label: str) -> Problem:
    if isinstance(error, RecursionError):
        return Problem("", "brackets are nested too deeply", "Check that this is a scenario file.", label)
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    reason = str(error)[: place.start()] if place else "a number has too many digits"
    lines = text.rstrip().split("\n")
    number = min(int(place[1] or len(lines)), len(lines)) if place else None
    line = lines[number - 1].strip() if number else ""
    remedy = "Check the quotes, commas and brackets, and that the file is not cut off."
    if "overwrite" in reason or "twice" in reason or "Duplicate" in reason:
        reason, remedy = "this name is defined twice", "Remove or rename one of the two."
    elif line.count("{") > line.count("}"):
        remedy = "A table in { } must end on its line. Write a long one as [table.NAME], with a key on each line."
    elif line.startswith("```"):
        remedy = "Remove the lines with ``` that came with the text when it was copied."
    elif re.search("[“”„«»‘’]", line):
        remedy = 'Use straight quotes: "20 mm".'
    elif re.search(r"= *-?\d+,\d", line):
        remedy = 'Use a decimal point, or put the number in quotes: "0,35".'
    elif re.search(r"[=,\[] *(?:[-\d.]+ *[^\W\d]|(?!true|false|inf|nan)[^\W\d]\w*+(?! *[=.\]]))", line):
        remedy = 'Put a quantity with a unit, a name or an expression in quotes: "20 mm".'
    key = line.partition("=")[0].strip() if "=" in line[:60] else ""
    return Problem(key, f"not valid TOML ({reason[:1].lower()}{reason[1:]}) in {quoted(line)}", remedy, label, number)


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _fields(table: type[BaseModel]) -> dict[str, Any]:
    table.model_rebuild()
    return {info.alias or name: info for name, info in table.model_fields.items()}


def _follow(location: Key, raw: Any) -> tuple[Key, type[BaseModel]]:
    """The key in the file for one of Pydantic's locations, and the innermost table on the way to it."""
    key: list[str | int] = []
    table: type[BaseModel] = File
    inner: list[type[BaseModel]] = []
    expects_field = True
    for position, part in enumerate(location):
        tagged = [kind for kind in inner if len(inner) > 1 and part in get_args(kind.model_fields["type"].annotation)]
        if tagged and isinstance(raw, dict) and raw.get("type") == part and not expects_field:
            table, expects_field = tagged[0], True
            continue
        if part == "[key]":
            break
        key.append(part)
        raw = (
            raw.get(part)
            if isinstance(raw, dict)
            else raw[part]
            if isinstance(raw, list) and type(part) is int
            else None
        )
        if expects_field:
            info = _fields(table).get(str(part))
            inner = list(_tables_in(info.annotation)) if info else []
            expects_field = bool(inner) and part in ("run", "ground", "within")
        else:
            expects_field = len(inner) == 1
        if expects_field and position < len(location) - 1:
            table = inner[0]
    return tuple(key), table


def complaint(detail: ErrorDetails, raw: dict[str, Any]) -> tuple[Key, Problem]:
    key, table = _follow(detail["loc"], raw)
    kind, context, name = detail["type"], detail.get("ctx", {}), str(key[-1])
    fields = _fields(table)
    if kind.startswith("union_tag"):
        key = (*key, "type")
        types = re.findall(r"'(\w+)'", context.get("expected_tags", ""))
        rule = f"there is no type {quoted(context['tag'])}" if types else "this key is missing"
        remedy = suggest(context["tag"], types) if types else 'Say what it is, as in type = "pin" or type = "circle".'
    elif key == ("format",):
        rule, remedy = "the format must be given as the number 1", "Put format = 1 on the first line."
    elif kind == "extra_forbidden":
        rule, remedy = "this key is unknown", suggest(name, fields)
        if name in File.model_fields and name not in fields:
            remedy = "It belongs at the top of the file, above the first [table]."
    elif kind == "missing":
        rule, remedy = "this key is missing", f"Add it. {fields[name].description}"
    elif kind == "value_error":
        rule, _, remedy = str(context["error"]).partition("|")
    elif kind in ("too_short", "too_long"):
        bound = f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        bound = "2" if kind == "too_long" and name not in ("modulus", "poisson") else bound
        rule, remedy = f"this list has the wrong length, {len(detail['input'])}", f"Give {bound} items."
    elif kind in _WANTED:
        rule, remedy = f"this must be {_WANTED[kind][0]}", _WANTED[kind][1]
    else:
        rule, remedy = detail["msg"].lower(), "See the format reference."
    return key, Problem("", rule, remedy)
