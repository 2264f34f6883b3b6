"""`sim sweep`, `sim optimize` and `sim tolerance`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli import display, options
from sim.errors import refuse

if TYPE_CHECKING:
    from sim.engines import Progress
    from sim.studies import Study


def _vary(examples: str) -> Any:
    return typer.Option("--vary", metavar="NAME=...", help=f"{examples} May be repeated.", show_default=False)


def _texts(flag: str, meaning: str) -> Any:
    return typer.Option(flag, metavar="EXPR", help=f"{meaning} May be repeated.")


Grid = Annotated[list[str], _vary('As "speed=8 rpm..40 rpm:33", "b=245 mm..285 mm by 5 mm" or law=linear,harmonic.')]
Bounds = Annotated[list[str], _vary('As "rod=40 mm..120 mm", or a list or counted range to choose from.')]
Scatter = Annotated[list[str], _vary('As "f=uniform(0.12, 0.18)", "m=normal(2 kg, 1 %)" or "d=20 mm ± 0.1 mm".')]
Require = Annotated[list[str] | None, _texts("--require", 'A condition that a run must meet, as "force <= 12 N".')]
SubjectTo = Annotated[list[str] | None, _texts("--subject-to", "A constraint on metrics and parameters: <=, >= or ==.")]
Minimize = Annotated[str | None, typer.Option(metavar="METRIC", help="The metric, or expression, to make least.")]
Maximize = Annotated[str | None, typer.Option(metavar="METRIC", help="The metric, or expression, to make greatest.")]
MaxRuns = Annotated[int | None, typer.Option(metavar="N", help="Default: 200, and 400 for each varied parameter.")]
Samples = Annotated[int, typer.Option(metavar="N", help="The number of runs. A power of two is the most even.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same study.")]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Also write the runs as a CSV table.")]
Plots = Annotated[bool, typer.Option("--plots/--no-plots", help="Draw pictures beside the study's file.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes on this machine. Default: all cores.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with this study where it was stopped.")]
Timeout = Annotated[str | None, typer.Option(metavar="T", help='Time allowed for one run. Default: "5 min".')]


def register(app: typer.Typer) -> None:
    for name, command in (("sweep", _sweep), ("optimize", _optimize), ("tolerance", _tolerance)):
        app.command(name)(_with_shared_options(name, command))


def _sweep(vary: Grid, require: Require = None) -> dict[str, Any]:
    """Run a grid of parameter values, and draw curves or maps.

    The file is results/NAME-sweep.h5 unless -o names another.
    """
    return {"vary": _varied(vary), "require": require or ()}


def _optimize(
    vary: Bounds,
    minimize: Minimize = None,
    maximize: Maximize = None,
    subject_to: SubjectTo = None,
    seed: Seed = 0,
    max_runs: MaxRuns = None,
) -> dict[str, Any]:
    """Find the best design within bounds and constraints.

    It is written as a scenario file. With -o F.toml that file is F.toml, and the runs are in F.h5.
    With -o F.h5 it is F-best.toml.
    """
    goal = {"minimize": minimize, "maximize": maximize}
    return {"vary": _varied(vary), **goal, "subject_to": subject_to or (), "seed": seed, "max_runs": max_runs}


def _tolerance(vary: Scatter, require: Require = None, samples: Samples = 1024, seed: Seed = 0) -> dict[str, Any]:
    """Scatter parameters, and give the yield and what matters most.

    The file is results/NAME-tolerance.h5 unless -o names another.
    """
    return {"vary": _varied(vary), "require": require or (), "samples": samples, "seed": seed}


def _varied(assignments: list[str]) -> dict[str, str]:
    varied: dict[str, str] = {}
    for assignment in assignments:
        name, _, values = (part.strip() for part in assignment.partition("="))
        if not name or not values:
            raise refuse(
                "--vary", f"{assignment!r} is not NAME=VALUES", 'Write it as "speed=1 m/s..2 m/s:11", in quotes.'
            )
        if name in varied:
            raise refuse(f"--vary {name}", "is given twice", "Give it once.")
        varied[name] = values
    return varied


def _with_shared_options(kind: str, own: Callable[..., dict[str, Any]]) -> Callable[..., None]:
    """A command that takes WHAT, then the options of `own`, then those of every study."""

    def command(
        what: options.What,
        assignments: options.Set = None,
        output: options.Output = None,
        csv: Csv = None,
        plots: Plots = True,
        resume: Resume = False,
        workers: Workers = None,
        cluster: Cluster = None,
        timeout: Timeout = None,
        engine: options.Engine = None,
        tolerance: options.Tolerance = None,
        step: options.Step = None,
        method: options.Method = None,
        as_json: options.Json = False,
        **own_options: Any,
    ) -> None:
        from sim.studies.executors import start_early

        arguments = own(**own_options)
        start_early(workers if cluster is None else 0)
        from sim import api, studies

        arguments |= {"engine": engine, "tolerance": tolerance, "step": step, "method": method}
        arguments |= {"resume": resume, "workers": workers, "cluster": cluster, "timeout": timeout}
        scenario = api.scenario_for(what, options.overrides(assignments))
        output = output or options.default_output(scenario.source.name, f"-{kind}.h5")
        path, best_path = _checked_paths(kind, what, output, csv)
        with display.notices() as notices:
            with (
                display.progress_bar(f"{kind} {scenario.source.name}") as progress,
                _loading_plots(progress, plots) as report,
            ):
                study = getattr(studies, kind)(scenario, output=path, progress=report, **arguments)
            if not as_json:
                _show(study)
            files = _write_files(study, path, best_path, csv, plots)
        _conclude(study, files, notices, as_json)

    what, *shared, _ = inspect.signature(command, eval_str=True).parameters.values()
    signature = inspect.Signature([what, *inspect.signature(own, eval_str=True).parameters.values(), *shared])
    command.__dict__["__signature__"], command.__doc__ = signature, own.__doc__
    return command


@contextmanager
def _loading_plots(progress: Progress, wanted: bool) -> Iterator[Progress]:
    """Matplotlib is loaded once the runs are under way, and not after them while the other cores wait."""
    loader = Thread(target=import_module, args=["matplotlib.figure"])

    def report(fraction: float) -> None:
        if wanted and loader.ident is None:
            loader.start()
        progress(fraction)

    yield report
    if loader.is_alive():
        loader.join()


def _checked_paths(kind: str, what: str, output: Path, csv: Path | None) -> tuple[Path, Path]:
    """The study's file and the best design's. A path that cannot be written is refused before any run."""
    from sim.api import RESULT_SUFFIXES
    from sim.files import check_writable

    check_writable(output, (*RESULT_SUFFIXES, ".toml") if kind == "optimize" else RESULT_SUFFIXES)
    if csv is not None:
        check_writable(csv, [".csv"])
    if output.suffix.lower() == ".toml":
        options.refuse_overwriting(output, what)
        return output.with_suffix(".h5"), output
    return output, output.with_name(f"{output.stem}-best.toml")


def _show(study: Study) -> None:
    display.heading(f"{study.title}: {display.counted(len(study), 'run')} on {study.settings.engine}")
    if study.source.overrides:
        display.say("with " + ", ".join(f"{name} = {value}" for name, value in study.source.overrides.items()))
    display.say()
    for table in study.tables():
        display.heading(table.title)
        display.table(table.header, table.rows)


def _write_files(study: Study, path: Path, best_path: Path, csv: Path | None, plots: bool) -> dict[str, Any]:
    from sim.studies.best_design import save_scenario

    files: dict[str, Any] = {"file": path, "csv": csv, "scenario": None, "plots": []}
    if csv is not None:
        study.save_csv(csv)
    if study.optimum is not None and study.optimum.feasible:
        save_scenario(study.optimum.scenario_text, study.source, best_path)
        files["scenario"] = best_path
    if plots:
        from sim.views.study_plots import plot_study

        files["plots"] = plot_study(study, path.with_suffix(".png"), named=True)
    return files


def _conclude(study: Study, files: dict[str, Any], notices: list[str], as_json: bool) -> None:
    from sim.cli import BAD_INPUT, CHECK_FAILED, STOPPED
    from sim.studies.runs import REFUSED
    from sim.studies.summary import summary

    code, error = 0, ""
    if not study.ok.any():
        code = BAD_INPUT if (study.status == REFUSED).all() else STOPPED
        error = f"No run gave a result. The first: {study.reason[0]}"
    elif study.kind == "optimize" and not (study.optimum and study.optimum.feasible):
        code, error = CHECK_FAILED, "No feasible design was found. Widen the bounds or ease the constraints."
    display.warn(study.warnings)
    if as_json:
        found = summary(study) | files | {"warnings": [*study.warnings, *notices]}
        display.print_json(({"error": error} if error else {}) | found)
    else:
        for path in filter(None, (files["file"], files["csv"], files["scenario"], *files["plots"])):
            display.say(f"Saved {path}")
    if code:
        display.error(error)
        raise typer.Exit(code)
