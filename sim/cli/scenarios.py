"""`sim list`, `sim new` and `sim check`: finding, starting and inspecting scenario files."""

from __future__ import annotations

from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli import display, options
from sim.errors import InputError, refuse
from sim.files import check_writable, replacing

if TYPE_CHECKING:
    from sim.scenario import Scenario

Name = Annotated[str, typer.Argument(metavar="NAME", help="The file to write; .toml is added.")]
Origin = Annotated[str | None, typer.Option("--from", metavar="SHIPPED", help="Copy this shipped scenario.")]
Drawing = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Draw the assembled machine (.png, .svg, .pdf).")
]

FIRST_INSTANT = 1e-6  # of the duration


def register(app: typer.Typer) -> None:
    app.command("list")(list_shipped)
    app.command()(new)
    app.command()(check)
    app.command()(schema)


def list_shipped(as_json: options.Json = False) -> None:
    """List the shipped scenarios."""
    from sim.scenario.shipped import shipped_names

    titles = shipped_names()
    if as_json:
        display.print_json({"scenarios": titles})
        return
    width = max(map(len, titles))
    for name, title in titles.items():
        display.say(f"{name:{width}}  {title}")


def new(name: Name, origin: Origin = None) -> None:
    """Write a commented scenario file to start your own from."""
    from sim.scenario.shipped import shipped_text

    if not Path(name).name.strip(". ") or name.endswith("/"):
        raise refuse("NAME", f"{name!r} is not a file's name", "Give a name such as my-machine.")
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    text = files(__package__).joinpath("template.toml").read_text("utf-8") if origin is None else shipped_text(origin)
    check_writable(path)
    if path.exists():
        raise refuse(str(path), "this file already exists", "Give another name, or remove it first.")
    with replacing(path) as temporary:
        temporary.write_text(text, "utf-8")
    display.say(f"Wrote {path}. Edit it, look at it with `sim check`, and simulate it with `sim run`.")


def schema(output: options.Output = None) -> None:
    """Print the JSON Schema of scenario files, for an editor."""
    import json

    from sim.scenario.schema.publish import json_schema

    text = json.dumps(json_schema(), indent=1)
    if output is None:
        print(text)
        return
    check_writable(output, [".json"])
    with replacing(output) as temporary:
        temporary.write_text(text + "\n", "utf-8")
    display.say(f"Wrote {output}")


def check(
    what: options.What, assignments: options.Set = None, output: Drawing = None, as_json: options.Json = False
) -> None:
    """Read and assemble a scenario, and say what may be wrong."""
    from sim.api import scenario_for
    from sim.engines.start import assemble

    scenario = scenario_for(what, options.overrides(assignments))
    if output is not None:
        check_writable(output, options.PICTURE_SUFFIXES)
    model = scenario.model
    with scenario.placing():
        start = assemble(model)
    warnings = [*scenario.warnings, *_refusals(scenario)]
    facts = {
        **{group: len(getattr(model, group)) for group in ("bodies", "joints", "drives", "forces", "contacts")},
        "degrees_of_freedom": start.freedom,
        "redundant_joints": list(start.redundant),
        "overlaps": [{"contact": name, "depth": depth} for name, depth in start.overlaps],
        "unused_parameters": list(scenario.unused),
        "parameters": {name: parameter.value for name, parameter in scenario.parameters.items()},
        "warnings": warnings,
    }
    if output is not None:
        from sim.views.drawing import draw

        draw(model, start.positions, output)
    if as_json:
        display.print_json(facts | {"file": output})
    else:
        _show(scenario, facts)
        if output is not None:
            display.say(f"Drew {output}")
    display.warn(warnings)


def _refusals(scenario: Scenario) -> list[str]:
    """What would keep the default engine from starting, such as rigid shapes that overlap."""
    from sim.api import measure, settings_for

    if settings_for(scenario).engine != "ivp":
        return []
    instant = replace(scenario.model, duration=FIRST_INSTANT * scenario.model.duration, metrics=())
    try:
        failure = measure(replace(scenario, model=instant)).failure
    except InputError as error:
        return [f"It will not run. {problem}" for problem in error.problems]
    if failure is not None and failure.interrupted:
        raise KeyboardInterrupt
    return [] if failure is None else [f"It stops at once. {failure.element}: {failure.reason}."]


def _show(scenario: Scenario, facts: dict[str, Any]) -> None:
    from sim.model.elements import Motion

    display.heading(scenario.model.title or scenario.source.name)
    rows = []
    for name, parameter in scenario.parameters.items():
        value = parameter.value
        shown = str(value).lower() if isinstance(value, bool) else value
        rows.append(
            [name, shown if isinstance(shown, str) else display.number(shown, parameter.scale), parameter.shown_in]
        )
    display.table(["parameter", "value", "unit"], rows, right=[1])
    nouns = {"bodies": "body", "joints": "joint", "drives": "drive", "forces": "force", "contacts": "contact"}
    display.say(", ".join(display.counted(facts[group], noun, group) for group, noun in nouns.items()))
    driven = sum(isinstance(drive, Motion) and drive.stiffness is None for drive in scenario.model.drives)
    overlaps = [f"{overlap['contact']} by {1e3 * overlap['depth']:.4g} mm" for overlap in facts["overlaps"]]
    display.say(f"Degrees of freedom: {facts['degrees_of_freedom']}, {driven} of them prescribed by drives")
    display.say(f"Redundant joints: {', '.join(facts['redundant_joints']) or 'none'}")
    display.say(f"Overlaps at the start: {', '.join(overlaps) or 'none'}")
    display.say(f"Unused parameters: {', '.join(facts['unused_parameters']) or 'none'}")
