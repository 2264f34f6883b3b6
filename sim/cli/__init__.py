"""The `sim` command. Each module named in `COMMANDS` adds its commands and imports what they need only when run."""

from __future__ import annotations

import gc
import sys
from collections.abc import Sequence
from dataclasses import asdict
from importlib import import_module
from typing import Annotated

import typer

from sim.cli import display
from sim.errors import InputError, Problem, SimulationError
from sim.version import VERSION

COMMANDS = [
    "scenarios",
    "run",
    "compare",
    "measured",
    "export",
    "studies",
    "pictures",
    "validate",
]

CHECK_FAILED, BAD_INPUT, STOPPED = 1, 2, 3
INTERRUPTED = 130  # what Typer makes of Ctrl-C


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mechsim {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Simulate planar mechanisms. Start with `sim list`, `sim run NAME` or `sim new NAME`.

    Exit codes: 0 done, 1 a check failed, 2 bad input, 3 the simulation could not go on.
    """


def application() -> typer.Typer:
    # Plain help: Rich's takes half of the time allowed for the whole command, and reads [text] as markup.
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={
            "help_option_names": ["-h", "--help"],
            "max_content_width": 120,
            "default_map": {"help": False, "list": {"help": False}},  # for any value but a bool, Typer imports Pydantic
        },
    )
    app.callback()(_overview)
    for name in COMMANDS:
        import_module(f"{__name__}.{name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if arguments is None:
        gc.set_threshold(50_000)  # collecting while libraries load takes a tenth of a short command
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    as_json = "--json" in words
    display.tolerate_any_encoding()
    try:
        code = typer.main.get_command(application()).main(words, prog_name="sim", standalone_mode=False)
    except InputError as error:
        return _refuse(error.problems, as_json)
    except typer.TyperException as error:
        command = getattr(getattr(error, "ctx", None), "command_path", "sim")
        return _refuse([Problem(command, error.format_message(), f"See `{command} --help`.")], as_json)
    except SimulationError as error:
        return _stop(str(error), error.result.summary() if error.result is not None else {}, as_json)
    except MemoryError:
        return _stop("There is not enough memory. Shorten the run or lengthen its `sample`.", {}, as_json)
    except KeyboardInterrupt:
        code = INTERRUPTED
    return _stop("Interrupted.", {}, as_json) if code == INTERRUPTED else int(code or 0)


def _refuse(problems: Sequence[Problem], as_json: bool) -> int:
    for problem in problems:
        display.error(str(problem))
    if as_json:
        message = "\n".join(map(str, problems))
        display.print_json({"error": message, "problems": list(map(asdict, problems)), "metrics": {}, "warnings": []})
    return BAD_INPUT


def _stop(message: str, summary: dict[str, object], as_json: bool) -> int:
    display.error(message)
    if as_json:
        display.print_json({"error": message, "metrics": {}, "warnings": []} | summary)
    return STOPPED
