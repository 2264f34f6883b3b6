"""Writes the JSON Schema and the manual's tables of keys: `python -m sim.scenario.schema.publish docs`."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sim.scenario.schema.file import File

SCHEMA_FILE, REFERENCE_FILE = "scenario.schema.json", "format.md"
MARKER = "<!-- All below is written by `python -m sim.scenario.schema.publish docs`. -->"

# The tables that a lone value may stand for, and the key that it is then the value of.
_SHORTHANDS = {"Parameter": "value", "Law": "value", "Formula": "value", "Point": "at", "Tolerances": "ivp"}
_SHARED_KEYS = ("type", "only_if", "count", "index")
_SHAPE_KEYS = ("at", "angle", "surface_speed", "density", "thickness")

Json = dict[str, Any]


def json_schema() -> Json:
    schema = _tidy(File.model_json_schema(by_alias=True))
    for name, key in _SHORTHANDS.items():
        table = schema["$defs"][name]
        schema["$defs"][name] = {"description": table["description"], "anyOf": [table["properties"][key], table]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "mechsim scenario", **schema}


def _tidy(node: Any, *, names: bool = False) -> Any:
    """Without null, which TOML lacks, and without Pydantic's titles and discriminators."""
    if isinstance(node, list):
        return [_tidy(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    dropped = () if names else ("title", "discriminator")
    tidy = {
        key: _tidy(value, names=not names and key in ("properties", "$defs"))
        for key, value in node.items()
        if key not in dropped and value is not None
    }
    if len(tidy.get("anyOf", ())) == 1:
        tidy = tidy.pop("anyOf")[0] | tidy
    return tidy


def reference() -> str:
    """A section for each kind of table, in the order in which a file has them."""
    schema = _tidy(File.model_json_schema(by_alias=True))
    places: dict[str, list[str]] = {}
    _find_places(schema, "", schema["$defs"], places)
    sections = [_section("The top level", schema, _SHARED_KEYS)]
    shapes_seen = False
    for name, paths in places.items():
        table = schema["$defs"][name]
        kind = table["properties"].get("type", {})
        types = " or ".join(
            f"`{word}`" for word in kind.get("enum", [kind["const"]] if kind and "const" in kind else [])
        )
        hidden: tuple[str, ...] = _SHARED_KEYS
        if paths[0].startswith("shapes."):
            if not shapes_seen:
                common = {"properties": {key: table["properties"][key] for key in _SHAPE_KEYS}}
                sections.append(_section("`shapes.NAME` of any type", common, ()))
            hidden, shapes_seen = hidden + _SHAPE_KEYS, True
        heading = " and ".join(f"`{path}`" for path in paths) + f" of type {types}" * bool(types)
        sections.append(_section(heading, table, hidden))
    return "\n".join(sections)


def _tables_under(node: Any, suffix: str = "") -> Iterator[tuple[str, str]]:
    """Each table that a key may hold, with what follows the key in its path."""
    if "$ref" in node:
        yield node["$ref"].rpartition("/")[2], suffix
    for option in node.get("oneOf", ()):
        yield from _tables_under(option, suffix)
    for key, step in (("additionalProperties", ".NAME"), ("items", "[]")):
        if isinstance(node.get(key), dict):
            yield from _tables_under(node[key], suffix + step)


def _find_places(table: Json, path: str, definitions: Json, places: dict[str, list[str]]) -> None:
    for key, node in table["properties"].items():
        for name, suffix in _tables_under(node):
            place = f"{path}.{key}{suffix}" if key in ("segments", "within") else key + suffix
            if name not in places:
                places[name] = [place]
                _find_places(definitions[name], place, definitions, places)
            elif place not in places[name] and not path.endswith("[]"):
                places[name].append(place)


def _section(heading: str, table: Json, hidden: tuple[str, ...]) -> str:
    keys = table["properties"]
    about = " ".join(table.get("description", "").split())
    about += " Takes `only_if` and `count`." if "count" in keys else " Takes `only_if`." * ("only_if" in keys)
    lines = [f"### {heading}", "", *([about.strip(), ""] if about else []), "| key | meaning |", "|---|---|"]
    for key, node in keys.items():
        if key not in hidden:
            needed = "**Required.** " * (key in table.get("required", ()))
            given = node.get("default")
            default = f" Default: `{given}`." if given and "efault" not in node["description"] else ""
            lines.append(f"| `{key}` | {needed}{node['description']}{default} |")
    return "\n".join(lines) + "\n"


def published(folder: Path) -> dict[Path, str]:
    """What the two files should hold. The reference keeps all that stands above its marker."""
    prose = (folder / REFERENCE_FILE).read_text("utf-8").partition(MARKER)[0]
    return {
        folder / SCHEMA_FILE: json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n",
        folder / REFERENCE_FILE: f"{prose}{MARKER}\n\n{reference()}",
    }


if __name__ == "__main__":
    for path, text in published(Path(sys.argv[1])).items():
        path.write_text(text, "utf-8")
