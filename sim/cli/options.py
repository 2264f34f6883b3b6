"""The arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from sim.errors import refuse

What = Annotated[
    str, typer.Argument(metavar="WHAT", help="A shipped scenario's name, a scenario file, or a result file (.h5).")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Change a parameter, as --set "speed=2 m/s". May be repeated.'),
]
Engine = Annotated[
    str | None, typer.Option("--engine", metavar="ivp|pymunk", help="The engine. Default: the scenario's, or ivp.")
]
Tolerance = Annotated[float | None, typer.Option("--tolerance", metavar="X", help="Relative error of a step (ivp).")]
Step = Annotated[str | None, typer.Option("--step", metavar="T", help='The time step, as "10 us" (pymunk).')]
Method = Annotated[str | None, typer.Option("--method", metavar="NAME", help="DOP853, Radau or LSODA (ivp).")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI, and nothing else.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]

RESULTS_FOLDER = Path("results")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def overrides(assignments: list[str] | None) -> dict[str, str]:
    """The values of --set, by name."""
    values: dict[str, str] = {}
    for assignment in assignments or []:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise refuse("--set", f"{assignment!r} is not NAME=VALUE", 'Write it as --set "speed=2 m/s", with quotes.')
        if values.setdefault(name, value) != value:
            raise refuse(f"--set {name}", f"is given twice, as {values[name]!r} and {value!r}", "Give it once.")
    return values


def default_output(name: str, ending: str) -> Path:
    """results/NAME + `ending`. The name may come from someone else's result file, so it cannot hold a folder."""
    stem = "".join(letter if letter.isalnum() or letter in " -_.+()" else "_" for letter in name).strip(". ")
    return RESULTS_FOLDER / f"{stem or 'result'}{ending}"


def refuse_overwriting(output: Path, *inputs: str | Path | None) -> None:
    for given in inputs:
        if given is not None and output.exists() and Path(given).exists() and output.samefile(given):
            raise refuse("-o", f"{output} is this command's own input, which would be lost", "Give another name.")
