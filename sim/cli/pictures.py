"""`sim plot`, `sim animate` and `sim report`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli import display, options
from sim.errors import SimulationError, refuse
from sim.views.formats import PAGES, PICTURES, VIDEOS, format_of

if TYPE_CHECKING:
    from sim.api import Result
    from sim.scenario import Scenario
    from sim.studies import Study

Signals = Annotated[
    list[str] | None,
    typer.Option("--signal", metavar="EXPR", help='A signal to show, as "ball.vy". May be repeated.'),
]
Speed = Annotated[
    float | None, typer.Option(metavar="X", help="Play evenly at X times true speed; 0.01 is 100 times slower.")
]
Duration = Annotated[float | None, typer.Option(metavar="SECONDS", help="The video's length; it keeps its lingering.")]
Fps = Annotated[float | None, typer.Option(metavar="N", help="Frames a second. Default: 30, or 20 for a GIF.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="In pixels. Default: 1280x720, or 800x450 for a GIF.")]
Start = Annotated[str | None, typer.Option("--from", metavar="T", help='The first time to show, as "20 ms".')]
End = Annotated[str | None, typer.Option("--to", metavar="T", help="The last time to show.")]
At = Annotated[str | None, typer.Option(metavar="T", help="The time of the one frame that -o FILE.png holds.")]
View = Annotated[
    str | None, typer.Option(metavar="BODY[:WIDTH]|X:Y:WIDTH", help="Follow a body, or look at a fixed place.")
]
Inset = Annotated[
    str | None, typer.Option(metavar="off|NAME[:WIDTH]|X:Y:WIDTH", help="The close-up: of a contact, body or place.")
]


def register(app: typer.Typer) -> None:
    for command in (plot, animate, report):
        app.command()(command)


@dataclass
class Subject:
    """What a command is to draw, with the options for running it."""

    what: str
    assignments: list[str] | None
    engine: str | None
    tolerance: float | None
    step: str | None
    method: str | None

    def output(self, given: Path | None, kinds: tuple[str, ...]) -> Path:
        from sim.files import check_writable

        path = given or options.default_output(Path(self.what).stem, f".{kinds[0]}")
        format_of(path, kinds)
        check_writable(path)
        options.refuse_overwriting(path, self.what)
        return path

    def study(self) -> Study | None:
        from sim import api, studies

        if not (api.is_result_file(self.what) and studies.is_study(self.what)):
            return None
        if self.assignments or (self.engine, self.tolerance, self.step, self.method) != (None,) * 4:
            raise refuse(self.what, "a study's file is drawn as it is", "Leave out --set and the options of a run.")
        return studies.load_study(self.what)

    @contextmanager
    def result(self, path: Path, check: Callable[[Scenario], object] | None = None) -> Iterator[Result]:
        """The run, made once `check` has passed. One that stops early is still drawn, and then reported."""
        from sim import api
        from sim.results.outcome import describe

        parameters = options.overrides(self.assignments)
        scenario = api.scenario_for(self.what, parameters)
        if check:
            check(scenario)
        target, changes = (self.what, parameters) if api.is_result_file(self.what) else (scenario, None)
        stopped = None
        try:
            with display.progress_bar(scenario.source.name) as progress:
                result = api.result_for(
                    target,
                    changes,
                    engine=self.engine,
                    tolerance=self.tolerance,
                    step=self.step,
                    method=self.method,
                    progress=progress,
                )
        except SimulationError as error:
            if error.result is None or not error.result.end:
                raise
            result, stopped = error.result, error
        display.warn(result.warnings)
        with _telling_warnings():
            yield result
        display.say(f"Saved {path}")
        if stopped:
            raise stopped
        if result.failure:
            display.warn([describe(result.failure)])


@contextmanager
def _telling_warnings() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        yield
    display.warn(dict.fromkeys(str(warning.message) for warning in caught))


def plot(
    what: options.What,
    output: options.Output = None,
    signals: Signals = None,
    start: Start = None,
    end: End = None,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
) -> None:
    """Plot signals against time, or a study, as PNG, SVG or PDF.

    The file is results/NAME.png unless -o names another.
    """
    subject = Subject(what, assignments, engine, tolerance, step, method)
    path = subject.output(output, PICTURES)
    if (study := subject.study()) is not None:
        from sim.views.study_plots import plot_study

        for option, given in (("--signal", signals), ("--from", start), ("--to", end)):
            if given:
                raise refuse(option, "a study keeps no signals", "Leave it out, or plot one run of the scenario.")
        with _telling_warnings():
            display.say(f"Saved {', '.join(map(str, plot_study(study, path)))}")
        return
    from sim.views import choices

    def check(scenario: Scenario) -> None:
        choices.key_series(scenario, signals)
        choices.checked_span(scenario, start, end)

    with subject.result(path, check) as result:
        from sim.views import plots

        plots.plot(result, path, signals, start, end)


def animate(
    what: options.What,
    output: options.Output = None,
    speed: Speed = None,
    duration: Duration = None,
    fps: Fps = None,
    size: Size = None,
    start: Start = None,
    end: End = None,
    at: At = None,
    view: View = None,
    inset: Inset = None,
    signals: Signals = None,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
) -> None:
    """Make a video, as MP4 or GIF, or one of its frames as PNG.

    It chooses slow motion, framing and a close-up itself. The file is results/NAME.mp4 unless -o names another.
    """
    from sim.views.video.options import Options, checked_format

    subject = Subject(what, assignments, engine, tolerance, step, method)
    chosen = Options(speed, duration, fps, size, start, end, view, inset, tuple(signals or ()), at)
    path = subject.output(output, VIDEOS)
    checked_format(path, chosen)
    if subject.study() is not None:
        raise refuse(what, "a study keeps no motion", "Animate its scenario with --set, or use `sim report`.")
    from sim.views.video.request import checked_request

    with (
        subject.result(path, lambda scenario: checked_request(scenario, path, chosen)) as result,
        display.progress_bar(path.name) as progress,
    ):
        from sim.views import animation

        animation.animate(result, path, chosen, progress)


def report(
    what: options.What,
    output: options.Output = None,
    assignments: options.Set = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    step: options.Step = None,
    method: options.Method = None,
) -> None:
    """Write an interactive page of a run or a study, which works offline.

    The file is results/NAME.html unless -o names another.
    """
    subject = Subject(what, assignments, engine, tolerance, step, method)
    path = subject.output(output, PAGES)
    from sim.views import report as pages

    if (study := subject.study()) is not None:
        with _telling_warnings():
            pages.report(study, path)
        display.say(f"Saved {path}")
        return
    with subject.result(path) as result:
        pages.report(result, path)
