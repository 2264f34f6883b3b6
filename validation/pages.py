"""A report as one page of HTML with its pictures, and as a short summary in Markdown."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape

import sim

from .claims import VERDICTS, Claim
from .report import COLUMNS, Chapter, Report, Section, cells
from .units import shown

LEAST_ERROR = 1e-9  # smaller errors are rounding, which would change the summary from one computer to the next
MARKS = (
    "Data: printed is in the source; inferred was recovered because it reproduces a printed result; ours is an "
    "example value or a derivation of our own. Where a source gives a formula and no number, the printed value is "
    "that formula's."
)
ERRORS = "The error is the simulated value's, relative to the analytic one, or else to the printed one."
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2933; max-width: 1120px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2.2em; border-bottom: 2px solid #d9dee4 }
.rows { overflow-x: auto }
table { border-collapse: collapse; margin: .6em 0; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .25em .7em; border-top: 1px solid #e8ebef; vertical-align: top }
.claims { width: 100% }
.claims td:first-child { width: 34% }
.claims :is(td, th):nth-child(n+4):not(:last-child) { text-align: right; white-space: nowrap }
.note td { border: 0; padding: 0 .7em .4em 2em; color: #55616e; font-size: 13px }
.reproduced { color: #1b7a50 } .differs { color: #a85a00 } .checkable { color: #55616e; white-space: nowrap }
.MISS { color: #d62839; font-weight: bold }
figure { margin: 1.2em 0 } img { max-width: 100% } figcaption, .aside { color: #55616e; font-size: 14px }
"""


def _row(texts: Iterable[str], tag: str = "td") -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _table(header: Sequence[str], rows: Iterable[str], style: str = "") -> str:
    body = "\n".join(rows)
    return f'<div class="rows"><table class="{style}"><tr>{_row(header, "th")}</tr>\n{body}</table></div>'


def _claim(claim: Claim) -> str:
    note = f'<tr class="note"><td colspan="{len(COLUMNS)}">{escape(claim.note)}</td></tr>' if claim.note else ""
    return f'<tr>{_row(cells(claim)[:-1])}<td class="{claim.verdict}">{claim.verdict}</td></tr>{note}'


def _section(section: Section) -> Iterable[str]:
    sheet = section.sheet
    yield f"<h3>{escape(section.title)}</h3>"
    if sheet.claims:
        yield _table(COLUMNS, map(_claim, sheet.claims), "claims")
    for table in sheet.tables:
        yield f"<h4>{escape(table.title)}</h4>" + _table(table.header, (f"<tr>{_row(row)}</tr>" for row in table.rows))
    for name, caption, png in sheet.pictures:
        image = f'<img alt="{escape(name)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        yield f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"
    yield from (f'<p class="aside">Warning: {escape(warning)}</p>' for warning in sheet.warnings)
    if sheet.energy_error:
        yield f'<p class="aside">Worst energy residual: {sheet.energy_error:.1e} of the energy turned over.</p>'


def html(report: Report) -> str:
    overview = (
        f'<tr><td><a href="#{chapter.name}">{escape(chapter.title)}</a></td>{_row(_tally(chapter))}</tr>'
        for chapter in report.chapters
    )
    parts = [
        f"<h1>Validation of mechsim {sim.__version__}</h1>",
        f'<p class="{"" if report.passed else "MISS"}">{report.headline}</p>',
        _table(_OVERVIEW, overview),
        f'<p class="aside">{MARKS} {ERRORS}</p>',
    ]
    for chapter in report.chapters:
        parts.append(f'<h2 id="{chapter.name}">{escape(chapter.title)}</h2><p>{escape(chapter.source)}</p>')
        parts += [part for section in chapter.sections for part in _section(section)]
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><style>{STYLE}</style>'
    body = "\n".join(parts)
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}<title>Validation</title></head><body>\n{body}\n</body></html>\n'
    )


_OVERVIEW = ("subject", "reproduced", "differs", "not checkable", "missed", "worst error of those held to 1e-5")


def _tally(chapter: Chapter) -> list[str]:
    errors = [abs(claim.error) for claim in chapter.claims if claim.exact and claim.error is not None]
    worst = max((error for error in errors if math.isfinite(error)), default=None)
    bound = "" if worst is None else f"< 1e{math.ceil(math.log10(max(worst, LEAST_ERROR)))}"
    return [*(str(chapter.counts[verdict]) for verdict in VERDICTS), bound]


def _markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = [header, ["---"] * len(header), *rows]
    return ["| " + " | ".join(cell.replace("|", "\\|").replace("\n", " ") for cell in line) + " |" for line in lines]


def markdown(report: Report) -> str:
    """The tally, and each claim that is not reproduced."""
    lines = ["# Validation", "", f"Written by `sim validate{' --full' * report.full}`. {report.headline}", ""]
    lines += _markdown_table(_OVERVIEW, ([chapter.title, *_tally(chapter)] for chapter in report.chapters))
    lines += ["", MARKS]
    for verdict, title, reason in (
        ("MISS", "Missed", "note"),
        ("differs", "Where the sources differ", "why"),
        ("not checkable", "What cannot be checked", "what is missing"),
    ):
        rows = [
            [chapter.title, claim.name, claim.mark, *_amounts(claim), claim.note]
            for chapter in report.chapters
            for claim in chapter.claims
            if claim.verdict == verdict
        ]
        if rows:
            lines += [
                "",
                f"## {title}",
                "",
                *_markdown_table(("subject", "claim", "data", "printed", "found", reason), rows),
            ]
    return "\n".join(lines) + "\n"


def _amounts(claim: Claim) -> list[str]:
    ours = claim.analytic if claim.simulated is None else claim.simulated
    return [
        "" if value is None else f"{shown(value, claim.unit, 5)} {claim.unit}".strip()
        for value in (claim.printed, ours)
    ]
