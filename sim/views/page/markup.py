"""The report's HTML. All text passes through `escape`, and the page may load nothing and run only its own script."""

from __future__ import annotations

import base64
import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from html import escape as escape_html
from importlib.resources import files
from typing import Any

from sim.version import VERSION

SCRIPTS = ("common.js", "machine.js", "plots.js", "player.js")


def escape(text: str) -> str:
    return escape_html(re.sub("[\ud800-\udfff]", "\ufffd", text))


def asset(name: str) -> str:
    return files("sim.views.page").joinpath(name).read_text(encoding="utf-8")


def paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>' if text else ""


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], attributes: Sequence[str] = ()) -> str:
    """A titled table, without the columns that are empty. `attributes` holds our own markup for each row."""
    cells = list(rows)
    columns = [column for column in range(len(header)) if any(row[column] for row in cells)]
    if not columns:
        return ""
    head = "".join(f"<th>{escape(header[column])}</th>" for column in columns)
    body = "\n".join(
        f"<tr {extra}>{''.join(f'<td>{escape(row[column])}</td>' for column in columns)}</tr>"
        for row, extra in zip(cells, attributes or [""] * len(cells), strict=True)
    )
    return f'<section><h2>{escape(title)}</h2><div class="rows"><table><tr>{head}</tr>\n{body}</table></div></section>'


def picture(svg: bytes, name: str) -> str:
    return (
        f'<figure><img alt="{escape(name)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"></figure>'
    )


def listing(summary: str, text: str) -> str:
    return f"<details><summary>{escape(summary)}</summary><pre>{escape(text)}</pre></details>"


def document(title: str, parts: Iterable[str], data: dict[str, Any] | None = None) -> str:
    """A whole page. With `data` it carries the player's scripts."""
    policy, scripts = "default-src 'none'; style-src 'unsafe-inline'; img-src data:", ""
    if data is not None:
        code = "\n".join(map(asset, SCRIPTS))
        policy += f"; script-src 'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'"
        payload = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        scripts = f'<script type="application/json" id="data">{payload}</script>\n<script>{code}</script>'
    body = "\n".join(parts)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="mechsim {VERSION}">
<title>{escape(title)}</title>
<style>{asset("page.css")}</style>
</head>
<body>
{body}
{scripts}
</body>
</html>
"""
