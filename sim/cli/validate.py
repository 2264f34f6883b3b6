"""`sim validate`: every paper and benchmark, as tables, a report with pictures and a short summary."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from sim.cli import display, options
from sim.errors import refuse

Subjects = Annotated[
    list[str] | None, typer.Argument(metavar="[SUBJECT]...", help="Subjects, or their scenarios. Default: all.")
]
Full = Annotated[bool, typer.Option("--full", help="Also redo the papers' long design studies.")]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", min=1, help="Processes. Default: all cores.")]
Page = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE.html", help="The report.")]


def register(app: typer.Typer) -> None:
    app.command()(validate)


def validate(
    subjects: Subjects = None,
    full: Full = False,
    workers: Workers = None,
    output: Page = None,
    as_json: options.Json = False,
) -> None:
    """Check the simulator against every paper and benchmark.

    Writes a report (default: results/validation.html), and beside it a summary and a folder of its pictures. Exits
    with 1 on any miss.
    """
    from sim.cli import CHECK_FAILED
    from sim.files import check_writable, replacing

    names = _subjects_named(subjects or [])
    # Only the plain command writes results/validation.md, which is the published summary.
    page = output or options.default_output("-".join(["validation", *names, *["full"] * full]), ".html")
    summary, folder = page.with_suffix(".md") if page.name else page, page.parent / page.stem
    check_writable(page, (".html",))
    for path in (summary, folder / "picture.png"):
        check_writable(path)

    with display.progress_bar("validating") as progress:
        report = _module().validate(names, full=full, workers=workers, progress=progress)
    pages = _module(".pages")
    contents = {page: pages.html(report).encode(), summary: pages.markdown(report).encode()}
    for path, content in (contents | {folder / name: png for name, png in report.pictures.items()}).items():
        with replacing(path) as temporary:
            temporary.write_bytes(content)

    if as_json:
        display.print_json(report.summary() | {"report": page, "summary": summary})
    else:
        _show(report)
        display.say(f"{report.headline}\nWrote {page}, with the reasons, figures and any run's warnings, and {summary}")
    for line in report.misses:
        display.error(line)
    if not report.passed:
        raise typer.Exit(CHECK_FAILED)


def _module(name: str = "") -> Any:
    """The validation is installed inside `sim` from a folder of its own, where a type checker does not look."""
    return import_module(f"sim.validation{name}")


def _subjects_named(words: list[str]) -> list[str]:
    subjects: dict[str, tuple[str, ...]] = _module(".catalogue").SUBJECTS
    homes = {scenario: name for name, scenarios in subjects.items() for scenario in scenarios}
    homes |= {spelling: name for name in subjects for spelling in (name, name.replace("_", "-"))}
    for word in words:
        if word not in homes:
            raise refuse(word, "there is no such subject", f"Use any of: {', '.join(subjects)}.")
    return [name for name in subjects if name in map(homes.get, words)]


def _show(report: Any) -> None:
    rows = _module(".report")
    for chapter in report.chapters:
        for section in chapter.sections:
            display.heading(f"{chapter.title}: {section.title} ({section.seconds:.1f} s)")
            display.table(rows.COLUMNS, map(rows.cells, section.sheet.claims), right=range(3, 7))
