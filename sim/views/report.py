"""A run or a study as one HTML file that needs no network."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from sim.api import scenario_of
from sim.files import replacing
from sim.results.outcome import describe
from sim.results.result import Result
from sim.views.formats import PAGES, format_of
from sim.views.page import markup, tables
from sim.views.page.data import page_data
from sim.views.style import styled

if TYPE_CHECKING:
    from sim.studies import Study

FILE_NUMBERS, NOTEBOOK_NUMBERS = 700_000, 100_000  # of poses, and as many of signals


def report(subject: Result | Study, path: str | Path) -> None:
    format_of(path, PAGES)
    page = _run_page(subject) if isinstance(subject, Result) else _study_page(subject)
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")


def notebook_html(result: Result) -> str:
    """The metrics, which any notebook shows, and the player in a frame of its own where scripts are allowed."""
    parts = [f"<h3>{markup.escape(_title(result))}</h3>", *_warnings(result), tables.metrics(result)]
    if result.end > 0:
        data = page_data(result, scenario_of(result), NOTEBOOK_NUMBERS)
        page = markup.escape(markup.document(_title(result), [markup.asset("player.html")], data))
        parts.append(
            f'<iframe sandbox="allow-scripts" style="width:100%;height:650px;border:0" srcdoc="{page}"></iframe>'
        )
    return "\n".join(parts).replace("h2>", "h4>", 2 * bool(result.metrics))


def _title(subject: Result | Study) -> str:
    return subject.title or subject.source.name


def _warnings(result: Result) -> list[str]:
    stopped = [] if result.failure is None else [describe(result.failure)]
    return [markup.paragraph(warning, "warning") for warning in (*stopped, *result.warnings)]


def _run_page(result: Result) -> str:
    scenario, moved = scenario_of(result), result.end > 0
    sections = (tables.metrics, tables.events, tables.checks, tables.parameters, tables.audit)
    parts = [
        f"<h1>{markup.escape(_title(result))}</h1>",
        markup.paragraph(scenario.description, "quiet"),
        *_warnings(result),
        markup.asset("player.html") if moved else "",
        f'<div class="tables">{"".join(section(result) for section in sections)}</div>',
        markup.listing("The scenario file", result.source.text),
    ]
    return markup.document(_title(result), parts, page_data(result, scenario, FILE_NUMBERS) if moved else None)


def _study_page(study: Study) -> str:
    from sim.views.study_plots import study_figures, study_texts

    parts = [f"<h1>{markup.escape(_title(study))}</h1>", markup.paragraph(f"{study.kind}, {len(study)} runs", "quiet")]
    parts += [markup.paragraph(warning, "warning") for warning in study.warnings]
    sections = (markup.table(table.title, table.header, table.rows) for table in study.tables())
    parts.append(f'<div class="tables">{"".join(sections)}</div>')
    with styled(study_texts(study)):
        for name, figure in study_figures(study).items():
            figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
            parts.append(markup.picture(svg.getvalue(), name))
    return markup.document(_title(study), [*parts, markup.listing("The scenario file", study.source.text)])
