"""A scenario's text, parsed and checked against the schema. All here is the same whatever the parameters."""

from __future__ import annotations

import copy
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from pydantic import ValidationError

from sim import limits
from sim.errors import InputError, Problem
from sim.scenario.complaints import complaint, syntax_problem
from sim.scenario.faults import Key, key_text
from sim.scenario.lines import locate, tokens
from sim.scenario.schema.file import ENGINES, FORMAT, File
from sim.scenario.syntax import parse, references
from sim.scenario.typography import NAME
from sim.scenario.values import Value

MOST_PROBLEMS = 30
_PROSE = ("title", "description", "otherwise", "type", "unit", "table", "choices")
_NAMED_VALUES = ("parameters", "metrics", "signals")
_IMPLIED_KEYS = [(key,) for key in ("value", "at", *ENGINES)]  # those that a lone value may stand for
_BARE_KEY = re.compile(r"[\w\-\u0300-\u1fff]+")


@dataclass
class Document:
    """Where the text has `mistakes`, `file` is what is left without them, so that the rest can still be checked."""

    text: str
    raw: dict[str, Any]
    file: File | None
    mistakes: list[tuple[Key, Problem]] = field(default_factory=list)
    dropped: list[Key] = field(default_factory=list)
    defaults: dict[str, Value] = field(default_factory=dict)  # of parameters, filled in as they are overridden

    def error(self, mistakes: list[tuple[Key, Problem]], label: str) -> InputError:
        """The mistakes in the order of the file, each with its line."""
        problems: dict[tuple[Key, str], Problem] = {}
        for key, problem in mistakes[: 10 * MOST_PROBLEMS]:
            if problem.key:  # in an option or in another file
                problems.setdefault((key, str(problem)), problem)
                continue
            found, line = locate(self.text, key)
            implied = key[len(found) :][:1] in _IMPLIED_KEYS and not isinstance(lookup(self.raw, found), dict)
            placed = Problem(key_text(found if implied else key), problem.rule, problem.remedy, label, line)
            problems.setdefault((found if implied else key, ""), placed)  # once for all the members of a group
        return InputError(*sorted(problems.values(), key=lambda problem: problem.line or 0)[:MOST_PROBLEMS])

    @cached_property
    def tables(self) -> list[str]:
        """The files that the text names."""
        return [text for key, text in _strings(self.raw, ()) if key[-1] == "table" and key[0] not in _NAMED_VALUES]

    @cached_property
    def mentioned(self) -> set[str]:
        """Every name that some expression uses, in elements that are left out too."""
        texts = {text for key, text in _strings(self.raw, ()) if key[-1] not in _PROSE or _names_value(key)}
        return {name for text in texts for name in _names_in(text)}

    @cached_property
    def parameter_order(self) -> list[str]:
        """Each parameter after those that it uses, so that a long chain needs no deep recursion."""
        return [name for _, name in self._in_order("parameters")]

    @cached_property
    def formula_order(self) -> list[tuple[str, str]]:
        """The same for metrics and signals, each with its kind."""
        return self._in_order("metrics", "signals")

    def _in_order(self, *kinds: str) -> list[tuple[str, str]]:
        """In the order of the file, as far as that allows."""
        tables = {kind: getattr(self.file, kind) for kind in kinds}
        order, seen = [], set()
        stack = [(kind, name, False) for kind in kinds for name in tables[kind]][::-1]
        while stack:
            kind, name, ready = stack.pop()
            if ready:
                order.append((kind, name))
            elif (kind, name) not in seen:
                seen.add((kind, name))
                used = sorted(_names_in(str(tables[kind][name].value)), reverse=True)
                stack += [
                    (kind, name, True),
                    *((k, other, False) for other in used for k in kinds if other in tables[k]),
                ]
        return order


def _names_value(key: Key) -> bool:
    return len(key) == 2 and key[0] in _NAMED_VALUES


def _names_in(text: str) -> set[str]:
    try:
        found = [reference.steps for reference in references(parse(text))]
    except InputError:  # a reference to an element with an unusual name, or a word
        return set(re.findall(NAME, text))
    return {steps[-1].name for steps in found if len(steps) == 1 or steps[0].name == "metrics"}


def _strings(data: Any, key: Key) -> Iterator[tuple[Key, str]]:
    if isinstance(data, str):
        yield key, data
    elif isinstance(data, dict | list):
        for part, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _strings(inner, (*key, part))


def lookup(data: Any, key: Key) -> Any:
    for part in key:
        data = data[part]
    return data


def standard_toml(text: str) -> str:
    """The text as TOML has it: bare keys in other scripts quoted, and only plain spaces between words."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff"))
    pieces, end = [], 0
    for token in tokens(text):
        word = token[0]
        if word[0] not in "\"'#" and not word.isascii():
            word = word.replace("\u2212", "-").replace("\u200b", "").replace("\ufeff", "")
            word = f'"{word}"' if not word.isascii() and _BARE_KEY.fullmatch(word) else word
        pieces += [re.sub(r"[^\S\t\r]", " ", text[end : token.start()]), word]
        end = token.end()
    return "".join(pieces) + re.sub(r"[^\S\t\r]", " ", text[end:])


@lru_cache(maxsize=16)
def read_document(text: str, label: str) -> Document:
    standard = standard_toml(text)
    try:
        raw = tomllib.loads(standard)
    except (ValueError, RecursionError) as error:
        raise InputError(syntax_problem(error, standard, label)) from None
    document = Document(standard, raw, None)
    version = raw.get("format")
    if version is True:  # which Pydantic takes for 1
        raw["format"] = None
    if type(version) is int and version > FORMAT:
        rule = f"this file is in format {version}, newer than the format {FORMAT} that this program reads"
        raise document.error([(("format",), Problem("", rule, "Upgrade mechsim."))], label)
    for kind, table in raw.items():
        most = limits.BODIES if kind == "bodies" else limits.ELEMENTS
        if isinstance(table, dict) and len(table) > most:
            rule = f"this table has {len(table)} entries; the limit is {most}"
            raise document.error([((kind,), Problem("", rule, "Use fewer."))], label)
    try:
        document.file = File.model_validate(raw)
    except ValidationError as error:
        _salvage(document, error)
    return document


def _salvage(document: Document, error: ValidationError) -> None:
    """Record the schema's complaints, and drop the elements at fault."""
    found = [complaint(detail, document.raw) for detail in error.errors(include_url=False)[: 10 * MOST_PROBLEMS]]
    # A misspelt key is one mistake, though it also leaves the right one missing.
    meant = {(*key[:-1], problem.remedy.split("'")[1]) for key, problem in found if "Did you mean" in problem.remedy}
    document.mistakes = [(key, problem) for key, problem in found if key not in meant]
    rest = copy.deepcopy(document.raw)
    for key, _ in found:
        element = key[:2] if key[0] not in ("ground", "run", "gravity", "plot") else key[:1]
        document.dropped.append(element)
        with suppress(LookupError, TypeError):
            del lookup(rest, element[:-1])[element[-1]]
    for key, _ in document.mistakes:
        if len(key) == 1 and key[0] not in File.model_fields and isinstance(document.raw.get(str(key[0])), dict):
            return  # a misspelt table: all that refers to it would fail too
    with suppress(ValidationError):
        document.file = File.model_validate({"format": FORMAT, "run": {"duration": 1}} | rest)
