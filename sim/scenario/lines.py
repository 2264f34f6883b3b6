"""The line on which each key of a TOML text stands, which the TOML parser does not tell."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache

from sim.scenario.faults import Key

_TOKEN = re.compile(
    r'''"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*|[][{}=,.\n]|[^][{}=,.\s#"']+''',
    re.DOTALL,
)


def tokens(text: str) -> Iterator[re.Match[str]]:
    return _TOKEN.finditer(text)


def _name(token: str) -> str:
    return str(tomllib.loads(f"name = {token}")["name"]) if token[0] in "\"'" else token


@lru_cache(maxsize=4)
def key_lines(text: str) -> dict[Key, int]:
    """The first line of every table, key and item of an array in a valid text."""
    lines: dict[Key, int] = {}
    repeats: dict[Key, int] = {}  # the latest index of each [[table]]
    table: Key = ()
    key: Key = ()
    nesting: list[tuple[Key, int | None]] = []  # open inline tables, and open arrays with their latest index
    line, state, previous = 1, "key", ""
    for found in tokens(text):
        token = found[0]
        if token == "\n" and not nesting:
            state, key = "key", table
        elif token in ("\n", ".", "=") or token[0] == "#":
            state = "value" if token == "=" else state
        elif state == "key" and token == "[":
            state, key = "header", ()
        elif state == "header" and token in "[]":
            if token == previous == "]":
                repeats[key] = repeats.get(key, -1) + 1
                table = (*key, repeats[key])
                lines[table] = line
            else:
                table = key
        elif token in ("]", "}"):
            key, state = nesting.pop()[0], "value"
        elif token == ",":
            parent, item = nesting.pop()
            nesting.append((parent, None if item is None else item + 1))
            key, state = (parent, "key") if item is None else ((*parent, item + 1), "value")
        elif state != "value":
            key = (*key, repeats[key], _name(token)) if key in repeats else (*key, _name(token))
            lines.setdefault(key, line)
        else:
            lines.setdefault(key, line)
            if token in ("[", "{"):
                nesting.append((key, 0 if token == "[" else None))
                key, state = ((*key, 0), "value") if token == "[" else (key, "key")
        line += token.count("\n")
        previous = token
    return lines


def locate(text: str, key: Key) -> tuple[Key, int | None]:
    """The longest start of `key` that the text has, and its line."""
    lines = key_lines(text)
    while key and key not in lines:
        key = key[:-1]
    return key, lines.get(key)
